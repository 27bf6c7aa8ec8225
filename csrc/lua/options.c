// The quick part of checking options, which an archive does for the header of every member.
#include "lua/binding.h"

enum { GIVEN = 1, RULES, COPY, KEY, VALUE, RULE };

// Whether the rule is a list with the value in it, or begins with the name of its type.
static bool plainly_obeys(lua_State *L) {
  for (lua_Integer i = lua_istable(L, RULE) ? (lua_Integer)lua_rawlen(L, RULE) : 0; i > 0; i--) {
    lua_rawgeti(L, RULE, i);
    if (lua_rawequal(L, -1, VALUE))
      return true;
    lua_pop(L, 1);
  }
  if (lua_type(L, RULE) != LUA_TSTRING)
    return false;
  nt_span rule = nt_check_span(L, RULE);
  const char *type = lua_isinteger(L, VALUE) ? "integer" : luaL_typename(L, VALUE);
  return nt_equal(nt_slice(rule, 0, nt_find(rule, '|')), nt_string(type));
}

// copy_if_typed(given, rules): a copy of a plain table, or nothing if Lua must look more closely.
static int copy_if_typed(lua_State *L) {
  enum { USUAL_KEYS = 8 };
  lua_settop(L, RULES);
  if (!lua_istable(L, GIVEN) || !lua_istable(L, RULES) || lua_getmetatable(L, GIVEN))
    return 0;
  lua_createtable(L, 0, USUAL_KEYS);
  for (lua_pushnil(L); lua_next(L, GIVEN); lua_settop(L, KEY)) {
    lua_pushvalue(L, KEY);
    lua_rawget(L, RULES);
    if (!plainly_obeys(L))
      return 0;
    lua_pushvalue(L, KEY);
    lua_pushvalue(L, VALUE);
    lua_rawset(L, COPY);
  }
  return 1;
}

void nt_bind_options(lua_State *L) {
  lua_pushcfunction(L, copy_if_typed);
  lua_setfield(L, -2, "copy_if_typed");
}
