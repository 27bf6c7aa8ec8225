// Events to Lua values. The finished entry is left on top of the stack.
#include "lua/binding.h"

// Moves the value on top into the table below its key, or onto the end of the list below it.
static void store(nt_table_builder *builder) {
  lua_Integer *length = &builder->lengths[builder->emitter.depth];
  if (builder->emitter.depth == 0)
    return;
  if (*length < 0)
    lua_rawset(builder->L, -3);
  else
    lua_rawseti(builder->L, -2, ++*length);
}

static void reshape(nt_emitter *emitter, int shape) {
  nt_table_builder *builder = (nt_table_builder *)emitter;
  if (lua_rawgeti(builder->L, builder->shapes, shape) == LUA_TTABLE)
    lua_setmetatable(builder->L, -2);
  else
    lua_pop(builder->L, 1);
}

// Shape 1 is a whole entry, and the later ones are its parts.
static int likely_keys(int shape) {
  if (shape == NT_LIST)
    return 0;
  if (shape == NT_UNSHAPED)
    return 1;
  return shape == 1 ? 8 : 4;
}

static void open_table(nt_emitter *emitter, const nt_span *key, int shape) {
  nt_table_builder *builder = (nt_table_builder *)emitter;
  luaL_checkstack(builder->L, 6, NULL);
  if (key)
    nt_push_span(builder->L, *key);
  lua_createtable(builder->L, 0, likely_keys(shape));
  if (shape != NT_LIST)
    reshape(emitter, shape);
  builder->lengths[++emitter->depth] = shape == NT_LIST ? 0 : -1;
}

static void close_table(nt_emitter *emitter, int shape) {
  (void)shape;
  emitter->depth--;
  store((nt_table_builder *)emitter);
}

// Any text is copied before Lua can collect garbage, and so run a finalizer.
void nt_push_value(lua_State *L, int shapes, const nt_value *value) {
  switch (value->kind) {
  case NT_TEXT_VALUE:
    nt_push_span(L, value->text);
    break;
  case NT_DECIMAL_VALUE:
    nt_push_span(L, value->text);
    lua_createtable(L, 1, 0);
    lua_insert(L, -2);
    lua_rawseti(L, -2, 1);
    lua_getfield(L, shapes, "decimal");
    lua_setmetatable(L, -2);
    break;
  case NT_INTEGER_VALUE:
    lua_pushinteger(L, value->integer);
    break;
  case NT_REAL_VALUE:
    lua_pushnumber(L, value->real);
    break;
  case NT_BOOLEAN_VALUE:
    lua_pushboolean(L, value->integer != 0);
    break;
  default:
    lua_getfield(L, shapes, "null");
  }
}

static void push_value(nt_emitter *emitter, const nt_span *key, const nt_value *value) {
  nt_table_builder *builder = (nt_table_builder *)emitter;
  if (key)
    nt_push_span(builder->L, *key);
  nt_push_value(builder->L, builder->shapes, value);
  store(builder);
}

void nt_table_builder_init(nt_table_builder *builder, lua_State *L, int shapes) {
  builder->emitter = (nt_emitter){
      .open = open_table, .close = close_table, .value = push_value, .reshape = reshape};
  builder->L = L;
  builder->shapes = lua_absindex(L, shapes);
}
