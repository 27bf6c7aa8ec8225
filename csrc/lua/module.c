// The module's entry point, and the helpers that the bindings share.
#include "lua/binding.h"

#define SCRATCH "ninetrack.scratch"

static const char scratch_key = 0;

void nt_define_class(lua_State *L, const char *name, const luaL_Reg *methods,
                     lua_CFunction release) {
  luaL_newmetatable(L, name);
  lua_newtable(L);
  if (methods)
    luaL_setfuncs(L, methods, 0);
  lua_setfield(L, -2, "__index");
  if (release) {
    lua_pushcfunction(L, release);
    lua_setfield(L, -2, "__gc");
    lua_pushcfunction(L, release);
    lua_setfield(L, -2, "__close");
  }
  lua_pop(L, 1);
}

void *nt_new_object(lua_State *L, const char *class_name, size_t size, int user_values) {
  void *object = memset(lua_newuserdatauv(L, size, user_values), 0, size);
  luaL_setmetatable(L, class_name);
  return object;
}

static int release_scratch(lua_State *L) {
  nt_buffer_free(luaL_checkudata(L, 1, SCRATCH));
  return 0;
}

nt_buffer *nt_scratch(lua_State *L) {
  lua_rawgetp(L, LUA_REGISTRYINDEX, &scratch_key);
  nt_buffer *buffer = lua_touserdata(L, -1);
  lua_pop(L, 1);
  if (buffer->failed || buffer->capacity > 1 << 20)
    nt_buffer_free(buffer);
  buffer->size = 0;
  return buffer;
}

void nt_push_buffer(lua_State *L, nt_buffer *buffer) {
  if (buffer->failed)
    luaL_error(L, "not enough memory");
  nt_push_span(L, nt_contents(buffer));
}

nt_span nt_check_span(lua_State *L, int index) {
  size_t size;
  const char *data = luaL_checklstring(L, index, &size);
  return (nt_span){(const uint8_t *)data, size};
}

int nt_push_failure(lua_State *L, const char *message) {
  luaL_pushfail(L);
  lua_pushstring(L, message);
  return 2;
}

int nt_return_top(lua_State *L, int status, lua_KContext context) {
  (void)L;
  (void)status;
  (void)context;
  return 1;
}

void nt_push_faults(lua_State *L, nt_faults *faults) {
  static const char *const severities[] = {
      [NT_NOTE] = "note", [NT_DAMAGE] = "damage", [NT_FAILURE] = "failure"};
  size_t count = faults->count;
  faults->count = 0;
  if (count == 0) {
    lua_pushnil(L);
    return;
  }
  lua_createtable(L, (int)count, 0);
  for (size_t i = 0; i < count; i++) {
    const nt_fault *fault = &faults->items[i];
    lua_createtable(L, 0, 8);
    nt_set_string(L, "code", fault->code);
    nt_set_string(L, "severity", severities[fault->severity]);
    nt_set_string(L, "message", fault->message.text);
    nt_set_integer(L, "offset", fault->place.offset);
    if (fault->place.block)
      nt_set_integer(L, "block", fault->place.block);
    if (fault->place.record)
      nt_set_integer(L, "record", fault->place.record);
    if (fault->repeats)
      nt_set_integer(L, "repeats", fault->repeats);
    lua_rawseti(L, -2, (lua_Integer)i + 1);
  }
}

lua_Integer nt_get_integer(lua_State *L, int index, const char *key, lua_Integer fallback) {
  int is_integer = 1;
  lua_Integer value =
      lua_getfield(L, index, key) == LUA_TNIL ? fallback : lua_tointegerx(L, -1, &is_integer);
  if (!is_integer)
    luaL_error(L, "'%s' must be an integer", key);
  lua_pop(L, 1);
  return value;
}

size_t nt_get_size(lua_State *L, int index, const char *key) {
  lua_Integer value = nt_get_integer(L, index, key, 0);
  if (value < 0 || value > INT32_MAX)
    luaL_error(L, "'%s' is out of range", key);
  return (size_t)value;
}

bool nt_get_flag(lua_State *L, int index, const char *key) {
  lua_getfield(L, index, key);
  bool flag = lua_toboolean(L, -1);
  lua_pop(L, 1);
  return flag;
}

nt_span nt_get_span(lua_State *L, int index, const char *key) {
  int type = lua_getfield(L, index, key);
  if (type != LUA_TNIL && type != LUA_TSTRING)
    luaL_error(L, "'%s' must be a string", key);
  nt_span bytes = type == LUA_TNIL ? NT_TEXT("") : nt_check_span(L, -1);
  lua_pop(L, 1);
  return bytes;
}

int nt_get_byte(lua_State *L, int index, const char *key) {
  nt_span bytes = nt_get_span(L, index, key);
  if (bytes.size > 1)
    luaL_error(L, "'%s' must be one byte", key);
  return bytes.size ? bytes.data[0] : NT_NO_BYTE;
}

int nt_get_choice(lua_State *L, int index, const char *key, const char *const names[]) {
  nt_span name = nt_get_span(L, index, key);
  for (int i = 0; names[i]; i++)
    if (name.size == 0 || nt_equal(name, nt_string(names[i])))
      return i;
  return luaL_error(L, "'%s' cannot be '%s'", key, name.data);
}

void nt_set_integer(lua_State *L, const char *key, uint64_t value) {
  lua_pushinteger(L, (lua_Integer)value);
  lua_setfield(L, -2, key);
}

void nt_set_string(lua_State *L, const char *key, const char *value) {
  lua_pushstring(L, value);
  lua_setfield(L, -2, key);
}

__attribute__((visibility("default"))) int luaopen_ninetrack_core(lua_State *L);

int luaopen_ninetrack_core(lua_State *L) {
  static void (*const binders[])(lua_State *) = {
      nt_bind_image,      nt_bind_cursor, nt_bind_blocker,    nt_bind_charset,   nt_bind_decoder,
      nt_bind_iso2709,    nt_bind_plan,   nt_bind_numbers,    nt_bind_output,    nt_bind_sqlite,
      nt_bind_label,      nt_bind_digest, nt_bind_text,       nt_bind_system,    nt_bind_signals,
      nt_bind_lazy_entry, nt_bind_checks, nt_bind_measure,    nt_bind_fields,    nt_bind_directory,
      nt_bind_options,    nt_bind_terms,  nt_bind_entry_step, nt_bind_transform, nt_bind_pool,
  };
  luaL_checkversion(L);
  nt_define_class(L, SCRATCH, NULL, release_scratch);
  nt_new_object(L, SCRATCH, sizeof(nt_buffer), 0);
  lua_rawsetp(L, LUA_REGISTRYINDEX, &scratch_key);
  lua_newtable(L);
  for (size_t i = 0; i < NT_COUNT(binders); i++)
    binders[i](L);
  return 1;
}
