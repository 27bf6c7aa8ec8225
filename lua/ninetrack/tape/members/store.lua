-- The data of one member, as numbered batches of blocks.
--
-- The first batches stay in memory, which is all of most members. Of a larger one, later batches
-- either go to a scratch file, or pass once from the archive to whoever is reading.
local fault = require("ninetrack.base.fault")
local sink = require("ninetrack.flow.sink")

-- Large enough to make light of the work for each batch, and small enough to stay in the cache.
local BATCH_BYTES <const> = 128 << 10
local BATCH_BLOCKS <const> = 2048

-- A member of up to this many batches can be read again at no cost.
local KEPT_BATCHES = 4

---@class ninetrack.Store
---@field count integer how many batches have been completed
---@field is_complete boolean
---@field spills boolean later batches go to a scratch file
---@field fetch? fun(number: integer): ninetrack.Batch? gets a batch that is not at hand
---@field private kept table<integer, ninetrack.Batch> the first ones, and any that wait to be read
---@field private spilled table<integer, table> where each batch is in the scratch file
---@field private scratch? file*
---@field private open ninetrack.Batch the one being filled
---@field private open_bytes integer
---@field private bytes integer in the completed batches
local Store = {}
Store.__index = Store

---@param spills boolean
---@return ninetrack.Store
function Store.new(spills)
  return setmetatable(
    { count = 0, spills = spills, kept = {}, open = {}, open_bytes = 0, bytes = 0, is_complete = false },
    Store
  )
end

local function check_written(ok, problem)
  if not ok then
    fault.fail("unwritable", "cannot keep a member in TMPDIR: %s", problem)
  end
end

---@private
function Store:spill(batch)
  self.scratch = self.scratch or sink.scratch_file()
  self.spilled = self.spilled or {}
  local sizes = {}
  for i, block in ipairs(batch) do
    sizes[i] = #block
  end
  self.spilled[self.count] = {
    at = self.scratch:seek("end"),
    blocks = #batch,
    after_gap = batch.after_gap,
    is_doubtful = batch.is_doubtful,
  }
  check_written(self.scratch:write(string.pack(("I4"):rep(#sizes), table.unpack(sizes)), table.unpack(batch)))
  check_written(self.scratch:flush())
end

---@private
function Store:read_back(number)
  local spilled = self.spilled[number]
  local batch = { after_gap = spilled.after_gap, is_doubtful = spilled.is_doubtful }
  self.scratch:seek("set", spilled.at)
  local sizes = self.scratch:read(4 * spilled.blocks)
  for i = 1, spilled.blocks do
    local size = string.unpack("I4", sizes, 4 * i - 3)
    batch[i] = size > 0 and self.scratch:read(size) or ""
  end
  return batch
end

---@private
function Store:close_batch()
  local batch = self.open
  if #batch == 0 and not batch.after_gap then
    return
  end
  self.open = {}
  self.bytes = self.bytes + self.open_bytes
  self.open_bytes = 0
  self.count = self.count + 1
  if self.spills and self.count > KEPT_BATCHES then
    self:spill(batch)
  else
    self.kept[self.count] = batch
  end
end

---@param block string
---@param is_doubtful? boolean
---@return boolean # whether batches now wait for a reader, so that no more should be added yet
function Store:add(block, is_doubtful)
  local count_before = self.count
  local open = self.open
  if open.is_doubtful ~= is_doubtful then
    self:close_batch()
    open = self.open
    open.is_doubtful = is_doubtful
  end
  local blocks, bytes = #open + 1, self.open_bytes + #block
  open[blocks] = block
  self.open_bytes = bytes
  if bytes >= BATCH_BYTES or blocks >= BATCH_BLOCKS then
    self:close_batch()
  end
  return self.count > count_before and self.count >= KEPT_BATCHES and not self.spills
end

---Says that data is missing at this point.
function Store:add_gap()
  if #self.open > 0 then
    self:close_batch()
  end
  self.open.after_gap = true
end

function Store:complete()
  self:close_batch()
  self.is_complete = true
end

---@return boolean # whether its reader can start: all of it is here, or batches are waiting
function Store:is_ready()
  return self.is_complete or (self.count >= KEPT_BATCHES and not self.spills)
end

---Lets go of the batches that waited for a reader.
function Store:drop_waiting()
  for number = self.count, KEPT_BATCHES + 1, -1 do
    if not self.kept[number] then
      break
    end
    self.kept[number] = nil
  end
end

---A batch, if it is in memory or in the scratch file.
---@param number integer
---@return ninetrack.Batch?
function Store:at_hand(number)
  if self.spilled and self.spilled[number] then
    return self:read_back(number)
  end
  return self.kept[number]
end

---@param number integer
---@return ninetrack.Batch? # nil past the end
function Store:batch(number)
  if self.is_complete and number > self.count then
    return nil
  end
  return self:at_hand(number) or self.fetch(number)
end

---@return fun(): ninetrack.Batch?, boolean? # gives each batch, and whether it is known to be the last
function Store:batches()
  local number = 0
  return function()
    number = number + 1
    return self:batch(number), self.is_complete and number == self.count
  end
end

---@param enough integer bytes
---@return string[] blocks the first ones
---@return boolean is_whole
function Store:first_blocks(enough)
  if self.is_complete and self.count == 1 and self.bytes <= enough then
    return self.kept[1], true
  end
  local blocks, size = {}, 0
  for number = 1, math.min(self.count, KEPT_BATCHES) do
    local batch = self.kept[number]
    for i = 1, #batch do
      if size >= enough then
        return blocks, false
      end
      blocks[#blocks + 1] = batch[i]
      size = size + #batch[i]
    end
  end
  return blocks, self.is_complete and self.count <= KEPT_BATCHES
end

function Store:close()
  local _ <close> = self.scratch
  self.scratch = nil
end

return Store
