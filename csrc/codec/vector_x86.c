#include "codec/vector.h"

#ifdef NT_X86_VECTORS
#include <immintrin.h>

#define AVX2 __attribute__((target("avx2")))
#define AVX512 __attribute__((target("avx512f,avx512bw,avx512vbmi")))

// A shuffle looks up one row of sixteen, and gives 0 where its index is negative. Each step lowers
// the index by a row, so a byte meets every row up to its own. The rows hold differences, and the
// XOR of those it meets is its entry.
AVX2 static bool translate_avx2(const uint8_t table[256], const uint8_t *in, uint8_t *out,
                                size_t size) {
  __m256i rows[16], before = _mm256_setzero_si256(), seen = before;
  for (size_t row = 0; row < 16; row++) {
    __m256i entries =
        _mm256_broadcastsi128_si256(_mm_loadu_si128((const void *)(table + 16 * row)));
    rows[row] = row % 8 ? _mm256_xor_si256(entries, before) : entries;
    before = entries;
  }
  // Three vectors at a time is as many as the registers hold.
  enum { LANES = 3 };
  size_t at = 0;
  for (; at + 32 * LANES <= size; at += 32 * LANES) {
    const __m256i *bytes = (const void *)(in + at);
    __m256i index[LANES], low[LANES], high[LANES];
#pragma GCC unroll 3
    for (size_t i = 0; i < LANES; i++) {
      index[i] = _mm256_and_si256(_mm256_loadu_si256(bytes + i), _mm256_set1_epi8(0x7F));
      low[i] = high[i] = _mm256_setzero_si256();
    }
#pragma GCC unroll 1
    for (size_t row = 0; row < 8; row++) {
#pragma GCC unroll 3
      for (size_t i = 0; i < LANES; i++) {
        low[i] = _mm256_xor_si256(low[i], _mm256_shuffle_epi8(rows[row], index[i]));
        high[i] = _mm256_xor_si256(high[i], _mm256_shuffle_epi8(rows[row + 8], index[i]));
        index[i] = _mm256_sub_epi8(index[i], _mm256_set1_epi8(16));
      }
    }
#pragma GCC unroll 3
    for (size_t i = 0; i < LANES; i++) {
      __m256i result = _mm256_blendv_epi8(low[i], high[i], _mm256_loadu_si256(bytes + i));
      seen = _mm256_or_si256(seen, result);
      _mm256_storeu_si256((__m256i *)(void *)(out + at) + i, result);
    }
  }
  return nt_portable_path.translate(table, in + at, out + at, size - at) &&
         !_mm256_movemask_epi8(seen);
}

AVX512 static bool translate_avx512(const uint8_t table[256], const uint8_t *in, uint8_t *out,
                                    size_t size) {
  __m512i quarters[4], seen = _mm512_setzero_si512();
  for (size_t i = 0; i < 4; i++)
    quarters[i] = _mm512_loadu_si512(table + 64 * i);
  size_t at = 0;
  for (; at + 64 <= size; at += 64) {
    __m512i bytes = _mm512_loadu_si512(in + at);
    __m512i low = _mm512_permutex2var_epi8(quarters[0], bytes, quarters[1]);
    __m512i high = _mm512_permutex2var_epi8(quarters[2], bytes, quarters[3]);
    __m512i result = _mm512_mask_blend_epi8(_mm512_movepi8_mask(bytes), low, high);
    seen = _mm512_or_si512(seen, result);
    _mm512_storeu_si512(out + at, result);
  }
  return nt_portable_path.translate(table, in + at, out + at, size - at) &&
         !_mm512_movepi8_mask(seen);
}

// The value is fraction x 2^(4 x exponent - 280). The scale is applied as two equal factors, each
// a normal float; only the second product can round. Exponents beyond the clamp give 0 or infinity.
AVX2 static void ibm_to_floats_avx2(const uint8_t *in, uint8_t *out, size_t count) {
  const __m256i swap = _mm256_broadcastsi128_si256(
      _mm_setr_epi8(3, 2, 1, 0, 7, 6, 5, 4, 11, 10, 9, 8, 15, 14, 13, 12));
  size_t i = 0;
  for (; i + 8 <= count; i += 8) {
    __m256i words = _mm256_shuffle_epi8(_mm256_loadu_si256((const void *)(in + 4 * i)), swap);
    __m256 fraction = _mm256_cvtepi32_ps(_mm256_and_si256(words, _mm256_set1_epi32(0xFFFFFF)));
    __m256i exponent = _mm256_max_epi32(_mm256_and_si256(words, _mm256_set1_epi32(0x7F000000)),
                                        _mm256_set1_epi32(20 << 24));
    __m256 factor =
        _mm256_castsi256_ps(_mm256_sub_epi32(exponent, _mm256_set1_epi32((140 - 127) << 23)));
    __m256i magnitude = _mm256_castps_si256(_mm256_mul_ps(_mm256_mul_ps(fraction, factor), factor));
    __m256i sign = _mm256_and_si256(words, _mm256_set1_epi32(INT32_MIN));
    _mm256_storeu_si256((void *)(out + 4 * i), _mm256_or_si256(magnitude, sign));
  }
  nt_portable_path.ibm_to_floats(in + 4 * i, out + 4 * i, count - i);
}

const nt_vector_path nt_avx2_path = {"avx2", translate_avx2, ibm_to_floats_avx2};
const nt_vector_path nt_avx512_path = {"avx512", translate_avx512, ibm_to_floats_avx2};
#endif
