// Parses and repairs an ISO 2709 record, and writes it in every form.
#include "codec/marc.h"

#include "fuzz.h"
#include "output/csv.h"
#include "output/marcxml.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  static nt_marc marc;
  static nt_csv csv;
  if (!marc.utf8.name[0])
    nt_marc_init(&marc, NULL);
  marc.normalises = size % 2;
  nt_faults faults = {0};
  nt_sink sink;
  nt_sink_init(&sink);
  if (nt_marc_open(&marc, (nt_span){data, size}, &faults)) {
    nt_emitter emitter;
    nt_json_init(&emitter, &sink.buffer);
    nt_marc_emit(&marc, &emitter, &faults);
    nt_marcxml xml;
    nt_marcxml_init(&xml, &sink.buffer);
    nt_marc_emit(&marc, &xml.emitter, &faults);
    nt_csv_init(&csv, &sink, true);
    nt_marc_emit(&marc, &csv.emitter, &faults);
    nt_marc_emit_row(&marc, &csv.emitter, &faults);
    nt_csv_finish(&csv);
    nt_csv_free(&csv);
    nt_csv_init(&csv, &sink, true);
    static const char *const chosen[] = {"245ab", "xxxa/1-3", "xxx", "245.1", "fields"};
    for (size_t i = 0; i < NT_COUNT(chosen); i++)
      nt_csv_choose_column(&csv, nt_string(chosen[i]));
    nt_marc_emit(&marc, &csv.emitter, &faults);
    nt_marc_emit_row(&marc, &csv.emitter, &faults);
    nt_csv_free(&csv);
    require_utf8(nt_contents(&sink.buffer));
    nt_marc_append_mnemonic(&marc, &sink.buffer, &faults);
    require_utf8(nt_contents(&sink.buffer));
    nt_span text;
    nt_marc_find(&marc, NT_TEXT("245"), NT_TEXT("a"), &text, &faults);
    nt_marc_copy(&marc, &sink.buffer, &(nt_message){{0}}, &faults);
    nt_marc_convert(&marc, &sink.buffer, &(nt_message){{0}}, &faults);
  }
  nt_marc_free(&marc);
  nt_sink_close(&sink);
  return 0;
}
