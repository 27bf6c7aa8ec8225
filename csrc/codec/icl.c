#include "codec/icl.h"

#include <math.h>

#include "base/utf8.h"

enum { FRACTION_BITS = 37, EXCESS = 256, LARGEST_EXPONENT = 511 };
enum { ALPHA = 074, BETA = 075, DELTA = 076, FILL = 077 };

double nt_icl_to_double(uint64_t words) {
  int64_t fraction = nt_sign_extend((words >> 24) << 14 | (words >> 9 & 0x3FFF), FRACTION_BITS + 1);
  return ldexp((double)fraction, (int)(words & LARGEST_EXPONENT) - EXCESS - FRACTION_BITS);
}

bool nt_double_to_icl(double value, uint64_t *words) {
  if (!isfinite(value))
    return false;
  int exponent;
  (void)frexp(value, &exponent);
  exponent = exponent < -EXCESS ? -EXCESS : exponent;
  int64_t fraction = (int64_t)nearbyint(ldexp(value, FRACTION_BITS - exponent));
  // A normalised fraction is in [1/2, 1) or [-1, -1/2).
  if (fraction == 1LL << FRACTION_BITS) {
    fraction /= 2;
    exponent++;
  } else if (fraction == -(1LL << (FRACTION_BITS - 1)) && exponent > -EXCESS) {
    fraction *= 2;
    exponent--;
  }
  uint64_t bits = (uint64_t)fraction;
  *words = fraction ? (bits >> 14 & 0xFFFFFF) << 24 | (bits & 0x3FFF) << 9 |
                          (uint64_t)(exponent + EXCESS)
                    : 0;
  return exponent + EXCESS <= LARGEST_EXPONENT;
}

// ICL's seven-bit code is ASCII but for four cells.
static uint32_t seven_bit_character(unsigned code) {
  switch (code) {
  case 0x24:
    return 0xA3; // pound
  case 0x5C:
    return '$';
  case 0x5E:
    return 0x2191; // up arrow
  case 0x5F:
    return 0x2190; // left arrow
  default:
    return code;
  }
}

// The seven-bit code of a character under a shift, or -1.
static int shifted_code(unsigned code, unsigned shift) {
  if (shift != DELTA)
    return (int)(code < 040 ? (code ^ 020) + 0x20 : code + (shift == BETA ? 0x40 : 0x20));
  if (code < 040)
    return (int)(code ^ 020);
  if (code >= 064 && code <= 073)
    return (int)(code < 070 ? code - 064 + 0x5C : code - 070 + 0x7C);
  return -1;
}

static uint32_t character(unsigned code, unsigned shift) {
  int seven_bits = shifted_code(code, shift);
  return seven_bits < 0 ? NT_REPLACEMENT : seven_bit_character((unsigned)seven_bits);
}

void nt_icl_decode_text(nt_span codes, bool shifted, nt_buffer *out) {
  unsigned shift = ALPHA;
  bool delta = false;
  for (size_t i = 0; i < codes.size; i++) {
    unsigned code = codes.data[i];
    if (!shifted || code < ALPHA)
      nt_append_utf8(out, character(code, delta ? DELTA : shift));
    else if (code <= BETA)
      shift = code;
    delta = shifted && (code == DELTA || (delta && code == FILL));
  }
}

static int find_code(uint32_t wanted, unsigned shift, bool shifted) {
  for (unsigned code = 0; code < (shifted ? ALPHA : 64); code++)
    if (character(code, shift) == wanted && wanted != NT_REPLACEMENT)
      return (int)code;
  return -1;
}

size_t nt_icl_encode_text(nt_span text, bool shifted, nt_buffer *codes) {
  unsigned current = ALPHA;
  size_t done = 0;
  uint32_t wanted = 0;
  for (size_t size; (size = nt_utf8_read(nt_after(text, done), &wanted)); done += size) {
    unsigned shift = current;
    int code = find_code(wanted, shift, shifted);
    for (unsigned other = ALPHA; shifted && code < 0 && other <= DELTA; other++)
      code = find_code(wanted, shift = other, true);
    if (code < 0)
      break;
    if (shift != current)
      nt_append_byte(codes, (uint8_t)shift);
    nt_append_byte(codes, (uint8_t)code);
    current = shift == DELTA ? current : shift;
  }
  return done;
}
