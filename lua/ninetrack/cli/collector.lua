-- Tunes the garbage collector for the kind of work that a command does.
local nt = require("ninetrack")

local collector = {}

-- With Lua's own 20, what is made between two collections does not fit the processor's cache.
local YOUNG_PERCENT = 5

-- How far the heap may grow before a full collection. Lua's own figure is 100.
local OLD_GROWTH_PERCENT = {
  -- It keeps little, and the blocks of an archive would set one off every few dozen members.
  streaming = 200,
  -- It keeps a result for every file and member, so the heap is large already.
  gathering = 40,
  -- All that grows old stays in use, so one would find nothing and only scatter the heap.
  listing = 1000,
}

-- After a full collection that frees little, Lua goes by this instead. Its own 200 doubles the heap.
local PAUSE_PERCENT = 125

---@param work "streaming"|"gathering"|"listing"
function collector.tune_for(work)
  nt.system.pool_memory()
  collectgarbage("setpause", PAUSE_PERCENT)
  collectgarbage("generational", YOUNG_PERCENT, OLD_GROWTH_PERCENT[work])
end

return collector
