// Takes one field apart. Only the marc files include this.
#pragma once

#include "base/utf8.h"
#include "codec/marc.h"
#include "codec/nfc.h"

typedef struct {
  nt_marc *marc;
  nt_span tag;
  nt_undecodable bad;
} field_reader;

static inline bool is_own_text(const nt_marc *marc, nt_span bytes) {
  return marc->is_plain || (marc->keeps_ascii && nt_is_ascii(bytes));
}

static inline nt_span decode(field_reader *reader, nt_span bytes, nt_buffer *into) {
  if (is_own_text(reader->marc, bytes))
    return bytes;
  into->size = 0;
  if (!reader->marc->normalises) {
    nt_decode(reader->marc->charset, bytes, into, &reader->bad);
    return nt_contents(into);
  }
  nt_buffer *decoded = &reader->marc->unnormalised;
  decoded->size = 0;
  nt_decode(reader->marc->charset, bytes, decoded, &reader->bad);
  nt_append_nfc(into, nt_contents(decoded));
  into->failed |= decoded->failed;
  return nt_contents(into);
}

static inline void finish_field(const field_reader *reader, nt_faults *faults) {
  if (reader->bad.count)
    nt_report_undecodable(faults, reader->marc->charset, &reader->bad, reader->tag);
  if (reader->marc->text.failed || reader->marc->key.failed)
    nt_report_no_memory(faults);
}

// A field's data as it is to be decoded.
static inline nt_span data_of(const nt_marc *marc, const nt_iso_field *field) {
  return field == marc->stale_field ? nt_contents(&marc->recoded) : field->data;
}

// An indicator or a code is one character, which in UTF-8 may be several bytes.
static inline size_t character_size(const nt_marc *marc, nt_span bytes) {
  uint32_t character;
  if (bytes.data[0] < 0x80 || marc->charset->kind != NT_UTF8)
    return 1;
  return nt_max(1, nt_utf8_read(bytes, &character));
}

// Where the subfields start, or SIZE_MAX for a field that is plain text.
static inline size_t subfields_start(const nt_marc *marc, const uint8_t *tag, nt_span data) {
  if (data.size > marc->indicators && data.data[marc->indicators] == NT_SUBFIELD_MARK)
    return marc->indicators;
  size_t mark = nt_find(data, NT_SUBFIELD_MARK);
  if (tag[0] == '0' && tag[1] == '0')
    return SIZE_MAX;
  if (mark == data.size && (marc->indicators == 0 || data.size < marc->indicators))
    return SIZE_MAX;
  size_t start = 0;
  for (size_t i = 0; i < marc->indicators && start < mark; i++)
    start += character_size(marc, nt_after(data, start));
  return start;
}

// Takes an indicator off `rest`. One that is missing is a blank.
static inline nt_span next_indicator(field_reader *reader, nt_span *rest, nt_faults *faults) {
  if (rest->size == 0) {
    nt_report(faults, NT_NOTE, "missing-indicator",
              "field %.3s lacks an indicator, which is shown as a blank", reader->tag.data);
    return NT_TEXT(" ");
  }
  nt_span bytes = nt_slice(*rest, 0, character_size(reader->marc, *rest));
  *rest = nt_after(*rest, bytes.size);
  return decode(reader, bytes, &reader->marc->text);
}

// Takes a subfield off `rest`. Text before the first mark has an empty code.
static inline nt_span next_subfield(const nt_marc *marc, nt_span *rest, nt_span *code) {
  bool marked = rest->data[0] == NT_SUBFIELD_MARK;
  nt_span body = nt_after(*rest, marked);
  body.size = nt_find(body, NT_SUBFIELD_MARK);
  *rest = nt_after(*rest, marked + body.size);
  size_t size = marked ? nt_min(marc->code_size, body.size) : 0;
  if (size == 1)
    size = character_size(marc, body);
  *code = nt_slice(body, 0, size);
  return nt_after(body, size);
}
