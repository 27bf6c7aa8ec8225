// A record of text that marks divide: a name, and then a list whose items may be lists in turn.
#pragma once

#include "codec/charset.h"
#include "output/emitter.h"

enum { NT_MARK_LEVELS = 3, NT_MOST_CONSTANTS = 4 };

typedef struct {
  nt_span key;
  nt_value value;
} nt_constant;

typedef struct {
  const nt_charset *charset;
  uint8_t marks[NT_MARK_LEVELS]; // beyond ASCII, from the outermost
  uint8_t is_refused[256];
  nt_span name_key, list_key;
  nt_constant constants[NT_MOST_CONSTANTS]; // the members that every entry begins with
  size_t constant_count;
} nt_marked;

// Besides the bytes in `refused`, it will refuse any that is not a whole character of the set.
void nt_marked_init(nt_marked *marked, const nt_charset *charset, nt_span marks, nt_span refused);
// False, with nothing emitted, if the record has a byte that is refused. `text` is for scratch.
bool nt_emit_marked(const nt_marked *marked, nt_span record, nt_buffer *text, nt_emitter *emitter);
