#pragma once

#include "base/bytes.h"

enum { NT_REPLACEMENT = 0xFFFD };

// The size of the well-formed character at the start of `bytes`, or 0.
size_t nt_utf8_read(nt_span bytes, uint32_t *code);
size_t nt_utf8_write(uint32_t code, uint8_t out[4]);
void nt_append_utf8(nt_buffer *buffer, uint32_t code);
// How many bytes at the start are well-formed UTF-8.
size_t nt_utf8_prefix(nt_span bytes);

// Spells as \xNN whatever a terminal might act on. `layout` lets tabs and line ends through.
void nt_append_printable(nt_buffer *buffer, nt_span bytes, bool layout);

static inline bool nt_is_scalar(uint32_t code) {
  return code <= 0x10FFFF && (code < 0xD800 || code > 0xDFFF);
}

// Eight bytes at a time, in plain C.
#define NT_EACH_BYTE(value) (0x0101010101010101ULL * (value))

static inline uint64_t nt_load_word(const uint8_t *bytes) {
  uint64_t word;
  memcpy(&word, bytes, sizeof word);
  return word;
}

// Non-zero if the word has a byte under `bound`, which is at most 128.
static inline uint64_t nt_has_byte_under(uint64_t word, uint8_t bound) {
  return (word - NT_EACH_BYTE(bound)) & ~word & NT_EACH_BYTE(0x80);
}

static inline uint64_t nt_has_byte(uint64_t word, uint8_t byte) {
  return nt_has_byte_under(word ^ NT_EACH_BYTE(byte), 1);
}

static inline size_t nt_ascii_prefix(nt_span bytes) {
  size_t size = 0;
  while (size + 8 <= bytes.size && !(nt_load_word(bytes.data + size) & NT_EACH_BYTE(0x80)))
    size += 8;
  while (size < bytes.size && bytes.data[size] < 0x80)
    size++;
  return size;
}

static inline bool nt_is_ascii(nt_span bytes) {
  if (bytes.size < 8)
    return nt_ascii_prefix(bytes) == bytes.size;
  uint64_t seen = nt_load_word(bytes.data + bytes.size - 8);
#pragma GCC unroll 4
  for (size_t at = 0; at + 8 < bytes.size; at += 8)
    seen |= nt_load_word(bytes.data + at);
  return !(seen & NT_EACH_BYTE(0x80));
}

static inline bool nt_is_utf8(nt_span bytes) {
  return nt_is_ascii(bytes) || nt_utf8_prefix(bytes) == bytes.size;
}
