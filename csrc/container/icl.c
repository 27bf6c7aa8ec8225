// The ICL 1900 emulator's container: a 32-bit big-endian length, then the data.
#include "container/reader.h"

static const uint32_t MARK = 0xFFFFFFFF;

static void read_icl(nt_reader *reader, nt_item *item) {
  const uint8_t *header = nt_peek(reader, item->offset, 4);
  size_t size = header ? nt_big_endian(header, 4) : 0;
  if (size == MARK)
    nt_yield_mark(reader, item, item->offset + 4);
  else if (size == 0 || (size > reader->image->block_limit && size >> 24))
    nt_yield_rest(reader, item);
  else
    nt_yield_counted(reader, item, item->offset + 4, size, 0);
}

static void weigh_icl(nt_reader *reader, nt_evidence *evidence) {
  nt_item item;
  nt_reader_next(reader, &item);
  bool labelled = nt_starts_with(item.data, NT_TEXT("\xA2\x49\x32"));
  while (item.kind <= NT_MARK && item.condition == NT_SOUND)
    nt_reader_next(reader, &item);
  size_t blocks = reader->at.blocks;
  bool chains = item.kind == NT_END || item.condition == NT_CUT;
  if (labelled)
    evidence->score = 68;
  else if (chains && blocks >= (reader->at.marks ? 1 : 3))
    evidence->score = 55;
  nt_fail(&evidence->reason, "%zu big-endian lengths chain, %s an HDDR label", blocks,
          labelled ? "from" : "without");
}

static bool write_icl(nt_writer *writer, const nt_item *item, nt_buffer *out) {
  (void)writer;
  if (item->kind == NT_BLOCK && item->data.size == 0)
    return false;
  nt_append_big_endian(out, item->kind == NT_MARK ? MARK : item->data.size, 4);
  nt_append(out, item->data);
  return true;
}

const nt_container nt_icl = {"icl", read_icl, weigh_icl, write_icl, 0xFFFFFF, false};
