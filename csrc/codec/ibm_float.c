#include "codec/ibm_float.h"

#include <math.h>

float nt_ibm_to_float(uint64_t bits) {
  // Folding the three bits that a double might drop into the next one keeps the tie-break right.
  bool too_wide = bits >> 53 & 7;
  return (float)nt_ibm_to_double(too_wide && bits & 7 ? (bits & ~7ULL) | 8 : bits);
}

bool nt_double_to_ibm(double value, size_t size, uint64_t *bits) {
  int fraction_bits = 8 * (int)size - 8;
  uint64_t sign = signbit(value) ? 1ULL << 63 : 0;
  *bits = sign | (UINT64_MAX >> 1 & UINT64_MAX << (56 - fraction_bits));
  if (!isfinite(value))
    return false;
  int binary_exponent;
  (void)frexp(value, &binary_exponent);
  // The smallest exponent takes unnormalised fractions, so that tiny values fade out gradually.
  int exponent = binary_exponent < -256 ? 0 : (binary_exponent + 256 + 3) / 4;
  uint64_t fraction = (uint64_t)nearbyint(ldexp(fabs(value), fraction_bits - 4 * (exponent - 64)));
  if (fraction >> fraction_bits) {
    fraction >>= 4;
    exponent++;
  }
  if (exponent > 127)
    return false;
  *bits = fraction ? sign | (uint64_t)exponent << 56 | fraction << (56 - fraction_bits) : sign;
  return true;
}
