// JSON Lines.
#include "base/utf8.h"
#include "output/emitter.h"

// DEL and the C1 controls are legal in JSON, but a terminal would act on them.
static inline bool is_plain_word(uint64_t word) {
  return !(nt_has_byte_under(word, ' ') | nt_has_byte(word, '"') | nt_has_byte(word, '\\') |
           nt_has_byte(word, 0x7F) | nt_has_byte(word, 0xC2));
}

static inline bool is_plain(uint8_t byte) {
  static const bool is_special[256] = {['"'] = true, ['\\'] = true, [0x7F] = true, [0xC2] = true};
  return byte >= ' ' && !is_special[byte];
}

enum { STRETCH = 32 };

// Written without branches, so that the compiler makes vector code of it.
static inline bool is_plain_stretch(const uint8_t *bytes) {
  uint8_t special = 0;
  for (size_t i = 0; i < STRETCH; i++) {
    uint8_t byte = bytes[i];
    special |=
        (uint8_t)((byte < ' ') | (byte == '"') | (byte == '\\') | (byte == 0x7F) | (byte == 0xC2));
  }
  return !special;
}

// Copies as far as the first byte that needs a closer look.
static inline size_t copy_plain(nt_span text, uint8_t *out) {
  size_t at = 0;
  for (; at + STRETCH <= text.size && is_plain_stretch(text.data + at); at += STRETCH)
    memcpy(out + at, text.data + at, STRETCH);
  for (; at + 8 <= text.size && is_plain_word(nt_load_word(text.data + at)); at += 8)
    memcpy(out + at, text.data + at, 8);
  if (text.size >= 8 && at + 8 > text.size &&
      is_plain_word(nt_load_word(text.data + text.size - 8))) {
    memcpy(out + text.size - 8, text.data + text.size - 8, 8);
    return text.size;
  }
  for (; at < text.size && is_plain(text.data[at]); at++)
    out[at] = text.data[at];
  return at;
}

static size_t append_escape(nt_buffer *out, nt_span text) {
  static const char specials[] = "\"\\\n\r\t", letters[] = "\"\\nrt";
  size_t size = text.data[0] == 0xC2 ? nt_min(2, text.size) : 1;
  uint8_t code = text.data[size - 1];
  const char *special = code ? strchr(specials, code) : NULL;
  if (code >= 0xA0) {
    nt_append(out, nt_slice(text, 0, size));
  } else if (special) {
    nt_append_byte(out, '\\');
    nt_append_byte(out, (uint8_t)letters[special - specials]);
  } else {
    nt_append(out, NT_TEXT("\\u00"));
    nt_append_hex(out, nt_slice(text, size - 1, 1));
  }
  return size;
}

// Each event reserves its text's size and this much more, for the punctuation around it.
enum { PUNCTUATION = 12 };

static inline void commit(nt_buffer *out, const uint8_t *end) {
  out->size = (size_t)(end - out->data);
}

// Goes on from a byte that may need escaping, keeping `spare` bytes of room beyond the text.
static uint8_t *put_escaped(nt_buffer *out, uint8_t *end, nt_span text, size_t spare) {
  while (text.size) {
    commit(out, end);
    text = nt_after(text, append_escape(out, text));
    end = nt_reserve(out, text.size + spare);
    if (!end)
      return NULL;
    size_t plain = copy_plain(text, end);
    end += plain;
    text = nt_after(text, plain);
  }
  return end;
}

static inline uint8_t *put_string(nt_buffer *out, uint8_t *end, nt_span text, size_t spare) {
  *end++ = '"';
  size_t plain = copy_plain(text, end);
  end = plain == text.size ? end + plain
                           : put_escaped(out, end + plain, nt_after(text, plain), spare);
  if (end)
    *end++ = '"';
  return end;
}

// Writes the comma and key, and returns where `size` more bytes can go; NULL if memory has run out.
static inline uint8_t *begin_item(nt_emitter *json, const nt_span *key, size_t size) {
  uint8_t *end = nt_reserve(json->out, (key ? key->size : 0) + size + PUNCTUATION);
  if (!end)
    return NULL;
  *end = ',';
  end += json->after_item;
  if (key && (end = put_string(json->out, end, *key, size + PUNCTUATION)))
    *end++ = ':';
  return end;
}

static inline void end_item(nt_emitter *json, uint8_t *end) {
  json->after_item = json->depth > 0;
  if (end) {
    *end = '\n';
    commit(json->out, end + (json->depth == 0));
  }
}

static void open_json(nt_emitter *json, const nt_span *key, int shape) {
  uint8_t *end = begin_item(json, key, 0);
  if (end) {
    *end = shape == NT_LIST ? '[' : '{';
    commit(json->out, end + 1);
  }
  json->after_item = false;
  json->depth++;
}

static void close_json(nt_emitter *json, int shape) {
  uint8_t *end = nt_reserve(json->out, PUNCTUATION);
  if (end)
    *end++ = shape == NT_LIST ? ']' : '}';
  json->depth--;
  end_item(json, end);
}

static void value_json(nt_emitter *json, const nt_span *key, const nt_value *value) {
  bool is_text = value->kind == NT_TEXT_VALUE;
  uint8_t *end = begin_item(json, key, is_text ? value->text.size : 0);
  if (end && is_text) {
    end = put_string(json->out, end, value->text, PUNCTUATION);
  } else if (end) {
    commit(json->out, end);
    nt_append_scalar(json, json->out, value);
    end = nt_reserve(json->out, PUNCTUATION);
  }
  end_item(json, end);
}

void nt_json_init(nt_emitter *emitter, nt_buffer *out) {
  *emitter = (nt_emitter){.open = open_json,
                          .close = close_json,
                          .value = value_json,
                          .marc_field = nt_json_marc_field,
                          .out = out};
}
