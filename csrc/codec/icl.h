// ICL 1900 numbers and characters. A pair of 24-bit words is held in the low 48 bits.
#pragma once

#include "base/bytes.h"

enum { NT_ICL_OVERFLOW = 1 << 23 }; // in a float's second word

static inline int64_t nt_sign_extend(uint64_t bits, size_t width) {
  uint64_t sign = 1ULL << (width - 1);
  return (int64_t)((bits ^ sign) - sign);
}

// The second word of a double-length integer holds 23 bits.
static inline int64_t nt_icl_long(uint64_t words) {
  return nt_sign_extend((words >> 24) << 23 | (words & 0x7FFFFF), 47);
}
static inline uint64_t nt_icl_from_long(uint64_t value) {
  return (value >> 23 & 0xFFFFFF) << 24 | (value & 0x7FFFFF);
}

double nt_icl_to_double(uint64_t words);              // always exact
bool nt_double_to_icl(double value, uint64_t *words); // false if out of range

// `codes` has one six-bit character per byte. Shifts turn the 64 into a seven-bit set.
void nt_icl_decode_text(nt_span codes, bool shifted, nt_buffer *out);
// Returns how much of `text` it encoded.
size_t nt_icl_encode_text(nt_span text, bool shifted, nt_buffer *codes);
