#include "codec/decimal.h"

static bool read_sign_nibble(unsigned nibble, nt_decimal *number) {
  number->negative = nibble == 0xB || nibble == 0xD;
  return nibble > 9;
}

static uint8_t sign_nibble(const nt_decimal *number, nt_sign_form form) {
  if (form == NT_UNSIGNED)
    return 0xF;
  return number->negative ? 0xD : 0xC;
}

bool nt_unpack(nt_span bytes, nt_decimal *number) {
  bool valid = true;
  for (size_t i = 0; i < bytes.size; i++) {
    unsigned high = bytes.data[i] >> 4, low = bytes.data[i] & 15U;
    valid &= high <= 9 && (low <= 9 || i + 1 == bytes.size);
    number->digits[2 * i] = (uint8_t)('0' + high);
    number->digits[2 * i + 1] = (uint8_t)('0' + low);
  }
  number->count = 2 * bytes.size - 1;
  return read_sign_nibble(bytes.data[bytes.size - 1] & 15U, number) && valid;
}

void nt_pack(const nt_decimal *number, nt_sign_form form, nt_buffer *out) {
  unsigned pending = 0;
  for (size_t i = 0; i <= number->count; i++) {
    pending =
        pending << 4 | (i < number->count ? number->digits[i] & 15U : sign_nibble(number, form));
    if ((number->count - i) % 2 == 0)
      nt_append_byte(out, (uint8_t)pending);
  }
}

// In ASCII a sign is either the 0x70 zone, or the letter that the EBCDIC byte would be.
static const char plus_letters[] = "{ABCDEFGHI", minus_letters[] = "}JKLMNOPQR";

static bool read_overpunch(uint8_t byte, bool ascii, uint8_t *digit, nt_decimal *number) {
  *digit = (uint8_t)('0' + (byte & 15));
  if (!ascii)
    return read_sign_nibble(byte >> 4, number) && *digit <= '9';
  number->negative = byte >> 4 == 7;
  if ((byte >> 4 == 3 || number->negative) && *digit <= '9')
    return true;
  for (size_t value = 0; value < 10; value++) {
    number->negative = byte == (uint8_t)minus_letters[value];
    *digit = (uint8_t)('0' + value);
    if (number->negative || byte == (uint8_t)plus_letters[value])
      return true;
  }
  return false;
}

static uint8_t separate_sign(bool negative, bool ascii) {
  static const uint8_t signs[2][2] = {{0x4E, 0x60}, {'+', '-'}};
  return signs[ascii][negative];
}

bool nt_unzone(nt_span bytes, nt_sign_form form, bool ascii, nt_decimal *number) {
  bool leading = form == NT_SIGN_LEADING || form == NT_SIGN_LEADING_SEPARATE, valid = true;
  size_t signed_at = leading ? 0 : bytes.size - 1;
  if (form >= NT_SIGN_TRAILING_SEPARATE) {
    number->negative = bytes.data[signed_at] == separate_sign(true, ascii);
    valid = number->negative || bytes.data[signed_at] == separate_sign(false, ascii);
    bytes = nt_slice(bytes, leading, bytes.size - 1);
    signed_at = SIZE_MAX;
  }
  unsigned zero = ascii ? '0' : 0xF0;
  for (size_t i = 0; i < bytes.size; i++) {
    number->digits[i] = (uint8_t)('0' + (bytes.data[i] & 15));
    valid &= i == signed_at ? read_overpunch(bytes.data[i], ascii, &number->digits[i], number)
                            : bytes.data[i] - zero <= 9;
  }
  number->count = bytes.size;
  return valid;
}

void nt_zone(const nt_decimal *number, nt_sign_form form, bool ascii, nt_buffer *out) {
  if (form == NT_SIGN_LEADING_SEPARATE)
    nt_append_byte(out, separate_sign(number->negative, ascii));
  for (size_t i = 0; i < number->count; i++) {
    bool overpunched =
        (form == NT_SIGN_LEADING && i == 0) || (form == NT_SIGN_TRAILING && i + 1 == number->count);
    unsigned zone = overpunched ? sign_nibble(number, form) : 0xF;
    if (ascii)
      zone = zone == 0xD ? 7 : 3;
    nt_append_byte(out, (uint8_t)(zone << 4 | (number->digits[i] & 15U)));
  }
  if (form == NT_SIGN_TRAILING_SEPARATE)
    nt_append_byte(out, separate_sign(number->negative, ascii));
}

void nt_decimal_from_integer(uint64_t magnitude, bool negative, nt_decimal *number) {
  number->count = 20;
  number->negative = negative;
  for (size_t i = number->count; i-- > 0; magnitude /= 10)
    number->digits[i] = (uint8_t)('0' + magnitude % 10);
}

nt_span nt_significant_digits(const nt_decimal *number) {
  nt_span digits = {number->digits, number->count};
  return nt_after(digits, nt_run(digits, '0'));
}

bool nt_decimal_to_integer(const nt_decimal *number, int64_t *value) {
  nt_span digits = nt_significant_digits(number);
  uint64_t magnitude = 0;
  for (size_t i = 0; i < digits.size; i++)
    magnitude = magnitude * 10 + (digits.data[i] & 15U);
  *value = (int64_t)(number->negative ? 0 - magnitude : magnitude);
  return digits.size < 20 && magnitude <= (uint64_t)INT64_MAX + number->negative;
}

nt_span nt_format_decimal(const nt_decimal *number, int scale, uint8_t text[NT_DECIMAL_TEXT_SIZE]) {
  nt_span digits = nt_significant_digits(number);
  size_t size = 0, places = scale > 0 ? (size_t)scale : 0;
  if (number->negative && digits.size)
    text[size++] = '-';
  for (size_t place = nt_max(digits.size, places + 1); place > 0; place--) {
    if (place == places)
      text[size++] = '.';
    text[size++] = place <= digits.size ? digits.data[digits.size - place] : '0';
  }
  for (; scale < 0 && digits.size; scale++)
    text[size++] = '0';
  return (nt_span){text, size};
}
