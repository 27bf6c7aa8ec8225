// Lists of terms that may have labels, such as "HEAT;WATER:M1,Q2", as tables or recorded events.
#include "base/utf8.h"
#include "lua/recorded.h"
#include "output/recording.h"

// The table builder finds the terms' metatable in the splitter's description, at this number.
enum { TERM_SHAPE = 2 };
enum { TERM_KEY, GROUP_KEY, LABELS_KEY, KEY_COUNT };
enum { TEXTS = 1, GROUPS, IS_FOR_OUTPUT };

#define SPLITTER lua_upvalueindex(1)
#define DESCRIPTION lua_upvalueindex(2)

typedef struct {
  uint8_t between_terms, before_labels, between_labels;
  nt_span keys[KEY_COUNT];
} splitter;

// What is left of a text that is being cut at one mark.
typedef struct {
  nt_span rest;
  bool has_more;
} pieces;

// The blanks that follow a mark belong to it.
static nt_span take_piece(pieces *from, uint8_t mark) {
  nt_span piece = nt_slice(from->rest, 0, nt_find(from->rest, mark));
  from->has_more = piece.size < from->rest.size;
  from->rest = nt_after(from->rest, piece.size + from->has_more);
  return nt_after(piece, nt_run(piece, ' '));
}

static nt_span take_term(const splitter *self, pieces *terms, pieces *labels) {
  labels->rest = take_piece(terms, self->between_terms);
  nt_span term = take_piece(labels, self->before_labels);
  return labels->has_more ? nt_trim_end(term, ' ') : term;
}

static nt_span take_label(const splitter *self, pieces *labels) {
  return nt_trim_end(take_piece(labels, self->between_labels), ' ');
}

// Gives the text at `index` of the list, and its group. False after the last.
static bool get_text(lua_State *L, lua_Integer index, pieces *terms, lua_Integer *group) {
  if ((size_t)index > lua_rawlen(L, TEXTS))
    return false;
  luaL_argcheck(L, lua_rawgeti(L, TEXTS, index) == LUA_TSTRING, TEXTS, "strings expected");
  *terms = (pieces){nt_check_span(L, -1), true};
  lua_rawgeti(L, GROUPS, index);
  luaL_argcheck(L, lua_isinteger(L, -1), GROUPS, "an integer for each text expected");
  *group = lua_tointeger(L, -1);
  lua_pop(L, 2);
  return true;
}

// Returns how many labels there are.
static size_t emit_terms(const splitter *self, pieces terms, lua_Integer group, nt_emitter *out) {
  size_t count = 0;
  while (terms.has_more) {
    pieces labels;
    out->open(out, NULL, TERM_SHAPE);
    nt_emit_text(out, &self->keys[TERM_KEY], take_term(self, &terms, &labels));
    out->value(out, &self->keys[GROUP_KEY], &(nt_value){NT_INTEGER_VALUE, .integer = group});
    out->open(out, &self->keys[LABELS_KEY], NT_LIST);
    for (; labels.has_more; count++)
      nt_emit_text(out, NULL, take_label(self, &labels));
    out->close(out, NT_LIST);
    out->close(out, TERM_SHAPE);
  }
  return count;
}

// Returns how many labels there are.
static size_t push_list(lua_State *L, const splitter *self, bool may_be_recording) {
  nt_emitter recorder;
  nt_recorder_init(&recorder, nt_scratch(L));
  size_t count = 0;
  pieces terms;
  lua_Integer group;
  recorder.open(&recorder, NULL, NT_LIST);
  for (lua_Integer i = 1; get_text(L, i, &terms, &group); i++) {
    may_be_recording &= nt_is_utf8(terms.rest);
    count += emit_terms(self, terms, group, &recorder);
  }
  recorder.close(&recorder, NT_LIST);
  nt_span events = nt_push_recorded(L, recorder.out, DESCRIPTION);
  if (!may_be_recording) {
    nt_table_builder builder;
    nt_table_builder_init(&builder, L, DESCRIPTION);
    nt_replay(events, &builder.emitter);
  }
  return count;
}

// Pushes three lists: every label, its term, and its group.
static void push_labels(lua_State *L, const splitter *self, size_t count) {
  int labels_at = lua_gettop(L) + 1, terms_at = labels_at + 1, groups_at = labels_at + 2;
  for (int i = labels_at; i <= groups_at; i++)
    lua_createtable(L, (int)nt_min(count, 1 << 20), 0);
  pieces terms, labels;
  lua_Integer group, row = 1;
  for (lua_Integer i = 1; get_text(L, i, &terms, &group); i++) {
    lua_rawgeti(L, TEXTS, i); // a finalizer could take it out of the list
    while (terms.has_more) {
      for (nt_span term = take_term(self, &terms, &labels); labels.has_more; row++) {
        nt_push_span(L, take_label(self, &labels));
        lua_rawseti(L, labels_at, row);
        nt_push_span(L, term);
        lua_rawseti(L, terms_at, row);
        lua_pushinteger(L, group);
        lua_rawseti(L, groups_at, row);
      }
    }
    lua_pop(L, 1);
  }
}

// split(texts, groups, whether a recording will do)
static int split(lua_State *L) {
  const splitter *self = lua_touserdata(L, SPLITTER);
  luaL_checktype(L, TEXTS, LUA_TTABLE);
  luaL_checktype(L, GROUPS, LUA_TTABLE);
  push_labels(L, self, push_list(L, self, lua_toboolean(L, IS_FOR_OUTPUT)));
  return 4;
}

// term_splitter(marks, {keys, [TERM_SHAPE] = metatable})
static int new_splitter(lua_State *L) {
  nt_span marks = nt_check_span(L, 1);
  luaL_argcheck(L, marks.size == 3 && nt_is_ascii(marks), 1, "three marks in ASCII expected");
  luaL_checktype(L, 2, LUA_TTABLE);
  splitter made = {marks.data[0], marks.data[1], marks.data[2], {{0}}};
  luaL_argcheck(L, lua_getfield(L, 2, "keys") == LUA_TTABLE, 2, "a shape expected");
  for (int i = 0; i < KEY_COUNT; i++) {
    bool is_key = lua_rawgeti(L, -1, i + 1) == LUA_TSTRING && nt_is_utf8(nt_check_span(L, -1));
    luaL_argcheck(L, is_key, 2, "a shape of three keys expected");
    made.keys[i] = nt_check_span(L, -1);
    lua_pop(L, 1);
  }
  *(splitter *)lua_newuserdatauv(L, sizeof made, 0) = made;
  lua_pushvalue(L, 2);
  lua_pushcclosure(L, split, 2);
  return 1;
}

void nt_bind_terms(lua_State *L) {
  lua_pushcfunction(L, new_splitter);
  lua_setfield(L, -2, "term_splitter");
}
