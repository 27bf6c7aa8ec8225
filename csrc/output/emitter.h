// An entry as a run of events. Decoders and Lua tables produce them; JSON, CSV, XML and Lua
// tables consume them. So a record can go from bytes to output without becoming a table.
#pragma once

#include "base/fault.h"

typedef enum {
  NT_TEXT_VALUE,
  NT_DECIMAL_VALUE,
  NT_INTEGER_VALUE,
  NT_REAL_VALUE,
  NT_BOOLEAN_VALUE,
  NT_NULL_VALUE
} nt_value_kind;

typedef struct {
  nt_value_kind kind;
  union {
    nt_span text; // UTF-8, or a decimal's digits
    int64_t integer;
    double real;
  };
} nt_value;

// An object's shape is a number above 0 that tells Lua the order of its keys.
enum { NT_LIST = -1, NT_UNSHAPED = 0, NT_DEEPEST = 128 };

// What stands between the items of a list in one cell.
#define NT_BETWEEN_ITEMS NT_TEXT("; ")

typedef struct nt_emitter nt_emitter;
struct nt_emitter {
  // `key` is NULL in a list and at the top.
  void (*open)(nt_emitter *emitter, const nt_span *key, int shape);
  void (*close)(nt_emitter *emitter, int shape);
  void (*value)(nt_emitter *emitter, const nt_span *key, const nt_value *value);
  void (*reshape)(nt_emitter *emitter, int shape); // of the open object; may be NULL
  // Only a database has these. The first is true once for each shape that the open object has had.
  bool (*is_new_shape)(nt_emitter *emitter, uintptr_t shape);
  void (*declare)(nt_emitter *emitter, nt_span key, nt_value_kind kind);
  // A short cut for a MARC field with two indicators and codes of one byte, in a set that keeps
  // ASCII. It may be NULL, and writes nothing unless it returns true.
  bool (*marc_field)(nt_emitter *emitter, nt_span tag, nt_span data);
  // Only CSV with chosen columns has this. It gives their names from 1, and is false after the
  // last.
  bool (*chosen_column)(const nt_emitter *emitter, size_t index, nt_span *name);
  nt_buffer *out;
  nt_faults *faults;
  int depth;
  bool after_item;
  bool is_tabular; // it writes `_faults` in one cell
  bool is_sheet;   // and every other list too
  // An entry that comes straight from a decoder can be given up, for Lua to write instead.
  bool may_decline, has_declined;
  nt_message error;
};

static inline void nt_emit_text(nt_emitter *emitter, const nt_span *key, nt_span text) {
  emitter->value(emitter, key, &(nt_value){NT_TEXT_VALUE, .text = text});
}

// An entry with damage is declined, since Lua adds its `_faults`.
static inline bool nt_declines(nt_emitter *emitter) {
  for (size_t i = 0; emitter->may_decline && i < emitter->faults->count; i++)
    emitter->has_declined |= emitter->faults->items[i].severity == NT_DAMAGE;
  return emitter->has_declined;
}

// Spells any value but text as JSON does. Doubles get the fewest digits that read back exactly.
void nt_append_scalar(nt_emitter *emitter, nt_buffer *out, const nt_value *value);

void nt_json_init(nt_emitter *emitter, nt_buffer *out);
bool nt_json_marc_field(nt_emitter *json, nt_span tag, nt_span data);
