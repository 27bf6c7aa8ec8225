// gzip goes through zlib: libarchive skips its CRC, and drops the last 64 KB of a cut-off stream.
#include <stdlib.h>
#include <zlib.h>

#include "io/wrapper.h"

typedef struct {
  z_stream zlib;
  uint64_t offset;
  bool between_members, ended;
  uint8_t input[64 << 10];
} gzip_state;

static ptrdiff_t refill(gzip_state *gzip, nt_source *source) {
  nt_source *inner = source->inner;
  ptrdiff_t got = inner->read(inner, gzip->offset, gzip->input, sizeof gzip->input);
  if (got < 0) {
    source->error = inner->error;
    return -1;
  }
  gzip->offset += (uint64_t)got;
  gzip->zlib.next_in = gzip->input;
  gzip->zlib.avail_in = (uInt)got;
  return got;
}

static void inflate_some(gzip_state *gzip, nt_source *source) {
  z_stream *zlib = &gzip->zlib;
  // Tape devices pad a compressed file with zeros.
  if (gzip->between_members && *zlib->next_in == 0) {
    zlib->next_in++;
    zlib->avail_in--;
    return;
  }
  int status = inflate(zlib, Z_NO_FLUSH);
  gzip->between_members = status == Z_STREAM_END;
  if (status == Z_STREAM_END)
    status = inflateReset(zlib);
  if (status == Z_OK)
    return;
  gzip->ended = true;
  nt_fail(status == Z_MEM_ERROR ? &source->error : &source->damage, "gzip: %s",
          zlib->msg ? zlib->msg : zError(status));
}

static ptrdiff_t produce(void *state, nt_source *source, uint8_t *into, size_t size) {
  gzip_state *gzip = state;
  gzip->zlib.next_out = into;
  gzip->zlib.avail_out = (uInt)size;
  while (!gzip->ended && gzip->zlib.avail_out == size) {
    ptrdiff_t waiting = gzip->zlib.avail_in ? (ptrdiff_t)gzip->zlib.avail_in : refill(gzip, source);
    if (waiting < 0)
      return -1;
    if (waiting > 0) {
      inflate_some(gzip, source);
    } else if (gzip->between_members) {
      gzip->ended = true;
    } else if (inflate(&gzip->zlib, Z_SYNC_FLUSH) != Z_OK) {
      gzip->ended = true;
      nt_fail(&source->damage, "gzip: the stream is cut short");
    }
  }
  return nt_has_failed(&source->error) ? -1 : (ptrdiff_t)(size - gzip->zlib.avail_out);
}

static bool restart(void *state, nt_source *source) {
  gzip_state *gzip = state;
  gzip->offset = gzip->zlib.avail_in = 0;
  gzip->between_members = gzip->ended = false;
  return inflateReset(&gzip->zlib) == Z_OK || nt_fail(&source->error, "gzip: cannot start again");
}

static void release(void *state) {
  inflateEnd(&((gzip_state *)state)->zlib);
  free(state);
}

nt_source *nt_gzip_source(nt_source *inner) {
  static const nt_producer producer = {produce, restart, release};
  enum { GZIP_HEADER = 16 };
  gzip_state *gzip = calloc(1, sizeof *gzip);
  if (gzip && inflateInit2(&gzip->zlib, MAX_WBITS + GZIP_HEADER) == Z_OK)
    return nt_stream_source(&producer, gzip, inner);
  free(gzip);
  nt_source_close(inner);
  return NULL;
}
