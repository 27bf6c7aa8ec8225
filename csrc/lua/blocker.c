#include "record/blocker.h"

#include "lua/binding.h"

#define BLOCKER "ninetrack.blocker"

static int close_blocker(lua_State *L) {
  nt_blocker_free(luaL_checkudata(L, 1, BLOCKER));
  return 0;
}

static int new_blocker(lua_State *L) {
  luaL_checktype(L, 1, LUA_TTABLE);
  nt_blocker blocker = {
      .kind = (nt_frame_kind)nt_get_choice(L, 1, "kind", nt_frame_kind_names),
      .block_size = nt_get_size(L, 1, "blksize"),
      .record_size = nt_get_size(L, 1, "lrecl"),
      .prefix_size = nt_get_size(L, 1, "skip"),
      .blocked = nt_get_flag(L, 1, "blocked"),
      .spanned = nt_get_flag(L, 1, "spanned"),
      .has_bdw = nt_get_flag(L, 1, "bdw"),
      .pad = nt_get_byte(L, 1, "pad"),
      .pad_to = nt_get_size(L, 1, "pad_to"),
  };
  *(nt_blocker *)nt_new_object(L, BLOCKER, sizeof blocker, 0) = blocker;
  return 1;
}

// put(record), or put() at the end. Returns true and a list of any finished blocks.
static int put(lua_State *L) {
  nt_blocker *blocker = luaL_checkudata(L, 1, BLOCKER);
  nt_message error = {{0}};
  blocker->finished.size = 0;
  if (lua_isnoneornil(L, 2))
    nt_blocker_flush(blocker);
  else if (!nt_blocker_put(blocker, nt_check_span(L, 2), &error))
    return nt_push_failure(L, error.text);
  if (blocker->finished.failed)
    return nt_push_failure(L, "out of memory");
  lua_pushboolean(L, true);
  if (blocker->finished.size == 0)
    return 1;
  lua_newtable(L);
  lua_Integer count = 0;
  for (size_t at = 0, size; at < blocker->finished.size; at += 4 + size) {
    size = nt_big_endian(blocker->finished.data + at, 4);
    nt_push_span(L, nt_slice(nt_contents(&blocker->finished), at + 4, size));
    lua_rawseti(L, -2, ++count);
  }
  return 2;
}

void nt_bind_blocker(lua_State *L) {
  static const luaL_Reg methods[] = {{"put", put}, {NULL, NULL}};
  nt_define_class(L, BLOCKER, methods, close_blocker);
  lua_pushcfunction(L, new_blocker);
  lua_setfield(L, -2, "blocker");
}
