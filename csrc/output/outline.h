// The lists and objects of one entry, kept so that any part of them can be joined into one cell.
#pragma once

#include "output/emitter.h"

typedef struct {
  nt_buffer nodes; // in the order that they came, so each is followed by its members
  nt_buffer text;  // of their keys and values
  size_t open[NT_DEEPEST + 1], depth;
} nt_outline;

// The first list or object that is opened holds all that follows.
void nt_outline_clear(nt_outline *outline);
void nt_outline_open(nt_outline *outline, const nt_span *key, bool is_list);
void nt_outline_close(nt_outline *outline);
void nt_outline_add(nt_outline *outline, const nt_span *key, const nt_value *value);
void nt_outline_free(nt_outline *outline);

static inline bool nt_outline_has_failed(const nt_outline *outline) {
  return outline->nodes.failed || outline->text.failed;
}

// The position in a list that a name opens with, or -1. A tag such as 001 is not one.
int64_t nt_opening_position(nt_span name);

typedef enum { NT_NOTHING_JOINED, NT_ONE_NUMBER_JOINED, NT_TEXT_JOINED } nt_joined;

// Appends what a dotted name leads to, or everything if there is no name. Where the name gives no
// position in a list, it leads into every item.
nt_joined nt_outline_join(const nt_outline *outline, const nt_span *name, nt_emitter *emitter,
                          nt_buffer *out);
