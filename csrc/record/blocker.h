// A blocker packs records into blocks: the framer in reverse.
#pragma once

#include "record/framer.h"

typedef struct {
  nt_frame_kind kind; // whole, fixed, variable, decimal or segments
  size_t block_size, record_size, prefix_size;
  bool blocked, spanned, has_bdw;
  int pad;
  size_t pad_to; // shorter blocks are filled to this size

  nt_buffer block;
  nt_buffer finished; // each block after its size, as four big-endian bytes
} nt_blocker;

// False, with the reason, if the format cannot hold the record.
bool nt_blocker_put(nt_blocker *blocker, nt_span record, nt_message *error);
void nt_blocker_flush(nt_blocker *blocker);
void nt_blocker_free(nt_blocker *blocker);
