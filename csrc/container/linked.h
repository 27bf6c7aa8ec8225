// AWS and FakeTape both put a header before each chunk that gives its size and the one before.
#pragma once

#include "container/reader.h"

typedef struct {
  size_t size, previous_size;
  bool is_mark, is_first, is_last;
  nt_compression compression; // 0 for none
} nt_chunk;

typedef struct {
  size_t header_size;
  bool (*parse)(const uint8_t *header, nt_chunk *chunk);
} nt_linked_format;

// Like nt_weigh_by_reading, but a block may have more chunks than the sample holds.
void nt_weigh_chunks(nt_reader *reader, const nt_linked_format *format, nt_evidence *evidence);

// Reads one chunk as if it were a block, getting past damage.
void nt_read_chunk(nt_reader *reader, const nt_linked_format *format, nt_item *item,
                   nt_chunk *chunk);
