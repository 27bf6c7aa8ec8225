// Records with a separator between them, and perhaps a code that ends the data.
#include "record/cutter.h"

// Whatever goes on for longer than this is not a line of text.
enum { LONGEST_GUESSED_LINE = 1 << 20 };

static size_t find_code(nt_span bytes, size_t from, const nt_code *code) {
  for (size_t at = from; code->size && at < bytes.size; at++) {
    // The last byte is the rarer one in every code met so far.
    at += nt_find(nt_after(bytes, at), code->bytes[code->size - 1]);
    if (at < bytes.size && at + 1 >= code->size &&
        memcmp(bytes.data + at + 1 - code->size, code->bytes, code->size) == 0)
      return at + 1 - code->size;
  }
  return bytes.size;
}

static size_t find_stop(nt_span bytes, size_t from, const nt_code *stop) {
  for (size_t at = from; stop->size && at < bytes.size; at++) {
    at += nt_find(nt_after(bytes, at), stop->bytes[0]);
    if (nt_starts_with(nt_after(bytes, at), (nt_span){stop->bytes, stop->size}))
      return at;
  }
  return SIZE_MAX;
}

static nt_cut take(nt_framer *framer, size_t size, size_t trailer) {
  if (!framer->seeking)
    return nt_take(framer, size, trailer);
  framer->seeking = false;
  if (size)
    nt_report(framer->faults, NT_DAMAGE, "broken-record",
              "%zu bytes after a gap may be only the end of a record, and are left out", size);
  return nt_skip(framer, size + trailer);
}

// Takes a record that ends in its delimiter, unless the spacing of its codes shows a splice.
static nt_cut take_spaced(nt_framer *framer, size_t size) {
  const nt_frame *frame = &framer->frame;
  size_t whole = size + frame->delimiter.size;
  nt_spacing spacing = nt_regular_record(&framer->regular, &frame->regularity, framer->rest.size,
                                         whole, frame->delimiter.size);
  // In a plain file, blocks may have met anywhere.
  if (spacing == NT_SPLICED || (spacing == NT_MISCOUNTED && frame->contiguous)) {
    framer->losses++;
    nt_report(framer->faults, NT_DAMAGE, "broken-record",
              "the codes in a record of %zu bytes are not %zu apart, so a block is missing; the "
              "record may join two, and is left out",
              size, frame->regularity.spacing);
    return nt_skip(framer, whole);
  }
  if (spacing == NT_MISCOUNTED)
    nt_report(framer->faults, NT_DAMAGE, "wrong-length",
              "the codes in this record are not %zu bytes apart, so it has lost or gained some",
              frame->regularity.spacing);
  return frame->keep_delimiter ? take(framer, whole, 0) : take(framer, size, whole - size);
}

// Where a code must end the data, a record is whole only with its delimiter.
static nt_cut take_unfinished(nt_framer *framer, size_t size) {
  if (!framer->frame.stop.size)
    return take(framer, size, 0);
  nt_report(framer->faults, NT_DAMAGE, "broken-record",
            "a record breaks off after %zu bytes and is left out", size);
  return nt_skip(framer, size);
}

// What was left of a short block must not be joined to the newest one.
static nt_cut cut_at_tear(nt_framer *framer) {
  size_t size = (size_t)(framer->newest - framer->rest.data);
  nt_cut result = size ? take_unfinished(framer, size) : NT_CUT_AGAIN;
  framer->regular.is_torn = false;
  framer->seeking = true;
  framer->losses++;
  return result;
}

static nt_cut pass_padding(nt_framer *framer) {
  const nt_frame *frame = &framer->frame;
  // After a gap, this is the end of a delimiter, unless it can be the end of a removed code.
  bool has_codes = frame->regularity.is_spaced || framer->regular.is_spaced;
  if (frame->regularity.spacing && !has_codes &&
      frame->pad == frame->delimiter.bytes[frame->delimiter.size - 1])
    framer->seeking = false;
  return nt_skip(framer, nt_run(framer->rest, framer->rest.data[0]));
}

static bool is_fill(nt_span bytes, int pad) {
  if (bytes.data[0] == pad)
    bytes = nt_after(bytes, nt_run(bytes, bytes.data[0]));
  return bytes.size == 0 || nt_run(bytes, bytes.data[0]) == bytes.size;
}

static nt_cut pass_leftovers(nt_framer *framer) {
  nt_span rest = framer->rest;
  if (!framer->orphaned && !is_fill(rest, framer->frame.pad)) {
    framer->orphaned = true;
    nt_report(framer->faults, NT_NOTE, "after-end-code",
              "old data follows the end code; it can be read as blocks");
  }
  return nt_skip(framer, rest.size);
}

nt_span nt_prepare_delimited(nt_framer *framer, nt_span block) {
  nt_regular *regular = &framer->regular;
  if (framer->stopped) {
    regular->fed += block.size;
    regular->is_short |= block.size < framer->frame.regularity.block_size;
    return nt_prepare_block(framer, block);
  }
  // Padding and the tail of a broken record are never judged, so their landmarks go here.
  if (framer->rest.size == 0)
    regular->landmarks.size = regular->passed = 0;
  nt_regular_block(regular, &framer->frame.regularity, block.size, framer->faults);
  if (regular->is_torn)
    framer->holds_half_code = false;
  block = nt_prepare_block(framer, block);
  regular->prepared += block.size;
  if (regular->landmarks.failed)
    nt_report_no_memory(framer->faults);
  return block;
}

nt_cut nt_cut_delimited(nt_framer *framer) {
  const nt_frame *frame = &framer->frame;
  nt_span rest = framer->rest;
  if (framer->stopped)
    return pass_leftovers(framer);
  if (framer->regular.is_torn)
    return cut_at_tear(framer);
  if (rest.data[0] == frame->pad)
    return pass_padding(framer);

  size_t end = find_code(rest, framer->scanned, &frame->delimiter);
  size_t stop = find_stop(nt_slice(rest, 0, nt_min(rest.size, end + frame->stop.size)),
                          framer->scanned, &frame->stop);
  if (stop <= end) {
    framer->stopped = true;
    if (stop == 0)
      return nt_skip(framer, frame->stop.size);
    if (stop < end)
      nt_report(framer->faults, NT_DAMAGE, "short-record",
                "the last record runs into the end code and may be incomplete");
    return take(framer, stop, frame->stop.size);
  }
  size_t longest_guess = nt_min(frame->limit, LONGEST_GUESSED_LINE);
  if (frame->is_guess && end >= longest_guess) {
    nt_note_wrong_guess(framer, "a line does not end");
    return take(framer, longest_guess, 0);
  }
  // The delimiter may yet turn out to be the start of the end code.
  if (end + nt_max(frame->stop.size, 1) > rest.size && !framer->final) {
    framer->scanned = rest.size > NT_LONGEST_CODE ? rest.size - NT_LONGEST_CODE : 0;
    return nt_wait_for_more(framer);
  }
  if (end == rest.size)
    return take_unfinished(framer, rest.size);
  if (frame->regularity.spacing && !framer->seeking)
    return take_spaced(framer, end);
  return frame->keep_delimiter ? take(framer, end + frame->delimiter.size, 0)
                               : take(framer, end, frame->delimiter.size);
}
