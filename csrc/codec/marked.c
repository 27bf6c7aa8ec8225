#include "codec/marked.h"

#include "base/utf8.h"

enum { FIRST_BEYOND_ASCII = 0x80 };

void nt_marked_init(nt_marked *marked, const nt_charset *charset, nt_span marks, nt_span refused) {
  *marked = (nt_marked){.charset = charset};
  for (size_t byte = 0; byte < NT_COUNT(marked->is_refused); byte++) {
    bool is_in_table = charset->kind == NT_BYTE_TABLE && charset->utf8_size[byte] > 0;
    marked->is_refused[byte] = byte >= FIRST_BEYOND_ASCII && !is_in_table;
  }
  for (size_t level = 0; level < NT_MARK_LEVELS; level++) {
    marked->marks[level] = marks.data[level];
    marked->is_refused[marks.data[level]] = false;
  }
  for (size_t i = 0; i < refused.size; i++)
    marked->is_refused[refused.data[i]] = true;
}

typedef struct {
  const nt_marked *marked;
  nt_buffer *text;
  nt_emitter *emitter;
} emission;

static void emit_decoded(const emission *self, const nt_span *key, nt_span bytes) {
  self->text->size = 0;
  nt_decode(self->marked->charset, bytes, self->text, &(nt_undecodable){0});
  nt_emit_text(self->emitter, key, nt_contents(self->text));
}

static bool has_deeper_mark(const nt_marked *marked, nt_span bytes, size_t level) {
  return nt_has_any(bytes, nt_after((nt_span){marked->marks, NT_MARK_LEVELS}, level + 1));
}

static void emit_list(const emission *self, const nt_span *key, nt_span bytes, size_t level) {
  self->emitter->open(self->emitter, key, NT_LIST);
  for (size_t at = 0, size; at <= bytes.size; at += size + 1) {
    size = nt_find(nt_after(bytes, at), self->marked->marks[level]);
    nt_span item = nt_slice(bytes, at, size);
    if (nt_is_ascii(item))
      nt_emit_text(self->emitter, NULL, item);
    else if (has_deeper_mark(self->marked, item, level))
      emit_list(self, NULL, item, level + 1);
    else
      emit_decoded(self, NULL, item);
  }
  self->emitter->close(self->emitter, NT_LIST);
}

bool nt_emit_marked(const nt_marked *marked, nt_span record, nt_buffer *text, nt_emitter *emitter) {
  nt_span name = nt_slice(record, 0, nt_find(record, marked->marks[0]));
  uint8_t is_refused = !marked->charset->keeps_ascii || has_deeper_mark(marked, name, 0);
  for (size_t i = 0; i < record.size; i++)
    is_refused |= marked->is_refused[record.data[i]];
  if (is_refused)
    return false;

  emission self = {marked, text, emitter};
  emitter->open(emitter, NULL, NT_UNSHAPED);
  for (size_t i = 0; i < marked->constant_count; i++)
    emitter->value(emitter, &marked->constants[i].key, &marked->constants[i].value);
  emit_decoded(&self, &marked->name_key, name);
  if (name.size < record.size) {
    emit_list(&self, &marked->list_key, nt_after(record, name.size + 1), 0);
  } else {
    emitter->open(emitter, &marked->list_key, NT_LIST);
    emitter->close(emitter, NT_LIST);
  }
  emitter->close(emitter, NT_UNSHAPED);
  return true;
}
