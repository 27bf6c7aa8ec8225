// MARCXML. The depth of an event in MARC-in-JSON says which element it belongs to.
#include "output/marcxml.h"

#include "base/utf8.h"
#include "output/marcxml_schema.h"
#include "record/iso2709.h"

enum { IN_RECORD = 1, IN_FIELD = 3, IN_DATA_FIELD = 4, IN_SUBFIELD = 6 };
enum { FIRST_INDICATOR = 1, SECOND_INDICATOR = 2 };

// 0xEF opens U+FFFE and U+FFFF, which XML forbids.
static size_t plain_prefix(nt_span text) {
  size_t at = 0;
  for (; at + 8 <= text.size; at += 8) {
    uint64_t word = nt_load_word(text.data + at);
    if (nt_has_byte_under(word, ' ') | nt_has_byte(word | NT_EACH_BYTE(2), '>') |
        nt_has_byte(word | NT_EACH_BYTE(4), '&') | nt_has_byte(word, 0xEF))
      break;
  }
  for (; at < text.size; at++) {
    uint8_t byte = text.data[at];
    if (byte < ' ' || byte == '<' || byte == '>' || byte == '&' || byte == '"' || byte == 0xEF)
      break;
  }
  return at;
}

static const char *entity(uint32_t code) {
  static const char characters[] = "<>&\"\t\n\r";
  static const char *const entities[] = {"&lt;", "&gt;",  "&amp;", "&quot;",
                                         "&#9;", "&#10;", "&#13;"};
  const char *found = code && code < 0x80 ? strchr(characters, (int)code) : NULL;
  return found ? entities[found - characters] : NULL;
}

static void append_escaped(nt_emitter *xml, nt_span text) {
  for (;;) {
    size_t plain = plain_prefix(text);
    nt_append(xml->out, nt_slice(text, 0, plain));
    if (plain == text.size)
      return;
    uint32_t code = 0;
    text = nt_after(text, plain);
    text = nt_after(text, nt_max(1, nt_utf8_read(text, &code)));
    if (entity(code)) {
      nt_append(xml->out, nt_string(entity(code)));
    } else if (code < ' ' || code == 0xFFFE || code == 0xFFFF) {
      nt_append_utf8(xml->out, NT_REPLACEMENT);
      nt_fail(&nt_open_xml_record(xml)->unwritable,
              "XML cannot hold U+%04X, which became U+FFFD; jsonl and marc can", code);
    } else {
      nt_append_utf8(xml->out, code);
    }
  }
}

static inline void append_between(nt_emitter *xml, nt_span before, nt_span text, nt_span after) {
  nt_append(xml->out, before);
  append_escaped(xml, text);
  nt_append(xml->out, after);
}

static void note_invalid(nt_emitter *xml, const char *what, nt_span text) {
  nt_fail(&nt_open_xml_record(xml)->invalid,
          "%s '%.*s' is kept, though the MARCXML schema does not allow it", what,
          (int)nt_min(text.size, NT_LEADER_SIZE), text.data);
}

static void report_record(nt_emitter *xml) {
  nt_xml_record *record = nt_open_xml_record(xml);
  if (nt_has_failed(&record->unwritable))
    nt_report(xml->faults, NT_DAMAGE, "unwritable-character", "%s", record->unwritable.text);
  if (nt_has_failed(&record->invalid))
    nt_report(xml->faults, NT_NOTE, "invalid-marcxml", "%s", record->invalid.text);
}

static void open_data_field(nt_emitter *xml, nt_span tag) {
  nt_xml_record *record = nt_open_xml_record(xml);
  if (nt_is_data_tag(tag)) {
    nt_append(xml->out, NT_TEXT("  <datafield tag=\""));
    nt_append(xml->out, nt_slice(tag, 0, NT_TAG_SIZE));
    nt_append_byte(xml->out, '"');
  } else {
    note_invalid(xml, "a field with subfields and the tag", tag);
    append_between(xml, NT_TEXT("  <datafield tag=\""), tag, NT_TEXT("\""));
  }
  record->indicators = 0;
  record->subfields = 0;
  record->has_data_field = true;
}

// The schema wants both indicators, and a blank says nothing.
static void open_subfields(nt_emitter *xml) {
  nt_xml_record *record = nt_open_xml_record(xml);
  if (!(record->indicators & FIRST_INDICATOR))
    nt_append(xml->out, NT_TEXT(" ind1=\" \""));
  if (!(record->indicators & SECOND_INDICATOR))
    nt_append(xml->out, NT_TEXT(" ind2=\" \""));
  nt_append(xml->out, NT_TEXT(">\n"));
}

static void open_xml(nt_emitter *xml, const nt_span *key, int shape) {
  nt_xml_record *record = nt_open_xml_record(xml);
  (void)shape;
  if (xml->depth == 0) {
    nt_append(xml->out, NT_TEXT("<record>\n"));
    *record = (nt_xml_record){.start = xml->out->size};
  } else if (xml->depth == IN_FIELD && key) {
    open_data_field(xml, *key);
  } else if (xml->depth == IN_DATA_FIELD) {
    open_subfields(xml);
  }
  xml->depth++;
}

// The schema has the control fields first. Line feeds in text are escaped, so each is one line.
static void put_control_fields_first(nt_emitter *xml) {
  nt_xml_record *record = nt_open_xml_record(xml);
  nt_buffer *out = xml->out, others = {0};
  nt_span rest = nt_after(nt_contents(out), record->start);
  out->size = record->start;
  while (rest.size) {
    nt_span line = nt_slice(rest, 0, nt_min(nt_find(rest, '\n') + 1, rest.size));
    rest = nt_after(rest, line.size);
    if (nt_starts_with(line, NT_TEXT("  <leader>")) ||
        nt_starts_with(line, NT_TEXT("  <controlfield tag=\"00"))) {
      memmove(out->data + out->size, line.data, line.size);
      out->size += line.size;
    } else {
      nt_append(&others, line);
    }
  }
  nt_append(out, nt_contents(&others));
  out->failed |= others.failed;
  nt_buffer_free(&others);
}

static void close_xml(nt_emitter *xml, int shape) {
  nt_xml_record *record = nt_open_xml_record(xml);
  (void)shape;
  xml->depth--;
  if (xml->depth == 0) {
    if (record->is_out_of_order && !xml->out->failed)
      put_control_fields_first(xml);
    nt_append(xml->out, NT_TEXT("</record>\n"));
    report_record(xml);
  } else if (xml->depth == IN_FIELD) {
    if (record->subfields == 0)
      note_invalid(xml, "an empty", NT_TEXT("datafield"));
    nt_append(xml->out, NT_TEXT("  </datafield>\n"));
  }
}

static void put_subfield(nt_emitter *xml, nt_span code, nt_span text) {
  if (code.size == 1 && nt_is_small_or_digit(code.data[0])) {
    nt_append(xml->out, NT_TEXT("    <subfield code=\""));
    nt_append_byte(xml->out, code.data[0]);
  } else {
    if (!nt_is_subfield_code(code))
      note_invalid(xml, "the subfield code", code);
    append_between(xml, NT_TEXT("    <subfield code=\""), code, NT_TEXT(""));
  }
  append_between(xml, NT_TEXT("\">"), text, NT_TEXT("</subfield>\n"));
  nt_open_xml_record(xml)->subfields++;
}

static void put_indicator(nt_emitter *xml, nt_span name, nt_span text) {
  bool is_first = nt_equal(name, NT_TEXT("ind1")), is_second = nt_equal(name, NT_TEXT("ind2"));
  nt_open_xml_record(xml)->indicators |=
      (is_first ? FIRST_INDICATOR : 0U) | (is_second ? SECOND_INDICATOR : 0U);
  if ((is_first || is_second) && nt_is_indicator(text)) {
    uint8_t attribute[] = {' ', 'i', 'n', 'd', name.data[3], '=', '"', text.data[0], '"'};
    nt_append(xml->out, (nt_span){attribute, sizeof attribute});
    return;
  }
  note_invalid(xml, "the indicator", is_first || is_second ? text : name);
  append_between(xml, NT_TEXT(" "), name, NT_TEXT("=\""));
  append_between(xml, NT_TEXT(""), text, NT_TEXT("\""));
}

static void put_control_field(nt_emitter *xml, nt_span tag, nt_span text) {
  nt_xml_record *record = nt_open_xml_record(xml);
  if (nt_is_control_tag(tag))
    record->is_out_of_order |= record->has_data_field;
  else
    note_invalid(xml, "a field without subfields and with the tag", tag);
  append_between(xml, NT_TEXT("  <controlfield tag=\""), tag, NT_TEXT("\">"));
  append_between(xml, NT_TEXT(""), text, NT_TEXT("</controlfield>\n"));
}

static void put_leader(nt_emitter *xml, nt_span text) {
  uint8_t leader[NT_LEADER_SIZE];
  bool is_valid = text.size == sizeof leader && nt_is_ascii(text);
  if (is_valid) {
    memcpy(leader, text.data, sizeof leader);
    is_valid = nt_fit_leader(leader);
    text.data = leader;
  }
  if (!is_valid)
    note_invalid(xml, "the leader", text);
  append_between(xml, NT_TEXT("  <leader>"), text, NT_TEXT("</leader>\n"));
}

static void value_xml(nt_emitter *xml, const nt_span *key, const nt_value *value) {
  if (!key || value->kind != NT_TEXT_VALUE)
    nt_fail(&xml->error, "a MARC record holds only text");
  else if (xml->depth == IN_SUBFIELD)
    put_subfield(xml, *key, value->text);
  else if (xml->depth == IN_DATA_FIELD)
    put_indicator(xml, *key, value->text);
  else if (xml->depth == IN_FIELD)
    put_control_field(xml, *key, value->text);
  else if (xml->depth == IN_RECORD)
    put_leader(xml, value->text);
}

void nt_marcxml_init(nt_marcxml *xml, nt_buffer *out) {
  xml->emitter = (nt_emitter){.open = open_xml,
                              .close = close_xml,
                              .value = value_xml,
                              .marc_field = nt_xml_marc_field,
                              .out = out};
  nt_append(out, NT_TEXT("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<collection "
                         "xmlns=\"http://www.loc.gov/MARC21/slim\">\n"));
}

void nt_marcxml_finish(nt_emitter *xml) { nt_append(xml->out, NT_TEXT("</collection>\n")); }
