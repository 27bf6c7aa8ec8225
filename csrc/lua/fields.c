// Tagged fields of several values, as shaped tables. Lua would make several calls for each.
#include "base/utf8.h"
#include "lua/recorded.h"
#include "output/recording.h"

enum { NAMES = 1, TEXTS, SEPARATOR, SHAPE, FORM, NAME_KEY, VALUES_KEY };

static void push_pieces(lua_State *L, nt_span text, uint8_t separator) {
  size_t count = 1;
  for (size_t at = 0; (at += nt_find(nt_after(text, at), separator)) < text.size; at++)
    count++;
  lua_createtable(L, (int)nt_min(count, 1 << 20), 0);
  for (size_t i = 1; i <= count; i++) {
    size_t size = i == count ? text.size : nt_find(text, separator);
    nt_push_span(L, nt_slice(text, 0, size));
    lua_rawseti(L, -2, (lua_Integer)i);
    text = nt_after(text, nt_min(size + 1, text.size));
  }
}

// Leaves the shape's list of keys, and its first two, after the arguments.
static void push_keys(lua_State *L) {
  lua_settop(L, SHAPE);
  bool has_keys = lua_getfield(L, SHAPE, "__form") == LUA_TTABLE &&
                  lua_rawgeti(L, FORM, 1) == LUA_TSTRING && lua_rawgeti(L, FORM, 2) == LUA_TSTRING;
  luaL_argcheck(L, has_keys, SHAPE, "a shape of two keys expected");
}

// False unless every name and text is a string that an output can take as it is.
static bool emit_fields(lua_State *L, nt_emitter *emitter, uint8_t separator) {
  nt_span name_key = nt_check_span(L, NAME_KEY), values_key = nt_check_span(L, VALUES_KEY);
  if (!nt_is_utf8(name_key) || !nt_is_utf8(values_key) || separator > 0x7F)
    return false;
  emitter->open(emitter, NULL, NT_LIST);
  for (lua_Integer i = 1; lua_rawgeti(L, NAMES, i) != LUA_TNIL; i++) {
    if (lua_type(L, -1) != LUA_TSTRING || lua_rawgeti(L, TEXTS, i) != LUA_TSTRING)
      return false;
    nt_span name = nt_check_span(L, -2), text = nt_check_span(L, -1);
    if (!nt_is_utf8(name) || !nt_is_utf8(text))
      return false;
    emitter->open(emitter, NULL, NT_UNSHAPED);
    nt_emit_text(emitter, &name_key, name);
    emitter->open(emitter, &values_key, NT_LIST);
    for (size_t at = 0, size; at <= text.size; at += size + 1) {
      size = nt_find(nt_after(text, at), separator);
      nt_emit_text(emitter, NULL, nt_slice(text, at, size));
    }
    emitter->close(emitter, NT_LIST);
    emitter->close(emitter, NT_UNSHAPED);
    lua_settop(L, VALUES_KEY);
  }
  emitter->close(emitter, NT_LIST);
  return true;
}

static bool push_recorded_fields(lua_State *L, uint8_t separator) {
  nt_emitter recorder;
  nt_recorder_init(&recorder, nt_scratch(L));
  bool is_recorded = emit_fields(L, &recorder, separator);
  lua_settop(L, VALUES_KEY);
  if (is_recorded)
    nt_push_recorded(L, recorder.out, FORM);
  return is_recorded;
}

// split_fields(names, texts, separator, shape, whether a recording will do)
static int split_fields(lua_State *L) {
  luaL_checktype(L, NAMES, LUA_TTABLE);
  luaL_checktype(L, TEXTS, LUA_TTABLE);
  nt_span separator = nt_check_span(L, SEPARATOR);
  luaL_argcheck(L, separator.size == 1, SEPARATOR, "one byte expected");
  luaL_checktype(L, SHAPE, LUA_TTABLE);
  bool is_for_output = lua_toboolean(L, SHAPE + 1);
  push_keys(L);
  if (is_for_output && push_recorded_fields(L, separator.data[0]))
    return 1;
  size_t count = lua_rawlen(L, NAMES);
  lua_createtable(L, (int)nt_min(count, 1 << 20), 0);
  int list = lua_gettop(L), text = list + 1, field = list + 2;
  for (lua_Integer i = 1; i <= (lua_Integer)count; i++) {
    luaL_argcheck(L, lua_rawgeti(L, TEXTS, i) == LUA_TSTRING, TEXTS,
                  "a string for each name expected");
    lua_createtable(L, 0, 2);
    lua_pushvalue(L, NAME_KEY);
    lua_rawgeti(L, NAMES, i);
    lua_rawset(L, field);
    lua_pushvalue(L, VALUES_KEY);
    nt_span bytes = nt_check_span(L, text);
    if (nt_find(bytes, separator.data[0]) < bytes.size) {
      push_pieces(L, bytes, separator.data[0]);
    } else {
      lua_createtable(L, 1, 0);
      lua_pushvalue(L, text);
      lua_rawseti(L, -2, 1);
    }
    lua_rawset(L, field);
    lua_pushvalue(L, SHAPE);
    lua_setmetatable(L, field);
    lua_rawseti(L, list, i);
    lua_settop(L, list);
  }
  return 1;
}

void nt_bind_fields(lua_State *L) {
  lua_pushcfunction(L, split_fields);
  lua_setfield(L, -2, "split_fields");
}
