#include "container/reader.h"

#include <inttypes.h>
#include <libdeflate.h>

// Reads start small, since most readers only look at a label, and grow while one keeps going.
enum { FIRST_READ = 4 << 10, LARGEST_READ = 128 << 10 };

void nt_reader_seek(nt_reader *reader, nt_image *image, nt_position position) {
  if (reader->image != image)
    reader->window.size = 0;
  reader->image = image;
  reader->at = position;
  reader->keep = position.offset;
  reader->failed = false;
}

// Makes the window able to hold everything up to `end`, moving bytes only when it is full.
static bool make_room(nt_reader *reader, uint64_t start, uint64_t end) {
  nt_buffer *window = &reader->window;
  if (start < reader->window_start || start > reader->window_start + window->size) {
    reader->window_start = start;
    window->size = 0;
  }
  if (end - reader->window_start + reader->read_ahead < window->capacity)
    return true;
  size_t stale = start - reader->window_start;
  if (stale && window->data) {
    window->size -= stale;
    memmove(window->data, window->data + stale, window->size);
    reader->window_start = start;
  }
  size_t span = end - start;
  size_t wanted = span + span / 2 + reader->read_ahead;
  return wanted <= window->size || nt_reserve(window, wanted - window->size);
}

nt_span nt_peek_some(nt_reader *reader, uint64_t offset, size_t size) {
  nt_buffer *window = &reader->window;
  nt_source *source = reader->image->source;
  uint64_t end = offset + size;
  if (source->size >= 0 && end > (uint64_t)source->size)
    end = (uint64_t)source->size;
  if (reader->failed || offset >= end)
    return NT_TEXT("");
  if (offset < reader->window_start || end > reader->window_start + window->size) {
    reader->read_ahead = nt_min(nt_max(2 * reader->read_ahead, FIRST_READ), LARGEST_READ);
    reader->failed = !make_room(reader, offset < reader->keep ? offset : reader->keep, end);
  }
  while (!reader->failed && reader->window_start + window->size < end) {
    uint64_t from = reader->window_start + window->size;
    size_t wanted = nt_min(nt_max(end - from, reader->read_ahead), window->capacity - window->size);
    ptrdiff_t got = source->read(source, from, window->data + window->size, wanted);
    reader->failed = got < 0;
    if (got <= 0)
      end = from;
    else
      window->size += (size_t)got;
  }
  if (reader->failed || offset >= end)
    return NT_TEXT("");
  return (nt_span){window->data + (offset - reader->window_start), end - offset};
}

void nt_yield_block(nt_reader *reader, nt_item *item, uint64_t data, size_t size, uint64_t next) {
  item->kind = NT_BLOCK;
  item->data = nt_peek_some(reader, data, size);
  reader->at.offset = next;
}

void nt_yield_mark(nt_reader *reader, nt_item *item, uint64_t next) {
  item->kind = NT_MARK;
  reader->at.offset = next;
}

void nt_yield_lost(nt_reader *reader, nt_item *item, uint64_t next) {
  item->kind = NT_LOST;
  reader->at.offset = next;
  nt_report(reader->faults, NT_DAMAGE, "skipped-bytes",
            "%" PRIu64 " bytes are not blocks; reading resumes at offset %" PRIu64,
            next - item->offset, next);
}

void nt_yield_rest(nt_reader *reader, nt_item *item) {
  uint64_t end = item->offset;
  for (size_t got = 1; got > 0; end += got) {
    reader->keep = end;
    got = nt_peek_some(reader, end, LARGEST_READ).size;
  }
  reader->at.offset = end;
  // Two marks close a tape, so what follows them was not part of it.
  bool closed = reader->at.marks_in_a_row >= 2 && reader->at.blocks > 0;
  item->kind = closed || end == item->offset ? NT_END : NT_LOST;
  if (end > item->offset)
    nt_report(reader->faults, closed ? NT_NOTE : NT_DAMAGE, closed ? "trailing-bytes" : "cut-short",
              "the last %" PRIu64 " bytes of the image are not blocks", end - item->offset);
}

void nt_flag(nt_reader *reader, nt_item *item, nt_condition condition, size_t stated_size) {
  item->condition = condition;
  if (condition == NT_CUT)
    nt_report(reader->faults, NT_DAMAGE, "cut-short",
              "the image ends %zu bytes into a block of %zu; look for a fuller copy",
              item->data.size, stated_size);
  else if (condition == NT_SHIFTED)
    nt_report(
        reader->faults, NT_DAMAGE, "bad-framing",
        "a block of %zu bytes has lost or gained some, so its records are left out unless it is "
        "one record; `cat --as blocks` has it, unless it was compressed",
        stated_size);
  else
    nt_report(reader->faults, NT_DAMAGE, "bad-framing",
              "the framing beside this block of %zu bytes is damaged; the block is kept, flagged",
              stated_size);
}

void nt_yield_over_limit(nt_reader *reader, nt_item *item) {
  item->kind = NT_ERROR;
  nt_report(reader->faults, NT_FAILURE, "limit",
            "a block is larger than the limit of %zu bytes; if it is real, raise the limit 'block' "
            "(--limit block=SIZE)",
            reader->image->block_limit);
}

void nt_yield_counted(nt_reader *reader, nt_item *item, uint64_t data, size_t size, size_t pad) {
  if (size > reader->image->block_limit) {
    nt_yield_over_limit(reader, item);
  } else if (nt_peek(reader, data, size)) {
    nt_yield_block(reader, item, data, size, data + size + pad);
  } else if (reader->at.marks_in_a_row >= 2 || !nt_peek(reader, data, 1)) {
    nt_yield_rest(reader, item);
  } else {
    nt_yield_block(reader, item, data, size, data + size);
    nt_flag(reader, item, NT_CUT, size);
  }
}

static void finish(nt_reader *reader) {
  reader->at.ended = true;
  for (nt_source *source = reader->image->source; source; source = source->inner)
    if (nt_has_failed(&source->damage))
      nt_report(reader->faults, NT_DAMAGE, "bad-compression",
                "the compression around the image is damaged (%s)", source->damage.text);
}

static void count_block(nt_position *at, nt_item *item) {
  item->data = nt_after(item->data, nt_min(at->trim, item->data.size));
  at->trim = at->marks_in_a_row = 0;
  at->blocks++;
  at->bytes += item->data.size;
}

void nt_reader_next(nt_reader *reader, nt_item *item) {
  nt_position before = reader->at;
  *item = (nt_item){.kind = NT_END, .offset = before.offset, .data = NT_TEXT("")};
  if (reader->faults)
    reader->faults->place.offset = before.offset;
  if (before.ended)
    return;
  size_t faults_before = reader->faults ? reader->faults->count : 0;
  reader->keep = before.offset;
  reader->image->container->read(reader, item);

  if (reader->failed || reader->joined.failed || reader->expanded.failed) {
    // What the container made of the missing bytes is beside the point.
    if (reader->faults)
      reader->faults->count = faults_before;
    item->kind = NT_ERROR;
    nt_message *error = &reader->image->source->error;
    if (nt_has_failed(error))
      nt_report(reader->faults, NT_FAILURE,
                reader->image->source->over_limit ? "limit" : "unreadable", "cannot read: %s",
                error->text);
    else
      nt_report_no_memory(reader->faults);
  } else if (item->kind == NT_BLOCK && item->data.size > reader->image->block_limit) {
    nt_yield_over_limit(reader, item);
  }

  if (item->kind == NT_BLOCK) {
    count_block(&reader->at, item);
  } else if (item->kind == NT_MARK) {
    reader->at.marks++;
    reader->at.marks_in_a_row++;
  } else if (item->kind == NT_END) {
    finish(reader);
  } else if (item->kind == NT_ERROR) {
    reader->at = before;
  }
}

void nt_reader_free(nt_reader *reader) {
  nt_buffer_free(&reader->window);
  nt_buffer_free(&reader->joined);
  nt_buffer_free(&reader->expanded);
  libdeflate_free_decompressor(reader->inflater);
  *reader = (nt_reader){0};
}
