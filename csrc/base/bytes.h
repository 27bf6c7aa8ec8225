// Byte spans, growable buffers and fixed-width fields.
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#define NT_COUNT(array) (sizeof(array) / sizeof((array)[0]))
#define NT_TEXT(literal) ((nt_span){(const uint8_t *)(literal), sizeof(literal) - 1})

typedef struct {
  const uint8_t *data;
  size_t size;
} nt_span;

// Running out of memory is sticky: appends stop, and the owner checks `failed` once per record.
typedef struct {
  uint8_t *data;
  size_t size, capacity;
  bool failed;
} nt_buffer;

bool nt_buffer_grow(nt_buffer *buffer, size_t extra);
void nt_buffer_free(nt_buffer *buffer);
void nt_append_repeated(nt_buffer *buffer, uint8_t byte, size_t count);
void nt_append_hex(nt_buffer *buffer, nt_span bytes);
// Writes the low `width` digits of `value`, padded with zeros.
void nt_append_digits(nt_buffer *buffer, uint64_t value, size_t width);
void nt_append_integer(nt_buffer *buffer, int64_t value);

// Room for `extra` bytes at the end, or NULL. The caller adds what it used to `size`.
static inline uint8_t *nt_reserve(nt_buffer *buffer, size_t extra) {
  if (buffer->capacity - buffer->size <= extra && !nt_buffer_grow(buffer, extra))
    return NULL;
  return buffer->data + buffer->size;
}

static inline void nt_append(nt_buffer *buffer, nt_span bytes) {
  uint8_t *end = nt_reserve(buffer, bytes.size);
  if (end && bytes.size) {
    memcpy(end, bytes.data, bytes.size);
    buffer->size += bytes.size;
  }
}

static inline void nt_append_byte(nt_buffer *buffer, uint8_t byte) {
  uint8_t *end = nt_reserve(buffer, 1);
  if (end) {
    *end = byte;
    buffer->size++;
  }
}

static inline nt_span nt_contents(const nt_buffer *buffer) {
  return (nt_span){buffer->data ? buffer->data : (const uint8_t *)"", buffer->size};
}

static inline nt_span nt_string(const char *text) {
  return (nt_span){(const uint8_t *)text, strlen(text)};
}

static inline nt_span nt_slice(nt_span bytes, size_t start, size_t size) {
  return (nt_span){bytes.data + start, size};
}

static inline nt_span nt_after(nt_span bytes, size_t start) {
  return (nt_span){bytes.data + start, bytes.size - start};
}

static inline bool nt_equal(nt_span a, nt_span b) {
  return a.size == b.size && memcmp(a.data, b.data, a.size) == 0;
}

static inline bool nt_starts_with(nt_span bytes, nt_span prefix) {
  return bytes.size >= prefix.size && memcmp(bytes.data, prefix.data, prefix.size) == 0;
}

// The index of the first `byte`, or the span's size.
static inline size_t nt_find(nt_span bytes, uint8_t byte) {
  const uint8_t *found = memchr(bytes.data, byte, bytes.size);
  return found ? (size_t)(found - bytes.data) : bytes.size;
}

static inline bool nt_has_any(nt_span bytes, nt_span wanted) {
  for (size_t i = 0; i < wanted.size; i++)
    if (nt_find(bytes, wanted.data[i]) < bytes.size)
      return true;
  return false;
}

// How many times `byte` repeats at the start.
static inline size_t nt_run(nt_span bytes, uint8_t byte) {
  size_t count = 0;
  while (count < bytes.size && bytes.data[count] == byte)
    count++;
  return count;
}

static inline nt_span nt_trim_end(nt_span bytes, uint8_t byte) {
  while (bytes.size && bytes.data[bytes.size - 1] == byte)
    bytes.size--;
  return bytes;
}

static inline size_t nt_min(size_t a, size_t b) { return a < b ? a : b; }
static inline size_t nt_max(size_t a, size_t b) { return a > b ? a : b; }

static inline uint64_t nt_big_endian(const uint8_t *bytes, size_t width) {
  uint64_t value = 0;
  for (size_t i = 0; i < width; i++)
    value = value << 8 | bytes[i];
  return value;
}

static inline uint64_t nt_little_endian(const uint8_t *bytes, size_t width) {
  uint64_t value = 0;
  for (size_t i = width; i-- > 0;)
    value = value << 8 | bytes[i];
  return value;
}

static inline void nt_append_big_endian(nt_buffer *buffer, uint64_t value, size_t width) {
  for (size_t i = width; i-- > 0;)
    nt_append_byte(buffer, (uint8_t)(value >> (8 * i)));
}

static inline void nt_append_little_endian(nt_buffer *buffer, uint64_t value, size_t width) {
  for (size_t i = 0; i < width; i++)
    nt_append_byte(buffer, (uint8_t)(value >> (8 * i)));
}

// The value of `width` ASCII digits, or -1.
static inline int64_t nt_digits(const uint8_t *bytes, size_t width) {
  int64_t value = 0;
  for (size_t i = 0; i < width; i++) {
    unsigned digit = (unsigned)bytes[i] - '0';
    if (digit > 9)
      return -1;
    value = value * 10 + digit;
  }
  return value;
}

// The value of one hexadecimal digit, or -1.
static inline int nt_hex_digit(uint8_t byte) {
  if (byte >= '0' && byte <= '9')
    return byte - '0';
  byte |= 0x20;
  return byte >= 'a' && byte <= 'f' ? byte - 'a' + 10 : -1;
}
