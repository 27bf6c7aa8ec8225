// Elements that a directory lists. Each entry has a tag, a byte for its kind, and then either the
// value itself or its size and position in an area. Numbers are big-endian.
#pragma once

#include "codec/charset.h"
#include "output/emitter.h"

typedef struct {
  nt_span name;              // it has no data if this kind is not known
  const nt_charset *charset; // NULL for a signed integer
  size_t inline_size;        // 0 if the value is in the area
} nt_element_kind;

enum { NT_TAG_KEY, NT_KIND_KEY, NT_VALUE_KEY, NT_ELEMENT_KEYS };

typedef struct {
  size_t tag_size, number_size; // the second is of a size, and of a position
  nt_element_kind kinds[256];
  nt_span keys[NT_ELEMENT_KEYS];
  int shape;
  nt_buffer text;
} nt_directory;

typedef struct {
  bool ascends, descends; // no tag is below, or above, the one before it
} nt_tag_order;

// Emits the list of elements, with each tag in hex. False, with the list unfinished, unless every
// kind is known, every text decodes, and the values fill the area in the order of the entries.
bool nt_emit_directory(nt_directory *directory, nt_span entries, nt_span area, nt_emitter *emitter,
                       nt_tag_order *order);
