// Buffered output. A file gets its name only when it is complete.
#pragma once

#include <stdio.h>

#include "base/fault.h"

enum { NT_SINK_BATCH = 128 << 10 };

typedef struct {
  nt_buffer buffer; // writers append here, then call nt_sink_drain
  int descriptor;   // -1 unless the sink owns a file
  FILE *stream;     // borrowed; with no descriptor either, the bytes stay in `buffer`
  char *path;       // where a committed file goes; NULL for a device, pipe or scratch file
  char *draft;      // the draft's own name, on file systems that need it to have one
  bool replace;
  bool is_terminal; // control bytes are spelt out
  uint64_t flushed;
  int error_number;
  nt_message error;
} nt_sink;

void nt_sink_init(nt_sink *sink);
bool nt_sink_open(nt_sink *sink, const char *path, bool replace);
bool nt_sink_open_scratch(nt_sink *sink);
bool nt_sink_flush(nt_sink *sink);
// Flushes and closes, but for giving the file its name: several reels can then appear together.
bool nt_sink_seal(nt_sink *sink);
bool nt_sink_commit(nt_sink *sink);
// Releases everything. A file that was not committed leaves no trace.
void nt_sink_close(nt_sink *sink);

// Renames a file or folder, failing with EEXIST if the target exists and `replace` is false.
bool nt_publish(const char *draft, const char *path, bool replace);

static inline bool nt_sink_drain(nt_sink *sink) {
  return (sink->buffer.size < NT_SINK_BATCH && !sink->buffer.failed) || nt_sink_flush(sink);
}
