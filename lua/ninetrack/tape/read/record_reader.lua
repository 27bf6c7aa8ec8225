-- What the readers of a file and of a member share: a cursor that cuts records, and its faults.
--
-- Each kind of reader adds `attend`, which deals with whatever stopped the cursor and says whether to
-- go on; `next_block`; and the places `whole_place`, `place_of` and `place_for`.
local Touches = require("ninetrack.tape.read.touches")
local core = require("ninetrack.core")
local fault = require("ninetrack.base.fault")

---@class ninetrack.RecordReader
---@field cursor userdata
---@field reels ninetrack.Reels
---@field split_records? integer how many the profile's `split` has made, if it has one
---@field on_trouble? fun(about: {code?: string, block?: integer}) hears of doubtful or lost data
---@field touches? ninetrack.Touches while damage bears on the next entry
---@field protected block_place? ninetrack.Place of the latest block, when reading blocks
---@field private is_closed? boolean
local RecordReader = {}

---@param reels ninetrack.Reels
---@param frame table
---@return userdata
function RecordReader.new_cursor(reels, frame)
  reels:check_open()
  local cursor = core.cursor()
  local ok, mistake = cursor:frame(frame, reels.options.limits.record, reels.options.one_pass)
  if not ok then
    fault.misuse("%s", mistake)
  end
  return cursor
end

---Where the latest block or record is.
---@return ninetrack.Place
function RecordReader:place()
  if self.block_place then
    return self.block_place
  end
  local offset, block, record = self.cursor:place()
  return self:place_of(offset, block, self.split_records or record)
end

---@return ninetrack.Touches
function RecordReader:touched()
  self.touches = self.touches or Touches.new()
  return self.touches
end

---@param codes string[] of damage to the current record
function RecordReader:touch(codes)
  for _, code in ipairs(codes) do
    self:touched():add(code)
  end
end

---Reports faults that concern a record: the latest, unless a place is given.
---@param faults table[]
---@param place? ninetrack.Place
function RecordReader:report(faults, place)
  for _, fields in ipairs(faults) do
    fields.offset = nil -- a decoder does not know where its record lies
  end
  if not place then
    self:touch(fault.damage_codes(faults))
  end
  local log = self.reels.log
  log:stop_for(log:add_all(faults, place or self:place()))
end

-- Passes on the faults that the cursor has queued, and returns whether there were any.
---@protected
function RecordReader:hear_faults()
  self.reels:check_open()
  if self.is_closed then
    fault.misuse("the stream is closed")
  end
  local faults = self.cursor:faults()
  if not faults then
    return false
  end
  local first_damage
  for _, fields in ipairs(faults) do
    local damage = self.reels.log:add(fields, self:place_for(fields))
    if damage then
      self:touched():hear(damage)
    end
    if damage and self.on_trouble then
      self.on_trouble(damage)
    end
    first_damage = first_damage or damage
  end
  self.reels.log:stop_for(first_damage)
  return true
end

---A function that gives each record in turn. It runs in C until the cursor needs attention.
---@param decoder? userdata to give lines instead of records
---@return fun(): string?
function RecordReader:iterator(decoder)
  local function attend(only_faults)
    if only_faults then
      return self:hear_faults()
    end
    return self:attend()
  end
  return self.cursor:iterator(attend, decoder)
end

---Runs a C step, which takes records from the cursor, until there are no more.
---@param step fun(cursor: userdata): integer, table[]? how many it took, and the faults of one that it left
---@param take_one? fun(): integer takes the next record instead, if damage may touch it; 0 at the end
---@return integer
function RecordReader:pump(step, take_one)
  local count = 0
  local left_faults
  repeat
    while left_faults or (take_one and self.touches) do
      self:report(left_faults or {}) -- a decoder gives some notes only once
      left_faults = nil
      if take_one() == 0 then
        return count
      end
      count = count + 1
    end
    local taken
    taken, left_faults = step(self.cursor)
    count = count + taken
  until not left_faults and not self:attend()
  return count
end

function RecordReader:close()
  self.is_closed = true
  self.cursor:close()
end

return RecordReader
