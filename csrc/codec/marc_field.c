// The indicators, subfields and text of one field.
#include "codec/marc_field.h"

static inline void emit_indicators(field_reader *reader, nt_span indicators, nt_emitter *emitter,
                                   nt_faults *faults) {
  for (size_t i = 0; i < reader->marc->indicators; i++) {
    uint8_t name[] = {'i', 'n', 'd', (uint8_t)('1' + i)};
    nt_emit_text(emitter, &(nt_span){name, sizeof name},
                 next_indicator(reader, &indicators, faults));
  }
}

static void emit_body(field_reader *reader, nt_span data, size_t start, nt_emitter *emitter,
                      nt_faults *faults) {
  nt_marc *marc = reader->marc;
  emit_indicators(reader, nt_slice(data, 0, start), emitter, faults);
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
  nt_span tag = decode(&reader, reader.tag, &marc->key), data = data_of(marc, field);
  size_t start = subfields_start(marc, field->tag, data);
  emitter->open(emitter, NULL, NT_MARC_FIELD_SHAPE);
  if (start == SIZE_MAX) {
    nt_emit_text(emitter, &tag, decode(&reader, data, &marc->text));
  } else {
    emitter->open(emitter, &tag, NT_MARC_BODY_SHAPE);
    emit_body(&reader, data, start, emitter, faults);
    emitter->close(emitter, NT_MARC_BODY_SHAPE);
  }
  emitter->close(emitter, NT_MARC_FIELD_SHAPE);
  finish_field(&reader, faults);
}

// The subfields with blanks between them. Each is also a row, if there is an emitter.
static nt_span whole_text(field_reader *reader, nt_span tag, nt_span rest, nt_emitter *emitter) {
  nt_marc *marc = reader->marc;
  marc->converted.size = 0;
  for (bool is_first = true; rest.size; is_first = false) {
    nt_span code;
    nt_span text = decode(reader, next_subfield(marc, &rest, &code), &marc->text);
    nt_append(&marc->converted, is_first ? NT_TEXT("") : NT_TEXT(" "));
    nt_append(&marc->converted, text);
    if (!emitter)
      continue;
    emitter->open(emitter, NULL, NT_UNSHAPED);
    nt_emit_text(emitter, &NT_TEXT("tag"), tag);
    nt_emit_text(emitter, &NT_TEXT("value"), text);
    nt_emit_text(emitter, &NT_TEXT("code"), decode(reader, code, &marc->text));
    emitter->close(emitter, NT_UNSHAPED);
  }
  return nt_contents(&marc->converted);
}

static void emit_field_row(nt_marc *marc, const nt_iso_field *field, nt_emitter *emitter,
                           nt_faults *faults) {
  field_reader reader = {marc, {field->tag, NT_TAG_SIZE}, {0}};
  nt_span tag = decode(&reader, reader.tag, &marc->key), data = data_of(marc, field), text;
  size_t start = subfields_start(marc, field->tag, data);
  emitter->open(emitter, NULL, NT_UNSHAPED);
  nt_emit_text(emitter, &NT_TEXT("tag"), tag);
  if (start == SIZE_MAX) {
    text = decode(&reader, data, &marc->text);
  } else {
    emit_indicators(&reader, nt_slice(data, 0, start), emitter, faults);
    emitter->open(emitter, &NT_TEXT("subfields"), NT_LIST);
    text = whole_text(&reader, tag, nt_after(data, start), emitter);
    emitter->close(emitter, NT_LIST);
  }
  nt_emit_text(emitter, &NT_TEXT("value"), text);
  emitter->close(emitter, NT_UNSHAPED);
  finish_field(&reader, faults);
}

static void emit_control_number(nt_marc *marc, nt_emitter *emitter) {
  for (size_t i = 0; i < marc->record.count; i++) {
    const nt_iso_field *field = &marc->record.fields[i];
    field_reader reader = {marc, {field->tag, NT_TAG_SIZE}, {0}};
    if (!nt_equal(reader.tag, NT_TEXT("001")))
      continue;
    size_t start = subfields_start(marc, field->tag, field->data);
    nt_emit_text(emitter, &NT_TEXT("control_number"),
                 start == SIZE_MAX
                     ? decode(&reader, field->data, &marc->text)
                     : whole_text(&reader, reader.tag, nt_after(field->data, start), NULL));
    return;
  }
}

void nt_marc_emit_tables(nt_marc *marc, nt_emitter *emitter, nt_faults *faults) {
  nt_span title;
  nt_marc_check_text(marc, faults);
  emitter->open(emitter, NULL, NT_MARC_RECORD_SHAPE);
  nt_emit_text(emitter, &NT_TEXT("leader"), nt_marc_leader(marc));
  emit_control_number(marc, emitter);
  if (nt_marc_find(marc, NT_TEXT("245"), NT_TEXT("a"), &title, NULL))
    nt_emit_text(emitter, &NT_TEXT("title"), title);
  emitter->open(emitter, &NT_TEXT("fields"), NT_LIST);
  for (size_t i = 0; i < marc->record.count; i++)
    emit_field_row(marc, &marc->record.fields[i], emitter, faults);
  emitter->close(emitter, NT_LIST);
  emitter->close(emitter, NT_MARC_RECORD_SHAPE);
  if (marc->converted.failed)
    nt_report_no_memory(faults);
}

static void append_without_dollars(nt_buffer *out, nt_span text) {
  for (size_t at; (at = nt_find(text, '$')) < text.size; text = nt_after(text, at + 1)) {
    nt_append(out, nt_slice(text, 0, at));
    nt_append(out, NT_TEXT("{dollar}"));
  }
  nt_append(out, text);
}

static void append_body(field_reader *reader, nt_span data, size_t start, bool in_notation,
                        nt_buffer *out, nt_faults *faults) {
  nt_marc *marc = reader->marc;
  nt_span indicators = nt_slice(data, 0, start);
  for (size_t i = 0; i < marc->indicators; i++) {
    nt_span indicator = next_indicator(reader, &indicators, faults);
    nt_append(out, in_notation && nt_equal(indicator, NT_TEXT(" ")) ? NT_TEXT("\\") : indicator);
  }
  for (nt_span rest = nt_after(data, start), code; rest.size;) {
    if (in_notation)
      nt_append_byte(out, '$');
    else if (rest.data[0] == NT_SUBFIELD_MARK)
      nt_append_byte(out, NT_SUBFIELD_MARK);
    nt_span text = decode(reader, next_subfield(marc, &rest, &code), &marc->text);
    nt_append(out, decode(reader, code, &marc->key));
    if (in_notation)
      append_without_dollars(out, text);
    else
      nt_append(out, text);
  }
}

void nt_marc_append_field(nt_marc *marc, const nt_iso_field *field, nt_marc_style style,
                          nt_buffer *out, nt_faults *faults) {
  field_reader reader = {marc, {field->tag, NT_TAG_SIZE}, {0}};
  decode(&reader, reader.tag, &marc->key); // for what it reports
  nt_span data = data_of(marc, field);
  size_t start = subfields_start(marc, field->tag, data);
  if (start == SIZE_MAX)
    nt_append(out, decode(&reader, data, &marc->text));
  else if (style == NT_AS_IN_RECORD && start == marc->indicators && is_own_text(marc, data))
    nt_append(out, data);
  else
    append_body(&reader, data, start, style == NT_IN_NOTATION, out, faults);
  finish_field(&reader, faults);
  if (out->failed)
    nt_report_no_memory(faults);
}

bool nt_marc_find(nt_marc *marc, nt_span tag, nt_span code, nt_span *text, nt_faults *faults) {
  for (size_t i = 0; i < marc->record.count; i++) {
    const nt_iso_field *field = &marc->record.fields[i];
    field_reader reader = {marc, {field->tag, NT_TAG_SIZE}, {0}};
    if (!nt_equal(reader.tag, tag))
      continue;
    nt_span data = data_of(marc, field);
    size_t start = nt_min(subfields_start(marc, field->tag, data), data.size);
    for (nt_span rest = nt_after(data, start), found; rest.size;) {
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
