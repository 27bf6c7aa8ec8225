// The methods of an output that write entries: from Lua values, recordings or records.
#include "lua/binding.h"
#include "output/recording.h"

// Where the entry will start.
static size_t begin_declinable(nt_output *output) {
  output->emitter->may_decline = !output->is_xml;
  return output->sink.buffer.size;
}

static bool end_declinable(nt_output *output, size_t start) {
  bool has_declined = nt_declines(output->emitter);
  output->emitter->may_decline = output->emitter->has_declined = false;
  if (has_declined)
    output->sink.buffer.size = start;
  return !has_declined;
}

bool nt_write_decoded(nt_output *output, nt_decoder *decoder, nt_span record,
                      const nt_framer *framer) {
  size_t start = begin_declinable(output);
  nt_decode_entry(decoder, record, framer, output->emitter, output->emitter->faults);
  return end_declinable(output, start);
}

static bool write_value(lua_State *L, int index, nt_output *output) {
  nt_span events = nt_untouched_events(L, index);
  if (events.size == 0)
    return nt_emit_lua_value(L, index, output->emitter);
  size_t start = begin_declinable(output);
  nt_replay(events, output->emitter);
  return end_declinable(output, start);
}

// Writes the value at `index`, or the record after the decoder there. False, with nothing written,
// if it must first be made plain.
static bool write_entry(lua_State *L, nt_output *output, int index, nt_faults *faults) {
  nt_emitter *emitter = output->emitter;
  size_t start = output->sink.buffer.size;
  bool is_whole;
  nt_empty_faults(faults);
  emitter->faults = faults;
  emitter->depth = 0;
  emitter->after_item = false;
  output->busy = true;
  if (lua_gettop(L) > index)
    is_whole = nt_write_decoded(output, luaL_checkudata(L, index, NT_DECODER),
                                nt_check_span(L, index + 1), NULL);
  else
    is_whole = write_value(L, index, output);
  emitter->faults = NULL;
  output->busy = false;
  if (!nt_is_output_usable(output))
    nt_check_output(L, 1);
  if (!is_whole || nt_has_failed(&emitter->error))
    output->sink.buffer.size = start;
  return is_whole;
}

// emit(value), or emit(decoder, record). False, and any faults, if it must first be made plain.
int nt_emit(lua_State *L) {
  nt_output *output = nt_check_output(L, 1);
  nt_sink_drain(&output->sink); // the entry before may have had faults, which have now been heard
  if (nt_has_failed(&output->emitter->error))
    return nt_push_output_failure(L, output);
  nt_faults faults;
  if (!write_entry(L, output, 2, &faults)) {
    lua_pushboolean(L, false);
    nt_push_faults(L, &faults);
    return 2;
  }
  if (faults.count == 0)
    nt_sink_drain(&output->sink);
  return nt_push_output_result(L, output, &faults);
}

enum { OUTPUT = 1, NEXT_ITEM, PLAIN_SHAPE, ITEM };

// Whether the item is a table whose shape has no other form for outputs.
static bool is_plain_table(lua_State *L) {
  if (!lua_istable(L, ITEM))
    return false;
  if (!lua_getmetatable(L, ITEM))
    return true;
  int shape = ITEM + 1;
  bool is_plain = lua_rawequal(L, shape, PLAIN_SHAPE);
  if (!is_plain) {
    is_plain = luaL_getmetafield(L, ITEM, "__untouched") == LUA_TNIL &&
               luaL_getmetafield(L, ITEM, "__rows") == LUA_TNIL;
    if (is_plain)
      lua_copy(L, shape, PLAIN_SHAPE);
  }
  lua_settop(L, ITEM);
  return is_plain;
}

// Goes on once there is an item. A script may yield, so the count is the continuation's context.
static int emit_from_item(lua_State *L, int status, lua_KContext count) {
  (void)status;
  nt_output *output = lua_touserdata(L, OUTPUT);
  const nt_message *error = &output->emitter->error;
  nt_faults faults;
  while (is_plain_table(L) && nt_is_output_usable(output) && nt_sink_drain(&output->sink)) {
    if (!write_entry(L, output, ITEM, &faults) || nt_has_failed(error))
      break;
    count++;
    if (faults.count > 0) {
      lua_pushinteger(L, (lua_Integer)count);
      lua_pushnil(L);
      nt_push_faults(L, &faults);
      return 3;
    }
    lua_settop(L, PLAIN_SHAPE);
    lua_pushvalue(L, NEXT_ITEM);
    lua_callk(L, 0, 1, count, emit_from_item);
  }
  lua_pushinteger(L, (lua_Integer)count);
  lua_pushvalue(L, ITEM);
  return 2;
}

// emit_plain(next_item) writes items until one needs Lua. It returns how many it wrote; and then
// that item, or nil and the faults of the last that it wrote.
int nt_emit_plain(lua_State *L) {
  nt_check_output(L, OUTPUT);
  luaL_checktype(L, NEXT_ITEM, LUA_TFUNCTION);
  lua_settop(L, NEXT_ITEM);
  lua_pushnil(L);
  lua_pushvalue(L, NEXT_ITEM);
  lua_callk(L, 0, 1, 0, emit_from_item);
  return emit_from_item(L, LUA_OK, 0);
}
