// The decoders that run in C. Each method returns its result, then any faults.
#include "base/utf8.h"
#include "lua/binding.h"

enum {
  KEEPS_CHARSET = 1,
  KEEPS_PLAN,
  SHAPES = NT_DECODER_SHAPES,
  KEEPS_MEMBER,
  KEEPS_KEYS,
  KEEPS_CONSTANTS,
  OPEN_RECORD,
  USER_VALUES = OPEN_RECORD
};

static int close_decoder(lua_State *L) {
  nt_decoder *decoder = luaL_checkudata(L, 1, NT_DECODER);
  nt_decoder_free(decoder);
  decoder->generation = 0;
  return 0;
}

// Makes the decoder on top hold on to a field of its options.
static void *keep(lua_State *L, const char *key, const char *class_name, int slot) {
  bool given = lua_getfield(L, 1, key) != LUA_TNIL;
  void *object = given && class_name ? luaL_checkudata(L, -1, class_name) : NULL;
  lua_setiuservalue(L, -2, slot);
  return object;
}

// The string at this position of the list on top of the stack.
static nt_span get_text_at(lua_State *L, size_t position) {
  bool is_text =
      lua_rawgeti(L, -1, (lua_Integer)position) == LUA_TSTRING && nt_is_utf8(nt_check_span(L, -1));
  luaL_argcheck(L, is_text, 1, "a key or constant is not UTF-8 text");
  nt_span text = nt_check_span(L, -1);
  lua_pop(L, 1);
  return text;
}

static nt_value get_constant_at(lua_State *L, size_t position) {
  lua_rawgeti(L, -1, (lua_Integer)position);
  bool is_integer = lua_isinteger(L, -1);
  lua_Integer integer = lua_tointeger(L, -1);
  lua_pop(L, 1);
  if (is_integer)
    return (nt_value){NT_INTEGER_VALUE, .integer = integer};
  return (nt_value){NT_TEXT_VALUE, .text = get_text_at(L, position)};
}

// `keys` has those of the constants, then the name's and the list's.
static void set_up_marked(lua_State *L, nt_decoder *decoder) {
  nt_marked *marked = &decoder->marked;
  nt_span marks = nt_get_span(L, 1, "marks");
  bool are_marks =
      marks.size == NT_MARK_LEVELS && (marks.data[0] & marks.data[1] & marks.data[2] & 0x80);
  luaL_argcheck(L, are_marks, 1, "three marks beyond ASCII expected");
  nt_marked_init(marked, decoder->charset, marks, nt_get_span(L, 1, "refused"));

  luaL_argcheck(L, lua_getfield(L, 1, "constants") == LUA_TTABLE, 1, "needs constants");
  size_t count = lua_rawlen(L, -1);
  luaL_argcheck(L, count <= NT_MOST_CONSTANTS, 1, "too many constants");
  for (size_t i = 0; i < count; i++)
    marked->constants[i].value = get_constant_at(L, i + 1);
  lua_setiuservalue(L, -2, KEEPS_CONSTANTS);

  luaL_argcheck(L, lua_getfield(L, 1, "keys") == LUA_TTABLE, 1, "needs keys");
  for (size_t i = 0; i < count; i++)
    marked->constants[i].key = get_text_at(L, i + 1);
  marked->name_key = get_text_at(L, count + 1);
  marked->list_key = get_text_at(L, count + 2);
  marked->constant_count = count;
  lua_setiuservalue(L, -2, KEEPS_KEYS);
}

// decoder{kind, charset, plan, shapes, trim, drop_line_end, member, line_width, crlf, converts,
// nfc, marks, refused, keys, constants}
static int new_decoder(lua_State *L) {
  static const char *const kinds[] = {
      [NT_TEXT_DECODER] = "text",     [NT_BYTES_DECODER] = "bytes",   [NT_MARC_DECODER] = "marc",
      [NT_LAYOUT_DECODER] = "layout", [NT_MARKED_DECODER] = "marked", NULL};
  luaL_checktype(L, 1, LUA_TTABLE);
  nt_decoder *decoder = nt_new_object(L, NT_DECODER, sizeof *decoder, USER_VALUES);
  decoder->kind = (unsigned)nt_get_choice(L, 1, "kind", kinds);
  decoder->trims = nt_get_flag(L, 1, "trim");
  decoder->drops_line_end = nt_get_flag(L, 1, "drop_line_end");
  decoder->charset = decoder->runner.charset = keep(L, "charset", NT_CHARSET, KEEPS_CHARSET);
  decoder->runner.plan = keep(L, "plan", NT_PLAN, KEEPS_PLAN);
  keep(L, "shapes", NULL, SHAPES);
  keep(L, "member", NULL, KEEPS_MEMBER);
  if (nt_get_flag(L, 1, "member"))
    decoder->member = nt_get_span(L, 1, "member");
  nt_marc_init(&decoder->marc, decoder->charset);
  decoder->marc.line_width = nt_get_size(L, 1, "line_width");
  decoder->marc.has_crlf = nt_get_flag(L, 1, "crlf");
  decoder->marc.is_private = nt_get_flag(L, 1, "converts");
  decoder->marc.normalises = nt_get_flag(L, 1, "nfc");
  luaL_argcheck(L, decoder->charset || decoder->kind == NT_MARC_DECODER, 1, "needs a charset");
  luaL_argcheck(L, decoder->runner.plan || decoder->kind != NT_LAYOUT_DECODER, 1, "needs a plan");
  if (decoder->kind == NT_MARKED_DECODER)
    set_up_marked(L, decoder);
  return 1;
}

static void start_building(lua_State *L, int decoder, nt_table_builder *builder,
                           nt_faults *faults) {
  lua_getiuservalue(L, decoder, SHAPES);
  luaL_checktype(L, -1, LUA_TTABLE);
  nt_table_builder_init(builder, L, -1);
  nt_empty_faults(faults);
}

void nt_push_decoded(lua_State *L, int decoder, nt_span record, nt_faults *faults) {
  nt_table_builder builder;
  start_building(L, decoder, &builder, faults);
  if (!nt_decode_entry(lua_touserdata(L, decoder), record, NULL, &builder.emitter, faults))
    lua_pushnil(L);
}

static int decode(lua_State *L) {
  luaL_checkudata(L, 1, NT_DECODER);
  nt_faults faults;
  nt_push_decoded(L, 1, nt_check_span(L, 2), &faults);
  nt_push_faults(L, &faults);
  return 2;
}

// Opens the record at index 2, unless it is the one already open and its faults are not wanted.
static nt_marc *open_marc(lua_State *L, nt_faults *faults) {
  nt_marc *marc = &((nt_decoder *)luaL_checkudata(L, 1, NT_DECODER))->marc;
  nt_span bytes = nt_check_span(L, 2);
  bool kept = lua_getiuservalue(L, 1, OPEN_RECORD) == LUA_TSTRING &&
              lua_tostring(L, -1) == (const char *)bytes.data;
  lua_pop(L, 1);
  if (!faults && kept && marc->record.count && marc->record.bytes.data == bytes.data)
    return marc;
  lua_pushvalue(L, 2);
  lua_setiuservalue(L, 1, OPEN_RECORD);
  if (nt_marc_open(marc, bytes, faults))
    return marc;
  luaL_argcheck(L, faults, 2, "not a record");
  return NULL;
}

static int marc_check(lua_State *L) {
  nt_faults faults;
  nt_empty_faults(&faults);
  nt_marc *marc = open_marc(L, &faults);
  if (marc)
    nt_marc_check_text(marc, &faults);
  lua_pushboolean(L, marc != NULL);
  nt_push_faults(L, &faults);
  return 2;
}

static int marc_leader(lua_State *L) {
  nt_push_span(L, nt_marc_leader(open_marc(L, NULL)));
  return 1;
}

// All the tags, end to end; the character set's name; and the index of a field that decoding
// changes.
static int marc_tags(lua_State *L) {
  const nt_marc *marc = open_marc(L, NULL);
  nt_buffer *tags = nt_scratch(L);
  for (size_t i = 0; i < marc->record.count; i++)
    nt_append(tags, (nt_span){marc->record.fields[i].tag, NT_TAG_SIZE});
  nt_push_buffer(L, tags);
  lua_pushstring(L, marc->charset->name);
  if (!marc->stale_field)
    return 2;
  lua_pushinteger(L, marc->stale_field - marc->record.fields + 1);
  return 3;
}

static const nt_iso_field *check_field(lua_State *L, const nt_marc *marc) {
  lua_Integer index = luaL_checkinteger(L, 3);
  luaL_argcheck(L, index >= 1 && (size_t)index <= marc->record.count, 3, "no such field");
  return &marc->record.fields[index - 1];
}

static int marc_field(lua_State *L) {
  nt_marc *marc = open_marc(L, NULL);
  const nt_iso_field *field = check_field(L, marc);
  nt_table_builder builder;
  nt_faults faults;
  start_building(L, 1, &builder, &faults);
  nt_marc_emit_field(marc, field, &builder.emitter, &faults);
  nt_push_faults(L, &faults);
  return 2;
}

// field_bytes(record, index, whether in UTF-8)
static int marc_field_bytes(lua_State *L) {
  nt_marc *marc = open_marc(L, NULL);
  const nt_iso_field *field = check_field(L, marc);
  if (!lua_toboolean(L, 4)) {
    nt_push_span(L, field->data);
    return 1;
  }
  nt_buffer *data = nt_scratch(L);
  nt_faults faults;
  nt_empty_faults(&faults);
  nt_marc_append_field(marc, field, NT_AS_IN_RECORD, data, &faults);
  nt_push_buffer(L, data);
  nt_push_faults(L, &faults);
  return 2;
}

static int marc_row(lua_State *L) {
  nt_marc *marc = open_marc(L, NULL);
  nt_table_builder builder;
  nt_faults faults;
  start_building(L, 1, &builder, &faults);
  nt_marc_emit_row(marc, &builder.emitter, &faults);
  nt_push_faults(L, &faults);
  return 2;
}

static int marc_find(lua_State *L) {
  nt_span tag = nt_check_span(L, 3), code = nt_check_span(L, 4), text;
  nt_faults faults;
  nt_empty_faults(&faults);
  if (!nt_marc_find(open_marc(L, NULL), tag, code, &text, &faults))
    return 0;
  nt_push_span(L, text);
  nt_push_faults(L, &faults);
  return 2;
}

// select(record, selector) gives a list of texts, or nothing if that is not a selector.
static int marc_select(lua_State *L) {
  static const uint8_t separator = 0xFF; // which UTF-8 never has
  nt_marc_selector selector;
  if (!nt_marc_parse_selector(nt_check_span(L, 3), &selector))
    return 0;
  nt_marc *marc = open_marc(L, NULL);
  nt_faults faults;
  nt_empty_faults(&faults);
  lua_newtable(L);
  nt_buffer *texts = nt_scratch(L);
  size_t count = nt_marc_select(marc, &selector, (nt_span){&separator, 1}, texts, &faults);
  nt_push_buffer(L, texts);
  nt_span rest = nt_check_span(L, -1);
  for (size_t i = 1; i <= count; i++) {
    size_t size = nt_find(rest, separator);
    nt_push_span(L, nt_slice(rest, 0, size));
    lua_rawseti(L, -3, (lua_Integer)i);
    rest = nt_after(rest, nt_min(size + 1, rest.size));
  }
  lua_pop(L, 1);
  nt_push_faults(L, &faults);
  return 2;
}

static int marc_mnemonic(lua_State *L) {
  nt_marc *marc = open_marc(L, NULL);
  nt_buffer *lines = nt_scratch(L);
  nt_faults faults;
  nt_empty_faults(&faults);
  nt_marc_append_mnemonic(marc, lines, &faults);
  nt_push_buffer(L, lines);
  nt_push_faults(L, &faults);
  return 2;
}

// copy(record, whether in UTF-8)
static int marc_copy(lua_State *L) {
  nt_marc *marc = open_marc(L, NULL);
  bool converts = lua_toboolean(L, 3) || marc->normalises;
  nt_buffer *bytes = nt_scratch(L);
  nt_message error = {{0}};
  nt_faults faults;
  nt_empty_faults(&faults);
  if (converts ? !nt_marc_convert(marc, bytes, &error, &faults)
               : !nt_marc_write(marc, bytes, &error))
    return nt_push_failure(L, error.text);
  nt_push_buffer(L, bytes);
  if (faults.count == 0)
    return 1;
  lua_pushnil(L);
  nt_push_faults(L, &faults);
  return 3;
}

void nt_bind_decoder(lua_State *L) {
  static const luaL_Reg methods[] = {
      {"decode", decode},      {"check", marc_check},       {"leader", marc_leader},
      {"tags", marc_tags},     {"field", marc_field},       {"field_bytes", marc_field_bytes},
      {"find", marc_find},     {"copy", marc_copy},         {"row", marc_row},
      {"select", marc_select}, {"mnemonic", marc_mnemonic}, {NULL, NULL}};
  nt_define_class(L, NT_DECODER, methods, close_decoder);
  lua_pushcfunction(L, new_decoder);
  lua_setfield(L, -2, "decoder");
}
