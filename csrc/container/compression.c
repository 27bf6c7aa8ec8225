#include "container/compression.h"

#include <bzlib.h>
#include <libdeflate.h>

static nt_expansion expand_zlib(nt_reader *reader, nt_span stored, size_t room) {
  nt_buffer *out = &reader->expanded;
  if (!reader->inflater)
    reader->inflater = libdeflate_alloc_decompressor();
  if (!reader->inflater) {
    out->failed = true;
    return NT_CORRUPT;
  }
  enum libdeflate_result result = libdeflate_zlib_decompress(
      reader->inflater, stored.data, stored.size, out->data, room, &out->size);
  if (result == LIBDEFLATE_SUCCESS)
    return NT_EXPANDED;
  return result == LIBDEFLATE_INSUFFICIENT_SPACE ? NT_TOO_LARGE : NT_CORRUPT;
}

static nt_expansion expand_bzip2(nt_buffer *out, nt_span stored, size_t room) {
  unsigned size = (unsigned)room;
  int result = BZ2_bzBuffToBuffDecompress((char *)out->data, &size, (char *)stored.data,
                                          (unsigned)stored.size, 0, 0);
  if (result == BZ_OK) {
    out->size = size;
    return NT_EXPANDED;
  }
  out->failed = result == BZ_MEM_ERROR;
  return result == BZ_OUTBUFF_FULL ? NT_TOO_LARGE : NT_CORRUPT;
}

nt_expansion nt_expand(nt_reader *reader, nt_compression method, nt_span stored) {
  nt_buffer *out = &reader->expanded;
  size_t limit = reader->image->block_limit;
  // The header does not give the expanded size, so the room grows until the block fits.
  for (size_t room = nt_max(out->capacity / 2, 64 << 10);; room *= 4) {
    out->size = 0;
    if (!nt_reserve(out, nt_min(room, limit)))
      return NT_CORRUPT;
    room = nt_min(out->capacity - 1, limit);
    nt_expansion result =
        method == NT_BZIP2 ? expand_bzip2(out, stored, room) : expand_zlib(reader, stored, room);
    if (result != NT_TOO_LARGE || room == limit)
      return result;
  }
}

bool nt_compress(nt_writer *writer, nt_span block) {
  enum { ZLIB_LEVEL = 6, BZIP2_LEVEL = 4 };
  nt_buffer *out = &writer->scratch;
  out->size = 0;
  if (block.size < 2 || !nt_reserve(out, block.size))
    return false;
  if (writer->compression == NT_BZIP2) {
    unsigned size = (unsigned)block.size - 1;
    if (BZ2_bzBuffToBuffCompress((char *)out->data, &size, (char *)block.data, (unsigned)block.size,
                                 BZIP2_LEVEL, 0, 0) == BZ_OK)
      out->size = size;
  } else {
    if (!writer->deflater)
      writer->deflater = libdeflate_alloc_compressor(ZLIB_LEVEL);
    if (writer->deflater)
      out->size = libdeflate_zlib_compress(writer->deflater, block.data, block.size, out->data,
                                           block.size - 1);
  }
  return out->size > 0;
}
