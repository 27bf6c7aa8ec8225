-- Runs a profile's `split`, `decode` and `finish`, each of which may give several results or none.
-- Their results are handed out one at a time, and an entry is marked with the damage that touched it.
local Lazy = require("ninetrack.codec.layout.lazy")
local core = require("ninetrack.core")
local value = require("ninetrack.base.value")

local profile_steps = {}

local function add_doubtful_blocks(reader)
  local _, first_block = reader.cursor:place()
  reader.touches:add_blocks_from(first_block)
end

---@param next_piece fun(): string?
---@param split fun(piece: string?, emit: fun(record: string), context: ninetrack.Context)
---@param context ninetrack.Context
---@return fun(): string?
function profile_steps.records(next_piece, split, context)
  local reader = context.reader
  local queue, first, last = {}, 1, 0
  local codes_at = {} -- what `split` reported just before each record
  local codes_after -- and after the last
  local has_more = true

  local function emit(record)
    last = last + 1
    queue[last] = record
    if reader.touches then
      reader.touches:forget_losses()
      codes_at[last] = reader.touches:take()
    end
  end

  local function refill()
    if codes_after then
      reader:touch(codes_after)
    end
    local piece = next_piece()
    has_more = piece ~= nil
    first, last = 1, 0
    split(piece, emit, context)
    if reader.touches then
      add_doubtful_blocks(reader) -- the next record may have begun in this piece
    end
    codes_after = reader.touches and reader.touches:take()
  end

  reader.split_records = 0
  return function()
    while first > last do
      if not has_more then
        return nil
      end
      refill()
    end
    if codes_at[first] then
      reader:touch(codes_at[first])
      codes_at[first] = nil
    end
    local record = queue[first]
    queue[first] = nil
    first = first + 1
    reader.split_records = reader.split_records + 1
    return record
  end
end

-- A record that gave no entry may be part of the next, so its damage waits for that.
local function mark(reader, entry, more)
  local touches = reader.touches
  add_doubtful_blocks(reader)
  if entry == nil then
    touches:forget_losses()
  else
    local codes = touches:take() or {}
    value.add_faults(entry, codes)
    for _, each in ipairs(more) do
      value.add_faults(each, codes)
    end
  end
  if touches:is_empty() then
    reader.touches = nil
  end
end

local NOTHING = {}

---@param next_record fun(): string?
---@param decode fun(record: string, context: ninetrack.Context): ...
---@param finish? fun(context: ninetrack.Context): ...
---@param context ninetrack.Context
---@return fun(): any
function profile_steps.entries(next_record, decode, finish, context)
  local reader = context.reader
  local waiting, next_waiting = NOTHING, 1

  local function first_of(entry, second, ...)
    if second ~= nil then
      waiting, next_waiting = { second, ... }, 1
    end
    if reader.touches then
      mark(reader, entry, second ~= nil and waiting or NOTHING)
    end
    return entry
  end

  return function()
    local entry = waiting[next_waiting]
    if entry ~= nil then
      next_waiting = next_waiting + 1
      return entry
    end
    for record in next_record do
      entry = first_of(decode(record, context))
      if entry ~= nil then
        return entry
      end
    end
    local last_step = finish
    finish = nil
    if last_step then
      return first_of(last_step(context))
    end
  end
end

---Like `entries` for a C decoder, which needs no Lua until there is a fault.
---@param next_entry fun(): any the ordinary way, for when damage is near or the cursor has stopped
---@param decoder userdata one that gives an entry for every record
---@param reader ninetrack.RecordReader
---@param is_lazy? boolean a layout's entries may stay recordings until a script changes them
---@return fun(): any
function profile_steps.entries_in_c(next_entry, decoder, reader, is_lazy)
  local function otherwise(entry, faults)
    if not faults then
      return next_entry()
    end
    reader:report(faults)
    if reader.touches then
      mark(reader, entry, NOTHING)
    end
    return entry
  end
  return core.entry_step(reader.cursor, decoder, reader, otherwise, is_lazy and Lazy or nil)
end

return profile_steps
