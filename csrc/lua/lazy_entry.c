// A layout's entry that is on its way to an output. It is a table with nothing in it but its
// record, until something other than reading a scalar makes it the ordinary table that it stands
// for. The record's key is its source, which has the events of one record at a time.
#include "lua/recorded.h"
#include "output/recording.h"

#define SOURCE "ninetrack.lazy_source"

// Its address marks a userdata as a source, which is quicker to check than its metatable.
static const char MARK = 0;

// A script that has needed one whole entry will need the next, and those are quicker made at once.
enum { EAGER_AFTER_FILLING = 200 };

enum { KEEPS_DECODER = 1, KEEPS_SHAPES, KEEPS_METATABLE, USER_VALUES = KEEPS_METATABLE };

typedef struct {
  const char *mark;
  nt_decoder *decoder;
  nt_plan_runner rereader; // for earlier records, whose faults have been told
  nt_emitter recorder;
  nt_buffer events;
  const uint8_t *record; // the bytes of the string that the events are of
  unsigned eager_entries;
} source;

static int close_source(lua_State *L) {
  source *self = luaL_checkudata(L, 1, SOURCE);
  nt_plan_runner_free(&self->rereader);
  nt_buffer_free(&self->events);
  self->record = NULL;
  return 0;
}

static void record_events(lua_State *L, source *self, nt_plan_runner *runner, nt_span record,
                          nt_faults *faults) {
  nt_empty_faults(faults);
  self->record = NULL;
  self->events.size = 0;
  nt_run_plan(runner, record, &self->recorder, faults);
  if (self->events.failed)
    luaL_error(L, "not enough memory");
  self->record = record.data;
}

// The events of the record on top of the stack. They last until Lua next allocates.
static nt_span events_of_record(lua_State *L, source *self) {
  nt_span record = nt_check_span(L, -1);
  if (record.data != self->record) {
    nt_faults told;
    record_events(L, self, &self->rereader, record, &told);
  }
  return nt_contents(&self->events);
}

static source *as_source(lua_State *L, int index) {
  source *found = lua_touserdata(L, index);
  return found && lua_rawlen(L, index) == sizeof *found && found->mark == &MARK ? found : NULL;
}

// Pushes the entry's source and record. NULL, with nothing pushed, if it is not lazy.
static source *push_source(lua_State *L, int entry) {
  for (lua_pushnil(L); lua_next(L, entry); lua_pop(L, 1)) {
    source *found = as_source(L, -2);
    if (found)
      return found;
  }
  return NULL;
}

nt_span nt_untouched_events(lua_State *L, int entry) {
  if (!lua_istable(L, entry))
    return (nt_span){0};
  int top = lua_gettop(L);
  nt_span events = {0};
  lua_pushnil(L);
  source *self = lua_next(L, entry) ? as_source(L, -2) : NULL;
  if (self) {
    events = events_of_record(L, self);
    lua_pop(L, 1);
    if (lua_next(L, entry)) // a script has added a key with rawset
      events = (nt_span){0};
  }
  lua_settop(L, top);
  return events;
}

// Pushes a copy of the source's events, which lasts while tables are built of them.
static nt_span start_building(lua_State *L, int source_at, nt_table_builder *builder) {
  const source *self = lua_touserdata(L, source_at);
  const uint8_t *record = self->record;
  nt_span events = nt_push_recorded(L, &self->events, source_at);
  if (self->record != record)
    luaL_error(L, "a finalizer has read one entry in the middle of another");
  lua_getiuservalue(L, source_at, KEEPS_SHAPES);
  nt_table_builder_init(builder, L, -1);
  return events;
}

static void copy_members(lua_State *L, int from, int to) {
  for (lua_pushnil(L); lua_next(L, from); lua_rawset(L, to)) {
    lua_pushvalue(L, -2);
    lua_insert(L, -2);
  }
}

// Returns the copy's index.
static int push_copy(lua_State *L, int table) {
  lua_newtable(L);
  copy_members(L, table, lua_gettop(L));
  return lua_gettop(L);
}

// Fills in the entry at index 1, and returns it.
static int fill(lua_State *L) {
  luaL_checktype(L, 1, LUA_TTABLE);
  int top = lua_gettop(L), source_at = top + 1;
  source *self = push_source(L, 1);
  if (self) {
    self->eager_entries = EAGER_AFTER_FILLING;
    events_of_record(L, self);
    nt_table_builder builder;
    nt_span events = start_building(L, source_at, &builder);
    lua_pushvalue(L, source_at);
    lua_pushnil(L);
    lua_rawset(L, 1);
    int own_members = push_copy(L, 1); // that a script has set with rawset
    lua_pushvalue(L, 1);
    builder.lengths[++builder.emitter.depth] = -1;
    nt_replay_members(events, &builder.emitter);
    copy_members(L, own_members, 1);
  }
  lua_settop(L, top);
  lua_pushvalue(L, 1);
  return 1;
}

static int get_member(lua_State *L) {
  enum { ENTRY = 1, KEY, ITS_SOURCE, RECORD, SHAPES };
  luaL_checktype(L, ENTRY, LUA_TTABLE);
  source *self =
      lua_gettop(L) == KEY && lua_type(L, KEY) == LUA_TSTRING ? push_source(L, ENTRY) : NULL;
  if (!self)
    return 0;
  nt_value value;
  nt_member_kind kind = nt_find_member(events_of_record(L, self), nt_check_span(L, KEY), &value);
  if (kind == NT_SCALAR_MEMBER) {
    lua_getiuservalue(L, ITS_SOURCE, KEEPS_SHAPES);
    nt_push_value(L, SHAPES, &value);
  } else if (kind == NT_COMPOUND_MEMBER) {
    fill(L);
    lua_pushvalue(L, KEY);
    lua_rawget(L, ENTRY);
  }
  return kind != NT_NO_MEMBER;
}

void nt_push_lazy_entry(lua_State *L, int source_at, nt_faults *faults) {
  source *self = lua_touserdata(L, source_at);
  record_events(L, self, &self->decoder->runner, nt_check_span(L, -1), faults);
  if (self->eager_entries > 0 || self->rereader.plan->fields->type != NT_GROUP) {
    self->eager_entries -= self->eager_entries > 0;
    nt_table_builder builder;
    nt_span events = start_building(L, source_at, &builder);
    nt_replay(events, &builder.emitter);
    return;
  }
  lua_createtable(L, 0, 1);
  lua_pushvalue(L, source_at);
  lua_pushvalue(L, -3);
  lua_rawset(L, -3);
  lua_getiuservalue(L, source_at, KEEPS_METATABLE);
  lua_setmetatable(L, -2);
}

void nt_push_lazy_source(lua_State *L, int decoder_at, int metatable) {
  nt_decoder *decoder = luaL_checkudata(L, decoder_at, NT_DECODER);
  luaL_argcheck(L, decoder->kind == NT_LAYOUT_DECODER, decoder_at, "not a layout's");
  luaL_checktype(L, metatable, LUA_TTABLE);
  source *self = nt_new_object(L, SOURCE, sizeof *self, USER_VALUES);
  self->mark = &MARK;
  self->decoder = decoder;
  self->rereader = (nt_plan_runner){.plan = decoder->runner.plan, .charset = decoder->charset};
  nt_recorder_init(&self->recorder, &self->events);
  lua_pushvalue(L, decoder_at);
  lua_setiuservalue(L, -2, KEEPS_DECODER);
  lua_getiuservalue(L, decoder_at, NT_DECODER_SHAPES);
  lua_setiuservalue(L, -2, KEEPS_SHAPES);
  lua_pushvalue(L, metatable);
  lua_setiuservalue(L, -2, KEEPS_METATABLE);
}

void nt_bind_lazy_entry(lua_State *L) {
  static const luaL_Reg functions[] = {
      {"lazy_member", get_member}, {"fill_entry", fill}, {NULL, NULL}};
  nt_define_class(L, SOURCE, NULL, close_source);
  luaL_setfuncs(L, functions, 0);
}
