// The loops that have vector forms. Every form gives the same bytes.
#pragma once

#include "base/bytes.h"

typedef struct {
  const char *name;
  // Replaces each byte by its table entry. True if no result has its top bit set.
  bool (*translate)(const uint8_t table[256], const uint8_t *in, uint8_t *out, size_t size);
  // Big-endian 4-byte IBM floats to native floats.
  void (*ibm_to_floats)(const uint8_t *in, uint8_t *out, size_t count);
} nt_vector_path;

extern const nt_vector_path nt_portable_path;

// The best form for this processor. NINETRACK_VECTOR=portable or =avx2 sets a lower one.
const nt_vector_path *nt_vector(void);

#if defined(__x86_64__) && defined(__GNUC__)
#define NT_X86_VECTORS
extern const nt_vector_path nt_avx2_path, nt_avx512_path;
#endif
