#include "lua/key_order.h"

// Its address is the order's key in the list.
static const char ORDER = 0;

enum { SLOTS_FOR_A_KEY = 4 };

// Its user value is a copy of the list, which keeps the keys alive.
static const nt_key_order *push_new_order(lua_State *L, int form) {
  size_t count = lua_rawlen(L, form), slots = 1;
  while (slots <= SLOTS_FOR_A_KEY * count)
    slots *= 2;
  size_t size = sizeof(nt_key_order) + slots * sizeof(nt_ordered_key);
  nt_key_order *order = memset(lua_newuserdatauv(L, size, 1), 0, size);
  order->mask = slots - 1;
  lua_createtable(L, (int)count, 0);
  for (size_t rank = 1; rank <= count; rank++) {
    if (lua_rawgeti(L, form, (lua_Integer)rank) == LUA_TSTRING) {
      nt_ordered_key key = {lua_topointer(L, -1), nt_check_span(L, -1), rank};
      if (nt_is_ordinary_key(key.text) && !nt_find_key(order, key.address))
        order->slots[nt_slot_of(order, key.address)] = key;
    }
    lua_rawseti(L, -2, (lua_Integer)rank);
  }
  lua_setiuservalue(L, -2, 1);
  return order;
}

const nt_key_order *nt_push_key_order(lua_State *L, int form) {
  if (lua_rawgetp(L, form, &ORDER) == LUA_TUSERDATA)
    return lua_touserdata(L, -1);
  lua_pop(L, 1);
  const nt_key_order *order = push_new_order(L, form);
  lua_pushvalue(L, -1);
  lua_rawsetp(L, form, &ORDER);
  return order;
}

size_t nt_rank_of_text(const nt_key_order *order, nt_span text) {
  for (size_t slot = 0; slot <= order->mask; slot++)
    if (order->slots[slot].address && nt_equal(order->slots[slot].text, text))
      return order->slots[slot].rank;
  return SIZE_MAX;
}
