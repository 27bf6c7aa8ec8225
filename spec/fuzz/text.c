// Decodes and encodes in each kind of character set, and reads the bytes as a label.
#include "codec/charset.h"
#include "codec/icl.h"
#include "fuzz.h"
#include "label/label.h"
#include "record/periodicity.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  static const char *const names[] = {"marc8", "utf-8", "ascii", "cp037", "cp1025", "IBM939"};
  static nt_charset charsets[NT_COUNT(names)];
  nt_span input = {data, size};
  uint8_t choice = take_byte(&input);
  nt_charset *charset = &charsets[choice % NT_COUNT(names)];
  require(charset->name[0] || nt_charset_open(charset, names[choice % NT_COUNT(names)]));
  nt_buffer out = {0};
  nt_decode(charset, input, &out, &(nt_undecodable){0});
  nt_append_printable(&out, input, choice & 1);
  require_utf8(nt_contents(&out));
  require(nt_encode(charset, input, &out) <= input.size);
  require(nt_icl_encode_text(input, choice & 1, &out) <= input.size);
  nt_periodicity(input, 1U + choice);
  char date[11];
  if (input.size >= 6 && nt_label_fields((const char *)input.data) == NULL &&
      nt_label_date(input.data, date))
    require(strlen(date) == 10);
  nt_buffer_free(&out);
  return 0;
}
