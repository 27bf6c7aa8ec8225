// Reads and writes the value of one field of a layout.
#include <math.h>

#include "base/utf8.h"
#include "codec/ibm_float.h"
#include "codec/icl.h"
#include "codec/plan.h"

static const nt_value null_value = {.kind = NT_NULL_VALUE};

static uint64_t read_bits(const nt_field *field, nt_span record, size_t at, size_t count) {
  if ((at | count) % 8 == 0)
    return field->little_endian ? nt_little_endian(record.data + at / 8, count / 8)
                                : nt_big_endian(record.data + at / 8, count / 8);
  uint64_t bits = 0;
  for (size_t i = at; i < at + count; i++)
    bits = bits << 1 | ((unsigned)record.data[i / 8] >> (7 - i % 8) & 1U);
  return bits;
}

static nt_value integer_value(int64_t integer) {
  return (nt_value){NT_INTEGER_VALUE, .integer = integer};
}
static nt_value real_value(double real) { return (nt_value){NT_REAL_VALUE, .real = real}; }

static nt_value text_value(const nt_plan_runner *runner) {
  return (nt_value){NT_TEXT_VALUE, .text = nt_trim_end(nt_contents(&runner->text), ' ')};
}

static nt_value decimal_value(nt_plan_runner *runner, const nt_decimal *number, int scale) {
  int64_t integer;
  if (scale == 0 && nt_decimal_to_integer(number, &integer))
    return integer_value(integer);
  uint8_t *text = nt_reserve(&runner->text, NT_DECIMAL_TEXT_SIZE);
  return text ? (nt_value){NT_DECIMAL_VALUE, .text = nt_format_decimal(number, scale, text)}
              : null_value;
}

static nt_value binary_value(nt_plan_runner *runner, const nt_field *field, uint64_t bits) {
  bool negative = field->type == NT_INT && bits >> (field->bits - 1);
  uint64_t extended = negative ? (uint64_t)nt_sign_extend(bits, field->bits) : bits;
  if (field->scale == 0 && (negative || bits <= INT64_MAX))
    return integer_value((int64_t)extended);
  nt_decimal number;
  nt_decimal_from_integer(negative ? 0 - extended : extended, negative, &number);
  return decimal_value(runner, &number, field->scale);
}

// Bytes that several fields describe can be right for only some of them.
static nt_value bad_number(nt_plan_runner *runner, const nt_field *field, nt_span bytes,
                           const char *what, nt_faults *faults) {
  nt_append_hex(&runner->text, bytes);
  runner->misfits++;
  nt_report(faults, field->is_one_view ? NT_NOTE : NT_DAMAGE,
            field->is_one_view ? "other-view" : "bad-number",
            "field %.*s holds %.*s, which is not %s; it is null", (int)field->name.size,
            field->name.data, (int)runner->text.size, nt_contents(&runner->text).data, what);
  return null_value;
}

// Programs often left a number blank to say that there was none.
static nt_value bad_zoned(nt_plan_runner *runner, const nt_field *field, nt_span bytes,
                          nt_faults *faults) {
  if (nt_trim_end(bytes, runner->charset->keeps_ascii ? ' ' : 0x40).size)
    return bad_number(runner, field, bytes, "a zoned decimal", faults);
  nt_report(faults, NT_NOTE, "blank-number", "field %.*s is blank; it is null",
            (int)field->name.size, field->name.data);
  return null_value;
}

static nt_value characters_value(nt_plan_runner *runner, const nt_field *field, nt_span bytes,
                                 nt_faults *faults) {
  const nt_charset *charset = runner->charset;
  if (charset->kind == NT_BYTE_TABLE)
    while (bytes.size && charset->narrow[bytes.data[bytes.size - 1]] == ' ')
      bytes.size--;
  if (charset->keeps_ascii && nt_is_ascii(bytes))
    return (nt_value){NT_TEXT_VALUE, .text = nt_trim_end(bytes, ' ')};
  nt_undecodable bad = {0};
  nt_decode(charset, bytes, &runner->text, &bad);
  if (bad.count && field->is_one_view)
    nt_report(faults, NT_NOTE, "other-view", "field %.*s does not hold text here",
              (int)field->name.size, field->name.data);
  else if (bad.count)
    nt_report_undecodable(faults, charset, &bad, field->name);
  return text_value(runner);
}

static nt_value icl_text_value(nt_plan_runner *runner, const nt_field *field, nt_span record,
                               size_t at, nt_faults *faults) {
  runner->codes.size = 0;
  for (size_t bit = at; bit < at + field->bits; bit += 6)
    nt_append_byte(&runner->codes, (uint8_t)read_bits(field, record, bit, 6));
  nt_icl_decode_text(nt_contents(&runner->codes), field->shifted, &runner->text);
  nt_span text = nt_contents(&runner->text);
  if (nt_find(text, 0xEF) < text.size)
    nt_report(faults, NT_DAMAGE, "undecodable",
              "field %.*s: a delta shift has no such character; it became U+FFFD",
              (int)field->name.size, field->name.data);
  return text_value(runner);
}

static double ieee_value(uint64_t bits, size_t width) {
  float narrow;
  double wide;
  uint32_t low = (uint32_t)bits;
  memcpy(&narrow, &low, sizeof narrow);
  memcpy(&wide, &bits, sizeof wide);
  return width == 32 ? narrow : wide;
}

static nt_value word_value(nt_plan_runner *runner, const nt_field *field, uint64_t bits,
                           nt_span bytes, nt_faults *faults) {
  switch (field->type) {
  case NT_IBM_FLOAT:
    return real_value(nt_ibm_to_double(bits << (64 - field->bits)));
  case NT_IEEE_FLOAT:
    return isfinite(ieee_value(bits, field->bits))
               ? real_value(ieee_value(bits, field->bits))
               : bad_number(runner, field, bytes, "a finite number", faults);
  case NT_ICL_INT:
    return integer_value(nt_sign_extend(bits >> (field->bits - 24), 24));
  case NT_ICL_LOGICAL:
    return (nt_value){NT_BOOLEAN_VALUE, .integer = bits >> (field->bits - 24) != 0};
  case NT_ICL_LONG:
    return bits & NT_ICL_OVERFLOW
               ? bad_number(runner, field, bytes, "a double-length integer", faults)
               : integer_value(nt_icl_long(bits));
  case NT_ICL_FLOAT:
    if (bits & NT_ICL_OVERFLOW)
      nt_report(faults, NT_DAMAGE, "overflow-flag",
                "field %.*s has its overflow flag set; its value is kept, but the machine did not "
                "trust it",
                (int)field->name.size, field->name.data);
    return real_value(nt_icl_to_double(bits));
  default:
    return binary_value(runner, field, bits);
  }
}

nt_value nt_read_field(nt_plan_runner *runner, const nt_field *field, nt_span record, size_t at,
                       nt_faults *faults) {
  nt_span bytes = nt_slice(record, at / 8, field->bits / 8);
  nt_decimal number;
  runner->text.size = 0;
  switch (field->type) {
  case NT_CHARACTERS:
    return characters_value(runner, field, bytes, faults);
  case NT_BYTES:
    nt_append_hex(&runner->text, bytes);
    return text_value(runner);
  case NT_PACKED:
    return nt_unpack(bytes, &number) ? decimal_value(runner, &number, field->scale)
                                     : bad_number(runner, field, bytes, "a packed decimal", faults);
  case NT_ZONED:
    return nt_unzone(bytes, field->sign, runner->charset->keeps_ascii, &number)
               ? decimal_value(runner, &number, field->scale)
               : bad_zoned(runner, field, bytes, faults);
  case NT_ICL_TEXT:
    return icl_text_value(runner, field, record, at, faults);
  default:
    return word_value(runner, field, read_bits(field, record, at, field->bits), bytes, faults);
  }
}

static void write_bits(const nt_field *field, uint64_t bits, nt_buffer *out) {
  (field->little_endian ? nt_append_little_endian
                        : nt_append_big_endian)(out, bits, field->bits % 8 ? 8 : field->bits / 8);
}

static bool write_binary(const nt_field *field, const nt_decimal *number, nt_buffer *out) {
  uint64_t magnitude = 0;
  for (size_t i = 0; i < number->count; i++)
    if (__builtin_mul_overflow(magnitude, 10, &magnitude) ||
        __builtin_add_overflow(magnitude, number->digits[i] & 15, &magnitude))
      return false;
  size_t width = field->type == NT_ICL_LONG ? 47 : field->bits;
  width = field->type == NT_ICL_INT ? 24 : width;
  uint64_t mask = UINT64_MAX >> (64 - width);
  if (magnitude >
      (field->type == NT_UINT ? (number->negative ? 0 : mask) : mask / 2 + number->negative))
    return false;
  uint64_t bits = (number->negative ? 0 - magnitude : magnitude) & mask;
  write_bits(field,
             field->type == NT_ICL_LONG ? nt_icl_from_long(bits) : bits << (field->bits - width),
             out);
  return true;
}

bool nt_write_whole(const nt_field *field, const nt_decimal *number, bool ascii, nt_buffer *out) {
  if (field->type != NT_PACKED && field->type != NT_ZONED)
    return write_binary(field, number, out);
  size_t room = field->type == NT_PACKED
                    ? field->bits / 4 - 1
                    : field->bits / 8 - (field->sign >= NT_SIGN_TRAILING_SEPARATE);
  nt_span digits = nt_significant_digits(number);
  if (digits.size > room || (number->negative && field->sign == NT_UNSIGNED))
    return false;
  nt_decimal padded = {.count = room, .negative = number->negative};
  memset(padded.digits, '0', room);
  memcpy(padded.digits + room - digits.size, digits.data, digits.size);
  if (field->type == NT_PACKED)
    nt_pack(&padded, field->sign, out);
  else
    nt_zone(&padded, field->sign, ascii, out);
  return true;
}

bool nt_write_real(const nt_field *field, double value, nt_buffer *out) {
  uint64_t bits = 0;
  bool fits = isfinite(value);
  if (field->type == NT_ICL_FLOAT) {
    fits = nt_double_to_icl(value, &bits);
  } else if (field->type == NT_IBM_FLOAT) {
    fits = nt_double_to_ibm(value, field->bits / 8, &bits);
    bits >>= 64 - field->bits;
  } else if (field->bits == 64) {
    memcpy(&bits, &value, sizeof value);
  } else {
    float narrow = (float)value;
    uint32_t word;
    memcpy(&word, &narrow, sizeof word);
    bits = word;
    fits = isfinite(narrow);
  }
  write_bits(field, bits, out);
  return fits;
}
