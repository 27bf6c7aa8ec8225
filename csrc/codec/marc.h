// The text of ISO 2709 records: indicators, subfields and the choice of character set.
#pragma once

#include "codec/charset.h"
#include "output/emitter.h"
#include "record/iso2709.h"

enum { NT_MARC_RECORD_SHAPE = 1, NT_MARC_FIELD_SHAPE, NT_MARC_BODY_SHAPE };

typedef struct {
  const nt_charset *chosen; // by the user; NULL to go by each record
  nt_charset marc8, utf8;
  nt_buffer text, key;

  // The record last opened.
  nt_iso_record record;
  nt_iso_dialect dialect;
  const nt_charset *charset;
  bool keeps_ascii; // its ASCII needs no decoding
  bool is_plain;    // and it has nothing else
  size_t indicators, code_size;
} nt_marc;

void nt_marc_init(nt_marc *marc, const nt_charset *chosen);
void nt_marc_free(nt_marc *marc);

// False if the bytes are not a record. They must stay in place while it is open.
bool nt_marc_open(nt_marc *marc, nt_span bytes, nt_faults *faults);

// MARC-in-JSON.
void nt_marc_emit(nt_marc *marc, nt_emitter *emitter, nt_faults *faults);
void nt_marc_emit_field(nt_marc *marc, const nt_iso_field *field, nt_emitter *emitter,
                        nt_faults *faults);

// The leader as text, saying that the record is now Unicode. Valid until the next call.
nt_span nt_marc_leader(nt_marc *marc);
// The first subfield with this code in a field with this tag. False if there is none.
bool nt_marc_find(nt_marc *marc, nt_span tag, nt_span code, nt_span *text, nt_faults *faults);
// Appends the record: its own bytes, unless it had to be repaired.
bool nt_marc_copy(const nt_marc *marc, nt_buffer *out, nt_message *error);
