// Lua values to events. A metatable's __form says what a table is: a list of keys in order,
// "decimal", "null", or a function that Lua must call first. Only finalizers can run from here.
#include <stdlib.h>

#include "base/utf8.h"
#include "lua/binding.h"
#include "lua/key_order.h"
#include "lua/recorded.h"
#include "output/recording.h"

typedef struct {
  lua_State *L;
  nt_emitter *emitter;
  int form_key; // where the string "__form" is on the stack
  bool needs_lua;
} walker;

// The members of a table up to this size are held on the stack, so that one pass over it is enough.
enum { MOST_HELD = 40 };

enum { DEEPEST_RECORDING = 4 };

// Emits the value at `index`. It may leave more on the stack.
static void walk(walker *w, const nt_span *key, int index, int type);

static nt_span span_at(lua_State *L, int index) {
  size_t size;
  const char *data = lua_tolstring(L, index, &size);
  return (nt_span){(const uint8_t *)data, size};
}

static bool stopped(const walker *w) { return w->needs_lua || nt_has_failed(&w->emitter->error); }

static nt_span as_text(walker *w, nt_span bytes) {
  if (nt_is_utf8(bytes))
    return bytes;
  nt_report(w->emitter->faults, NT_NOTE, "not-text",
            "a string that is not UTF-8 is written as hex");
  nt_buffer *hex = nt_scratch(w->L);
  nt_append_hex(hex, bytes);
  nt_push_buffer(w->L, hex);
  return nt_check_span(w->L, -1);
}

static lua_Integer count_keys(lua_State *L, int table) {
  lua_Integer count = 0;
  for (lua_pushnil(L); lua_next(L, table); lua_pop(L, 1))
    count++;
  return count;
}

typedef struct {
  nt_span text; // NULL for an integer key
  lua_Integer integer;
} table_key;

static int compare_texts(nt_span a, nt_span b) {
  int order = memcmp(a.data, b.data, nt_min(a.size, b.size));
  return order ? order : (a.size > b.size) - (a.size < b.size);
}

static int by_key(const void *left, const void *right) {
  const table_key *a = left, *b = right;
  if (!a->text.data && !b->text.data)
    return (a->integer > b->integer) - (a->integer < b->integer);
  if (!a->text.data || !b->text.data)
    return a->text.data ? 1 : -1;
  return compare_texts(a->text, b->text);
}

// Whether the key below the top is in the list at `form`.
static bool is_listed(lua_State *L, int form) {
  bool listed = false;
  for (lua_Integer i = form ? (lua_Integer)lua_rawlen(L, form) : 0; i > 0 && !listed; i--) {
    lua_rawgeti(L, form, i);
    listed = lua_rawequal(L, -1, -3);
    lua_pop(L, 1);
  }
  return listed;
}

// Replaces the list of codes on top by one string, unless it holds anything else.
static int join_codes(lua_State *L) {
  nt_buffer *joined = nt_scratch(L);
  for (lua_Integer i = 1; i <= (lua_Integer)lua_rawlen(L, -1); i++) {
    bool is_code = lua_rawgeti(L, -1, i) == LUA_TSTRING;
    nt_append(joined, i > 1 ? NT_TEXT(" ") : NT_TEXT(""));
    nt_append(joined, is_code ? span_at(L, -1) : NT_TEXT(""));
    lua_pop(L, 1);
    if (!is_code)
      return LUA_TTABLE;
  }
  lua_pop(L, 1);
  nt_push_buffer(L, joined);
  return LUA_TSTRING;
}

// Emits the member whose key is on top, and pops it. Returns whether there is one.
static bool walk_member(walker *w, int table) {
  lua_State *L = w->L;
  lua_pushvalue(L, -1);
  int type = lua_rawget(L, table);
  if (type == LUA_TNIL) {
    lua_pop(L, 2);
    return false;
  }
  int top = lua_gettop(L);
  nt_span key = as_text(w, span_at(L, top - 1));
  if (type == LUA_TTABLE && w->emitter->is_tabular && nt_equal(key, NT_TEXT("_faults")))
    type = join_codes(L);
  walk(w, &key, top, type);
  lua_settop(L, top - 2);
  return true;
}

static void push_integer_key(walker *w, int table, lua_Integer key) {
  lua_pushfstring(w->L, "%I", key);
  if (lua_rawget(w->L, table) != LUA_TNIL)
    nt_fail(&w->emitter->error,
            "the number " LUA_INTEGER_FMT " and its text are both keys; rename one", key);
  lua_pop(w->L, 1);
  lua_pushinteger(w->L, key);
}

static void walk_sorted(walker *w, int table, int form, size_t count) {
  lua_State *L = w->L;
  table_key few[16];
  table_key *keys = count <= NT_COUNT(few) ? few : lua_newuserdatauv(L, count * sizeof *keys, 0);
  size_t found = 0;
  for (lua_pushnil(L); lua_next(L, table); lua_pop(L, 1)) {
    if (found == count || is_listed(L, form))
      continue;
    if (lua_type(L, -2) == LUA_TSTRING)
      keys[found++] = (table_key){nt_check_span(L, -2), 0};
    else if (lua_isinteger(L, -2))
      keys[found++] = (table_key){{0}, lua_tointeger(L, -2)};
    else
      nt_fail(&w->emitter->error, "a %s cannot be a key", luaL_typename(L, -2));
  }
  qsort(keys, found, sizeof *keys, by_key);
  for (size_t i = 0; i < found && !stopped(w); i++) {
    if (keys[i].text.data)
      nt_push_span(L, keys[i].text);
    else
      push_integer_key(w, table, keys[i].integer);
    walk_member(w, table);
  }
}

// In a database, a key with a type in its shape has a column even if no entry has a value for it.
static void declare_columns(walker *w, int table, int form) {
  static const char *const types[] = {[NT_TEXT_VALUE] = "text",
                                      [NT_DECIMAL_VALUE] = "decimal",
                                      [NT_INTEGER_VALUE] = "integer",
                                      [NT_REAL_VALUE] = "real"};
  lua_State *L = w->L;
  int top = lua_gettop(L);
  bool is_new = luaL_getmetafield(L, table, "__types") == LUA_TTABLE &&
                w->emitter->is_new_shape(w->emitter, (uintptr_t)lua_topointer(L, -1));
  for (lua_Integer i = 1; is_new && lua_rawgeti(L, form, i) == LUA_TSTRING; i++) {
    lua_pushvalue(L, -1);
    if (lua_rawget(L, top + 1) == LUA_TSTRING) {
      size_t kind = 0;
      while (kind < NT_COUNT(types) && strcmp(types[kind], lua_tostring(L, -1)) != 0)
        kind++;
      w->emitter->declare(w->emitter, span_at(L, -2),
                          kind < NT_COUNT(types) ? (nt_value_kind)kind : NT_NULL_VALUE);
    }
    lua_pop(L, 2);
  }
  lua_settop(L, top);
}

// Whether a table within an entry has a form of its own for a database.
static bool has_rows_form(const walker *w, int table) {
  if (!w->emitter->declare || w->emitter->depth == 0 ||
      luaL_getmetafield(w->L, table, "__rows") == LUA_TNIL)
    return false;
  lua_pop(w->L, 1);
  return true;
}

static void walk_object(walker *w, const nt_span *key, int table, int form, lua_Integer count) {
  w->emitter->open(w->emitter, key, NT_UNSHAPED);
  if (form && w->emitter->declare)
    declare_columns(w, table, form);
  for (lua_Integer i = 1;
       form && count > 0 && !stopped(w) && lua_rawgeti(w->L, form, i) == LUA_TSTRING; i++)
    count -= walk_member(w, table);
  if (count > 0 && !stopped(w))
    walk_sorted(w, table, form, (size_t)count);
  if (!stopped(w))
    w->emitter->close(w->emitter, NT_UNSHAPED);
}

static bool is_list(lua_State *L, int table, lua_Integer *count) {
  bool in_range = true;
  lua_Integer length = (lua_Integer)lua_rawlen(L, table);
  for (lua_pushnil(L); lua_next(L, table); lua_pop(L, 1)) {
    lua_Integer position = lua_type(L, -2) == LUA_TNUMBER ? lua_tointeger(L, -2) : 0;
    in_range &= position >= 1 && position <= length;
    ++*count;
  }
  return in_range && *count == length;
}

// Emits a value that is held on the stack, and leaves `top` as the top.
static inline void walk_held(walker *w, const nt_span *key, int index, int top) {
  int type = lua_type(w->L, index);
  if (type == LUA_TSTRING) {
    nt_span text = span_at(w->L, index);
    if (nt_is_ascii(text)) {
      nt_emit_text(w->emitter, key, text);
      return;
    }
  }
  walk(w, key, index, type);
  lua_settop(w->L, top);
}

// Returns false, having written nothing, unless the table is short and gives its keys from 1 up.
static bool walk_short_list(walker *w, const nt_span *key, int table) {
  lua_State *L = w->L;
  int top = lua_gettop(L), count = 0;
  for (lua_pushnil(L); lua_next(L, table); lua_pushinteger(L, count)) {
    if (++count > MOST_HELD || !lua_isinteger(L, -2) || lua_tointeger(L, -2) != count) {
      lua_settop(L, top);
      return false;
    }
  }
  w->emitter->open(w->emitter, key, NT_LIST);
  for (int i = 1; i <= count && !stopped(w); i++)
    walk_held(w, NULL, top + 2 * i, top + 2 * count);
  if (!stopped(w))
    w->emitter->close(w->emitter, NT_LIST);
  return true;
}

static void walk_list(walker *w, const nt_span *key, int table, lua_Integer count) {
  w->emitter->open(w->emitter, key, NT_LIST);
  int top = lua_gettop(w->L);
  for (lua_Integer i = 1; i <= count && !stopped(w); i++) {
    walk(w, NULL, top + 1, lua_rawgeti(w->L, table, i));
    lua_settop(w->L, top);
  }
  if (!stopped(w))
    w->emitter->close(w->emitter, NT_LIST);
}

typedef struct {
  nt_span key;
  size_t rank; // in the form; SIZE_MAX if that does not list it
  int index;   // of its value on the stack
} held_member;

static bool comes_after(const held_member *a, const held_member *b) {
  return a->rank != b->rank ? a->rank > b->rank : compare_texts(a->key, b->key) > 0;
}

// Describes the member on top of the stack. False if its key needs more than copying to an output.
static bool hold_member(lua_State *L, const nt_key_order *order, held_member *member) {
  const nt_ordered_key *listed = order ? nt_find_key(order, lua_topointer(L, -2)) : NULL;
  if (listed) {
    member->key = listed->text;
    member->rank = listed->rank;
    return true;
  }
  if (lua_type(L, -2) != LUA_TSTRING)
    return false;
  member->key = span_at(L, -2);
  member->rank = order ? nt_rank_of_text(order, member->key) : SIZE_MAX;
  return nt_is_ordinary_key(member->key);
}

// Returns false, having written nothing, unless the table is short and has only ordinary keys.
static bool walk_short_object(walker *w, const nt_span *key, int table, int form) {
  lua_State *L = w->L;
  const nt_key_order *order = form ? nt_push_key_order(L, form) : NULL;
  held_member members[MOST_HELD];
  int top = lua_gettop(L), count = 0;
  for (lua_pushnil(L); lua_next(L, table); lua_pushvalue(L, -2)) {
    held_member member = {.index = top + 2 * count + 2};
    if (count == MOST_HELD || !hold_member(L, order, &member)) {
      lua_settop(L, top);
      return false;
    }
    int place = count++;
    for (; place > 0 && comes_after(&members[place - 1], &member); place--)
      members[place] = members[place - 1];
    members[place] = member;
  }
  w->emitter->open(w->emitter, key, NT_UNSHAPED);
  if (form && w->emitter->declare)
    declare_columns(w, table, form);
  for (int i = 0; i < count && !stopped(w); i++)
    walk_held(w, &members[i].key, members[i].index, top + 2 * count);
  if (!stopped(w))
    w->emitter->close(w->emitter, NT_UNSHAPED);
  return true;
}

// Pushes the table's __form, if it has a metatable, and returns its type.
static int push_form(const walker *w, int table) {
  if (!lua_getmetatable(w->L, table))
    return LUA_TNIL;
  lua_pushvalue(w->L, w->form_key);
  return lua_rawget(w->L, -2);
}

static void walk_formless(walker *w, const nt_span *key, int table) {
  if (walk_short_list(w, key, table) || walk_short_object(w, key, table, 0))
    return;
  lua_Integer count = 0;
  if (is_list(w->L, table, &count))
    walk_list(w, key, table, count);
  else
    walk_object(w, key, table, 0, count);
}

static void walk_table(walker *w, const nt_span *key, int table) {
  lua_State *L = w->L;
  nt_emitter *emitter = w->emitter;
  luaL_checkstack(L, 2 * MOST_HELD + 16, NULL);
  int form = push_form(w, table);
  if (emitter->depth >= NT_DEEPEST) {
    nt_fail(&emitter->error, "an entry nests more than %d deep, or contains itself", NT_DEEPEST);
  } else if (form == LUA_TFUNCTION || (form == LUA_TTABLE && has_rows_form(w, table))) {
    w->needs_lua = true;
  } else if (form == LUA_TSTRING) {
    bool decimal = lua_rawgeti(L, table, 1) == LUA_TSTRING;
    emitter->value(emitter, key,
                   &(nt_value){decimal ? NT_DECIMAL_VALUE : NT_NULL_VALUE,
                               .text = decimal ? nt_check_span(L, -1) : NT_TEXT("")});
  } else if (form == LUA_TTABLE) {
    int keys = lua_gettop(L);
    if (!walk_short_object(w, key, table, keys))
      walk_object(w, key, table, keys, count_keys(L, table));
  } else {
    walk_formless(w, key, table);
  }
}

static void walk(walker *w, const nt_span *key, int index, int type) {
  lua_State *L = w->L;
  nt_emitter *emitter = w->emitter;
  if (type == LUA_TSTRING)
    nt_emit_text(emitter, key, as_text(w, span_at(L, index)));
  else if (type == LUA_TTABLE)
    walk_table(w, key, index);
  else if (lua_isinteger(L, index))
    emitter->value(emitter, key, &(nt_value){NT_INTEGER_VALUE, .integer = lua_tointeger(L, index)});
  else if (type == LUA_TNUMBER)
    emitter->value(emitter, key, &(nt_value){NT_REAL_VALUE, .real = lua_tonumber(L, index)});
  else if (type == LUA_TBOOLEAN)
    emitter->value(emitter, key, &(nt_value){NT_BOOLEAN_VALUE, .integer = lua_toboolean(L, index)});
  else if (nt_recorded_events(L, index).size && emitter->depth < NT_DEEPEST - DEEPEST_RECORDING)
    nt_replay_as(key, nt_recorded_events(L, index), emitter);
  else
    nt_fail(&emitter->error, "a %s cannot be written%s%.*s", lua_typename(L, type),
            key ? ", at the key " : "", key ? (int)key->size : 0,
            key ? (const char *)key->data : "");
}

bool nt_emit_lua_value(lua_State *L, int index, nt_emitter *emitter) {
  lua_pushliteral(L, "__form");
  walker w = {L, emitter, lua_gettop(L), false};
  walk(&w, NULL, index, lua_type(L, index));
  return !w.needs_lua;
}
