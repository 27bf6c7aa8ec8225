#include "record/block_checks.h"
#include "record/cutter.h"
#include "record/iso2709_blocks.h"

void nt_framer_init(nt_framer *framer, const nt_frame *frame, nt_faults *faults) {
  nt_framer_free(framer);
  *framer = (nt_framer){.frame = *frame, .faults = faults, .rest = NT_TEXT(""), .starved = true};
  framer->measurer.runner = (nt_plan_runner){.plan = frame->plan, .charset = frame->charset};
  if (frame->contiguous) {
    framer->header_size = framer->header_left = frame->skip;
    framer->frame.skip = 0;
  }
}

void nt_framer_restart(nt_framer *framer) {
  nt_frame frame = framer->frame;
  frame.skip += framer->header_size;
  uint64_t generation = framer->generation; // a decoder may remember it
  nt_framer_init(framer, &frame, framer->faults);
  framer->generation = generation + 1;
}

// Makes the older block the one that holds the last of so many bytes.
static void pass_seams(nt_framer *framer, uint64_t bytes) {
  const nt_seam *seam = nt_seams_pass(&framer->seams, bytes);
  if (seam) {
    framer->older_place = seam->place;
    framer->older_block = seam->number;
  }
}

static nt_place place_of_rest(const nt_framer *framer) {
  ptrdiff_t distance = framer->rest.data - framer->newest;
  nt_place place = distance < 0 ? framer->older_place : framer->newest_place;
  if (framer->frame.contiguous)
    place = (nt_place){.offset = framer->newest_place.offset + (uint64_t)distance};
  place.record = framer->records + 1;
  return place;
}

// Saves the bytes left over from a block that is about to go away.
static void carry_rest(nt_framer *framer) {
  nt_buffer *carried = &framer->carried;
  nt_span rest = framer->rest;
  if (rest.data >= framer->newest) {
    framer->older_place = framer->newest_place;
    framer->older_block = framer->blocks;
    nt_seams_clear(&framer->seams);
  }
  ptrdiff_t to_newest = framer->newest - rest.data;
  if (framer->window.data != carried->data) {
    carried->size = 0;
    nt_append(carried, rest);
  } else if (rest.data != carried->data) {
    memmove(carried->data, rest.data, rest.size);
    carried->size = rest.size;
  }
  framer->window = framer->rest = nt_contents(carried);
  framer->newest = framer->rest.data + (to_newest > 0 && !carried->failed ? to_newest : 0);
  if (to_newest < 0 && framer->frame.contiguous)
    framer->newest_place.offset += (uint64_t)-to_newest;
  framer->generation++;
}

// The first byte of the code to remove is data after all, when the second cannot follow it.
static void release_half_code(nt_framer *framer) {
  if (!framer->holds_half_code)
    return;
  framer->holds_half_code = false;
  carry_rest(framer);
  size_t older = (size_t)(framer->newest - framer->rest.data);
  nt_append_byte(&framer->carried, framer->frame.remove.bytes[0]);
  framer->window = framer->rest = nt_contents(&framer->carried);
  framer->newest = framer->rest.data + older;
}

void nt_framer_feed(nt_framer *framer, nt_span block, nt_place place) {
  framer->faults->place = place;
  if (framer->header_left) {
    size_t header = nt_min(framer->header_left, block.size);
    framer->header_left -= header;
    block = nt_after(block, header);
    place.offset += header;
    if (block.size == 0)
      return;
  }
  nt_check_block(framer, block);
  nt_check_record_block(framer, block);
  if (framer->frame.kind == NT_DELIMITED)
    block = nt_prepare_delimited(framer, block);
  else
    block = nt_prepare_block(framer, block);
  size_t older = framer->rest.size;
  uint64_t start = framer->bytes_fed;
  framer->bytes_fed += block.size;
  if (older) {
    nt_seams_add(&framer->seams, (nt_seam){start, framer->blocks + 1, place});
    nt_append(&framer->carried, block);
    block = nt_contents(&framer->carried);
  }
  framer->window = framer->rest = block;
  framer->newest = block.data + older;
  framer->newest_place = place;
  framer->blocks++;
  framer->generation++;
  framer->final = !framer->frame.joined;
  framer->starved = false;
  framer->fresh = true;
  if (!framer->frame.joined && !framer->frame.is_in_pieces)
    release_half_code(framer);
}

void nt_note_wrong_guess(nt_framer *framer, const char *what) {
  if (!framer->was_widened)
    nt_report(framer->faults, NT_NOTE, "wrong-guess",
              "%s, so the inferred record format does not hold throughout; every byte is still "
              "delivered. --recfm and --lrecl set the format",
              what);
  framer->was_widened = true;
}

// The run is remembered, since it may hold many records before it turns out not to reach the end.
static bool is_all_padding(nt_framer *framer) {
  nt_span rest = framer->rest;
  framer->scanned += nt_run(nt_after(rest, framer->scanned), (uint8_t)framer->frame.pad);
  return framer->scanned == rest.size;
}

static nt_cut cut_fixed(nt_framer *framer) {
  nt_span rest = framer->rest;
  size_t length = framer->frame.length;
  if (rest.data[0] == framer->frame.pad && framer->final && is_all_padding(framer))
    return nt_skip(framer, rest.size);
  if (rest.size >= length)
    return nt_take(framer, length, 0);
  if (!framer->final)
    return NT_CUT_STARVED;
  if (framer->frame.is_guess)
    nt_note_wrong_guess(framer, "a record is short");
  else
    nt_report(framer->faults, NT_DAMAGE, "short-record",
              "a record has %zu bytes, not %zu; if many do, the record length (lrecl) is wrong",
              rest.size, length);
  return nt_take(framer, rest.size, 0);
}

static nt_cut cut(nt_framer *framer) {
  switch (framer->frame.kind) {
  case NT_WHOLE:
    return nt_take(framer, framer->rest.size, 0);
  case NT_FIXED:
    return cut_fixed(framer);
  case NT_COUNTED:
    return nt_cut_counted(framer);
  case NT_DELIMITED:
    return nt_cut_delimited(framer);
  case NT_LINES:
    return nt_cut_line(framer);
  case NT_MEASURED:
    return nt_cut_measured(framer);
  default:
    return nt_cut_described(framer);
  }
}

nt_cut nt_refuse_long_record(nt_framer *framer) {
  nt_report(framer->faults, NT_FAILURE, "limit",
            "a record is longer than the limit of %zu bytes; check the record format, or raise the "
            "limit 'record'",
            framer->frame.limit);
  framer->assembling = false;
  nt_skip(framer, framer->rest.size);
  return NT_CUT_STARVED;
}

bool nt_framer_next(nt_framer *framer) {
  if (framer->starved)
    return false;
  nt_cut result = NT_CUT_AGAIN;
  while (result == NT_CUT_AGAIN &&
         (framer->rest.size || (framer->fresh && framer->frame.kind == NT_WHOLE))) {
    const uint8_t *before = framer->rest.data;
    bool is_older = before < framer->newest;
    if (is_older)
      pass_seams(framer, framer->bytes_fed - framer->rest.size + 1);
    framer->faults->place = framer->place = place_of_rest(framer);
    framer->block_span = 1;
    result = cut(framer);
    if (is_older) {
      uint64_t first_block = framer->older_block;
      pass_seams(framer, framer->bytes_fed - framer->rest.size);
      framer->block_span += framer->older_block - first_block;
    }
    framer->fresh &= framer->rest.data == before && framer->rest.size > 0;
  }
  if (result == NT_CUT_RECORD && framer->record.size > framer->frame.limit)
    result = nt_refuse_long_record(framer);
  if (result == NT_CUT_RECORD && !framer->assembled.failed) {
    framer->records++;
    return true;
  }
  if (framer->rest.size)
    carry_rest(framer);
  if (framer->carried.failed || framer->prepared.failed || framer->assembled.failed)
    nt_report_no_memory(framer->faults);
  framer->starved = true;
  return false;
}

void nt_framer_flush(nt_framer *framer) {
  framer->final = true;
  framer->starved = framer->rest.size == 0;
}

void nt_framer_end(nt_framer *framer) {
  release_half_code(framer);
  nt_framer_flush(framer);
}

void nt_framer_interrupt(nt_framer *framer) {
  nt_drop_assembly(framer);
  framer->losses++;
  framer->seeking = framer->frame.joined;
  framer->block_left = framer->scanned = framer->searched = 0;
  framer->holds_half_code = framer->regular.is_short = false;
}

bool nt_framer_salvage(nt_framer *framer) {
  if (!framer->frame.is_guess || !framer->assembling)
    return false;
  nt_give_assembly(framer);
  framer->records++;
  return true;
}

void nt_framer_finish(nt_framer *framer) {
  nt_drop_assembly(framer);
  if (framer->header_left > 0 && framer->header_left < framer->header_size)
    nt_report(framer->faults, NT_DAMAGE, "short-record",
              "a file of %zu bytes is shorter than its prefix of %zu",
              framer->header_size - framer->header_left, framer->header_size);
  if (framer->frame.stop.size && !framer->stopped && framer->blocks > 0)
    nt_report(framer->faults, NT_DAMAGE, "missing-end-code",
              "the data stops without its end code; more may be on another reel");
  else if (framer->losses == 0)
    nt_regular_end(&framer->regular, &framer->frame.regularity, framer->faults);
}

void nt_framer_free(nt_framer *framer) {
  nt_buffer_free(&framer->converted);
  nt_buffer_free(&framer->prepared);
  nt_buffer_free(&framer->carried);
  nt_buffer_free(&framer->seams.list);
  nt_buffer_free(&framer->assembled);
  nt_buffer_free(&framer->regular.landmarks);
  nt_measurer_free(&framer->measurer);
}
