// AWS: a block is one or more chunks. HET may compress the block before cutting it.
#include "container/compression.h"
#include "container/linked.h"

enum { FIRST = 0x80, TAPE_MARK = 0x40, LAST = 0x20, METHOD = 0x03, BUSTECH_ZLIB = 0x80 };
enum { LONGEST_CHUNK = 0xFFFF };

static bool parse_header(const uint8_t *header, nt_chunk *chunk) {
  uint8_t flags = header[4];
  if (flags & ~(FIRST | TAPE_MARK | LAST | METHOD) || (flags & METHOD) == METHOD ||
      header[5] & ~BUSTECH_ZLIB)
    return false;
  bool is_mark = flags & TAPE_MARK;
  *chunk = (nt_chunk){
      .size = nt_little_endian(header, 2),
      .previous_size = nt_little_endian(header + 2, 2),
      .is_mark = is_mark,
      .is_first = is_mark || flags & FIRST,
      .is_last = is_mark || flags & LAST,
      .compression = header[5] ? NT_ZLIB : (nt_compression)(flags & METHOD),
  };
  if (is_mark)
    return flags == TAPE_MARK && !header[5] && chunk->size == 0;
  return chunk->size > 0 || flags == (FIRST | LAST);
}

static const nt_linked_format format = {6, parse_header};

// Gathers the chunks that follow the one in `item`.
static void join_chunks(nt_reader *reader, nt_item *item) {
  nt_buffer *joined = &reader->joined;
  joined->size = 0;
  nt_append(joined, item->data);
  for (nt_chunk chunk = {0}; !chunk.is_last;) {
    nt_position before = reader->at;
    nt_item part = {.kind = NT_END, .offset = before.offset};
    reader->keep = before.offset;
    nt_read_chunk(reader, &format, &part, &chunk);
    if (part.kind != NT_BLOCK || (chunk.is_first && part.condition == NT_SOUND)) {
      if (part.kind != NT_LOST)
        reader->at = before;
      item->condition = item->condition == NT_SHIFTED ? NT_SHIFTED : NT_CUT;
      nt_report(reader->faults, NT_DAMAGE, "bad-framing",
                "a block's last chunk is missing; the %zu bytes before it are kept, flagged",
                joined->size);
      break;
    }
    if (joined->size + part.data.size > reader->image->block_limit) {
      nt_yield_over_limit(reader, item);
      return;
    }
    nt_append(joined, part.data);
    if (part.condition > item->condition)
      item->condition = part.condition;
  }
  item->data = nt_contents(joined);
}

// A header that had to be rebuilt has lost its method, but the data shows it.
static nt_compression guess_method(nt_reader *reader, nt_span stored) {
  nt_compression method = nt_starts_with(stored, NT_TEXT("BZh")) ? NT_BZIP2 : NT_ZLIB;
  return nt_expand(reader, method, stored) == NT_EXPANDED ? method : (nt_compression)0;
}

static void expand(nt_reader *reader, nt_item *item, nt_compression method) {
  nt_expansion result = nt_expand(reader, method, item->data);
  if (result == NT_EXPANDED) {
    item->data = nt_contents(&reader->expanded);
    item->condition = NT_SOUND; // its checksum held
    reader->image->compressed = true;
  } else if (result == NT_TOO_LARGE) {
    nt_yield_over_limit(reader, item);
  } else {
    item->kind = NT_LOST;
    nt_report(reader->faults, NT_DAMAGE, "bad-compression",
              "a compressed block of %zu bytes does not expand and is lost", item->data.size);
  }
}

static void read_aws(nt_reader *reader, nt_item *item) {
  nt_chunk chunk;
  nt_read_chunk(reader, &format, item, &chunk);
  if (item->kind != NT_BLOCK)
    return;
  if (!chunk.is_first) {
    item->condition = NT_SHIFTED;
    nt_report(reader->faults, NT_DAMAGE, "bad-framing",
              "a block's first chunk is missing; the rest is kept, flagged");
  }
  if (!chunk.is_last)
    join_chunks(reader, item);
  if (item->kind != NT_BLOCK)
    return;
  if (!chunk.compression && item->condition != NT_SOUND)
    chunk.compression = guess_method(reader, item->data);
  if (chunk.compression)
    expand(reader, item, chunk.compression);
}

static void weigh_aws(nt_reader *reader, nt_evidence *evidence) {
  nt_weigh_chunks(reader, &format, evidence);
}

static bool write_aws(nt_writer *writer, const nt_item *item, nt_buffer *out) {
  nt_span rest = item->data;
  unsigned method = 0;
  if (writer->container == &nt_het && nt_compress(writer, rest)) {
    rest = nt_contents(&writer->scratch);
    method = writer->compression;
  }
  unsigned first = FIRST;
  do {
    size_t size = nt_min(rest.size, LONGEST_CHUNK);
    unsigned flags = first | method | (size == rest.size ? LAST : 0);
    nt_append_little_endian(out, size, 2);
    nt_append_little_endian(out, writer->previous_size, 2);
    nt_append_little_endian(out, item->kind == NT_MARK ? TAPE_MARK : flags, 2);
    nt_append(out, nt_slice(rest, 0, size));
    writer->previous_size = size;
    rest = nt_after(rest, size);
    first = 0;
  } while (rest.size);
  return true;
}

const nt_container nt_aws = {"aws", read_aws, weigh_aws, write_aws, INT32_MAX, false};
const nt_container nt_het = {"het", read_aws, NULL, write_aws, INT32_MAX, false};
