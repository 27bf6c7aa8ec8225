// What the bindings share. `ninetrack.core` is internal: the Lua modules check users' arguments.
//
// Any Lua call can jump out of a C function, so every C resource belongs to a userdata before it
// is acquired. Failures come back as nil and a message; faults as a list of tables.
#pragma once

#include <lauxlib.h>
#include <lua.h>

#include "codec/decoder.h"
#include "io/sink.h"
#include "output/csv.h"
#include "output/marcxml.h"
#include "output/rows.h"
#include "record/cursor.h"

#define NT_IMAGE "ninetrack.image"
#define NT_CURSOR "ninetrack.cursor"
#define NT_CHARSET "ninetrack.charset"
#define NT_DECODER "ninetrack.decoder"
#define NT_PLAN "ninetrack.plan"
#define NT_OUTPUT "ninetrack.output"

typedef struct {
  nt_sink sink;
  luaL_Stream *file; // the Lua file that the sink borrows
  nt_emitter *emitter;
  nt_emitter json;
  nt_marcxml xml;
  nt_csv *csv;
  nt_rows *rows;
  nt_writer writer;
  bool is_xml, finished, closed;
  bool busy; // a finalizer that runs in mid-entry must leave it alone
} nt_output;

// Each adds its functions to the module table on top of the stack.
void nt_bind_image(lua_State *L);
void nt_bind_cursor(lua_State *L);
void nt_bind_blocker(lua_State *L);
void nt_bind_charset(lua_State *L);
void nt_bind_decoder(lua_State *L);
void nt_bind_iso2709(lua_State *L);
void nt_bind_fields(lua_State *L);
void nt_bind_terms(lua_State *L);
void nt_bind_options(lua_State *L);
void nt_bind_directory(lua_State *L);
void nt_bind_plan(lua_State *L);
void nt_bind_measure(lua_State *L);
void nt_bind_numbers(lua_State *L);
void nt_bind_output(lua_State *L);
void nt_bind_sqlite(lua_State *L);
void nt_bind_label(lua_State *L);
void nt_bind_checks(lua_State *L);
void nt_bind_digest(lua_State *L);
void nt_bind_text(lua_State *L);
void nt_bind_system(lua_State *L);
void nt_bind_signals(lua_State *L);
void nt_bind_lazy_entry(lua_State *L);
void nt_bind_entry_step(lua_State *L);
void nt_bind_transform(lua_State *L);
void nt_bind_pool(lua_State *L);

// `release` serves as __gc, and must be safe to call twice.
void nt_define_class(lua_State *L, const char *name, const luaL_Reg *methods,
                     lua_CFunction release);
// Pushes a zeroed object.
void *nt_new_object(lua_State *L, const char *class_name, size_t size, int user_values);
// An empty buffer that the Lua state owns. Valid until the next call.
nt_buffer *nt_scratch(lua_State *L);
void nt_push_buffer(lua_State *L, nt_buffer *buffer);

nt_span nt_check_span(lua_State *L, int index);
int nt_push_failure(lua_State *L, const char *message);
// The continuation of a call after which there is only the value on top to return.
int nt_return_top(lua_State *L, int status, lua_KContext context);
// Pushes the queued faults, or nil, and empties the queue.
void nt_push_faults(lua_State *L, nt_faults *faults);
static inline void nt_empty_faults(nt_faults *faults) {
  faults->count = 0;
  faults->place = (nt_place){0};
}
static inline void nt_push_span(lua_State *L, nt_span bytes) {
  lua_pushlstring(L, (const char *)bytes.data, bytes.size);
}

// Fields of the table at `index`. A string stays valid while the table holds it.
lua_Integer nt_get_integer(lua_State *L, int index, const char *key, lua_Integer fallback);
size_t nt_get_size(lua_State *L, int index, const char *key);
bool nt_get_flag(lua_State *L, int index, const char *key);
nt_span nt_get_span(lua_State *L, int index, const char *key);
int nt_get_byte(lua_State *L, int index, const char *key); // NT_NO_BYTE if absent
int nt_get_choice(lua_State *L, int index, const char *key, const char *const names[]);
// Fields of the table on top of the stack.
void nt_set_integer(lua_State *L, const char *key, uint64_t value);
void nt_set_string(lua_State *L, const char *key, const char *value);

extern const char *const nt_frame_kind_names[];
extern const char *const nt_parity_names[];

bool nt_is_output_usable(const nt_output *output);
nt_output *nt_check_output(lua_State *L, int index);
// Pushes nil, the message and a fault code if the output has failed, and returns how many.
int nt_push_output_failure(lua_State *L, nt_output *output);
// Pushes true and any faults, or the failure. `faults` may be NULL.
int nt_push_output_result(lua_State *L, nt_output *output, nt_faults *faults);
bool nt_is_cursor_open(const nt_cursor *cursor);
nt_cursor *nt_check_cursor(lua_State *L, int index);
void nt_push_position(lua_State *L, nt_position position);
int nt_pass_files(lua_State *L);
int nt_scan_one_file(lua_State *L);
int nt_count_marks(lua_State *L);
// The user values in which a cursor keeps its frame's layout and character set.
enum { NT_CURSOR_PLAN = 3, NT_CURSOR_CHARSET };
int nt_set_frame(lua_State *L);
int nt_emit(lua_State *L);
int nt_emit_plain(lua_State *L);
int nt_pump(lua_State *L);
int nt_use_table(lua_State *L);
int nt_set_place(lua_State *L);
int nt_finish_tables(lua_State *L);
// Writes a record's entry. False, with nothing written, if the output declines it.
bool nt_write_decoded(nt_output *output, nt_decoder *decoder, nt_span record,
                      const nt_framer *framer);

// A decoder's user value that holds the metatables of its entries.
enum { NT_DECODER_SHAPES = 3 };
// Pushes a record's entry, or nil if it has none. `faults` need not be empty.
void nt_push_decoded(lua_State *L, int decoder, nt_span record, nt_faults *faults);
// Pushes what makes lazy entries with a layout's decoder, and gives them this metatable.
void nt_push_lazy_source(lua_State *L, int decoder, int metatable);
// Pushes the entry of the record on top of the stack.
void nt_push_lazy_entry(lua_State *L, int source, nt_faults *faults);
// The events of the value at `entry`, if it is a lazy entry that nothing has changed. Else empty.
nt_span nt_untouched_events(lua_State *L, int entry);

// Builds Lua values from events. The table at `shapes` holds their metatables.
typedef struct {
  nt_emitter emitter;
  lua_State *L;
  int shapes;
  lua_Integer lengths[NT_DEEPEST + 1];
} nt_table_builder;
void nt_table_builder_init(nt_table_builder *builder, lua_State *L, int shapes);
void nt_push_value(lua_State *L, int shapes, const nt_value *value);

// Emits the Lua value at `index`. False if it holds a table that Lua must first make plain.
bool nt_emit_lua_value(lua_State *L, int index, nt_emitter *emitter);
