// Events as a Lua value, which an output plays back in place of the table that they stand for.
#pragma once

#include "lua/binding.h"

// Pushes a copy of the events. Their keys must belong to the value at `owner`, which it keeps.
nt_span nt_push_recorded(lua_State *L, const nt_buffer *events, int owner);
// The events of the value at `index`. They are empty unless it was pushed by nt_push_recorded.
nt_span nt_recorded_events(lua_State *L, int index);
