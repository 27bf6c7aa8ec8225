#include "record/runs.h"

#include "base/utf8.h"
#include "record/cutter.h"

// A longer run could hold a line that is too long to be guessed at, or to stay in the cache.
enum { LONGEST_RUN = 64 << 10 };

static const nt_span NO_RUN = {(const uint8_t *)"", 0};

// The bytes that a run may be taken from: those of the newest block, after an ordinary record.
static nt_span open_bytes(const nt_framer *framer) {
  bool is_ordinary = !framer->starved && !framer->fresh && !framer->seeking &&
                     framer->rest.data >= framer->newest && framer->frame.limit >= LONGEST_RUN;
  return is_ordinary ? nt_slice(framer->rest, 0, nt_min(framer->rest.size, LONGEST_RUN)) : NO_RUN;
}

static nt_span take_run(nt_framer *framer, nt_span run, size_t count) {
  nt_skip(framer, run.size);
  framer->records += count;
  return run;
}

static size_t records_before_padding(const nt_frame *frame, nt_span bytes, size_t most) {
  for (size_t i = 0; frame->pad != NT_NO_BYTE && i < most; i++)
    if (bytes.data[i * frame->length] == frame->pad)
      return i;
  return most;
}

nt_span nt_take_fixed_run(nt_framer *framer) {
  const nt_frame *frame = &framer->frame;
  if (frame->kind != NT_FIXED)
    return NO_RUN;
  nt_span bytes = open_bytes(framer);
  size_t all_but_last = nt_max(bytes.size / frame->length, 1) - 1;
  size_t count = records_before_padding(frame, bytes, all_but_last);
  return take_run(framer, nt_slice(bytes, 0, count * frame->length), count);
}

static bool is_cut_at_line_feeds(const nt_frame *frame) {
  return frame->kind == NT_DELIMITED && frame->delimiter.size == 1 &&
         frame->delimiter.bytes[0] == '\n' && frame->keep_delimiter && !frame->stop.size &&
         frame->pad == NT_NO_BYTE && !frame->regularity.spacing && !frame->regularity.block_size;
}

static nt_span through_last_line_feed(nt_span bytes) {
  const uint8_t *last = memrchr(bytes.data, '\n', bytes.size);
  return last ? nt_slice(bytes, 0, (size_t)(last - bytes.data) + 1) : NO_RUN;
}

// A counter of one byte lets the compiler use its widest vectors.
static size_t count_line_feeds(nt_span text) {
  enum { STRETCH = 240 };
  size_t count = 0, at = 0;
  for (; at + STRETCH <= text.size; at += STRETCH) {
    uint8_t in_stretch = 0;
    for (size_t i = 0; i < STRETCH; i++)
      in_stretch = (uint8_t)(in_stretch + (text.data[at + i] == '\n'));
    count += in_stretch;
  }
  for (; at < text.size; at++)
    count += text.data[at] == '\n';
  return count;
}

nt_span nt_take_line_run(nt_framer *framer) {
  if (framer->runless_generation == framer->generation || !is_cut_at_line_feeds(&framer->frame))
    return NO_RUN;
  nt_span run = through_last_line_feed(open_bytes(framer));
  if (run.size)
    run = through_last_line_feed(nt_slice(run, 0, run.size - 1));
  if (run.size && nt_is_ascii(run) && nt_find(run, '\r') == run.size)
    return take_run(framer, run, count_line_feeds(run));
  framer->runless_generation = framer->generation;
  return NO_RUN;
}
