#include "record/cursor.h"

#include "record/block_checks.h"
#include "record/iso2709_blocks.h"

enum { BYTES_BETWEEN_PAUSES = 4 << 20 };

void nt_cursor_init(nt_cursor *cursor) {
  *cursor = (nt_cursor){.shortest = SIZE_MAX};
  cursor->reader.faults = &cursor->faults;
  nt_framer_init(&cursor->framer, &(nt_frame){.limit = SIZE_MAX / 2, .six_bit_mask = NT_NO_BYTE},
                 &cursor->faults);
}

void nt_cursor_free(nt_cursor *cursor) {
  nt_reader_free(&cursor->reader);
  nt_framer_free(&cursor->framer);
  cursor->is_fed = false;
}

void nt_cursor_seek(nt_cursor *cursor, nt_image *image, nt_position position) {
  nt_reader_seek(&cursor->reader, image, position);
  cursor->framer.header_left = cursor->framer.header_size; // each plain file of a set has its own
  cursor->state = NT_RUNNING;
  cursor->next_pause = position.offset + position.bytes + BYTES_BETWEEN_PAUSES;
}

void nt_cursor_feed(nt_cursor *cursor, const nt_span *blocks, size_t count, bool are_last) {
  cursor->is_fed = true;
  cursor->is_fed_all = are_last;
  cursor->fed = blocks;
  cursor->fed_count = count;
  cursor->state = NT_RUNNING;
  cursor->next_pause = UINT64_MAX;
}

void nt_cursor_restart(nt_cursor *cursor) {
  nt_framer_restart(&cursor->framer);
  cursor->blocks = 0;
  cursor->holds_record = false;
  nt_cursor_feed(cursor, NULL, 0, false);
}

void nt_cursor_read(nt_cursor *cursor, nt_item *item) {
  cursor->faults.place = (nt_place){0};
  nt_reader_next(&cursor->reader, item);
}

static bool is_noise(const nt_cursor *cursor, const nt_item *item) {
  return item->data.size < cursor->noise_under && item->condition <= NT_DOUBTFUL &&
         !nt_is_part_of_record(&cursor->framer.frame, item->data);
}

// A plain file's pieces end anywhere, so this one is made to end where the code may begin.
static void end_piece_before(nt_span code, nt_reader *reader, nt_item *item) {
  nt_span piece = item->data;
  for (size_t at = 1; at < piece.size; at++) {
    at += nt_find(nt_after(piece, at), code.data[0]);
    size_t left = piece.size - at;
    if (left && memcmp(piece.data + at, code.data, nt_min(left, code.size)) == 0) {
      item->data.size = at;
      reader->at.offset -= left;
      reader->at.bytes -= left;
      return;
    }
  }
}

// Whether the block belongs to the next file. The first block never does, so reading moves on.
static bool opens_next_file(nt_cursor *cursor, nt_item *item) {
  nt_span code = {cursor->ends_before.bytes, cursor->ends_before.size};
  if (cursor->blocks > 0 && nt_starts_with(item->data, code))
    return true;
  if (cursor->framer.frame.contiguous)
    end_piece_before(code, &cursor->reader, item);
  return false;
}

bool nt_cursor_block(nt_cursor *cursor, nt_item *item) {
  nt_reader *reader = &cursor->reader;
  nt_position before = reader->at;
  size_t faults_before = cursor->faults.count;
  if (cursor->releases)
    reader->image->source->floor = cursor->before_last_block.offset < before.offset
                                       ? cursor->before_last_block.offset
                                       : before.offset;
  cursor->faults.place =
      (nt_place){.block = cursor->framer.frame.contiguous ? 0 : cursor->blocks + 1};
  nt_reader_next(reader, item);
  if (cursor->ends_before.size && item->kind == NT_BLOCK && opens_next_file(cursor, item)) {
    reader->at = before;
    cursor->faults.count = faults_before;
    item->kind = NT_MARK;
  }
  if (item->kind == NT_MARK)
    cursor->state = NT_AT_MARK;
  else if (item->kind == NT_END)
    cursor->state = NT_AT_END;
  else if (item->kind == NT_ERROR)
    cursor->state = NT_STUCK;
  if (item->kind != NT_BLOCK)
    return false;
  cursor->blocks++;
  cursor->before_last_block = before;
  cursor->parities |= 1U << item->parity;
  cursor->shortest = nt_min(cursor->shortest, item->data.size);
  cursor->longest = nt_max(cursor->longest, item->data.size);
  if (is_noise(cursor, item)) {
    cursor->faults.count = faults_before; // noise is expected to fail its checks
    cursor->noise_blocks++;
    nt_report_noise(&cursor->framer, item->data, cursor->noise_under);
  }
  return true;
}

bool nt_cursor_needs_caller(nt_cursor *cursor) {
  const nt_position *at = &cursor->reader.at;
  if (at->offset + at->bytes < cursor->next_pause)
    return cursor->faults.count > 0 || cursor->state != NT_RUNNING;
  cursor->next_pause = at->offset + at->bytes + BYTES_BETWEEN_PAUSES;
  return true;
}

void nt_cursor_flush(nt_cursor *cursor, nt_cursor_state reason) {
  if (reason == NT_FLUSHING_LAST)
    nt_framer_end(&cursor->framer);
  else
    nt_framer_flush(&cursor->framer);
  cursor->state = reason;
}

static void take_fed_block(nt_cursor *cursor) {
  if (cursor->fed_count > 0) {
    cursor->blocks++;
    cursor->fed_count--;
    nt_framer_feed(&cursor->framer, *cursor->fed++, (nt_place){.block = cursor->blocks});
  } else if (cursor->is_fed_all) {
    nt_cursor_flush(cursor, NT_FLUSHING_LAST);
  } else {
    cursor->state = NT_AT_MARK;
  }
}

static void take_image_block(nt_cursor *cursor) {
  nt_framer *framer = &cursor->framer;
  nt_item item;
  bool is_block = nt_cursor_block(cursor, &item);
  if (item.kind == NT_LOST) {
    nt_cursor_flush(cursor, NT_FLUSHING_LOSS);
  } else if (is_block && !is_noise(cursor, &item)) {
    bool usable = item.condition != NT_SHIFTED || framer->frame.kind == NT_WHOLE;
    nt_place place = cursor->faults.place;
    if (framer->frame.contiguous)
      place.offset = cursor->reader.at.offset - item.data.size;
    framer->has_even_parity = item.parity == NT_EVEN;
    if (usable)
      nt_framer_feed(framer, item.data, place);
    if (item.condition > NT_DOUBTFUL)
      nt_cursor_flush(cursor, NT_FLUSHING_LOSS);
  }
}

// Called when the framer has run dry.
bool nt_cursor_advance(nt_cursor *cursor) {
  do {
    if (cursor->state == NT_FLUSHING_LOSS) {
      nt_framer_interrupt(&cursor->framer);
      cursor->state = NT_RUNNING;
    } else if (cursor->state == NT_FLUSHING_LAST) {
      if (nt_framer_salvage(&cursor->framer))
        return true;
      nt_framer_finish(&cursor->framer);
      cursor->state = NT_FINISHED;
    }
    if (nt_cursor_needs_caller(cursor))
      return false;
    if (cursor->is_fed)
      take_fed_block(cursor);
    else
      take_image_block(cursor);
  } while (!nt_framer_next(&cursor->framer));
  return true;
}
