#include "record/blocker.h"

enum { WORD = 4, LONGEST_IBM = 32760, LONGEST_ANSI = 9999 };

static size_t block_header(const nt_blocker *blocker) {
  return blocker->prefix_size + (blocker->has_bdw ? WORD : 0);
}

static size_t record_header(const nt_blocker *blocker) {
  if (blocker->kind == NT_WHOLE || blocker->kind == NT_FIXED)
    return 0;
  return blocker->kind == NT_SEGMENTS ? 5 : WORD;
}

static size_t longest_piece(const nt_blocker *blocker) {
  if (blocker->kind == NT_VARIABLE)
    return blocker->spanned ? LONGEST_IBM - WORD : LONGEST_IBM;
  return record_header(blocker) ? LONGEST_ANSI : SIZE_MAX;
}

static size_t room(const nt_blocker *blocker) {
  size_t used = block_header(blocker) + blocker->block.size;
  return blocker->block_size > used ? nt_min(blocker->block_size - used, longest_piece(blocker))
                                    : 0;
}

static void close_block(nt_blocker *blocker) {
  nt_buffer *out = &blocker->finished;
  size_t used = block_header(blocker) + blocker->block.size;
  size_t size = blocker->pad == NT_NO_BYTE ? used : nt_max(used, blocker->pad_to);
  nt_append_big_endian(out, size, WORD);
  // A four-byte prefix holds the block's length, as IBM's BUFOFF=L does.
  nt_append_digits(out, blocker->prefix_size == WORD && size <= LONGEST_ANSI ? size : 0,
                   blocker->prefix_size);
  if (blocker->has_bdw)
    nt_append_big_endian(out, blocker->block_size > LONGEST_IBM ? used | 1UL << 31 : used << 16,
                         WORD);
  nt_append(out, nt_contents(&blocker->block));
  nt_append_repeated(out, (uint8_t)blocker->pad, size - used);
  blocker->block.size = 0;
}

void nt_blocker_flush(nt_blocker *blocker) {
  if (blocker->block.size)
    close_block(blocker);
}

static void append_piece(nt_blocker *blocker, nt_span piece, bool first, bool last) {
  static const uint8_t ibm_codes[2][2] = {{3, 2}, {1, 0}},
                       ansi_codes[2][2] = {{'2', '3'}, {'1', '0'}};
  nt_buffer *block = &blocker->block;
  size_t size = record_header(blocker) + piece.size;
  if (blocker->kind == NT_VARIABLE)
    nt_append_big_endian(block, size << 16 | (size_t)ibm_codes[first][last] << 8, WORD);
  if (blocker->kind == NT_SEGMENTS)
    nt_append_byte(block, ansi_codes[first][last]);
  if (blocker->kind == NT_SEGMENTS || blocker->kind == NT_DECIMAL)
    nt_append_digits(block, size, WORD);
  nt_append(block, piece);
}

static bool check(const nt_blocker *blocker, nt_span record, nt_message *error) {
  // Only segments do not count their descriptor in the record length.
  size_t counted = record.size + (blocker->kind == NT_SEGMENTS ? 0 : record_header(blocker));
  if (blocker->kind == NT_FIXED && record.size != blocker->record_size)
    return nt_fail(error, "a record of %zu bytes does not have the fixed length %zu", record.size,
                   blocker->record_size);
  if (blocker->record_size && counted > blocker->record_size)
    return nt_fail(error, "a record of %zu bytes needs a record length (lrecl) of %zu, not %zu",
                   record.size, counted, blocker->record_size);
  if (blocker->kind == NT_FIXED && blocker->pad != NT_NO_BYTE &&
      nt_run(record, (uint8_t)blocker->pad) == record.size)
    return nt_fail(error, "a record of nothing but '%c' would be read as padding", blocker->pad);
  if (blocker->kind == NT_WHOLE && record.size == 0)
    return nt_fail(error, "an empty record cannot be a block");
  size_t needed = record_header(blocker) + (blocker->spanned ? 1 : record.size);
  if (needed > longest_piece(blocker) || block_header(blocker) + needed > blocker->block_size)
    return nt_fail(error, "a record of %zu bytes does not fit this format's blocks of %zu",
                   record.size, blocker->block_size);
  return true;
}

bool nt_blocker_put(nt_blocker *blocker, nt_span record, nt_message *error) {
  if (!check(blocker, record, error))
    return false;
  size_t header = record_header(blocker);
  for (bool first = true, last = false; !last; first = false) {
    if (room(blocker) < header + (blocker->spanned ? 1 : record.size))
      nt_blocker_flush(blocker);
    size_t size = nt_min(record.size, room(blocker) - header);
    last = size == record.size;
    append_piece(blocker, nt_slice(record, 0, size), first, last);
    record = nt_after(record, size);
    // A block holds at most one segment of a record.
    if (!blocker->blocked || !last)
      close_block(blocker);
  }
  return (!blocker->block.failed && !blocker->finished.failed) || nt_fail(error, "out of memory");
}

void nt_blocker_free(nt_blocker *blocker) {
  nt_buffer_free(&blocker->block);
  nt_buffer_free(&blocker->finished);
}
