// A reader of the elements that a directory lists, as tables or as recorded events.
#include "codec/directory.h"

#include "lua/recorded.h"
#include "output/recording.h"

#define DIRECTORY "ninetrack.directory"

// Its user value is its description, which holds the names and the character sets. The table
// builder finds the elements' metatable in that, at the number of their shape.
enum { ELEMENT_SHAPE = 2, LONGEST_NUMBER = 4 };

typedef struct {
  nt_directory directory;
  nt_buffer events;
} reader;

static int close_reader(lua_State *L) {
  reader *self = luaL_checkudata(L, 1, DIRECTORY);
  nt_buffer_free(&self->directory.text);
  nt_buffer_free(&self->events);
  return 0;
}

// Reads the kind on top of the stack.
static nt_element_kind get_kind(lua_State *L, size_t longest_inline) {
  int kind = lua_gettop(L);
  size_t inline_size = nt_get_size(L, kind, "inline");
  luaL_argcheck(L, inline_size <= longest_inline, 1, "an inline value is too long for its entry");
  nt_span name = nt_get_span(L, kind, "name");
  lua_getfield(L, kind, "codec");
  return (nt_element_kind){name, luaL_testudata(L, -1, NT_CHARSET), inline_size};
}

// directory{tag_size, number_size, kinds, keys, [ELEMENT_SHAPE] = metatable}
static int new_reader(lua_State *L) {
  enum { DESCRIPTION = 1, READER, KINDS, KEYS };
  luaL_checktype(L, DESCRIPTION, LUA_TTABLE);
  lua_settop(L, DESCRIPTION);
  nt_directory *directory = nt_new_object(L, DIRECTORY, sizeof(reader), 1);
  lua_pushvalue(L, DESCRIPTION);
  lua_setiuservalue(L, READER, 1);
  directory->shape = ELEMENT_SHAPE;
  directory->tag_size = nt_get_size(L, DESCRIPTION, "tag_size");
  directory->number_size = nt_get_size(L, DESCRIPTION, "number_size");
  luaL_argcheck(L,
                directory->tag_size <= LONGEST_NUMBER && directory->number_size <= LONGEST_NUMBER,
                1, "a tag, a size and a position have at most 4 bytes");
  lua_getfield(L, DESCRIPTION, "kinds");
  lua_getfield(L, DESCRIPTION, "keys");
  for (int byte = 0; byte < 256; byte++) {
    if (lua_geti(L, KINDS, byte) == LUA_TTABLE)
      directory->kinds[byte] = get_kind(L, 2 * directory->number_size);
    lua_settop(L, KEYS);
  }
  for (int i = 0; i < NT_ELEMENT_KEYS; i++) {
    luaL_argcheck(L, lua_geti(L, KEYS, i + 1) == LUA_TSTRING, 1, "a shape of three keys expected");
    directory->keys[i] = nt_check_span(L, -1);
  }
  lua_settop(L, READER);
  return 1;
}

// read(entries, area, for_output) gives the elements and whether their tags ascend and descend.
static int read_elements(lua_State *L) {
  reader *self = luaL_checkudata(L, 1, DIRECTORY);
  nt_span entries = nt_check_span(L, 2), area = nt_check_span(L, 3);
  nt_emitter recorder;
  nt_tag_order order;
  self->events.size = 0;
  nt_recorder_init(&recorder, &self->events);
  if (!nt_emit_directory(&self->directory, entries, area, &recorder, &order))
    return 0;
  bool is_for_output = lua_toboolean(L, 4);
  nt_span events = nt_push_recorded(L, &self->events, 1);
  if (!is_for_output) {
    nt_table_builder builder;
    lua_getiuservalue(L, 1, 1);
    nt_table_builder_init(&builder, L, -1);
    nt_replay(events, &builder.emitter);
  }
  lua_pushboolean(L, order.ascends);
  lua_pushboolean(L, order.descends);
  return 3;
}

void nt_bind_directory(lua_State *L) {
  static const luaL_Reg methods[] = {{"read", read_elements}, {NULL, NULL}};
  nt_define_class(L, DIRECTORY, methods, close_reader);
  lua_pushcfunction(L, new_reader);
  lua_setfield(L, -2, "directory");
}
