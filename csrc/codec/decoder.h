// The decoders that run in C: a record becomes a line of text, or the events of an entry.
#pragma once

#include "codec/marc.h"
#include "codec/marked.h"
#include "codec/plan.h"
#include "record/framer.h"

typedef struct {
  enum {
    NT_TEXT_DECODER,
    NT_BYTES_DECODER,
    NT_MARC_DECODER,
    NT_LAYOUT_DECODER,
    NT_MARKED_DECODER
  } kind;
  const nt_charset *charset;
  bool trims, drops_line_end;
  nt_span member; // if it has data, entries of text and bytes have this as their key `member`
  nt_buffer text;
  nt_buffer translated; // the framer's whole window, narrowed to ASCII
  uint64_t generation;  // of that window
  bool all_ascii;
  nt_marc marc;
  nt_plan_runner runner;
  nt_marked marked;
} nt_decoder;

// With the framer that cut the record, its whole block is translated at once. It may be NULL.
nt_span nt_decode_line(nt_decoder *decoder, nt_span record, const nt_framer *framer,
                       nt_faults *faults);
// The line end in the decoder's character set, if records joined by it decode to the same text as
// they do one by one, with no faults. Otherwise NT_NO_BYTE.
int nt_joining_byte(const nt_decoder *decoder);
// False if the record gives no entry.
bool nt_decode_entry(nt_decoder *decoder, nt_span record, const nt_framer *framer,
                     nt_emitter *emitter, nt_faults *faults);
void nt_decoder_free(nt_decoder *decoder);
