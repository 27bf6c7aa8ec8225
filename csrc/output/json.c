// JSON Lines.
#include "base/utf8.h"
#include "output/emitter.h"

// DEL and the C1 controls are legal in JSON, but a terminal would act on them.
static inline bool is_plain_word(uint64_t word) {
  return !(nt_has_byte_under(word, ' ') | nt_has_byte(word, '"') | nt_has_byte(word, '\\') |
           nt_has_byte(word, 0x7F) | nt_has_byte(word, 0xC2));
}

static inline bool is_plain(uint8_t byte) {
  return byte >= ' ' && byte != '"' && byte != '\\' && byte != 0x7F && byte != 0xC2;
}

// Copies as far as the first byte that needs a closer look.
static inline size_t copy_plain(nt_span text, uint8_t *out) {
  size_t at = 0;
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

static inline void append_string(nt_buffer *out, nt_span text) {
  uint8_t *end = nt_reserve(out, text.size + 4);
  if (!end)
    return;
  *end++ = '"';
  for (;;) {
    size_t plain = copy_plain(text, end);
    end += plain;
    if (plain == text.size)
      break;
    out->size = (size_t)(end - out->data);
    text = nt_after(text, plain + append_escape(out, nt_after(text, plain)));
    end = nt_reserve(out, text.size + 4);
    if (!end)
      return;
  }
  *end++ = '"';
  out->size = (size_t)(end - out->data);
}

static inline void begin_item(nt_emitter *json, const nt_span *key) {
  if (json->after_item)
    nt_append_byte(json->out, ',');
  if (key) {
    append_string(json->out, *key);
    nt_append_byte(json->out, ':');
  }
}

static inline void end_item(nt_emitter *json) {
  json->after_item = json->depth > 0;
  if (json->depth == 0)
    nt_append_byte(json->out, '\n');
}

static void open_json(nt_emitter *json, const nt_span *key, int shape) {
  begin_item(json, key);
  nt_append_byte(json->out, shape == NT_LIST ? '[' : '{');
  json->after_item = false;
  json->depth++;
}

static void close_json(nt_emitter *json, int shape) {
  nt_append_byte(json->out, shape == NT_LIST ? ']' : '}');
  json->depth--;
  end_item(json);
}

static void value_json(nt_emitter *json, const nt_span *key, const nt_value *value) {
  begin_item(json, key);
  if (value->kind == NT_TEXT_VALUE)
    append_string(json->out, value->text);
  else
    nt_append_scalar(json, json->out, value);
  end_item(json);
}

void nt_json_init(nt_emitter *emitter, nt_buffer *out) {
  *emitter = (nt_emitter){.open = open_json, .close = close_json, .value = value_json, .out = out};
}
