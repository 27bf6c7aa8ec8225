// Random access over bytes that arrive once.
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <unistd.h>

#include "io/source.h"
#include "io/system.h"

enum { RING_SIZE = 2 << 20, STEP = 128 << 10 };

typedef struct {
  nt_source base;
  const nt_producer *producer;
  void *state;
  uint8_t *ring; // holds offsets [oldest, produced)
  uint64_t oldest, produced;
  int scratch; // holds offsets [spilled_from, spilled_to)
  uint64_t spilled_from, spilled_to;
} stream_source;

// Frees one step of the ring, saving it first if it can still be asked for.
static bool evict(stream_source *stream) {
  uint64_t from = stream->oldest;
  stream->oldest += STEP;
  if (stream->producer->restart || stream->oldest <= stream->base.floor)
    return true;
  if (stream->spilled_to != from || stream->spilled_to <= stream->base.floor)
    stream->spilled_from = from;
  if (stream->scratch < 0)
    stream->scratch = nt_open_scratch();
  nt_span bytes = {stream->ring + from % RING_SIZE, STEP};
  if (stream->scratch < 0 ||
      !nt_write_all(stream->scratch, bytes, (int64_t)(from - stream->spilled_from)))
    return nt_fail(&stream->base.error, "cannot keep piped input in TMPDIR: %s", strerror(errno));
  stream->spilled_to = stream->oldest;
  return true;
}

static ptrdiff_t produce(stream_source *stream) {
  if (stream->base.size == (int64_t)stream->produced)
    return 0;
  if (stream->produced - stream->oldest == RING_SIZE && !evict(stream))
    return -1;
  ptrdiff_t got = stream->producer->produce(stream->state, &stream->base,
                                            stream->ring + stream->produced % RING_SIZE,
                                            STEP - stream->produced % STEP);
  if (got == 0)
    stream->base.size = (int64_t)stream->produced;
  if (got > 0)
    stream->produced += (uint64_t)got;
  stream->base.over_limit = stream->base.limit && stream->produced > stream->base.limit;
  if (!stream->base.over_limit)
    return got;
  nt_fail(&stream->base.error,
          "it expands to more than %" PRIu64 " bytes; raise the limit 'inflated' if that is right",
          stream->base.limit);
  return -1;
}

static ptrdiff_t read_spilled(stream_source *stream, uint64_t offset, uint8_t *into, size_t size) {
  if (offset < stream->spilled_from || offset >= stream->spilled_to) {
    nt_fail(&stream->base.error, "this part of the pipe has gone by; open it without one_pass");
    return -1;
  }
  ssize_t got = pread(stream->scratch, into, nt_min(size, stream->spilled_to - offset),
                      (off_t)(offset - stream->spilled_from));
  if (got > 0)
    return got;
  nt_fail(&stream->base.error, "cannot read piped input back from TMPDIR: %s", strerror(errno));
  return -1;
}

static ptrdiff_t read_stream(nt_source *source, uint64_t offset, uint8_t *into, size_t size) {
  stream_source *stream = (stream_source *)source;
  if (nt_has_failed(&source->error))
    return -1;
  if (offset < stream->oldest) {
    if (!stream->producer->restart)
      return read_spilled(stream, offset, into, size);
    if (!stream->producer->restart(stream->state, source))
      return -1;
    stream->oldest = stream->produced = 0;
  }
  while (offset >= stream->produced) {
    ptrdiff_t got = produce(stream);
    if (got <= 0)
      return got;
  }
  size_t at = offset % RING_SIZE;
  size = nt_min(nt_min(size, stream->produced - offset), RING_SIZE - at);
  memcpy(into, stream->ring + at, size);
  return (ptrdiff_t)size;
}

static void release_stream(nt_source *source) {
  stream_source *stream = (stream_source *)source;
  stream->producer->release(stream->state);
  if (stream->scratch >= 0)
    close(stream->scratch);
  free(stream->ring);
}

nt_source *nt_stream_source(const nt_producer *producer, void *state, nt_source *inner) {
  stream_source *stream = malloc(sizeof *stream);
  uint8_t *ring = malloc(RING_SIZE);
  if (!stream || !ring) {
    free(stream);
    free(ring);
    producer->release(state);
    nt_source_close(inner);
    return NULL;
  }
  *stream = (stream_source){
      .base = {.read = read_stream, .release = release_stream, .inner = inner, .size = -1},
      .producer = producer,
      .state = state,
      .ring = ring,
      .scratch = -1,
  };
  return &stream->base;
}
