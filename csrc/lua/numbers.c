// Whole arrays from one binary form to another, without a Lua value for each element.
#include "codec/ibm_float.h"
#include "codec/icl.h"
#include "codec/vector.h"
#include "lua/binding.h"

// Each converts one element, and returns false if it did not fit or was flagged.
typedef bool (*converter)(uint64_t in, uint8_t *out);

static void store_big_endian(uint64_t value, uint8_t *out, size_t width) {
  for (size_t i = width; i-- > 0; value >>= 8)
    out[i] = (uint8_t)value;
}

static bool ibm8_to_double(uint64_t in, uint8_t *out) {
  double value = nt_ibm_to_double(in);
  memcpy(out, &value, sizeof value);
  return true;
}

static bool ibm4_to_double(uint64_t in, uint8_t *out) { return ibm8_to_double(in << 32, out); }

static bool ibm8_to_float(uint64_t in, uint8_t *out) {
  float value = nt_ibm_to_float(in);
  memcpy(out, &value, sizeof value);
  return true;
}

static bool word_to_fullword(uint64_t in, uint8_t *out) {
  store_big_endian((uint64_t)nt_sign_extend(in, 24), out, 4);
  return true;
}

static bool word_to_halfword(uint64_t in, uint8_t *out) {
  store_big_endian(in, out, 2);
  return nt_sign_extend(in, 24) == nt_sign_extend(in & 0xFFFF, 16);
}

static bool icl_float_to_ibm(uint64_t in, uint8_t *out) {
  uint64_t bits;
  bool fits = nt_double_to_ibm(nt_icl_to_double(in), 8, &bits);
  store_big_endian(bits, out, 8);
  return fits && !(in & NT_ICL_OVERFLOW);
}

static bool word_to_frames(uint64_t in, uint8_t *out) {
  for (size_t i = 0; i < 4; i++)
    out[i] = in >> (18 - 6 * i) & 0x3F;
  return true;
}

static bool frames_to_word(uint64_t in, uint8_t *out) {
  uint64_t word = 0;
  for (size_t i = 0; i < 4; i++)
    word = word << 6 | (in >> (24 - 8 * i) & 0x3F);
  store_big_endian(word, out, 3);
  return true;
}

static const struct {
  const char *name;
  size_t in_size, out_size;
  converter convert;
} conversions[] = {
    {"ibm4_to_float", 4, 4, NULL},
    {"ibm4_to_double", 4, 8, ibm4_to_double},
    {"ibm8_to_float", 8, 4, ibm8_to_float},
    {"ibm8_to_double", 8, 8, ibm8_to_double},
    {"word_to_fullword", 3, 4, word_to_fullword},
    {"word_to_halfword", 3, 2, word_to_halfword},
    {"icl_float_to_ibm", 6, 8, icl_float_to_ibm},
    {"word_to_frames", 3, 4, word_to_frames},
    {"frames_to_word", 4, 3, frames_to_word},
};

// The upvalue picks the conversion. Returns the bytes, and a list of the elements that did not fit.
static int convert(lua_State *L) {
  size_t which = (size_t)lua_tointeger(L, lua_upvalueindex(1));
  size_t in_size = conversions[which].in_size, out_size = conversions[which].out_size;
  nt_span in = nt_check_span(L, 1);
  size_t count = in.size / in_size;
  if (in.size % in_size)
    return nt_push_failure(L,
                           lua_pushfstring(L, "%I bytes are not a whole number of %d-byte values",
                                           (lua_Integer)in.size, (int)in_size));
  lua_newtable(L);
  nt_buffer *out = nt_scratch(L);
  if (!nt_reserve(out, count * out_size))
    return luaL_error(L, "not enough memory");
  if (!conversions[which].convert)
    nt_vector()->ibm_to_floats(in.data, out->data, count);
  lua_Integer misfits = 0;
  for (size_t i = 0; conversions[which].convert && i < count; i++) {
    if (!conversions[which].convert(nt_big_endian(in.data + i * in_size, in_size),
                                    out->data + i * out_size)) {
      lua_pushinteger(L, (lua_Integer)i + 1);
      lua_rawseti(L, -2, ++misfits);
    }
  }
  out->size = count * out_size;
  nt_push_buffer(L, out);
  lua_insert(L, -2);
  return 2;
}

void nt_bind_numbers(lua_State *L) {
  for (size_t i = 0; i < NT_COUNT(conversions); i++) {
    lua_pushinteger(L, (lua_Integer)i);
    lua_pushcclosure(L, convert, 1);
    lua_setfield(L, -2, conversions[i].name);
  }
  nt_set_string(L, "vector_path", nt_vector()->name);
}
