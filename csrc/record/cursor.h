// A cursor pulls blocks from a reader into a framer, and stops whenever its caller must act.
#pragma once

#include "container/reader.h"
#include "record/framer.h"

typedef enum {
  NT_RUNNING,
  NT_AT_MARK, // the caller decides whether the data goes on
  NT_AT_END,
  NT_STUCK, // after a failure
  NT_FLUSHING_LOSS,
  NT_FLUSHING_LAST,
  NT_FINISHED,
} nt_cursor_state;

typedef struct {
  nt_reader reader;
  nt_framer framer;
  nt_faults faults;
  nt_cursor_state state;
  nt_position before_last_block;
  uint64_t blocks, noise_blocks; // of the current file
  size_t noise_under;            // shorter blocks are not data
  nt_code ends_before;           // opens the next file, even if no mark comes first
  size_t shortest, longest;
  unsigned parities; // one bit per nt_parity seen
  uint64_t next_pause;
  bool releases; // tell the source that bytes left behind are done with
  bool holds_record;

  // A fed cursor has no image. Its caller gives it blocks, and it stops as at a mark for more.
  bool is_fed;
  const nt_span *fed;
  size_t fed_count;
  bool is_fed_all; // so it does not stop for more
} nt_cursor;

void nt_cursor_init(nt_cursor *cursor);
void nt_cursor_free(nt_cursor *cursor);
void nt_cursor_seek(nt_cursor *cursor, nt_image *image, nt_position position);

// The blocks must stay in place until the cursor next stops at a mark.
void nt_cursor_feed(nt_cursor *cursor, const nt_span *blocks, size_t count, bool are_last);
// Readies a fed cursor for the blocks of another file.
void nt_cursor_restart(nt_cursor *cursor);

// One item, with no interpretation.
void nt_cursor_read(nt_cursor *cursor, nt_item *item);
// One item of a file's data: counts it and stops at its end. False if it is not a data block.
bool nt_cursor_block(nt_cursor *cursor, nt_item *item);
// Whether faults are waiting, the data has stopped, or it is time to show progress.
bool nt_cursor_needs_caller(nt_cursor *cursor);

bool nt_cursor_advance(nt_cursor *cursor);

// True with a record in the framer. Faults that concern a record come out before it does.
static inline bool nt_cursor_next(nt_cursor *cursor) {
  if (!cursor->holds_record && !nt_framer_next(&cursor->framer) && !nt_cursor_advance(cursor))
    return false;
  cursor->holds_record = cursor->faults.count > 0;
  return !cursor->holds_record;
}

// Tells the framer of a loss, or that the file is over.
void nt_cursor_flush(nt_cursor *cursor, nt_cursor_state reason);
