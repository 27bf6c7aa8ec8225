#include "base/bytes.h"

#include <stdlib.h>

bool nt_buffer_grow(nt_buffer *buffer, size_t extra) {
  if (buffer->failed || extra > SIZE_MAX / 4 - buffer->size) {
    buffer->failed = true;
    return false;
  }
  size_t capacity = nt_max(buffer->size + extra + 64, buffer->capacity + buffer->capacity / 2);
  uint8_t *data = realloc(buffer->data, capacity);
  if (!data) {
    buffer->failed = true;
    return false;
  }
  buffer->data = data;
  buffer->capacity = capacity;
  return true;
}

void nt_buffer_free(nt_buffer *buffer) {
  free(buffer->data);
  *buffer = (nt_buffer){0};
}

void nt_append_repeated(nt_buffer *buffer, uint8_t byte, size_t count) {
  uint8_t *end = nt_reserve(buffer, count);
  if (end) {
    memset(end, byte, count);
    buffer->size += count;
  }
}

void nt_append_hex(nt_buffer *buffer, nt_span bytes) {
  static const uint8_t digits[] = "0123456789abcdef";
  uint8_t *end = nt_reserve(buffer, 2 * bytes.size);
  if (!end)
    return;
  for (size_t i = 0; i < bytes.size; i++) {
    end[2 * i] = digits[bytes.data[i] >> 4];
    end[2 * i + 1] = digits[bytes.data[i] & 15];
  }
  buffer->size += 2 * bytes.size;
}

void nt_append_digits(nt_buffer *buffer, uint64_t value, size_t width) {
  uint8_t *end = nt_reserve(buffer, width);
  if (!end)
    return;
  for (size_t i = width; i-- > 0; value /= 10)
    end[i] = (uint8_t)('0' + value % 10);
  buffer->size += width;
}

void nt_append_integer(nt_buffer *buffer, int64_t value) {
  uint64_t magnitude = value < 0 ? 0 - (uint64_t)value : (uint64_t)value;
  size_t width = 1;
  for (uint64_t bound = 10; width < 19 && magnitude >= bound; bound *= 10)
    width++;
  if (value < 0)
    nt_append_byte(buffer, '-');
  nt_append_digits(buffer, magnitude, width);
}
