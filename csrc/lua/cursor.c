// A cursor over an image. Its methods return to Lua whenever there is something to decide.
#include "lua/binding.h"

#define POSITION "ninetrack.position"

const char *const nt_parity_names[] = {
    [NT_NO_PARITY] = "none", [NT_ODD] = "odd", [NT_EVEN] = "even", NULL};

bool nt_is_cursor_open(const nt_cursor *cursor) {
  return cursor->is_fed || (cursor->reader.image && cursor->reader.image->source);
}

nt_cursor *nt_check_cursor(lua_State *L, int index) {
  nt_cursor *cursor = luaL_checkudata(L, index, NT_CURSOR);
  if (!nt_is_cursor_open(cursor))
    luaL_error(L, cursor->reader.image ? "the tape is closed" : "the stream is closed");
  return cursor;
}

static nt_cursor *check_image_cursor(lua_State *L) {
  nt_cursor *cursor = nt_check_cursor(L, 1);
  luaL_argcheck(L, !cursor->is_fed, 1, "the cursor has no image");
  return cursor;
}

// What a cursor keeps alive: its image or the list that it was fed, the spans of that list, and
// what its frame measures records by.
enum { KEEPS_INPUT = 1, KEEPS_SPANS, USER_VALUES = NT_CURSOR_CHARSET };

static int new_cursor(lua_State *L) {
  nt_cursor_init(nt_new_object(L, NT_CURSOR, sizeof(nt_cursor), USER_VALUES));
  return 1;
}

static int close_cursor(lua_State *L) {
  nt_cursor_free(luaL_checkudata(L, 1, NT_CURSOR));
  // Until its finalizer has run, it would keep a member's data from being collected.
  lua_pushnil(L);
  lua_setiuservalue(L, 1, KEEPS_INPUT);
  return 0;
}

// seek(image, position or nil for its start, bytes to drop from the next block)
static int seek(lua_State *L) {
  nt_cursor *cursor = luaL_checkudata(L, 1, NT_CURSOR);
  nt_image *image = luaL_checkudata(L, 2, NT_IMAGE);
  nt_position position = {0};
  if (!lua_isnoneornil(L, 3))
    position = *(nt_position *)luaL_checkudata(L, 3, POSITION);
  position.trim = (size_t)luaL_optinteger(L, 4, (lua_Integer)position.trim);
  cursor->reader.faults = &cursor->faults;
  nt_cursor_seek(cursor, image, position);
  lua_pushvalue(L, 2);
  lua_setiuservalue(L, 1, KEEPS_INPUT);
  return 0;
}

// feed(blocks, whether they are the last): a list of strings, which must not change afterwards.
static int feed(lua_State *L) {
  nt_cursor *cursor = luaL_checkudata(L, 1, NT_CURSOR);
  luaL_checktype(L, 2, LUA_TTABLE);
  bool are_last = lua_toboolean(L, 3);
  size_t count = lua_rawlen(L, 2);
  nt_span *blocks = lua_newuserdatauv(L, count * sizeof *blocks, 0);
  for (size_t i = 0; i < count; i++) {
    luaL_argcheck(L, lua_rawgeti(L, 2, (lua_Integer)i + 1) == LUA_TSTRING, 2, "strings expected");
    blocks[i] = nt_check_span(L, -1);
    lua_pop(L, 1);
  }
  lua_setiuservalue(L, 1, KEEPS_SPANS);
  lua_pushvalue(L, 2);
  lua_setiuservalue(L, 1, KEEPS_INPUT);
  nt_cursor_feed(cursor, blocks, count, are_last);
  return 0;
}

static int restart(lua_State *L) {
  nt_cursor *cursor = nt_check_cursor(L, 1);
  luaL_argcheck(L, cursor->is_fed, 1, "the cursor is not a fed one");
  nt_cursor_restart(cursor);
  return 0;
}

void nt_push_position(lua_State *L, nt_position position) {
  *(nt_position *)nt_new_object(L, POSITION, sizeof position, 0) = position;
}

// tell() is the present position; tell(true) the one before the last data block.
static int tell(lua_State *L) {
  nt_cursor *cursor = nt_check_cursor(L, 1);
  nt_push_position(L, lua_toboolean(L, 2) ? cursor->before_last_block : cursor->reader.at);
  return 1;
}

// A position's fields are offset, blocks, marks, bytes, marks_in_a_row and ended.
static int position_field(lua_State *L) {
  const nt_position *at = luaL_checkudata(L, 1, POSITION);
  const char *key = luaL_checkstring(L, 2);
  const struct {
    const char *key;
    uint64_t value;
  } counts[] = {{"offset", at->offset},
                {"blocks", at->blocks},
                {"marks", at->marks},
                {"bytes", at->bytes},
                {"marks_in_a_row", at->marks_in_a_row}};
  for (size_t i = 0; i < NT_COUNT(counts); i++) {
    if (strcmp(key, counts[i].key) == 0) {
      lua_pushinteger(L, (lua_Integer)counts[i].value);
      return 1;
    }
  }
  lua_pushboolean(L, at->ended);
  return strcmp(key, "ended") == 0;
}

// Pushes where the bytes are in the image, or nil if they had to be joined or expanded.
static int push_data_offset(lua_State *L, const nt_reader *reader, nt_span bytes) {
  size_t at = (uintptr_t)bytes.data - (uintptr_t)reader->window.data;
  if (at < reader->window.size)
    lua_pushinteger(L, (lua_Integer)reader->window_start + (lua_Integer)at);
  else
    lua_pushnil(L);
  return 1;
}

static int record_offset(lua_State *L) {
  const nt_cursor *cursor = nt_check_cursor(L, 1);
  return push_data_offset(L, &cursor->reader, cursor->framer.record);
}

static int push_item(lua_State *L, const nt_cursor *cursor, const nt_item *item) {
  static const char *const kinds[] = {
      [NT_BLOCK] = "block", [NT_MARK] = "mark", [NT_EXTRA] = "extra",
      [NT_LOST] = "lost",   [NT_END] = "end",   [NT_ERROR] = "error"};
  lua_createtable(L, 0, 8);
  nt_push_span(L, item->kind == NT_BLOCK || item->kind == NT_EXTRA ? item->data : NT_TEXT(""));
  lua_setfield(L, -2, "data");
  nt_set_string(L, "kind", kinds[item->kind]);
  nt_set_integer(L, "offset", item->offset);
  nt_set_integer(L, "word", item->word);
  nt_set_string(L, "parity", item->parity ? nt_parity_names[item->parity] : NULL);
  lua_pushboolean(L, item->condition != NT_SOUND);
  lua_setfield(L, -2, "bad");
  push_data_offset(L, &cursor->reader, item->data);
  lua_setfield(L, -2, "data_offset");
  return 1;
}

static int read_item(lua_State *L) {
  nt_item item;
  nt_cursor *cursor = check_image_cursor(L);
  nt_cursor_read(cursor, &item);
  return push_item(L, cursor, &item);
}

// Like read, but as part of a file's data, in which a block has a number.
static int read_data(lua_State *L) {
  nt_item item;
  nt_cursor *cursor = check_image_cursor(L);
  nt_cursor_block(cursor, &item);
  push_item(L, cursor, &item);
  nt_set_integer(L, "number", cursor->blocks);
  return 1;
}

static int skip(lua_State *L) {
  nt_cursor *cursor = check_image_cursor(L);
  for (nt_item item; !nt_cursor_needs_caller(cursor);)
    nt_cursor_block(cursor, &item);
  return 0;
}

static int release(lua_State *L) {
  nt_reader *reader = &check_image_cursor(L)->reader;
  reader->image->source->floor = reader->at.offset;
  return 0;
}

static int take_faults(lua_State *L) {
  nt_push_faults(L, &((nt_cursor *)luaL_checkudata(L, 1, NT_CURSOR))->faults);
  return 1;
}

static int state(lua_State *L) {
  static const char *const names[] = {
      [NT_RUNNING] = "running",  [NT_AT_MARK] = "mark",          [NT_AT_END] = "end",
      [NT_STUCK] = "stuck",      [NT_FLUSHING_LOSS] = "running", [NT_FLUSHING_LAST] = "running",
      [NT_FINISHED] = "finished"};
  nt_cursor *cursor = nt_check_cursor(L, 1);
  lua_pushstring(L, cursor->holds_record ? "running" : names[cursor->state]);
  return 1;
}

// flush() when the file is over; flush(true) after a gap in it.
static int flush(lua_State *L) {
  nt_cursor_flush(nt_check_cursor(L, 1), lua_toboolean(L, 2) ? NT_FLUSHING_LOSS : NT_FLUSHING_LAST);
  return 0;
}

// The latest record's offset, block and number. A lazy entry keeps these, so they are not a table.
static int push_place(lua_State *L, const nt_cursor *cursor) {
  const nt_framer *framer = &cursor->framer;
  lua_pushinteger(L, (lua_Integer)framer->place.offset);
  lua_pushinteger(L, (lua_Integer)framer->place.block);
  lua_pushinteger(L, (lua_Integer)framer->records);
  return 3;
}

static int place(lua_State *L) { return push_place(L, luaL_checkudata(L, 1, NT_CURSOR)); }

static int bookmark(lua_State *L) { return push_place(L, lua_touserdata(L, lua_upvalueindex(1))); }

// A function that does what place() does, without the cost of checking its cursor.
static int bookmarker(lua_State *L) {
  luaL_checkudata(L, 1, NT_CURSOR);
  lua_settop(L, 1);
  lua_pushcclosure(L, bookmark, 1);
  return 1;
}

// How many blocks the latest record lies in.
static int block_span(lua_State *L) {
  const nt_cursor *cursor = luaL_checkudata(L, 1, NT_CURSOR);
  lua_pushinteger(L, (lua_Integer)cursor->framer.block_span);
  return 1;
}

static const char *parity_seen(const nt_cursor *cursor) {
  switch (cursor->parities) {
  case 1U << NT_ODD:
    return "odd";
  case 1U << NT_EVEN:
    return "even";
  case 1U << NT_ODD | 1U << NT_EVEN:
    return "mixed";
  default:
    return NULL;
  }
}

static int tally(lua_State *L) {
  const nt_cursor *cursor = luaL_checkudata(L, 1, NT_CURSOR);
  lua_createtable(L, 0, 6);
  nt_set_integer(L, "blocks", cursor->blocks);
  nt_set_integer(L, "losses", cursor->framer.losses);
  nt_set_integer(L, "noise", cursor->noise_blocks);
  nt_set_integer(L, "shortest", cursor->blocks ? cursor->shortest : 0);
  nt_set_integer(L, "longest", cursor->longest);
  nt_set_string(L, "parity", parity_seen(cursor));
  return 1;
}

// Upvalues: the cursor, a function that attends to it and says whether to go on, and a text decoder
// or nil. Nothing is held across that call, so it may yield, raise or close anything.
static int next_record(lua_State *L);

static int after_attending(lua_State *L, int status, lua_KContext context) {
  (void)status;
  (void)context;
  return lua_toboolean(L, -1) ? next_record(L) : 0;
}

static int next_record(lua_State *L) {
  nt_cursor *cursor = lua_touserdata(L, lua_upvalueindex(1));
  while (!nt_is_cursor_open(cursor) || !nt_cursor_next(cursor)) {
    lua_settop(L, 0);
    lua_pushvalue(L, lua_upvalueindex(2));
    lua_callk(L, 0, 1, 0, after_attending);
    if (!lua_toboolean(L, -1))
      return 0;
  }
  nt_decoder *decoder = lua_touserdata(L, lua_upvalueindex(3));
  if (!decoder) {
    nt_push_span(L, cursor->framer.record);
    return 1;
  }
  cursor->faults.place = cursor->framer.place;
  nt_push_span(L, nt_decode_line(decoder, cursor->framer.record, &cursor->framer, &cursor->faults));
  if (cursor->faults.count) {
    lua_pushvalue(L, lua_upvalueindex(2));
    lua_pushboolean(L, true);
    lua_callk(L, 1, 0, 0, nt_return_top);
  }
  return 1;
}

static int iterator(lua_State *L) {
  luaL_checkudata(L, 1, NT_CURSOR);
  luaL_checktype(L, 2, LUA_TFUNCTION);
  if (!lua_isnoneornil(L, 3))
    luaL_checkudata(L, 3, NT_DECODER);
  lua_settop(L, 3);
  lua_pushcclosure(L, next_record, 3);
  return 1;
}

void nt_bind_cursor(lua_State *L) {
  static const luaL_Reg methods[] = {{"seek", seek},
                                     {"feed", feed},
                                     {"restart", restart},
                                     {"tell", tell},
                                     {"read", read_item},
                                     {"read_data", read_data},
                                     {"skip", skip},
                                     {"pass_files", nt_pass_files},
                                     {"scan_file", nt_scan_one_file},
                                     {"release", release},
                                     {"faults", take_faults},
                                     {"state", state},
                                     {"flush", flush},
                                     {"place", place},
                                     {"bookmarker", bookmarker},
                                     {"block_span", block_span},
                                     {"record_offset", record_offset},
                                     {"tally", tally},
                                     {"frame", nt_set_frame},
                                     {"iterator", iterator},
                                     {"count_marks", nt_count_marks},
                                     {"pump", nt_pump},
                                     {"close", close_cursor},
                                     {NULL, NULL}};
  luaL_newmetatable(L, POSITION);
  lua_pushcfunction(L, position_field);
  lua_setfield(L, -2, "__index");
  lua_pop(L, 1);
  nt_define_class(L, NT_CURSOR, methods, close_cursor);
  lua_pushcfunction(L, new_cursor);
  lua_setfield(L, -2, "cursor");
}
