// Gives a C decoder's entries one at a time, and calls Lua only when something is amiss.
#include "lua/binding.h"

#define CURSOR lua_upvalueindex(1)
#define MAKER lua_upvalueindex(2)
#define READER lua_upvalueindex(3)
#define OTHERWISE lua_upvalueindex(4)
#define TOUCHES_KEY lua_upvalueindex(5)

static int leave_to_lua(lua_State *L, int arguments) {
  lua_pushvalue(L, OTHERWISE);
  lua_insert(L, -arguments - 1);
  lua_callk(L, arguments, 1, 0, nt_return_top);
  return 1;
}

// Pushes the next record, unless damage is near or the cursor needs attention.
static inline bool push_record(lua_State *L) {
  nt_cursor *cursor = lua_touserdata(L, CURSOR);
  lua_pushvalue(L, TOUCHES_KEY);
  if (lua_rawget(L, READER) != LUA_TNIL || !nt_is_cursor_open(cursor) || !nt_cursor_next(cursor))
    return false;
  nt_push_span(L, cursor->framer.record);
  return true;
}

static inline int give_entry(lua_State *L, nt_faults *faults) {
  if (faults->count == 0)
    return 1;
  nt_push_faults(L, faults);
  return leave_to_lua(L, 2);
}

static int next_table(lua_State *L) {
  if (!push_record(L))
    return leave_to_lua(L, 0);
  nt_faults faults;
  nt_push_decoded(L, MAKER, nt_check_span(L, -1), &faults);
  return give_entry(L, &faults);
}

static int next_lazy_entry(lua_State *L) {
  if (!push_record(L))
    return leave_to_lua(L, 0);
  nt_faults faults;
  nt_push_lazy_entry(L, MAKER, &faults);
  return give_entry(L, &faults);
}

// entry_step(cursor, decoder, reader, otherwise, the metatable of lazy entries or nil) makes a
// function that returns the next entry. For one with faults it returns otherwise(entry, faults).
// If the cursor needs attention, or the reader has `touches`, it returns otherwise().
static int entry_step(lua_State *L) {
  enum { DECODER = 2, LAZY = 5 };
  luaL_checkudata(L, 1, NT_CURSOR);
  luaL_checkudata(L, DECODER, NT_DECODER);
  luaL_checktype(L, 3, LUA_TTABLE);
  luaL_checktype(L, 4, LUA_TFUNCTION);
  bool is_lazy = !lua_isnoneornil(L, LAZY);
  if (is_lazy) {
    nt_push_lazy_source(L, DECODER, LAZY);
    lua_replace(L, DECODER);
  }
  lua_settop(L, LAZY - 1);
  lua_pushliteral(L, "touches");
  lua_pushcclosure(L, is_lazy ? next_lazy_entry : next_table, 5);
  return 1;
}

void nt_bind_entry_step(lua_State *L) {
  lua_pushcfunction(L, entry_step);
  lua_setfield(L, -2, "entry_step");
}
