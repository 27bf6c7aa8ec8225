// The loop of stream:transform. In Lua, it takes longer than most of the scripts that it runs.
// Whatever it calls may yield, so it is a list of stages, each of which ends in one call.
#include "lua/binding.h"

#define NEXT_ITEM lua_upvalueindex(1)
#define SCRIPT lua_upvalueindex(2)
#define ON_ERROR lua_upvalueindex(3)
#define AS_LIST lua_upvalueindex(4)
#define WAITING lua_upvalueindex(5) // what the script last gave, while some of that is left
#define GIVEN lua_upvalueindex(6)   // how many of those have been returned

enum { HANDLER = 1, ITEM, RESULT };

typedef enum { NEEDS_ITEM, HAS_ITEM, HAS_RESULTS, HAS_LIST } stage;

// A list has a first item or is empty, and a stream is an empty table.
static bool is_one_item(lua_State *L) {
  if (!lua_istable(L, RESULT))
    return true;
  bool is_one = lua_rawgeti(L, RESULT, 1) == LUA_TNIL;
  bool is_same_entry = lua_rawequal(L, ITEM, RESULT) && lua_getmetatable(L, RESULT);
  if (is_one && !is_same_entry)
    is_one = lua_next(L, RESULT);
  lua_settop(L, RESULT);
  return is_one;
}

static bool push_waiting(lua_State *L) {
  if (lua_isnil(L, WAITING))
    return false;
  lua_Integer position = lua_tointeger(L, GIVEN) + 1;
  lua_pushinteger(L, position);
  lua_replace(L, GIVEN);
  if (lua_rawgeti(L, WAITING, position) != LUA_TNIL)
    return true;
  lua_replace(L, WAITING);
  return false;
}

static int go_on(lua_State *L, int status, lua_KContext context) {
  stage at = (stage)context;
  while (status == LUA_OK || status == LUA_YIELD) {
    if (at == NEEDS_ITEM) {
      if (push_waiting(L))
        return 1;
      lua_settop(L, 0);
      lua_pushvalue(L, ON_ERROR);
      lua_pushvalue(L, NEXT_ITEM);
      at = HAS_ITEM;
      lua_callk(L, 0, 1, at, go_on);
    } else if (at == HAS_ITEM) {
      if (lua_isnil(L, ITEM))
        return 1;
      lua_pushvalue(L, SCRIPT);
      lua_pushvalue(L, ITEM);
      at = HAS_RESULTS;
      status = lua_pcallk(L, 1, LUA_MULTRET, HANDLER, at, go_on);
    } else if (at == HAS_LIST) {
      luaL_checktype(L, RESULT, LUA_TTABLE);
      lua_replace(L, WAITING);
      lua_pushinteger(L, 0);
      lua_replace(L, GIVEN);
      at = NEEDS_ITEM;
    } else {
      int count = lua_gettop(L) - ITEM;
      luaL_checkstack(L, LUA_MINSTACK, NULL);
      if (count <= 1 && !lua_toboolean(L, RESULT)) {
        at = NEEDS_ITEM;
      } else if (count == 1 && is_one_item(L)) {
        return 1;
      } else {
        lua_pushvalue(L, AS_LIST);
        lua_insert(L, RESULT);
        at = HAS_LIST;
        lua_callk(L, count, 1, at, go_on);
      }
    }
  }
  return lua_error(L);
}

static int next_result(lua_State *L) { return go_on(L, LUA_OK, NEEDS_ITEM); }

// transformed(next_item, script, on_error, as_list) makes a function that returns each result of
// the script in turn. as_list(...) makes a list of what may be several results.
static int transformed(lua_State *L) {
  enum { FUNCTIONS = 4 };
  for (int i = 1; i <= FUNCTIONS; i++)
    luaL_checktype(L, i, LUA_TFUNCTION);
  lua_settop(L, FUNCTIONS);
  lua_pushnil(L);
  lua_pushinteger(L, 0);
  lua_pushcclosure(L, next_result, FUNCTIONS + 2);
  return 1;
}

void nt_bind_transform(lua_State *L) {
  lua_pushcfunction(L, transformed);
  lua_setfield(L, -2, "transformed");
}
