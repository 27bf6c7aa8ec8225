// A framer cuts records out of blocks. It knows mechanisms; a profile supplies the parameters.
#pragma once

#include "base/fault.h"
#include "codec/measure.h"
#include "record/regular.h"
#include "record/seams.h"

typedef enum {
  NT_WHOLE,     // a block is a record
  NT_FIXED,     // records of one length
  NT_VARIABLE,  // IBM binary descriptor words
  NT_DECIMAL,   // four digits of length (ANSI D)
  NT_SEGMENTS,  // an indicator and four digits (ANSI S)
  NT_PREFIXED,  // a binary length that is part of the record
  NT_COUNTED,   // a decimal length in an ISO 2709 leader, checked against a terminator
  NT_DELIMITED, // a separator between records
  NT_LINES,     // a line end of wide characters, or after a layout's fields
  NT_MEASURED,  // nothing between records: a layout gives the length of each
} nt_frame_kind;

enum { NT_LONGEST_CODE = 4 };

typedef struct {
  uint8_t bytes[NT_LONGEST_CODE];
  size_t size;
} nt_code;

enum { NT_NO_BYTE = -1 };

// Whether a seven-track drive's data converter wrote each three bytes as four frames.
typedef enum { NT_NOT_CONVERTED, NT_CONVERTED, NT_SEEMS_CONVERTED } nt_conversion;

typedef struct {
  nt_frame_kind kind;
  bool joined;     // block boundaries mean nothing
  bool contiguous; // and the blocks adjoin in the image, so that a record has its own offset
  bool is_guess;   // so bytes that do not fit it are delivered as they are, and are not damage
  size_t limit;    // the longest record
  int pad;         // fills unused space, or NT_NO_BYTE
  size_t pad_to;   // if not 0, a longer block has no such filling

  // What every block should be, if these are not 0.
  size_t word_size, fewest_words, most_words;
  bool has_parity_bit; // in each of its six-bit frames

  // What is done to each block first.
  nt_conversion conversion;
  size_t skip, count_digits, line_width;
  int six_bit_mask; // four frames, XORed with this, become three bytes; or NT_NO_BYTE
  bool translates;
  uint8_t translation[256];
  nt_code remove;    // two bytes that are deleted wherever they fall
  bool is_in_pieces; // what is cut will be cut again, so that code may lie across two blocks

  size_t longest_block; // that the source allows, or 0

  size_t length;                          // fixed
  bool has_bdw, little_endian, exclusive; // variable
  size_t length_at, length_size, unit;    // prefixed, counted
  nt_code delimiter, stop;                // counted, delimited
  bool keep_delimiter;
  nt_regularity regularity; // delimited
  bool length_last;         // variable: a descriptor has its zeros first

  // Measured, and lines. A line that does not keep its delimiter is fitted to the layout, whose
  // size is `length` if it has only one.
  const nt_plan *plan;
  const nt_charset *charset;
  bool has_binary;                      // some of the layout's fields are not characters
  nt_code carriage_return, blank, mark; // `mark` may open the file
  size_t full_block;                    // every block but the last has at least this many bytes
} nt_frame;

typedef struct {
  nt_frame frame;
  nt_faults *faults;
  nt_span window, rest;        // the bytes at hand, and those of them still to be cut
  uint64_t generation;         // changes whenever `window` does
  uint64_t runless_generation; // of a window in which no run of lines was found
  bool final;                  // no more bytes will be added to `rest`
  bool starved;                // `rest` has given all it can

  nt_span record;
  nt_place place;    // of the record
  size_t block_span; // how many blocks it lies in
  uint64_t records, blocks;
  uint64_t losses; // how often data has been lost between records

  // Where the newest block begins in `window`, and where the bytes before it came from.
  const uint8_t *newest;
  nt_place newest_place, older_place;
  uint64_t older_block;
  nt_seams seams; // of the blocks after that one
  uint64_t bytes_fed;

  nt_buffer converted, prepared, carried, assembled;
  nt_place assembled_place;
  nt_regular regular;
  size_t header_size, header_left; // a plain file is one block, so `skip` applies only at its start
  size_t block_left, column;
  size_t scanned;  // how much of `rest` is known to hold no terminator, or nothing but padding
  size_t searched; // and how much to hold no leader
  uint8_t previous_byte;
  bool has_even_parity; // the container says so of the block being fed
  size_t short_block;   // the size of the last block, if that was not full
  bool holds_half_code; // the last block ended in the first byte of the code to remove
  bool fresh;           // nothing has been cut from the newest block yet
  bool assembling;      // `assembled` holds the first segments of a spanned record
  bool orphaned;        // the segments at hand belong to a record whose start was lost
  bool seeking;         // bytes were lost, so the next record's start has yet to be found
  bool was_widened;     // the guess has been found wrong
  bool stopped;         // the stop code has been met

  nt_measurer measurer;
  bool has_filled_a_line;
} nt_framer;

void nt_framer_init(nt_framer *framer, const nt_frame *frame, nt_faults *faults);
// Forgets all that has been fed, and keeps the frame.
void nt_framer_restart(nt_framer *framer);
// The block must stay in place until nt_framer_next has returned false.
void nt_framer_feed(nt_framer *framer, nt_span block, nt_place place);
// True with `record` and `place` set; false when it needs another block.
bool nt_framer_next(nt_framer *framer);
// No more bytes follow those fed so far: cut what can be cut.
void nt_framer_flush(nt_framer *framer);
// The flush at the end of the data.
void nt_framer_end(nt_framer *framer);
// After a flush: bytes were lost at this point, or the data is over.
void nt_framer_interrupt(nt_framer *framer);
// True with a last record, if a wrong guess would otherwise lose some bytes at the end.
bool nt_framer_salvage(nt_framer *framer);
void nt_framer_finish(nt_framer *framer);
void nt_framer_free(nt_framer *framer);
