-- Reads blocks that come from Lua rather than from an image: those of a member, or a file's text.
local RecordReader = require("ninetrack.tape.read.record_reader")
local tables = require("ninetrack.base.tables")

---Blocks that go to a cursor together.
---@class ninetrack.Batch
---@field [integer] string
---@field after_gap? boolean data is missing just before it
---@field is_doubtful? boolean

---@class ninetrack.FedReader: ninetrack.RecordReader
---@field on_close? fun()
---@field next_member? fun(): ninetrack.FileState? one to go on with, if it is read in the same way
---@field private file ninetrack.FileState
---@field private next_batch fun(): ninetrack.Batch?, boolean? with whether it is the last
---@field private batch ninetrack.Batch the current one
---@field private blocks integer how many have been taken
---@field private taken_from_batch integer when reading blocks
local FedReader = tables.merge(RecordReader)
FedReader.__index = FedReader

local NO_BLOCKS = {}

---@param file ninetrack.FileState
---@param frame table
---@param next_batch fun(): ninetrack.Batch?
---@return ninetrack.FedReader
function FedReader.new(file, frame, next_batch)
  local self = setmetatable({
    reels = file.reels,
    file = file,
    cursor = RecordReader.new_cursor(file.reels, frame),
    next_batch = next_batch,
    batch = NO_BLOCKS,
    blocks = 0,
    taken_from_batch = 0,
  }, FedReader)
  self.cursor:feed(NO_BLOCKS)
  file.reels.log:stop_for(file.header_damage)
  return self
end

---@return ninetrack.Place
function FedReader:whole_place()
  return tables.merge(self.reels:place_of(self.file))
end

---A record's place. Its offset is where the whole member or file begins in the image.
---@return ninetrack.Place
function FedReader:place_of(_, _, record)
  local place = self:whole_place()
  place.record = record > 0 and record or nil
  return place
end

---@param fields table a fault that the cursor has queued
---@return ninetrack.Place
function FedReader:place_for(fields)
  fields.offset = nil -- the cursor knows of no image
  return self:whole_place()
end

---@private
function FedReader:refill()
  local batch, is_last = self.next_batch()
  if not batch then
    self.cursor:flush()
    return
  end
  self.blocks = self.blocks + #batch
  self.cursor:feed(batch, is_last)
  if batch.after_gap then
    self.cursor:flush(true)
  end
  if batch.is_doubtful then
    self:touched():add_block(self.blocks, "damaged-member")
  end
  if self.on_trouble and (batch.after_gap or batch.is_doubtful) then
    self.on_trouble({ block = batch.is_doubtful and self.blocks or nil })
  end
end

---@private
---@return boolean # whether there is another member
function FedReader:go_on()
  local member = self.next_member and self.next_member()
  if not member then
    self.next_member = nil
    return false
  end
  self.file = member
  self.next_batch = member.store:batches()
  self.blocks = 0
  self.touches = nil
  self.cursor:restart()
  self.reels.log:stop_for(member.header_damage)
  self:refill()
  return true
end

---Deals with whatever stopped the cursor.
---@return boolean # whether to go on
function FedReader:attend()
  self:hear_faults()
  local state = self.cursor:state()
  if state == "mark" then
    self:refill()
  end
  return state ~= "finished" or self:go_on()
end

---@return string? data
---@return table? about
function FedReader:next_block()
  self.reels:check_open()
  while self.taken_from_batch == #self.batch do
    local batch = self.next_batch()
    if not batch then
      return nil
    end
    self.batch = batch
    self.taken_from_batch = 0
  end
  self.taken_from_batch = self.taken_from_batch + 1
  self.blocks = self.blocks + 1
  local about =
    { number = self.blocks, volume = self.file.place.volume, bad = self.batch.is_doubtful or false }
  return self.batch[self.taken_from_batch], about
end

function FedReader:close()
  RecordReader.close(self)
  if self.on_close then
    self.on_close()
  end
end
FedReader.__close = FedReader.close

return FedReader
