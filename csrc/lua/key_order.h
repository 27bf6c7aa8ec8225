// A shape's list of keys as a hash table, so that a key's place is found without a call into Lua.
#pragma once

#include "base/utf8.h"
#include "lua/binding.h"

// Whether an output can take the key as it is. Only such keys are in an order.
static inline bool nt_is_ordinary_key(nt_span key) {
  return nt_is_ascii(key) && !nt_equal(key, NT_TEXT("_faults"));
}

// Lua keeps one copy of each short string, so the address stands for the key.
typedef struct {
  const void *address;
  nt_span text;
  size_t rank;
} nt_ordered_key;

typedef struct {
  size_t mask;
  nt_ordered_key slots[];
} nt_key_order;

// Pushes the order of the list of keys at `form`. It is made once, and kept in that list.
const nt_key_order *nt_push_key_order(lua_State *L, int form);

// For a key whose address was not found, since it may be a long one. SIZE_MAX if it is not listed.
size_t nt_rank_of_text(const nt_key_order *order, nt_span text);

static inline size_t nt_slot_of(const nt_key_order *order, const void *address) {
  size_t slot = (uintptr_t)address >> 4 & order->mask;
  while (order->slots[slot].address && order->slots[slot].address != address)
    slot = (slot + 1) & order->mask;
  return slot;
}

static inline const nt_ordered_key *nt_find_key(const nt_key_order *order, const void *address) {
  const nt_ordered_key *key = &order->slots[nt_slot_of(order, address)];
  return key->address ? key : NULL;
}
