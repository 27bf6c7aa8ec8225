// TPC: a 16-bit length and the data, padded to even. Nothing checks the length.
#include "container/reader.h"

enum { END_OF_MEDIUM = 0xFFFF };

static void read_tpc(nt_reader *reader, nt_item *item) {
  uint64_t data = item->offset + 2;
  const uint8_t *header = nt_peek(reader, item->offset, 2);
  size_t size = header ? nt_little_endian(header, 2) : 0;
  if (!header)
    nt_yield_rest(reader, item);
  else if (size == 0)
    nt_yield_mark(reader, item, data);
  else if (size != END_OF_MEDIUM || !nt_ends_at(reader, data))
    nt_yield_counted(reader, item, data, size, size & 1);
}

// Text in columns repeats too, so a length that could be two characters shows nothing.
static bool is_text(size_t byte) {
  return (byte >= 0x20 && byte < 0x7F) || (byte > 0x80 && (byte & 15) <= 9);
}

// Any bytes read as TPC. Only lengths that behave as a tape's do are evidence.
static void weigh_tpc(nt_reader *reader, nt_evidence *evidence) {
  size_t repeats = 0, small = 0, labels = 0, first_size = 0, previous = 0, filled = 0;
  bool cut = false, long_silence = false;
  nt_item item;
  for (nt_reader_next(reader, &item); item.kind < NT_END; nt_reader_next(reader, &item)) {
    cut |= item.kind == NT_LOST || item.condition != NT_SOUND;
    long_silence |= reader->at.marks_in_a_row > 8;
    if (item.kind != NT_BLOCK)
      continue;
    size_t size = item.data.size;
    first_size = first_size ? first_size : size;
    repeats += size == previous && size >= 12 && !(is_text(size >> 8) && is_text(size & 0xFF));
    small += size >= 12 && size < 0x1000;
    filled += size >= 4;
    labels += size == 80 && (nt_starts_with(item.data, NT_TEXT("VOL1")) ||
                             nt_starts_with(item.data, NT_TEXT("\xE5\xD6\xD3\xF1")));
    previous = size;
  }
  size_t blocks = reader->at.blocks;
  bool closed = !cut && reader->at.marks_in_a_row > 0 && nt_ends_at(reader, reader->at.offset);
  bool tape_like =
      blocks > 0 && !long_silence && reader->at.marks <= 2 * blocks + 3 && 2 * filled > blocks;
  if (labels && first_size == 80 && blocks > 1)
    evidence->score = 60;
  else if (tape_like && closed)
    evidence->score = reader->at.marks_in_a_row >= 2 && blocks > 1 ? 50 : 30;
  else if (tape_like && (repeats >= 3 && 2 * repeats >= blocks))
    evidence->score = first_size < 0x2000 || !cut || reader->at.marks ? 40 : 25;
  else if (tape_like && blocks >= 32 && 10 * small >= 9 * blocks)
    evidence->score = 25;
  nt_fail(&evidence->reason,
          "%zu lengths chain, %zu repeat the one before, and the chain %s in a mark", blocks,
          repeats, closed ? "ends" : "does not end");
}

static bool write_tpc(nt_writer *writer, const nt_item *item, nt_buffer *out) {
  (void)writer;
  if (item->kind == NT_BLOCK && item->data.size == 0)
    return false;
  nt_append_little_endian(out, item->data.size, 2);
  nt_append(out, item->data);
  nt_append_repeated(out, 0, item->data.size & 1);
  return true;
}

const nt_container nt_tpc = {"tpc", read_tpc, weigh_tpc, write_tpc, 0xFFFF, false};
