#include "codec/vector.h"

#include <stdatomic.h>
#include <stdlib.h>

#include "codec/ibm_float.h"

static bool translate(const uint8_t table[256], const uint8_t *in, uint8_t *out, size_t size) {
  unsigned seen = 0;
#pragma GCC unroll 8
  for (size_t i = 0; i < size; i++)
    seen |= out[i] = table[in[i]];
  return seen < 0x80;
}

static void ibm_to_floats(const uint8_t *in, uint8_t *out, size_t count) {
  for (size_t i = 0; i < count; i++) {
    float value = (float)nt_ibm_to_double(nt_big_endian(in + 4 * i, 4) << 32);
    memcpy(out + 4 * i, &value, 4);
  }
}

const nt_vector_path nt_portable_path = {"portable", translate, ibm_to_floats};

static const nt_vector_path *choose(void) {
#ifdef NT_X86_VECTORS
  const char *ceiling = getenv("NINETRACK_VECTOR");
  if (!__builtin_cpu_supports("avx2") || (ceiling && strcmp(ceiling, "portable") == 0))
    return &nt_portable_path;
  bool wide = __builtin_cpu_supports("avx512vbmi") && __builtin_cpu_supports("avx512bw");
  return wide && !(ceiling && strcmp(ceiling, "avx2") == 0) ? &nt_avx512_path : &nt_avx2_path;
#else
  return &nt_portable_path;
#endif
}

const nt_vector_path *nt_vector(void) {
  static _Atomic(const nt_vector_path *) chosen;
  const nt_vector_path *path = atomic_load_explicit(&chosen, memory_order_relaxed);
  if (!path)
    atomic_store_explicit(&chosen, path = choose(), memory_order_relaxed);
  return path;
}
