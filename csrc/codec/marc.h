// The text of ISO 2709 records: indicators, subfields and the choice of character set.
#pragma once

#include "codec/charset.h"
#include "output/emitter.h"
#include "record/iso2709.h"

enum { NT_MARC_RECORD_SHAPE = 1, NT_MARC_FIELD_SHAPE, NT_MARC_BODY_SHAPE, NT_MARC_ROW_SHAPE };

// Places in the leader.
enum { NT_MARC_CODING_AT = 9, NT_MARC_INDICATORS_AT, NT_MARC_IDENTIFIER_AT };

typedef struct {
  const nt_charset *chosen; // by the user; NULL to go by each record
  nt_charset marc8, utf8;
  nt_charset unimarc; // the set that a field 100 last named
  uint8_t unimarc_codes[8];
  bool defines_all;  // the chosen set has a character for every byte
  bool is_private;   // it is one that a frame made up, so no copy may be in it
  bool normalises;   // all text is put in NFC, and so every copy in UTF-8
  size_t line_width; // if not 0, copies are folded into lines
  bool has_crlf;
  nt_buffer text, key, converted, list, unnormalised;

  // The record last opened.
  nt_iso_record record;
  nt_iso_dialect dialect;
  uint8_t leader[NT_LEADER_SIZE]; // with its counts put right
  const nt_charset *charset;
  bool keeps_ascii;    // its ASCII needs no decoding
  bool is_plain;       // and it has nothing else
  bool seems_miscoded; // its text makes no sense in the set that it names
  size_t indicators, code_size;
  const nt_iso_field *coded_field; // UNIMARC's field 100, or NULL
  const nt_iso_field *stale_field; // the same, if decoding makes what it says untrue
  nt_buffer recoded;               // that field's data, saying Unicode
} nt_marc;

void nt_marc_init(nt_marc *marc, const nt_charset *chosen);
void nt_marc_free(nt_marc *marc);

// False if the bytes are not a record. They must stay in place while it is open.
bool nt_marc_open(nt_marc *marc, nt_span bytes, nt_faults *faults);
// Reports what is wrong with the whole record once it is text. A copy of it is none the worse.
void nt_marc_check_text(const nt_marc *marc, nt_faults *faults);

// MARC-in-JSON.
void nt_marc_emit(nt_marc *marc, nt_emitter *emitter, nt_faults *faults);
void nt_marc_emit_field(nt_marc *marc, const nt_iso_field *field, nt_emitter *emitter,
                        nt_faults *faults);
// The leader, and under each tag, in order, a list of its fields in notation. Then a cell for each
// chosen column that is a selector.
void nt_marc_emit_row(nt_marc *marc, nt_emitter *emitter, nt_faults *faults);
// For a database: a list of fields, each with its whole text and a list of its subfields.
void nt_marc_emit_tables(nt_marc *marc, nt_emitter *emitter, nt_faults *faults);

// Appends a field in UTF-8: as it lies in a record, or in the notation 10$aTitle$bMore.
typedef enum { NT_AS_IN_RECORD, NT_IN_NOTATION } nt_marc_style;
void nt_marc_append_field(nt_marc *marc, const nt_iso_field *field, nt_marc_style style,
                          nt_buffer *out, nt_faults *faults);

// The leader as text, saying that the record is now Unicode. Valid until the next call.
nt_span nt_marc_leader(nt_marc *marc);
// The first subfield with this code in a field with this tag. False if there is none.
bool nt_marc_find(nt_marc *marc, nt_span tag, nt_span code, nt_span *text, nt_faults *faults);

// A tag, perhaps with codes, or "leader"; and perhaps the positions of characters, from 0.
typedef struct {
  bool is_leader, has_positions;
  uint8_t tag[NT_TAG_SIZE];
  nt_span codes; // as written, perhaps with a $ before each
  size_t code_bytes, first, last;
} nt_marc_selector;

// False if the text is not a selector. It must outlive one.
bool nt_marc_parse_selector(nt_span text, nt_marc_selector *selector);
// Appends each text that the selector finds, with separators between, and returns how many.
size_t nt_marc_select(nt_marc *marc, const nt_marc_selector *selector, nt_span separator,
                      nt_buffer *out, nt_faults *faults);

// Appends the record: its own bytes, unless it had to be repaired or is in a private set.
bool nt_marc_write(nt_marc *marc, nt_buffer *out, nt_message *error);
// The same, folded into lines if it came so; or converted, if the text is to be normalised.
bool nt_marc_copy(nt_marc *marc, nt_buffer *out, nt_message *error, nt_faults *faults);
// Appends the record in MarcEdit's mnemonic form, with a blank line after it.
void nt_marc_append_mnemonic(nt_marc *marc, nt_buffer *out, nt_faults *faults);
// Appends the record in UTF-8, with the standard terminators.
bool nt_marc_convert(nt_marc *marc, nt_buffer *out, nt_message *error, nt_faults *faults);
