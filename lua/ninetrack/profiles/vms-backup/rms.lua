-- The records of RMS, the record system of VMS, from a file's stored bytes.
local items = require("ninetrack.profiles.vms-backup.items")

---@class ninetrack.vms.Cutter
---@field private archive ninetrack.Archive
---@field private file ninetrack.vms.File
---@field private cut? fun(self: ninetrack.vms.Cutter, data: string, base: integer): integer
---@field private rest string the start of a record
---@field private skip integer bytes to come that are filling
---@field private is_lost? boolean it is not known where the next record starts
local Cutter = {}
Cutter.__index = Cutter

local FIXED, VARIABLE, WITH_CONTROL, STREAM, STREAM_LF, STREAM_CR = 1, 2, 3, 4, 5, 6
local FORTRAN, IMPLIED_LINES, PRINT, NO_SPAN, BIG_ENDIAN = 1, 2, 4, 8, 16
local CARRIAGE_CONTROL = FORTRAN | IMPLIED_LINES | PRINT
local DISK_BLOCK = items.DISK_BLOCK
local END_OF_BLOCK = 0xFFFF

-- RMS writes no longer record, so a stream with no line end is cut here.
local LONGEST = 32767

-- Chance seldom gives this many possible lengths in a row.
local CONVINCING_RECORDS = 6

-- The longest that is taken for possible after a gap, in a file that does not give its longest.
local LONGEST_LIKELY = 2048

-- In a print control field, a byte below the first is a count of new lines.
local FIRST_CHARACTER_CODE, FORM_FEED_CODE = 0x80, 0x8C

-- So much of a file shows whether its records bring their own line ends.
local BYTES_TO_JUDGE = 2048

-- Controls that neither lay out text nor fill a block.
local BINARY_BYTE = "[\1-\6\14-\25\28-\31]"

-- Each `cut` adds the records in `data`, which starts at `base` in the file, and returns where they end.

local function cut_fixed(self, data, base)
  local archive, size = self.archive, self.file.record_size
  local stride = size + size % 2
  local keeps_to_blocks = self.file.flags & NO_SPAN ~= 0 and stride <= DISK_BLOCK
  local at = 1
  if self.is_lost and not keeps_to_blocks then
    local before = -base % stride
    if before > 0 then
      archive:add(data:sub(1, before))
    end
    at = before + 1
  end
  self.is_lost = false
  while at + size - 1 <= #data do
    archive:add(data:sub(at, at + size - 1))
    at = at + stride
    if keeps_to_blocks then
      local room = -(base + at - 1) % DISK_BLOCK
      at = room < stride and at + room or at
    end
  end
  return at
end

local function starts_records(data, at, longest, length_format)
  for found = 0, CONVINCING_RECORDS - 1 do
    if at >= #data then
      return found > 1 or at == #data + 1
    end
    local length = string.unpack(length_format, data, at)
    if length > longest or (length == 0 and found == 0) then
      return false
    end
    at = at + 2 + length + length % 2
  end
  return true
end

-- Gives the bytes before the next likely record as a record of their own, and returns where they end.
local function find_footing(self, data, length_format)
  local file = self.file
  local longest = file.record_size > 0 and file.record_size + file.control_size or LONGEST_LIKELY
  local at = 1
  while file.flags & NO_SPAN == 0 and at <= #data and not starts_records(data, at, longest, length_format) do
    at = at + 2
  end
  self.is_lost = at > #data
  if at > 1 then
    self.archive:add(data:sub(1, at - 1))
  end
  return at
end

local function cut_variable(self, data, base)
  local archive, size = self.archive, #data
  local unpack, sub = string.unpack, string.sub
  local length_format = self.file.flags & BIG_ENDIAN ~= 0 and ">I2" or "<I2"
  local at = self.is_lost and find_footing(self, data, length_format) or 1
  while at < size do
    local length = unpack(length_format, data, at)
    local last = at + 1 + length
    if length == END_OF_BLOCK then
      at = at + DISK_BLOCK - (base + at - 1) % DISK_BLOCK
    elseif last > size then
      break
    else
      archive:add(sub(data, at + 2, last))
      at = last + 1 + length % 2
    end
  end
  return at
end

local function cut_at_returns(self, data)
  local archive = self.archive
  local at = 1
  local stop = data:find("\r", at, true)
  while stop do
    archive:add(data:sub(at, stop))
    at = stop + 1
    stop = data:find("\r", at, true)
  end
  if #data - at >= LONGEST then
    archive:add(data:sub(at))
    return #data + 1
  end
  return at
end

local function text_at_returns(record)
  if record:byte(-1) == 13 then
    return record:sub(1, -2) .. "\n"
  end
  return record
end

local function blank_lines(code)
  return code < FIRST_CHARACTER_CODE and ("\n"):rep(code - 1) or ""
end

-- The first byte of a print control field says what is done before the line, and the second after it.
local function text_after_control(file)
  local start = file.control_size + 1
  local is_printed = file.flags & PRINT ~= 0 and file.control_size >= 2
  return function(record)
    local line = record:sub(start) .. "\n"
    local before, after = record:byte(1, 2)
    if not is_printed or not after then
      return line
    end
    local opening = before == FORM_FEED_CODE and "\f" or blank_lines(before)
    local closing = after == FORM_FEED_CODE and "\f" or blank_lines(after)
    return opening .. line .. closing
  end
end

-- The records in the start of a file, of which the last may be only a part.
local function first_records(file, cut, start)
  local records = {}
  local list = {
    add = function(_, record)
      table.insert(records, record)
    end,
  }
  local at = cut({ archive = list, file = file }, start, 0)
  if #records == 0 then
    return { start:sub(cut == cut_variable and at + 2 or at) }
  end
  return records
end

-- With no carriage control, VMS prints records as they are, and RUNOFF and file transfers put the line
-- ends in them. But many such files have none, and are meant as a line to each record.
local function has_own_line_ends(file, cut, start)
  if file.flags & CARRIAGE_CONTROL ~= 0 then
    return false
  end
  local records = first_records(file, cut, start:sub(1, BYTES_TO_JUDGE))
  local text = table.concat(records)
  if text:find(BINARY_BYTE) then
    return false
  end
  local _, line_feeds = text:gsub("\n", "")
  return 2 * line_feeds > #records
end

local function as_it_is(record)
  return record
end

-- Zeros may fill the last of the records that a stream was cut into.
local function without_filling(record)
  if record:byte(-1) ~= 0 then
    return record
  end
  return record:match("^.*[^\0]") or ""
end

---Chooses how a file is cut, and says so in its header.
---@param archive ninetrack.Archive
---@param file ninetrack.vms.File
---@param header ninetrack.MemberHeader
---@param start string its first stored bytes, or none if they are lost
---@return ninetrack.vms.Cutter
function Cutter.new(archive, file, header, start)
  local self = setmetatable({ archive = archive, file = file, rest = "", skip = 0 }, Cutter)
  local format = file.is_sequential and not file.is_directory and file.format
  if format == FIXED and file.record_size > 0 then
    self.cut = cut_fixed
    header.recfm = "F"
    header.lrecl = file.record_size
    if has_own_line_ends(file, cut_fixed, start) then
      header.text = without_filling
    end
  elseif format == VARIABLE or format == WITH_CONTROL then
    self.cut = cut_variable
    header.recfm = "V"
    if format == WITH_CONTROL then
      header.text = text_after_control(file)
    elseif has_own_line_ends(file, cut_variable, start) then
      header.text = as_it_is
    end
  elseif format == STREAM_CR then
    self.cut = cut_at_returns
    header.recfm = "V"
    header.text = text_at_returns
  elseif format ~= STREAM and format ~= STREAM_LF then
    header.is_binary = file.size ~= nil or file.name ~= nil -- with neither, its format is not known
  end
  header.adds = self.cut and "records" or "stream"
  if file.flags & FORTRAN ~= 0 and not header.is_binary then
    header.control = "A"
  end
  return self
end

---@param data string
---@param offset integer where it starts in the file
function Cutter:feed(data, offset)
  if not self.cut then
    self.archive:add(data)
    return
  end
  local skipped = math.min(self.skip, #data)
  if skipped > 0 then
    self.skip = self.skip - skipped
    data = data:sub(skipped + 1)
  end
  local base = offset + skipped - #self.rest
  data = self.rest .. data
  local at = self:cut(data, base)
  self.skip = self.skip + math.max(at - 1 - #data, 0)
  self.rest = data:sub(at)
end

---Gives what is left as a last record, with any length that it starts with.
---@return boolean # whether that length ran past the end
function Cutter:flush()
  local rest = self.rest
  self.rest = ""
  self.skip = 0
  if rest ~= "" then
    self.archive:add(rest)
  end
  return rest ~= "" and self.cut == cut_variable
end

---Says that data is missing here.
function Cutter:gap()
  self:flush()
  self.is_lost = true
end

return Cutter
