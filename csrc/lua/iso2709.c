// ISO 2709 as raw tags and bytes, for profiles with a dialect of their own.
#include "lua/binding.h"

#define DIALECT "ninetrack.iso2709"

typedef struct {
  nt_iso_dialect dialect;
  nt_iso_record record;
} parser;

static int close_parser(lua_State *L) {
  nt_iso_free(&((parser *)luaL_checkudata(L, 1, DIALECT))->record);
  return 0;
}

static int new_parser(lua_State *L) {
  luaL_checktype(L, 1, LUA_TTABLE);
  nt_iso_dialect dialect = {nt_get_size(L, 1, "length_at"), (uint8_t)nt_get_byte(L, 1, "field_end"),
                            (uint8_t)nt_get_byte(L, 1, "record_end"),
                            nt_get_flag(L, 1, "merged_end")};
  luaL_argcheck(L, dialect.length_at < 5, 1, "length_at must be 0 to 4");
  ((parser *)nt_new_object(L, DIALECT, sizeof(parser), 0))->dialect = dialect;
  return 1;
}

static bool lies_in_order(const nt_iso_record *record) {
  for (size_t i = 1; i < record->count; i++)
    if (record->fields[i].data.data <= record->fields[i - 1].data.data)
      return false;
  return true;
}

// Returns the faults. If the bytes are a record, then a list of tags, a list of data, and whether
// the fields lie in the order of the directory.
static int parse(lua_State *L) {
  parser *p = luaL_checkudata(L, 1, DIALECT);
  nt_faults faults;
  nt_empty_faults(&faults);
  bool parsed = nt_iso_parse(&p->record, &p->dialect, nt_check_span(L, 2), &faults);
  nt_push_faults(L, &faults);
  if (!parsed)
    return 1;
  lua_createtable(L, (int)p->record.count, 0);
  lua_createtable(L, (int)p->record.count, 0);
  for (size_t i = 0; i < p->record.count; i++) {
    nt_iso_field field = p->record.fields[i];
    nt_push_span(L, (nt_span){field.tag, NT_TAG_SIZE});
    lua_rawseti(L, -3, (lua_Integer)i + 1);
    nt_push_span(L, field.data);
    lua_rawseti(L, -2, (lua_Integer)i + 1);
  }
  lua_pushboolean(L, lies_in_order(&p->record));
  return 4;
}

static nt_span string_at(lua_State *L, int list, size_t index) {
  luaL_argcheck(L, lua_rawgeti(L, list, (lua_Integer)index + 1) == LUA_TSTRING, list,
                "a list of strings expected");
  nt_span text = nt_check_span(L, -1);
  lua_pop(L, 1);
  return text;
}

// build(leader, tags, data)
static int build(lua_State *L) {
  const parser *p = luaL_checkudata(L, 1, DIALECT);
  nt_span leader = nt_check_span(L, 2);
  luaL_checktype(L, 3, LUA_TTABLE);
  luaL_checktype(L, 4, LUA_TTABLE);
  if (leader.size != NT_LEADER_SIZE)
    return nt_push_failure(L,
                           lua_pushfstring(L, "the leader has %d bytes, not 24", (int)leader.size));
  size_t count = lua_rawlen(L, 3);
  nt_iso_field *fields = lua_newuserdatauv(L, count * sizeof *fields, 0);
  for (size_t i = 0; i < count; i++) {
    nt_span tag = string_at(L, 3, i);
    if (tag.size != NT_TAG_SIZE)
      return nt_push_failure(L,
                             lua_pushfstring(L, "the tag '%s' is not three characters", tag.data));
    fields[i] = (nt_iso_field){tag.data, string_at(L, 4, i)};
  }
  nt_buffer *record = nt_scratch(L);
  nt_message error = {{0}};
  if (!nt_iso_build(&p->dialect, leader.data, fields, count, record, &error))
    return nt_push_failure(L, error.text);
  nt_push_buffer(L, record);
  return 1;
}

void nt_bind_iso2709(lua_State *L) {
  static const luaL_Reg methods[] = {{"parse", parse}, {"build", build}, {NULL, NULL}};
  nt_define_class(L, DIALECT, methods, close_parser);
  lua_pushcfunction(L, new_parser);
  lua_setfield(L, -2, "iso2709");
}
