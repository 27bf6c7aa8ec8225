#include "lua/recorded.h"

// Its address marks the userdata as ours. That is quicker to set and to check than a metatable.
static const char MARK = 0;

typedef struct {
  const char *mark;
  uint8_t events[];
} recorded;

nt_span nt_push_recorded(lua_State *L, const nt_buffer *events, int owner) {
  if (events->failed)
    luaL_error(L, "not enough memory");
  size_t size = events->size;
  recorded *made = lua_newuserdatauv(L, sizeof *made + size, 1);
  made->mark = &MARK;
  // A finalizer may have run, and used the same buffer.
  if (events->size != size)
    luaL_error(L, "a finalizer has read a tape in the middle of an entry");
  memcpy(made->events, events->data, size);
  lua_pushvalue(L, owner);
  lua_setiuservalue(L, -2, 1);
  return (nt_span){made->events, size};
}

nt_span nt_recorded_events(lua_State *L, int index) {
  const recorded *found = lua_touserdata(L, index);
  size_t size = found ? lua_rawlen(L, index) : 0;
  if (size <= sizeof *found || found->mark != &MARK)
    return (nt_span){0};
  return (nt_span){found->events, size - sizeof *found};
}
