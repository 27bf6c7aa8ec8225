#include "base/utf8.h"

size_t nt_utf8_read(nt_span bytes, uint32_t *code) {
  static const uint32_t smallest[] = {0, 0, 0x80, 0x800, 0x10000};
  if (bytes.size == 0)
    return 0;
  uint8_t lead = bytes.data[0];
  *code = lead;
  if (lead < 0x80)
    return 1;
  size_t size = 2U + (lead >= 0xE0) + (lead >= 0xF0);
  if (lead < 0xC2 || lead > 0xF4 || size > bytes.size)
    return 0;
  *code = lead & (0x7FU >> size);
  for (size_t i = 1; i < size; i++) {
    if ((bytes.data[i] & 0xC0) != 0x80)
      return 0;
    *code = *code << 6 | (bytes.data[i] & 0x3FU);
  }
  return *code >= smallest[size] && nt_is_scalar(*code) ? size : 0;
}

size_t nt_utf8_write(uint32_t code, uint8_t out[4]) {
  static const uint8_t leads[] = {0, 0, 0xC0, 0xE0, 0xF0};
  size_t size = 1U + (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
  for (size_t i = size - 1; i > 0; i--, code >>= 6)
    out[i] = (uint8_t)(0x80 | (code & 0x3F));
  out[0] = (uint8_t)(leads[size] | code);
  return size;
}

void nt_append_utf8(nt_buffer *buffer, uint32_t code) {
  uint8_t *end = nt_reserve(buffer, 4);
  if (end)
    buffer->size += nt_utf8_write(code, end);
}

size_t nt_utf8_prefix(nt_span bytes) {
  size_t size = 0, step = 1;
  for (uint32_t code; step; size += step) {
    size += nt_ascii_prefix(nt_after(bytes, size));
    step = nt_utf8_read(nt_after(bytes, size), &code);
  }
  return size;
}

static bool is_control(uint32_t code) {
  bool reorders_text = (code >= 0x202A && code <= 0x202E) || (code >= 0x2066 && code <= 0x2069);
  return code < 0x20 || (code >= 0x7F && code < 0xA0) || reorders_text;
}

void nt_append_printable(nt_buffer *buffer, nt_span bytes, bool layout) {
  while (bytes.size) {
    uint32_t code = 0;
    size_t size = nt_utf8_read(bytes, &code);
    if (size && (!is_control(code) || (layout && (code == '\n' || code == '\t')))) {
      nt_append(buffer, nt_slice(bytes, 0, size));
    } else {
      size = 1;
      nt_append(buffer, NT_TEXT("\\x"));
      nt_append_hex(buffer, nt_slice(bytes, 0, 1));
    }
    bytes = nt_after(bytes, size);
  }
}
