#include "codec/directory.h"

static void emit_tag(const nt_directory *directory, const uint8_t *tag, nt_emitter *emitter) {
  uint8_t digits[2 * sizeof(uint64_t)];
  for (size_t i = 0; i < directory->tag_size; i++) {
    digits[2 * i] = (uint8_t) "0123456789ABCDEF"[tag[i] >> 4];
    digits[2 * i + 1] = (uint8_t) "0123456789ABCDEF"[tag[i] & 15];
  }
  nt_emit_text(emitter, &directory->keys[NT_TAG_KEY], (nt_span){digits, 2 * directory->tag_size});
}

static bool read_value(nt_directory *directory, const nt_element_kind *kind, nt_span bytes,
                       nt_value *value) {
  if (!kind->charset) {
    if (bytes.size == 0 || bytes.size > sizeof(uint64_t))
      return false;
    uint64_t sign = 1ULL << (8 * bytes.size - 1);
    uint64_t bits = (nt_big_endian(bytes.data, bytes.size) ^ sign) - sign;
    *value = (nt_value){NT_INTEGER_VALUE, .integer = (int64_t)bits};
    return true;
  }
  nt_undecodable bad = {0};
  directory->text.size = 0;
  nt_decode(kind->charset, bytes, &directory->text, &bad);
  *value = (nt_value){NT_TEXT_VALUE, .text = nt_contents(&directory->text)};
  return bad.count == 0 && !directory->text.failed;
}

// Takes the value's bytes from the entry's end, or from what is left of the area after `used`.
static bool find_value(const nt_directory *directory, const nt_element_kind *kind,
                       const uint8_t *numbers, nt_span area, size_t *used, nt_span *bytes) {
  if (kind->inline_size) {
    *bytes = (nt_span){numbers, kind->inline_size};
    return true;
  }
  uint64_t size = nt_big_endian(numbers, directory->number_size);
  uint64_t position = nt_big_endian(numbers + directory->number_size, directory->number_size);
  if (position != *used || size > area.size - *used)
    return false;
  *bytes = nt_slice(area, *used, size);
  *used += size;
  return true;
}

bool nt_emit_directory(nt_directory *directory, nt_span entries, nt_span area, nt_emitter *emitter,
                       nt_tag_order *order) {
  size_t tag_size = directory->tag_size, entry_size = tag_size + 1 + 2 * directory->number_size;
  size_t used = 0;
  *order = (nt_tag_order){true, true};
  emitter->open(emitter, NULL, NT_LIST);
  for (size_t at = 0; at + entry_size <= entries.size; at += entry_size) {
    const uint8_t *entry = entries.data + at;
    const nt_element_kind *kind = &directory->kinds[entry[tag_size]];
    nt_span bytes;
    nt_value value;
    if (!kind->name.data ||
        !find_value(directory, kind, entry + tag_size + 1, area, &used, &bytes) ||
        !read_value(directory, kind, bytes, &value))
      return false;
    int step = at ? memcmp(entry, entry - entry_size, tag_size) : 0;
    order->ascends &= step >= 0;
    order->descends &= step <= 0;
    emitter->open(emitter, NULL, directory->shape);
    emit_tag(directory, entry, emitter);
    nt_emit_text(emitter, &directory->keys[NT_KIND_KEY], kind->name);
    emitter->value(emitter, &directory->keys[NT_VALUE_KEY], &value);
    emitter->close(emitter, directory->shape);
  }
  emitter->close(emitter, NT_LIST);
  return used == area.size && entries.size % entry_size == 0;
}
