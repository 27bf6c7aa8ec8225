-- Finds the records of either program in tape blocks, or in a plain file.
local word = require("ninetrack.profiles.pdp10.word")

---@class ninetrack.Pdp10Record
---@field bytes string
---@field kind? string nil if its header cannot be read
---@field number? integer in the sequence; 0 for none
---@field reel? integer
---@field fault? string the code of what is wrong with it
---@field is_trusted? boolean its header can be believed
---@field is_checked? boolean it has a checksum
---@field is_repeat? boolean it says that it repeats the one before
---@field lost? integer how many records are missing before it; 0 if it is out of order
---@field loss_code? string why, if they were there but could not be read

---@class ninetrack.Pdp10Format
---@field name string
---@field size integer of a usual record, in frames
---@field most_in_a_block integer
---@field size_in fun(block: string): integer of the records in this block
---@field has_header fun(bytes: string, at: integer): boolean whether one may start at this word
---@field header_pattern string matches part of every header
---@field header_pattern_at integer frames before that part
---@field parse fun(bytes: string): ninetrack.Pdp10Record
---@field content fun(bytes: string): string what a repeat has in common with the first copy

local records = {}

local FRAMES = word.FRAMES

-- Detection looks past two damaged records.
local RECORDS_TO_TRY = 3

---The sound record that starts at this frame, if there is one.
---@param format ninetrack.Pdp10Format
---@param bytes string
---@param at integer from 0
---@param size integer
---@return ninetrack.Pdp10Record?
function records.sound_at(format, bytes, at, size)
  if at + size > #bytes or not format.has_header(bytes, at // FRAMES) then
    return nil
  end
  local record = format.parse(bytes:sub(at + 1, at + size))
  return record.is_trusted and record or nil
end

-- Where bytes were lost or gained, the next record starts within the length of this one.
local function size_of_damaged(format, bytes)
  local size, offset = format.size, format.header_pattern_at
  local found = bytes:find(format.header_pattern, offset + 2)
  while found and found - offset <= size do
    local at = found - offset - 1
    if records.sound_at(format, bytes:sub(at + 1, at + size), 0, size) then
      return at
    end
    found = bytes:find(format.header_pattern, found + 1)
  end
  return size
end

-- With no blocks to bear it out, one header that has no checksum could be any small numbers.
local function starts_records(format, bytes, at)
  local record = records.sound_at(format, bytes, at, format.size)
  return record and (record.is_checked or records.sound_at(format, bytes, at + format.size, format.size))
end

local function has_record(format, sample, index)
  if sample.is_raw then
    return starts_records(format, sample.bytes, (index - 1) * format.size)
  end
  local block = sample.blocks[index]
  if not block or #block < format.size then
    return nil
  end
  local size = format.size_in(block)
  if #block % size >= FRAMES then
    return nil
  end
  return records.sound_at(format, block, 0, size) or records.sound_at(format, block, size, size)
end

---@param format ninetrack.Pdp10Format
---@return fun(sample: ninetrack.Sample): boolean?, string?
function records.detector(format)
  return function(sample)
    if #sample.bytes < format.size then
      return nil
    end
    for index = 1, RECORDS_TO_TRY do
      if has_record(format, sample, index) then
        return true, "it has a sound record of " .. format.name
      end
    end
    -- This search is too slow for members, but an image has only one plain file.
    local start = sample.container == "raw" and size_of_damaged(format, sample.bytes:sub(1, 2 * format.size))
    if start and start < format.size and starts_records(format, sample.bytes:sub(start + 1), 0) then
      return true, "it has a sound record of " .. format.name .. ", after part of one"
    end
    return nil
  end
end

-- Anything may follow a filler in its block, even sound records that an earlier block left there.
local function is_leftover(record, filler)
  if not filler then
    return false
  end
  return record.fault ~= nil or (filler.is_trusted and record.number < filler.number)
end

local function judge(record, trouble, filler)
  if is_leftover(record, filler) then
    return { bytes = record.bytes, kind = "filler" }
  elseif record.kind == "filler" then
    record.fault = nil
  elseif trouble == "doubt" and not record.fault then
    record.fault = "bad-block"
    record.is_trusted = record.is_checked
  end
  return record
end

local function from_blocks(archive, format)
  local parse, usual_size = format.parse, format.size
  -- Not upvalues: a generational collector would take each block that they held for long-lived.
  local rest = { block = "", at = 0 }
  return function()
    -- Less than a word after a record is only the drive's padding.
    if #rest.block - rest.at < FRAMES then
      local block, trouble = archive:read_block()
      if not block then
        return nil
      elseif #block == usual_size then
        return judge(parse(block), trouble)
      end
      rest.block = block
      rest.at = 0
      rest.size = format.size_in(block)
      rest.trouble = trouble
      rest.filler = nil
    end
    local record = parse(rest.block:sub(rest.at + 1, rest.at + rest.size))
    record = judge(record, rest.trouble, rest.filler)
    rest.at = rest.at + rest.size
    if record.kind == "filler" and not rest.filler then
      rest.filler = record
    end
    return record
  end
end

local function from_plain_file(archive, format)
  local size = format.size
  local bytes, at = "", 0
  local has_ended = false
  return function()
    while not has_ended and #bytes - at < 2 * size do
      local piece = archive:read_block()
      has_ended = not piece
      bytes = bytes:sub(at + 1) .. (piece or "")
      at = 0
    end
    if at >= #bytes then
      return nil
    end
    local record = format.parse(bytes:sub(at + 1, at + size))
    if record.fault then
      record = format.parse(bytes:sub(at + 1, at + size_of_damaged(format, bytes:sub(at + 1, at + 2 * size))))
    end
    at = at + #record.bytes
    return record
  end
end

---Every record, sound or not, as it lies.
---@param archive ninetrack.Archive
---@param format ninetrack.Pdp10Format
---@return fun(): ninetrack.Pdp10Record?
function records.each(archive, format)
  if archive.is_raw then
    return from_plain_file(archive, format)
  end
  return from_blocks(archive, format)
end

return records
