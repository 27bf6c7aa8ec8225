// A compiled record layout: its fields in order, each group followed by its members.
#pragma once

#include "codec/charset.h"
#include "codec/decimal.h"
#include "output/emitter.h"

typedef enum {
  NT_GROUP,
  NT_CHOICE, // its members are groups; the one that matches adds its fields to the parent
  NT_SKIP,
  NT_CHARACTERS,
  NT_BYTES,
  NT_INT,
  NT_UINT,
  NT_PACKED,
  NT_ZONED,
  NT_IBM_FLOAT,
  NT_IEEE_FLOAT,
  NT_ICL_TEXT,
  NT_ICL_INT,
  NT_ICL_LONG,
  NT_ICL_FLOAT,
  NT_ICL_LOGICAL,
} nt_field_type;

typedef enum { NT_ONCE, NT_TIMES, NT_BY_FIELD, NT_TO_THE_END } nt_repeat;

typedef struct {
  nt_field_type type;
  nt_span name;   // empty for a filler; in a choice's member, the value that selects it
  size_t bits;    // the size of one value
  size_t members; // how many fields after this one are inside it
  nt_repeat repeat;
  size_t times;  // the count, or the most that a count field may ask for
  size_t refers; // the field that gives the count or makes the choice
  int scale;
  nt_sign_form sign;
  bool little_endian, shifted;
  bool overlays;    // starts where the field before it did
  bool is_one_view; // of bytes that other fields also describe
  bool is_record;   // one of several that a record may be
  bool is_referred_to, is_default;
} nt_field;

typedef struct {
  const nt_field *fields; // the first is the whole record
  size_t count;
  size_t padded_size; // a record of just this size may have unused bytes at its end
} nt_plan;

// What a run keeps: the latest value of each field that another refers to.
typedef struct {
  const nt_plan *plan;
  const nt_charset *charset;
  nt_buffer text, codes, remembered;
  size_t misfits; // values that were wrong for their view
} nt_plan_runner;

// Emits one entry. Groups have their field's index plus 1 as their shape.
void nt_run_plan(nt_plan_runner *runner, nt_span record, nt_emitter *emitter, nt_faults *faults);
void nt_plan_runner_free(nt_plan_runner *runner);

// One value, at bit `at` of `record`. Its text lasts until the next call.
nt_value nt_read_field(nt_plan_runner *runner, const nt_field *field, nt_span record, size_t at,
                       nt_faults *faults);

// A number as a field's bytes; a bit field gives eight. Whole numbers come already scaled.
bool nt_write_whole(const nt_field *field, const nt_decimal *number, bool ascii, nt_buffer *out);
bool nt_write_real(const nt_field *field, double value, nt_buffer *out);
