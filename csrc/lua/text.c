// String helpers that would be slow in Lua.
#include "base/utf8.h"
#include "codec/vector.h"
#include "lua/binding.h"
#include "record/periodicity.h"

static int hex(lua_State *L) {
  nt_span bytes = nt_check_span(L, 1);
  nt_buffer *text = nt_scratch(L);
  nt_append_hex(text, bytes);
  nt_push_buffer(L, text);
  return 1;
}

static int printable(lua_State *L) {
  nt_span bytes = nt_check_span(L, 1);
  nt_buffer *text = nt_scratch(L);
  nt_append_printable(text, bytes, lua_toboolean(L, 2));
  nt_push_buffer(L, text);
  return 1;
}

// Pushes a list split at the first mark. A piece that holds later marks becomes a list in turn.
static void push_split(lua_State *L, nt_span bytes, nt_span marks) {
  size_t count = 1;
  for (size_t at = 0; (at += nt_find(nt_after(bytes, at), marks.data[0])) < bytes.size; at++)
    count++;
  lua_createtable(L, (int)nt_min(count, 1 << 20), 0);
  for (size_t i = 1; i <= count; i++) {
    nt_span piece = nt_slice(bytes, 0, nt_find(bytes, marks.data[0]));
    if (nt_has_any(piece, nt_after(marks, 1)))
      push_split(L, piece, nt_after(marks, 1));
    else
      nt_push_span(L, piece);
    lua_rawseti(L, -2, (lua_Integer)i);
    bytes = nt_after(bytes, nt_min(piece.size + 1, bytes.size));
  }
}

// split(bytes, three marks), or split(bytes, separator, true).
static int split(lua_State *L) {
  nt_span bytes = nt_check_span(L, 1), marks = nt_check_span(L, 2);
  luaL_argcheck(L, marks.size == 1 || (marks.size == 3 && !lua_toboolean(L, 3)), 2,
                "one byte expected");
  push_split(L, bytes, marks);
  return 1;
}

// Callers ask about the same set for every record, so the latest is kept as a table.
typedef struct {
  const uint8_t *set; // the bytes of the string that is its user value
  uint8_t has[256];
} byte_set;

static const byte_set *as_byte_set(lua_State *L, int index) {
  byte_set *latest = lua_touserdata(L, lua_upvalueindex(1));
  nt_span set = nt_check_span(L, index);
  if (latest->set != set.data) {
    *latest = (byte_set){.set = set.data};
    for (size_t i = 0; i < set.size; i++)
      latest->has[set.data[i]] = 1;
    lua_pushvalue(L, index);
    lua_setiuservalue(L, lua_upvalueindex(1), 1);
  }
  return latest;
}

// The sum of each byte's weight, which is 0, 1 or 2. False if one has the weight 0x80 instead.
static bool add_weights(nt_span bytes, const uint8_t weights[256], size_t *sum) {
  enum { STRETCH = 960, PART = 96 }; // whole vectors; a part is few enough to add up in a byte
  uint8_t found[STRETCH];
  for (size_t size; bytes.size; bytes = nt_after(bytes, size)) {
    size = nt_min(bytes.size, STRETCH);
    if (!nt_vector()->translate(weights, bytes.data, found, size))
      return false;
    size_t at = 0;
    for (; at + PART <= size; at += PART) {
      uint8_t in_part = 0;
      for (size_t i = 0; i < PART; i++)
        in_part = (uint8_t)(in_part + found[at + i]);
      *sum += in_part;
    }
    for (; at < size; at++)
      *sum += found[at];
  }
  return true;
}

// count_bytes(bytes, set): how many of the bytes are in the set.
static int count_bytes(lua_State *L) {
  nt_span bytes = nt_check_span(L, 1);
  size_t count = 0;
  add_weights(bytes, as_byte_set(L, 2)->has, &count);
  lua_pushinteger(L, (lua_Integer)count);
  return 1;
}

// weigh(bytes, a string of 256 weights): their sum, or nothing if a byte has the weight 0x80.
static int weigh(lua_State *L) {
  nt_span bytes = nt_check_span(L, 1), weights = nt_check_span(L, 2);
  luaL_argcheck(L, weights.size == 256, 2, "256 weights expected");
  size_t sum = 0;
  bool is_allowed = add_weights(bytes, weights.data, &sum);
  lua_pushinteger(L, (lua_Integer)sum);
  return is_allowed;
}

// holds_any(blocks, set): whether any of the strings has any of a few bytes.
static int holds_any(lua_State *L) {
  luaL_checktype(L, 1, LUA_TTABLE);
  nt_span set = nt_check_span(L, 2);
  bool is_found = false;
  for (lua_Integer i = 1; !is_found && lua_rawgeti(L, 1, i) == LUA_TSTRING; i++) {
    nt_span block = nt_check_span(L, -1);
    for (size_t k = 0; k < set.size && !is_found; k++)
      is_found = nt_find(block, set.data[k]) < block.size;
    lua_pop(L, 1);
  }
  lua_pushboolean(L, is_found);
  return 1;
}

#define HISTOGRAM "ninetrack.histogram"

// histogram(bytes) counts each byte once, so that many sets can then be weighed quickly.
static int histogram(lua_State *L) {
  enum { LANES = 4 }; // a run of one byte would otherwise wait on a single counter
  nt_span bytes = nt_check_span(L, 1);
  luaL_argcheck(L, bytes.size <= UINT32_MAX, 1, "too long");
  uint32_t lanes[LANES][256] = {{0}};
  size_t at = 0;
  for (; at + LANES <= bytes.size; at += LANES)
    for (size_t lane = 0; lane < LANES; lane++)
      lanes[lane][bytes.data[at + lane]]++;
  for (; at < bytes.size; at++)
    lanes[0][bytes.data[at]]++;
  uint32_t *counts = nt_new_object(L, HISTOGRAM, sizeof lanes[0], 0);
  for (size_t lane = 0; lane < LANES; lane++)
    for (size_t byte = 0; byte < 256; byte++)
      counts[byte] += lanes[lane][byte];
  return 1;
}

// count(set): how many of the bytes were in the set, which must not repeat any.
static int histogram_count(lua_State *L) {
  const uint32_t *counts = luaL_checkudata(L, 1, HISTOGRAM);
  nt_span set = nt_check_span(L, 2);
  lua_Integer count = 0;
  for (size_t i = 0; i < set.size; i++)
    count += counts[set.data[i]];
  lua_pushinteger(L, count);
  return 1;
}

// periodicity(bytes, length): how well a byte's column predicts its kind, from 0 to about 1.
static int periodicity(lua_State *L) {
  nt_span bytes = nt_check_span(L, 1);
  lua_Integer length = luaL_checkinteger(L, 2);
  luaL_argcheck(L, length > 0, 2, "out of range");
  lua_pushnumber(L, nt_periodicity(bytes, (size_t)length));
  return 1;
}

void nt_bind_text(lua_State *L) {
  static const luaL_Reg functions[] = {{"hex", hex},
                                       {"printable", printable},
                                       {"split", split},
                                       {"weigh", weigh},
                                       {"holds_any", holds_any},
                                       {"histogram", histogram},
                                       {"periodicity", periodicity},
                                       {NULL, NULL}};
  static const luaL_Reg histogram_methods[] = {{"count", histogram_count}, {NULL, NULL}};
  nt_define_class(L, HISTOGRAM, histogram_methods, NULL);
  luaL_setfuncs(L, functions, 0);
  *(byte_set *)lua_newuserdatauv(L, sizeof(byte_set), 1) = (byte_set){0};
  lua_pushcclosure(L, count_bytes, 1);
  lua_setfield(L, -2, "count_bytes");
}
