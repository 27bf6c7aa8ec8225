// A layout's entry that is on its way to an output. It is a table with nothing in it but a
// recording, until something other than reading a scalar makes it the ordinary table that it stands
// for.
#include "lua/recorded.h"
#include "output/recording.h"

// Its address is the recording's key in the table, which no script can name.
static const char RECORDING = 0;

// A script that has needed one whole entry will need the next, and those are quicker made at once.
enum { EAGER_AFTER_FILLING = 200 };

// Pushes what is under the key. The events are empty unless that is a recording, whose user value
// is its decoder.
static nt_span push_recording(lua_State *L, int entry) {
  lua_rawgetp(L, entry, &RECORDING);
  return nt_recorded_events(L, -1);
}

nt_span nt_untouched_events(lua_State *L, int entry) {
  if (!lua_istable(L, entry))
    return (nt_span){0};
  int top = lua_gettop(L);
  lua_pushnil(L);
  nt_span events = {0};
  if (lua_next(L, entry) && lua_touserdata(L, -2) == &RECORDING) {
    events = nt_recorded_events(L, -1);
    lua_pop(L, 1);
    if (lua_next(L, entry)) // a script has added a key with rawset
      events = (nt_span){0};
  }
  lua_settop(L, top);
  return events;
}

// With the recording on top.
static nt_decoder *start_building(lua_State *L, nt_table_builder *builder) {
  lua_getiuservalue(L, -1, 1);
  nt_decoder *decoder = lua_touserdata(L, -1);
  lua_getiuservalue(L, -1, NT_DECODER_SHAPES);
  nt_table_builder_init(builder, L, -1);
  return decoder;
}

// Fills in the entry at index 1, and returns it.
static int fill(lua_State *L) {
  luaL_checktype(L, 1, LUA_TTABLE);
  int top = lua_gettop(L);
  nt_span events = push_recording(L, 1);
  if (events.size) {
    nt_table_builder builder;
    start_building(L, &builder)->eager_entries = EAGER_AFTER_FILLING;
    lua_pushnil(L);
    lua_rawsetp(L, 1, &RECORDING);
    lua_pushvalue(L, 1);
    builder.lengths[++builder.emitter.depth] = -1;
    nt_replay_members(events, &builder.emitter);
  }
  lua_settop(L, top);
  lua_pushvalue(L, 1);
  return 1;
}

static int get_member(lua_State *L) {
  nt_value value;
  luaL_checktype(L, 1, LUA_TTABLE);
  if (lua_type(L, 2) != LUA_TSTRING)
    return 0;
  nt_member_kind kind = nt_find_member(push_recording(L, 1), nt_check_span(L, 2), &value);
  if (kind == NT_SCALAR_MEMBER) {
    nt_table_builder builder;
    start_building(L, &builder);
    builder.emitter.value(&builder.emitter, NULL, &value);
  } else if (kind == NT_COMPOUND_MEMBER) {
    fill(L);
    lua_pushvalue(L, 2);
    lua_rawget(L, 1);
  }
  return kind != NT_NO_MEMBER;
}

// Upvalues: a cursor, a layout's decoder, and the metatable of lazy entries.
// Returns the next entry and any faults, or nothing if the cursor needs attention.
static int next_entry(lua_State *L) {
  nt_cursor *cursor = lua_touserdata(L, lua_upvalueindex(1));
  nt_decoder *decoder = lua_touserdata(L, lua_upvalueindex(2));
  if (!nt_is_cursor_open(cursor) || !nt_cursor_next(cursor))
    return 0;
  nt_emitter recorder;
  nt_faults faults;
  nt_empty_faults(&faults);
  decoder->text.size = 0;
  nt_recorder_init(&recorder, &decoder->text);
  nt_decode_entry(decoder, cursor->framer.record, NULL, &recorder, &faults);
  nt_span events = nt_push_recorded(L, &decoder->text, lua_upvalueindex(2));
  if (decoder->eager_entries > 0 || decoder->runner.plan->fields->type != NT_GROUP) {
    nt_table_builder builder;
    decoder->eager_entries -= decoder->eager_entries > 0;
    start_building(L, &builder);
    nt_replay(events, &builder.emitter);
  } else {
    lua_createtable(L, 0, 1);
    lua_pushvalue(L, -2);
    lua_rawsetp(L, -2, &RECORDING);
    lua_pushvalue(L, lua_upvalueindex(3));
    lua_setmetatable(L, -2);
  }
  if (faults.count == 0)
    return 1;
  nt_push_faults(L, &faults);
  return 2;
}

static int lazy_entries(lua_State *L) {
  luaL_checkudata(L, 1, NT_CURSOR);
  const nt_decoder *decoder = luaL_checkudata(L, 2, NT_DECODER);
  luaL_argcheck(L, decoder->kind == NT_LAYOUT_DECODER, 2, "not a layout's");
  luaL_checktype(L, 3, LUA_TTABLE);
  lua_settop(L, 3);
  lua_pushcclosure(L, next_entry, 3);
  return 1;
}

void nt_bind_lazy_entry(lua_State *L) {
  static const luaL_Reg functions[] = {{"lazy_entries", lazy_entries},
                                       {"lazy_member", get_member},
                                       {"fill_entry", fill},
                                       {NULL, NULL}};
  luaL_setfuncs(L, functions, 0);
}
