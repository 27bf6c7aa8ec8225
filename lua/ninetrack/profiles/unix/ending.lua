-- Judges what follows the end of an archive: padding, stale bytes, another archive, or the rest of
-- this one.
local Input = require("ninetrack.profiles.unix.input")
local search = require("ninetrack.profiles.unix.search")

local ZEROS_STEP = 8 << 10
local SEARCHED_BYTES = 64 << 10
local TAR_RECORD = 512

-- Moves to the first unit that is not all zeros.
local function skip_zeros(input, unit)
  repeat
    local bytes = input:bytes(input.at, input.at + ZEROS_STEP)
    local zeros = #bytes:match("^\0*")
    if zeros < #bytes then
      zeros = zeros - zeros % unit
    end
    input:skip_to(input.at + zeros)
  until zeros < ZEROS_STEP
end

-- Stale bytes have headers too, but those lead neither to an end nor into the next block.
local function has_live_header(format, input, block_end)
  local has_more = input:reach(block_end + 1)
  local horizon = block_end + search.window(input)
  local tried_to = -1
  for header in search.headers(format, input, input.at, math.min(block_end, input.at + SEARCHED_BYTES)) do
    if header > tried_to then
      local found, _, last_header = search.follow(format, input, header, block_end, horizon)
      if search.IS_END[found] or (has_more and (found == "header" or found == "far")) then
        return true
      end
      tried_to = last_header
    end
  end
  return false
end

-- Old writers did not clear their buffer, so the last block ends with what an earlier one held.
local function skip_stale_bytes(format, input, origin)
  local block_end, is_begun = input:block_end(origin)
  if not is_begun or has_live_header(format, input, block_end) then
    return 0
  end
  local from = input.at
  local is_header_next = search.look(format, input, block_end) == "header"
  if input:bytes(block_end, block_end + TAR_RECORD):find("[^\0]") and not is_header_next then
    return 0 -- whatever this is, it goes on in the next block
  end
  input:skip_to(block_end)
  return input.at - from
end

-- The tars of the Seventh Edition and BSD write their buffer once more after the zeros, even if those
-- have just filled a block. All that follows the zeros is then a copy of what lay one block earlier.
-- A plain file or a reblocked tape does not tell that block's size, so each is tried.
local function end_of_copied_bytes(format, input, origin)
  local longest = math.max(Input.KEPT_BYTES, input.block_size - input.block_size % TAR_RECORD)
  local from = input.at + format.end_zeros
  local ahead = input:bytes(input.at, from + longest)
  local first_used = ahead:find("[^\0]")
  if not first_used or first_used <= format.end_zeros then
    return nil
  end
  local behind = input:taken() .. ahead:sub(1, format.end_zeros)
  local after = ahead:sub(format.end_zeros + 1)
  for block_size = longest, TAR_RECORD, -TAR_RECORD do
    local length = block_size - (from - origin) % block_size
    local fits = block_size <= #behind and length <= #after and format.end_zeros + length >= first_used
    local earlier = #behind - block_size
    if fits and behind:sub(earlier + 1, earlier + length) == after:sub(1, length) then
      if search.look(format, input, from + length) ~= "other" then
        return from + length
      end
    end
  end
  return nil
end

---Moves past the end of an archive, and past all after it that is not data.
---@param format ninetrack.UnixFormat
---@param input ninetrack.UnixInput at the trailer, or at the zeros
---@param origin integer where the archive begins
---@return "nothing"|"archive"|"data"|"rest" follows the last if the zeros stand where data was
---@return integer stale how many bytes were passed over that are not zeros
local function pass_end(format, input, origin)
  local is_by_zeros = format.end_zeros > 0
  local is_blank = is_by_zeros and input:is_in_blank_block(origin)
  local copy_end
  if is_by_zeros and not is_blank then
    copy_end = end_of_copied_bytes(format, input, origin)
  end
  input:skip_to(input.at + (format.measure(input, input.at) or 0))
  local zeros_from = input.at
  local unit = is_by_zeros and TAR_RECORD or 1
  skip_zeros(input, unit)
  local zeros = input.at - zeros_from
  if not input:reach(input.at + 1) then
    return "nothing", 0
  elseif is_blank or zeros < format.end_zeros then
    return "rest", 0
  end

  local stale
  if copy_end then
    stale = copy_end - input.at
    input:skip_to(copy_end)
  else
    stale = skip_stale_bytes(format, input, origin)
  end
  if stale > 0 then
    skip_zeros(input, unit)
  end
  local found = search.look(format, input, input.at)
  if found == "nothing" then
    return "nothing", stale
  end
  local _, is_in_mid_block = input:block_end(origin)
  local is_padded = copy_end ~= nil or not is_in_mid_block or (input.at - origin) % Input.USUAL_BLOCK == 0
  if found == "header" or found == "trailer" then
    local is_proper_end = not is_by_zeros or is_padded or zeros == format.end_zeros
    return is_proper_end and "archive" or "rest", stale
  end
  return (is_padded or not is_by_zeros) and "data" or "rest", stale
end

return pass_end
