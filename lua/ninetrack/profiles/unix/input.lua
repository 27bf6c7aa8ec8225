-- An archive's blocks as one run of bytes that can be looked ahead in. Offsets count from 0, and a
-- range leaves out its upper end.

---@class ninetrack.UnixBytes
---@field bytes fun(self: ninetrack.UnixBytes, from: integer, to: integer): string

---@class ninetrack.UnixInput: ninetrack.UnixBytes
---@field at integer how far the bytes have been taken
---@field known integer how far they have been read
---@field block_size integer of the longest block so far; 0 if its blocks mean nothing
---@field private archive ninetrack.Archive
---@field private blocks table<integer, string> from `oldest` to `last`
---@field private starts table<integer, integer>
---@field private troubles table<integer, "gap"|"doubt">
---@field private oldest integer the earliest block that is still kept
---@field private first integer the block that holds `at`
---@field private last integer
---@field private last_troubled integer
---@field private judged? integer the block that `is_blank` tells of
---@field private is_blank? boolean
---@field private has_ended? boolean
local Input = {}
Input.__index = Input

-- What tar writes unless it is told otherwise, and twice what cpio -B does.
Input.USUAL_BLOCK = 10240

-- So many bytes are kept after they are taken, or one block if that is more.
Input.KEPT_BYTES = 64 << 10

-- Blocks this small say nothing of how the writer padded the archive.
local SMALL_BLOCK = 1024

---@param archive ninetrack.Archive
---@return ninetrack.UnixInput
function Input.new(archive)
  return setmetatable({
    archive = archive,
    at = 0,
    known = 0,
    block_size = 0,
    blocks = {},
    starts = {},
    troubles = {},
    oldest = 1,
    first = 1,
    last = 0,
    last_troubled = 0,
  }, Input)
end

---Reads on as far as an offset.
---@param offset integer
---@return boolean # whether there are that many bytes
function Input:reach(offset)
  local earlier_trouble
  while self.known < offset do
    if self.has_ended then
      return false
    end
    local block, trouble = self.archive:read_block()
    trouble = earlier_trouble or trouble
    earlier_trouble = nil
    if not block then
      self.has_ended = true
    elseif #block == 0 then
      earlier_trouble = trouble
    else
      local number = self.last + 1
      self.last = number
      self.blocks[number] = block
      self.starts[number] = self.known
      self.known = self.known + #block
      if trouble then
        self.troubles[number] = trouble
        self.last_troubled = number
      end
      if #block > self.block_size and not self.archive.is_raw then
        self.block_size = #block
      end
    end
  end
  return true
end

-- The number of the block that holds an offset, which has been reached.
---@private
function Input:number_at(offset)
  local starts = self.starts
  local low, high = self.first, self.last
  while low < high do
    local middle = (low + high + 1) // 2
    if starts[middle] <= offset then
      low = middle
    else
      high = middle - 1
    end
  end
  return low
end

---The block that holds an offset, if that has been reached and not taken.
---@param offset integer
---@return string? block
---@return integer? start
function Input:block_at(offset)
  if offset >= self.known then
    return nil
  end
  local number = self:number_at(offset)
  return self.blocks[number], self.starts[number]
end

---Bytes that have not been taken yet, or as many of them as there are.
---@param from integer
---@param to integer
---@return string
function Input:bytes(from, to)
  if to > self.known and not self:reach(to) then
    to = self.known
  end
  if from >= to then
    return ""
  end
  local number = self:number_at(from)
  local start = self.starts[number]
  local piece = self.blocks[number]:sub(from - start + 1, to - start)
  if #piece == to - from then
    return piece
  end
  local pieces = { piece }
  for later = number + 1, self:number_at(to - 1) do
    table.insert(pieces, self.blocks[later]:sub(1, to - self.starts[later]))
  end
  return table.concat(pieces)
end

---@private
function Input:drop_first()
  local number, oldest = self.first, self.oldest
  self.troubles[number] = nil
  self.first = number + 1
  while oldest < number and self.at - self.starts[oldest + 1] >= Input.KEPT_BYTES do
    self.blocks[oldest] = nil
    self.starts[oldest] = nil
    oldest = oldest + 1
  end
  self.oldest = oldest
end

---The bytes just before `at`, as far back as they are kept.
---@return string
function Input:taken()
  local whole = table.concat(self.blocks, "", self.oldest, self.first - 1)
  local block = self.blocks[self.first]
  if not block then
    return whole
  end
  return whole .. block:sub(1, self.at - self.starts[self.first])
end

---Takes the next bytes, as far as an offset or the end of their block. There must be some.
---@param limit integer
---@return string piece
---@return "gap"|"doubt"|nil trouble
function Input:take(limit)
  local number = self.first
  local block, start, trouble = self.blocks[number], self.starts[number], self.troubles[number]
  local skipped = self.at - start
  local piece = block
  if skipped > 0 or limit < start + #block then
    piece = block:sub(skipped + 1, limit - start)
  end
  self.at = self.at + #piece
  if self.at == start + #block then
    self:drop_first()
  end
  if trouble == "gap" and skipped > 0 then
    return piece, nil
  end
  return piece, trouble
end

---Passes over the bytes before an offset, or all that there are.
---@param offset integer
function Input:skip_to(offset)
  while self.at < offset and self:reach(self.at + 1) do
    local block_end = self.starts[self.first] + #self.blocks[self.first]
    self.at = math.min(offset, block_end)
    if self.at == block_end then
      self:drop_first()
    end
  end
end

---What is wrong with a range that has been reached: a gap before one of its bytes, or else a bad block.
---@param from integer
---@param to integer
---@return "gap"|"doubt"|nil trouble
---@return integer? offset of the first gap
function Input:trouble_in(from, to)
  if self.last_troubled < self.first or from >= math.min(to, self.known) then
    return nil
  end
  local found
  for number = self:number_at(from), self:number_at(to - 1) do
    local trouble = self.troubles[number]
    if trouble == "gap" and self.starts[number] >= from then
      return "gap", self.starts[number]
    elseif trouble == "doubt" then
      found = trouble
    end
  end
  return found
end

---Where the block ends that the next byte is in. If the blocks tell nothing, the usual size is assumed.
---@param origin integer where the archive begins
---@return integer offset
---@return boolean is_begun whether some of that block has been taken
function Input:block_end(origin)
  if self.block_size <= SMALL_BLOCK or not self:reach(self.at + 1) then
    local taken = (self.at - origin) % Input.USUAL_BLOCK
    return self.at - taken + Input.USUAL_BLOCK, taken > 0
  end
  local start = self.starts[self.first]
  return start + #self.blocks[self.first], self.at > start
end

---Whether the next byte is in a block of nothing but zeros, as far as that block is still at hand.
---@param origin integer where the archive begins
---@return boolean
function Input:is_in_blank_block(origin)
  if self.block_size > SMALL_BLOCK then
    if self.judged ~= self.first then
      self.judged = self.first
      self.is_blank = not self.blocks[self.first]:find("[^\0]")
    end
    return self.is_blank
  end
  local to = self:block_end(origin)
  local from = math.max(to - Input.USUAL_BLOCK, self.starts[self.first])
  return not self:bytes(from, to):find("[^\0]") and (self.archive.is_raw or from == to - Input.USUAL_BLOCK)
end

return Input
