#include "io/source.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "io/system.h"

typedef struct {
  nt_source base;
  nt_span bytes;
} memory_source;

typedef struct {
  nt_source base;
  int descriptor;
  uint64_t start;
} file_source;

static ptrdiff_t read_memory(nt_source *source, uint64_t offset, uint8_t *into, size_t size) {
  nt_span bytes = ((memory_source *)source)->bytes;
  if (offset >= bytes.size)
    return 0;
  size = nt_min(size, bytes.size - offset);
  memcpy(into, bytes.data + offset, size);
  return (ptrdiff_t)size;
}

nt_source *nt_memory_source(nt_span bytes) {
  memory_source *memory = malloc(sizeof *memory);
  if (memory)
    *memory = (memory_source){{.read = read_memory, .size = (int64_t)bytes.size}, bytes};
  return (nt_source *)memory;
}

// Reads at `offset` or, if that is negative, at the descriptor's position.
static ptrdiff_t read_descriptor(nt_source *source, int descriptor, int64_t offset, uint8_t *into,
                                 size_t size) {
  ssize_t got;
  do
    got = offset < 0 ? read(descriptor, into, size) : pread(descriptor, into, size, offset);
  while (got < 0 && nt_should_retry());
  if (got < 0)
    nt_fail(&source->error, "%s", strerror(errno));
  return got;
}

static ptrdiff_t read_file(nt_source *source, uint64_t offset, uint8_t *into, size_t size) {
  file_source *file = (file_source *)source;
  return read_descriptor(source, file->descriptor, (int64_t)(file->start + offset), into, size);
}

static void release_file(nt_source *source) { close(((file_source *)source)->descriptor); }

static ptrdiff_t produce_pipe(void *state, nt_source *source, uint8_t *into, size_t size) {
  return read_descriptor(source, ((file_source *)state)->descriptor, -1, into, size);
}

static void release_pipe(void *state) { nt_source_close(state); }

nt_source *nt_descriptor_source(int descriptor, uint64_t start) {
  static const nt_producer pipe_producer = {produce_pipe, NULL, release_pipe};
  file_source *file = malloc(sizeof *file);
  if (!file) {
    close(descriptor);
    return NULL;
  }
  *file = (file_source){{.read = read_file, .release = release_file}, descriptor, start};
  struct stat status;
  if (fstat(descriptor, &status) != 0 || !S_ISREG(status.st_mode))
    return nt_stream_source(&pipe_producer, file, NULL);
  file->base.size = status.st_size > (int64_t)start ? status.st_size - (int64_t)start : 0;
  return &file->base;
}

void nt_source_close(nt_source *source) {
  while (source) {
    nt_source *inner = source->inner;
    if (source->release)
      source->release(source);
    free(source);
    source = inner;
  }
}

ptrdiff_t nt_source_fill(nt_source *source, uint64_t offset, uint8_t *into, size_t size) {
  size_t done = 0;
  while (done < size) {
    ptrdiff_t got = source->read(source, offset + done, into + done, size - done);
    if (got < 0)
      return -1;
    if (got == 0)
      break;
    done += (size_t)got;
  }
  return (ptrdiff_t)done;
}
