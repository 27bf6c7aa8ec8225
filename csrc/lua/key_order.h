// A shape's list of keys as a hash table, so that a key's place is found without a call into Lua.
#pragma once

#include "lua/binding.h"

// Lua keeps one copy of each short string, so the address stands for the key. A long key is not
// found, and nor is one that needs more than copying to an output.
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
