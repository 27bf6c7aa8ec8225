-- Finds headers where none is due. Neither format numbers its blocks or members, so it is only by
-- the places of headers that a loss shows.
local Input = require("ninetrack.profiles.unix.input")

local search = {}

-- How far anything looks ahead or back, unless the blocks are longer: a few blocks of the usual sizes.
local WINDOW = 64 << 10

-- All of a candidate that a format looks at.
local OVERLAP = 512

local TAR_RECORD = 512

---Where a member lies, if its size is right.
---@class ninetrack.UnixExtent
---@field data_end integer
---@field stop integer after its padding, where the next header is due
---@field is_nested boolean its data begins with a header

---@param input ninetrack.UnixInput
---@return integer bytes
function search.window(input)
  return math.max(WINDOW, input.block_size) + OVERLAP
end

---Iterates over the offsets of the headers that begin in a range.
---@param format ninetrack.UnixFormat
---@param input ninetrack.UnixBytes
---@param from integer
---@param to integer
---@param candidate? function one of the format's; by default that for any offset
---@return fun(): integer?
function search.headers(format, input, from, to, candidate)
  candidate = candidate or format.candidate
  local bytes = input:bytes(from, to + OVERLAP)
  local index = 0
  return function()
    index = candidate(bytes, index + 1)
    while index and index <= to - from do
      if format.measure(input, from + index - 1) then
        return from + index - 1
      end
      index = candidate(bytes, index + 1)
    end
    return nil
  end
end

---What is at an offset.
---@param format ninetrack.UnixFormat
---@param input ninetrack.UnixBytes
---@param offset integer
---@return "header"|"trailer"|"zeros"|"nothing"|"other" found
---@return integer? length of a header with its data
function search.look(format, input, offset)
  local length, is_last = format.measure(input, offset)
  if length then
    return is_last and "trailer" or "header", length
  end
  local bytes = input:bytes(offset, offset + OVERLAP)
  if bytes == "" then
    return "nothing"
  elseif format.end_zeros > 0 and not bytes:find("[^\0]") then
    return "zeros"
  end
  return "other"
end

---Goes from header to header, until something else comes or a limit is reached.
---@param format ninetrack.UnixFormat
---@param input ninetrack.UnixBytes
---@param offset integer of a header
---@param limit integer
---@param horizon integer beyond which nothing is looked at
---@return "header"|"trailer"|"zeros"|"nothing"|"other"|"far" found
---@return integer offset where it is
---@return integer last_header
function search.follow(format, input, offset, limit, horizon)
  local last_header = offset
  while offset <= horizon do
    local found, length = search.look(format, input, offset)
    if found ~= "header" or offset >= limit then
      return found, offset, last_header
    end
    last_header = offset
    offset = offset + length
  end
  return "far", offset, last_header
end

local IS_END = { trailer = true, zeros = true }
search.IS_END = IS_END

-- As an installer's script does, or another kind of archive: the zeros at `offset` are then its own.
local function ends_with_own_tar(input, offset, extent)
  local is_appended = (extent.data_end - offset) % TAR_RECORD == 0 and extent.data_end < extent.stop
  return is_appended or input:bytes(offset, extent.stop):find("[^\0]") ~= nil
end

-- Whether the headers that lead to `found` belong to this archive, and not to a member's data.
local function is_outer_run(input, found, offset, extent, due)
  if offset >= extent.stop and (found == "header" or IS_END[found]) then
    -- An inner archive that is cut short leads somewhere too.
    return offset == extent.stop or not extent.is_nested or due == "other"
  elseif extent.is_nested or due == "header" or due == "trailer" then
    return false
  elseif found == "zeros" and due == "zeros" and ends_with_own_tar(input, offset, extent) then
    return false
  elseif IS_END[found] then -- within the member, which then runs on into the padding
    return not input:reach(offset + 2 * math.max(input.block_size, Input.USUAL_BLOCK))
  end
  return found == "far" and due ~= "zeros"
end

---If blocks have vanished from a member, the bytes that its size covers end with the members after it.
---@param format ninetrack.UnixFormat
---@param input ninetrack.UnixInput at most a window before the member's end
---@param extent ninetrack.UnixExtent
---@return integer? # the offset of the first such member
function search.swallowed(format, input, extent)
  local stop = extent.stop
  local due = search.look(format, input, stop)
  local from, candidate = input.at, format.candidate
  if due ~= "other" and due ~= "nothing" then -- perhaps by chance, one block too far on
    if input.block_size == 0 or (extent.is_nested and extent.data_end == stop) then
      return nil
    end
    from = math.max(from, stop - input.block_size)
    if due ~= "zeros" then -- which would be there after a loss of any length
      candidate = format.aligned_candidate
      if format.lacks_aligned_header and format.lacks_aligned_header(input, from, stop) then
        return nil
      end
    end
  end
  local tried_to = -1
  for header in search.headers(format, input, from, stop, candidate) do
    if header > tried_to then
      local found, offset, last_header =
        search.follow(format, input, header, stop, stop + search.window(input))
      if is_outer_run(input, found, offset, extent, due) then
        return header
      end
      tried_to = last_header
    end
  end
  return nil
end

return search
