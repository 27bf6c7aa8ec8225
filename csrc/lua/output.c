// An output: a sink, with an emitter for entries and a container writer for tapes.
#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

#include "lua/binding.h"

static int free_output(lua_State *L) {
  nt_output *output = luaL_checkudata(L, 1, NT_OUTPUT);
  if (output->csv)
    nt_csv_free(output->csv);
  free(output->csv);
  output->csv = NULL;
  if (output->rows)
    nt_rows_free(output->rows);
  free(output->rows);
  output->rows = NULL;
  nt_writer_free(&output->writer);
  nt_sink_close(&output->sink);
  output->closed = true;
  return 0;
}

static int close_output(lua_State *L) {
  nt_output *output = luaL_checkudata(L, 1, NT_OUTPUT);
  output->closed = true;
  return output->busy ? 0 : free_output(L);
}

bool nt_is_output_usable(const nt_output *output) {
  return !output->closed && !output->busy && (!output->file || output->file->closef);
}

nt_output *nt_check_output(lua_State *L, int index) {
  nt_output *output = luaL_checkudata(L, index, NT_OUTPUT);
  if (!nt_is_output_usable(output))
    luaL_error(L, "the output is closed");
  return output;
}

int nt_push_output_failure(lua_State *L, nt_output *output) {
  const char *code = "unwritable";
  if (output->sink.error_number == EEXIST)
    code = "exists";
  else if (output->sink.error_number == EPIPE)
    code = "closed-pipe";
  else if (!output->sink.error_number && !nt_has_failed(&output->emitter->error))
    return 0;
  const char *reason =
      output->sink.error_number ? output->sink.error.text : output->emitter->error.text;
  if (output->sink.error_number && output->rows)
    reason = lua_pushfstring(L, "no room for its rows in TMPDIR: %s", reason);
  nt_push_failure(L, reason);
  lua_pushstring(L, output->sink.error_number ? code : "unwritable-entry");
  return 3;
}

int nt_push_output_result(lua_State *L, nt_output *output, nt_faults *faults) {
  int failure = nt_push_output_failure(L, output);
  if (failure)
    return failure;
  lua_pushboolean(L, true);
  if (faults)
    nt_push_faults(L, faults);
  return faults ? 2 : 1;
}

static void start_csv(lua_State *L, nt_output *output) {
  bool guards_formulas = nt_get_flag(L, 2, "formula_guard");
  output->csv = malloc(sizeof *output->csv);
  if (!output->csv) {
    luaL_error(L, "not enough memory");
    return;
  }
  nt_csv_init(output->csv, &output->sink, guards_formulas);
  output->emitter = &output->csv->emitter;
  if (nt_get_flag(L, 2, "sheet"))
    nt_csv_make_sheet(output->csv);
  bool chosen = lua_getfield(L, 2, "columns") == LUA_TTABLE;
  for (lua_Integer i = 1; chosen && !nt_has_failed(&output->emitter->error) && i <= luaL_len(L, -1);
       i++) {
    lua_rawgeti(L, -1, i);
    nt_csv_choose_column(output->csv, nt_check_span(L, -1));
    lua_pop(L, 1);
  }
  lua_pop(L, 1);
}

static void start_rows(lua_State *L, nt_output *output) {
  output->rows = malloc(sizeof *output->rows);
  if (!output->rows) {
    luaL_error(L, "not enough memory");
    return;
  }
  nt_rows_init(output->rows, &output->sink.buffer);
  output->emitter = &output->rows->emitter;
  nt_sink_open_scratch(&output->sink);
}

static void start_xml(nt_output *output) {
  nt_marcxml_init(&output->xml, &output->sink.buffer);
  output->emitter = &output->xml.emitter;
  output->is_xml = true;
}

// output(path or file or nil for memory, {emitter, force, container, compression, ...})
static int new_output(lua_State *L) {
  enum { JSON, CSV, ROWS, MARCXML };
  static const char *const emitters[] = {
      [JSON] = "json", [CSV] = "csv", [ROWS] = "rows", [MARCXML] = "marcxml", NULL};
  static const char *const compressions[] = {"zlib", "bzip2", NULL};
  luaL_checktype(L, 2, LUA_TTABLE);
  int emitter = nt_get_choice(L, 2, "emitter", emitters);
  nt_output *output = nt_new_object(L, NT_OUTPUT, sizeof *output, 1);
  nt_sink_init(&output->sink);
  nt_json_init(&output->json, &output->sink.buffer);
  output->emitter = &output->json;
  if (emitter == CSV)
    start_csv(L, output);
  else if (emitter == ROWS)
    start_rows(L, output);
  else if (emitter == MARCXML)
    start_xml(output);
  output->writer.container = nt_find_container((const char *)nt_get_span(L, 2, "container").data);
  output->writer.compression =
      nt_get_choice(L, 2, "compression", compressions) ? NT_BZIP2 : NT_ZLIB;
  if (lua_type(L, 1) == LUA_TSTRING) {
    nt_sink_open(&output->sink, lua_tostring(L, 1), nt_get_flag(L, 2, "force"));
  } else if (!lua_isnil(L, 1)) {
    output->file = luaL_checkudata(L, 1, LUA_FILEHANDLE);
    luaL_argcheck(L, output->file->closef, 1, "the file is closed");
    output->sink.stream = output->file->f;
    lua_pushvalue(L, 1);
    lua_setiuservalue(L, -2, 1);
  }
  output->sink.is_terminal =
      isatty(output->file ? fileno(output->file->f) : output->sink.descriptor);
  int failure = nt_push_output_failure(L, output);
  return failure ? failure : 1;
}

static int write_bytes(lua_State *L) {
  nt_output *output = nt_check_output(L, 1);
  for (int i = 2; i <= lua_gettop(L); i++)
    nt_append(&output->sink.buffer, nt_check_span(L, i));
  nt_sink_drain(&output->sink);
  return nt_push_output_result(L, output, NULL);
}

// put("block" | "mark" | "extra", data, bad, parity, word)
static int put_item(lua_State *L) {
  static const char *const kinds[] = {
      [NT_BLOCK] = "block", [NT_MARK] = "mark", [NT_EXTRA] = "extra", NULL};
  nt_output *output = nt_check_output(L, 1);
  luaL_argcheck(L, output->writer.container, 1, "not a tape");
  nt_item item = {
      .kind = (nt_item_kind)luaL_checkoption(L, 2, NULL, kinds),
      .data = nt_check_span(L, 3),
      .condition = lua_toboolean(L, 4) ? NT_DOUBTFUL : NT_SOUND,
      .parity = (nt_parity)luaL_checkoption(L, 5, "none", nt_parity_names),
      .word = (uint32_t)luaL_optinteger(L, 6, 0),
  };
  nt_faults faults;
  nt_empty_faults(&faults);
  nt_write_item(&output->writer, &item, &output->sink.buffer, &faults);
  nt_sink_drain(&output->sink);
  return nt_push_output_result(L, output, &faults);
}

static void finish(nt_output *output) {
  if (!output->finished && output->csv && !nt_has_failed(&output->emitter->error))
    nt_csv_finish(output->csv);
  if (!output->finished && output->is_xml)
    nt_marcxml_finish(output->emitter);
  output->finished = true;
}

// seal() writes everything out; seal(true) also gives the file its name.
static int seal(lua_State *L) {
  nt_output *output = nt_check_output(L, 1);
  finish(output);
  if (!nt_has_failed(&output->emitter->error))
    (lua_toboolean(L, 2) ? nt_sink_commit : nt_sink_seal)(&output->sink);
  return nt_push_output_result(L, output, NULL);
}

static int flush(lua_State *L) {
  nt_output *output = nt_check_output(L, 1);
  nt_sink_flush(&output->sink);
  return nt_push_output_result(L, output, NULL);
}

static int size(lua_State *L) {
  const nt_sink *sink = &nt_check_output(L, 1)->sink;
  lua_pushinteger(L, (lua_Integer)sink->flushed + (lua_Integer)sink->buffer.size);
  return 1;
}

// Empties an output that is kept in memory.
static int take(lua_State *L) {
  nt_buffer *buffer = &nt_check_output(L, 1)->sink.buffer;
  nt_push_buffer(L, buffer);
  buffer->size = 0;
  return 1;
}

// is_unused(number of a chosen CSV column)
static int is_unused(lua_State *L) {
  const nt_csv *csv = nt_check_output(L, 1)->csv;
  lua_pushboolean(L, csv && nt_csv_is_unused(csv, (size_t)luaL_checkinteger(L, 2)));
  return 1;
}

void nt_bind_output(lua_State *L) {
  static const luaL_Reg methods[] = {{"write", write_bytes},
                                     {"emit", nt_emit},
                                     {"emit_plain", nt_emit_plain},
                                     {"put", put_item},
                                     {"seal", seal},
                                     {"flush", flush},
                                     {"size", size},
                                     {"take", take},
                                     {"is_unused", is_unused},
                                     {"use_table", nt_use_table},
                                     {"set_place", nt_set_place},
                                     {"finish_tables", nt_finish_tables},
                                     {"close", close_output},
                                     {NULL, NULL}};
  nt_define_class(L, NT_OUTPUT, methods, free_output);
  lua_pushcfunction(L, new_output);
  lua_setfield(L, -2, "output");
}
