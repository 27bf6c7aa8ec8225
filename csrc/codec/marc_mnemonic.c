// An open record in MarcEdit's mnemonic form. The profile has the same rules for a changed record.
#include "codec/marc8.h"
#include "codec/marc_field.h"

// In indicators and control fields, positions count and so a blank must be seen.
typedef enum { IN_LEADER, IN_CODES, IN_SUBFIELDS } place;

static void append_code(nt_buffer *out, uint8_t byte) {
  static const char digits[] = "0123456789ABCDEF";
  uint8_t code[] = {'{', (uint8_t)digits[byte >> 4], (uint8_t)digits[byte & 0xF], '}'};
  nt_append(out, (nt_span){code, sizeof code});
}

static const char *name_of(uint8_t byte, place where) {
  switch (byte) {
  case '$':
    return "{dollar}";
  case '\\':
    return "{bsol}";
  case '{':
    return "{lcub}";
  case '}':
    return "{rcub}";
  case NT_ESCAPE:
    return "{esc}";
  case ' ':
    return where == IN_CODES ? "\\" : NULL;
  case NT_SUBFIELD_MARK:
    return where == IN_SUBFIELDS ? "$" : NULL;
  default:
    return NULL;
  }
}

static void append_text(nt_buffer *out, nt_span text, place where) {
  size_t start = 0;
  for (size_t at = 0; at < text.size; at++) {
    const char *name = name_of(text.data[at], where);
    if (!name && text.data[at] >= ' ')
      continue;
    nt_append(out, nt_slice(text, start, at - start));
    if (name)
      nt_append(out, nt_string(name));
    else
      append_code(out, text.data[at]);
    start = at + 1;
  }
  nt_append(out, nt_after(text, start));
}

static void append_tag(nt_buffer *out, const uint8_t *tag) {
  for (size_t i = 0; i < NT_TAG_SIZE; i++) {
    if (tag[i] >= ' ' && tag[i] <= '~')
      nt_append_byte(out, tag[i]);
    else
      append_code(out, tag[i]);
  }
}

// How much of a field's data, in UTF-8, is indicators or the text of a control field.
static size_t codes_size(const nt_marc *marc, const uint8_t *tag, nt_span data) {
  bool has_subfields =
      data.size > marc->indicators && data.data[marc->indicators] == NT_SUBFIELD_MARK;
  if (!has_subfields && tag[0] == '0' && tag[1] == '0')
    return data.size;
  uint32_t character;
  size_t size = 0;
  for (size_t i = 0; i < marc->indicators && size < data.size; i++)
    size += nt_max(1, nt_utf8_read(nt_after(data, size), &character));
  return size;
}

void nt_marc_append_mnemonic(nt_marc *marc, nt_buffer *out, nt_faults *faults) {
  nt_append(out, NT_TEXT("=LDR  "));
  append_text(out, nt_marc_leader(marc), IN_LEADER);
  const nt_iso_field *stale_field = marc->stale_field;
  marc->stale_field = marc->coded_field; // even if the text is the same in both sets
  for (size_t i = 0; i < marc->record.count; i++) {
    const nt_iso_field *field = &marc->record.fields[i];
    marc->converted.size = 0;
    nt_marc_append_field(marc, field, NT_AS_IN_RECORD, &marc->converted, faults);
    nt_span data = nt_contents(&marc->converted);
    size_t size = codes_size(marc, field->tag, data);
    nt_append(out, NT_TEXT("\n="));
    append_tag(out, field->tag);
    nt_append(out, NT_TEXT("  "));
    append_text(out, nt_slice(data, 0, size), IN_CODES);
    append_text(out, nt_after(data, size), IN_SUBFIELDS);
  }
  marc->stale_field = stale_field;
  nt_append(out, NT_TEXT("\n\n"));
}
