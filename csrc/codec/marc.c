#include "codec/marc.h"

#include "base/utf8.h"

enum { CODING_AT = 9, ESCAPE = 0x1B };

void nt_marc_init(nt_marc *marc, const nt_charset *chosen) {
  marc->chosen = chosen;
  nt_charset_open(&marc->marc8, "marc8");
  nt_charset_open(&marc->utf8, "utf-8");
}

void nt_marc_free(nt_marc *marc) {
  nt_buffer_free(&marc->text);
  nt_buffer_free(&marc->key);
  nt_iso_free(&marc->record);
}

// Whether more of the high bytes form UTF-8 characters than do not.
static bool is_mostly_utf8(nt_span bytes, bool *wholly) {
  size_t good = 0, bad = 0;
  for (uint32_t code; (bytes = nt_after(bytes, nt_ascii_prefix(bytes))).size;) {
    size_t size = nt_utf8_read(bytes, &code);
    *(size ? &good : &bad) += 1;
    bytes = nt_after(bytes, nt_max(size, 1));
  }
  *wholly = bad == 0;
  return good > bad;
}

static bool has_marc8_shift(nt_span bytes) {
  size_t at = nt_find(bytes, ESCAPE) + 1;
  return at < bytes.size && bytes.data[at] && strchr("(),-$gbps", bytes.data[at]);
}

static bool has_reference(nt_span bytes) {
  for (size_t at; (at = nt_find(bytes, '&')) < bytes.size; bytes = nt_after(bytes, at + 1))
    if (nt_starts_with(nt_after(bytes, at), NT_TEXT("&#x")))
      return true;
  return false;
}

static void choose_charset(nt_marc *marc, nt_span bytes, nt_faults *faults) {
  bool ascii = nt_is_ascii(bytes), valid = true, says_utf8 = bytes.data[CODING_AT] == 'a';
  if (marc->chosen) {
    marc->charset = marc->chosen;
  } else {
    bool is_utf8 = ascii ? says_utf8 && !has_marc8_shift(bytes)
                         : is_mostly_utf8(bytes, &valid) && (valid || says_utf8);
    marc->charset = is_utf8 ? &marc->utf8 : &marc->marc8;
    if (is_utf8 != says_utf8)
      nt_report(faults, NT_NOTE, "charset-mismatch",
                "the leader says %s, but the text is read as %s; the charset option overrides this",
                says_utf8 ? "UTF-8" : "MARC-8", is_utf8 ? "UTF-8" : "MARC-8");
  }
  if (marc->charset->kind == NT_MARC8)
    marc->keeps_ascii = nt_find(bytes, ESCAPE) == bytes.size && !has_reference(bytes);
  else
    marc->keeps_ascii = marc->charset->keeps_ascii;
  marc->is_plain = ascii && marc->keeps_ascii;
}

bool nt_marc_open(nt_marc *marc, nt_span bytes, nt_faults *faults) {
  bool isis = nt_find(bytes, NT_FIELD_END) == bytes.size && nt_find(bytes, '#') < bytes.size;
  marc->dialect = isis ? (nt_iso_dialect){0, '#', '#', false}
                       : (nt_iso_dialect){0, NT_FIELD_END, NT_RECORD_END, false};
  if (!nt_iso_parse(&marc->record, &marc->dialect, bytes, faults))
    return false;
  int64_t indicators = nt_digits(bytes.data + 10, 1), identifier = nt_digits(bytes.data + 11, 1);
  marc->indicators = indicators < 0 ? 2 : (size_t)indicators;
  marc->code_size = identifier < 0 ? 1 : (size_t)(identifier - (identifier > 0));
  if (!nt_is_ascii(nt_slice(bytes, 0, NT_LEADER_SIZE)))
    nt_report(faults, NT_DAMAGE, "bad-leader",
              "the leader has bytes that are not ASCII; as text they are '?'");
  choose_charset(marc, bytes, faults);
  return true;
}

typedef struct {
  nt_marc *marc;
  nt_span tag;
  nt_undecodable bad;
} field_reader;

static inline nt_span decode(field_reader *reader, nt_span bytes, nt_buffer *into) {
  if (reader->marc->is_plain || (reader->marc->keeps_ascii && nt_is_ascii(bytes)))
    return bytes;
  into->size = 0;
  nt_decode(reader->marc->charset, bytes, into, &reader->bad);
  return nt_contents(into);
}

static void finish_field(const field_reader *reader, nt_faults *faults) {
  if (reader->bad.count)
    nt_report_undecodable(faults, reader->marc->charset, &reader->bad, reader->tag);
  if (reader->marc->text.failed || reader->marc->key.failed)
    nt_report_no_memory(faults);
}

// Where the first subfield's mark is, or SIZE_MAX for a field that is plain text.
static size_t subfields_start(const nt_marc *marc, const nt_iso_field *field) {
  nt_span data = field->data;
  size_t mark = data.size > marc->indicators && data.data[marc->indicators] == NT_SUBFIELD_MARK
                    ? marc->indicators
                    : nt_find(data, NT_SUBFIELD_MARK);
  if (field->tag[0] == '0' && field->tag[1] == '0')
    return mark == marc->indicators && mark < data.size ? mark : SIZE_MAX;
  if (mark == data.size && (marc->indicators == 0 || data.size < marc->indicators))
    return SIZE_MAX;
  return nt_min(mark, marc->indicators);
}

// Takes a subfield off `rest`. Text before the first mark has an empty code.
static inline nt_span next_subfield(const nt_marc *marc, nt_span *rest, nt_span *code) {
  bool marked = rest->data[0] == NT_SUBFIELD_MARK;
  nt_span body = nt_after(*rest, marked);
  body.size = nt_find(body, NT_SUBFIELD_MARK);
  *rest = nt_after(*rest, marked + body.size);
  size_t size = marked ? nt_min(marc->code_size, body.size) : 0;
  uint32_t character;
  if (size == 1 && body.data[0] >= 0x80 && marc->charset->kind == NT_UTF8)
    size = nt_max(1, nt_utf8_read(body, &character));
  *code = nt_slice(body, 0, size);
  return nt_after(body, size);
}

static void emit_body(field_reader *reader, nt_span data, size_t start, nt_emitter *emitter) {
  nt_marc *marc = reader->marc;
  for (size_t i = 0; i < marc->indicators; i++) {
    uint8_t name[] = {'i', 'n', 'd', (uint8_t)('1' + i)};
    nt_emit_text(emitter, &(nt_span){name, sizeof name},
                 i < start ? decode(reader, nt_slice(data, i, 1), &marc->text) : NT_TEXT(" "));
  }
  emitter->open(emitter, &NT_TEXT("subfields"), NT_LIST);
  for (nt_span rest = nt_after(data, start), code; rest.size;) {
    nt_span text = decode(reader, next_subfield(marc, &rest, &code), &marc->text);
    code = decode(reader, code, &marc->key);
    emitter->open(emitter, NULL, NT_UNSHAPED);
    nt_emit_text(emitter, &code, text);
    emitter->close(emitter, NT_UNSHAPED);
  }
  emitter->close(emitter, NT_LIST);
}

void nt_marc_emit_field(nt_marc *marc, const nt_iso_field *field, nt_emitter *emitter,
                        nt_faults *faults) {
  field_reader reader = {marc, {field->tag, NT_TAG_SIZE}, {0}};
  nt_span tag = decode(&reader, reader.tag, &marc->key);
  size_t start = subfields_start(marc, field);
  emitter->open(emitter, NULL, NT_MARC_FIELD_SHAPE);
  if (start == SIZE_MAX) {
    nt_emit_text(emitter, &tag, decode(&reader, field->data, &marc->text));
  } else {
    if (start < marc->indicators)
      nt_report(faults, NT_NOTE, "missing-indicator",
                "field %.3s lacks an indicator, which is shown as a blank", field->tag);
    emitter->open(emitter, &tag, NT_MARC_BODY_SHAPE);
    emit_body(&reader, field->data, start, emitter);
    emitter->close(emitter, NT_MARC_BODY_SHAPE);
  }
  emitter->close(emitter, NT_MARC_FIELD_SHAPE);
  finish_field(&reader, faults);
}

nt_span nt_marc_leader(nt_marc *marc) {
  marc->text.size = 0;
  uint8_t *leader = nt_reserve(&marc->text, NT_LEADER_SIZE);
  if (!leader)
    return NT_TEXT("");
  memcpy(leader, marc->record.bytes.data, NT_LEADER_SIZE);
  for (size_t i = 0; i < NT_LEADER_SIZE; i++)
    leader[i] = leader[i] < 0x80 ? leader[i] : '?';
  // Only MARC 21 gives the position this meaning; UNIMARC and its like end the leader in a blank.
  if (leader[CODING_AT] == ' ' && leader[NT_LEADER_SIZE - 1] != ' ')
    leader[CODING_AT] = 'a';
  return (nt_span){leader, NT_LEADER_SIZE};
}

void nt_marc_emit(nt_marc *marc, nt_emitter *emitter, nt_faults *faults) {
  emitter->open(emitter, NULL, NT_MARC_RECORD_SHAPE);
  nt_emit_text(emitter, &NT_TEXT("leader"), nt_marc_leader(marc));
  emitter->open(emitter, &NT_TEXT("fields"), NT_LIST);
  for (size_t i = 0; i < marc->record.count; i++)
    nt_marc_emit_field(marc, &marc->record.fields[i], emitter, faults);
  emitter->close(emitter, NT_LIST);
  emitter->close(emitter, NT_MARC_RECORD_SHAPE);
}

bool nt_marc_find(nt_marc *marc, nt_span tag, nt_span code, nt_span *text, nt_faults *faults) {
  for (size_t i = 0; i < marc->record.count; i++) {
    const nt_iso_field *field = &marc->record.fields[i];
    field_reader reader = {marc, {field->tag, NT_TAG_SIZE}, {0}};
    size_t start = nt_equal(reader.tag, tag) ? subfields_start(marc, field) : SIZE_MAX;
    for (nt_span rest = nt_after(field->data, nt_min(start, field->data.size)), found; rest.size;) {
      nt_span bytes = next_subfield(marc, &rest, &found);
      if (nt_equal(found, code)) {
        *text = decode(&reader, bytes, &marc->text);
        finish_field(&reader, faults);
        return true;
      }
    }
  }
  return false;
}

bool nt_marc_copy(const nt_marc *marc, nt_buffer *out, nt_message *error) {
  const nt_iso_record *record = &marc->record;
  if (record->repaired)
    return nt_iso_build(&marc->dialect, record->bytes.data, record->fields, record->count, out,
                        error);
  nt_append(out, record->bytes);
  return true;
}
