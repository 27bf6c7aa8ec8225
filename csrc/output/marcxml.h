// An emitter of MARCXML. It takes the events of MARC-in-JSON.
#pragma once

#include "output/emitter.h"

typedef struct {
  size_t start;                 // in `out`
  size_t indicators, subfields; // of the open field
  bool has_data_field, is_out_of_order;
  nt_message invalid, unwritable; // told when the record ends, after the faults of its decoding
} nt_xml_record;

typedef struct {
  nt_emitter emitter;
  nt_xml_record record;
} nt_marcxml;

static inline nt_xml_record *nt_open_xml_record(nt_emitter *xml) {
  return &((nt_marcxml *)xml)->record;
}

void nt_marcxml_init(nt_marcxml *xml, nt_buffer *out);
bool nt_xml_marc_field(nt_emitter *xml, nt_span tag, nt_span data);
void nt_marcxml_finish(nt_emitter *xml);
