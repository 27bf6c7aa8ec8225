-- Decides whether a file goes on in the next reel, for every label scheme. A mistake here would
-- join the wrong data in silence, so a reel that is missing, foreign or out of order is damage.
local BlockReader = require("ninetrack.tape.read.block_reader")

local continuation = {}

local MISSING = "this is reel %d of %s; reel %d is missing or out of order"

---Reports a file whose first part is not on the reels that were given.
---@param reader ninetrack.BlockReader
---@param header ninetrack.Header
function continuation.check_start(reader, header)
  if header.starts_midway then
    reader:damage("missing-reel", MISSING, header.reel_number, header.identity, header.reel_number - 1)
  elseif header.may_start_midway then
    local message = "this is reel %d of %s; unless the numbers start there, an earlier reel is missing"
    reader:note("missing-reel", message, header.reel_number, header.identity)
  end
end

local function read_next_header(reader)
  reader:skip_marks()
  return reader.reels.scheme.read_header(reader)
end

local function peek_next_header(reader)
  local scout <close> = BlockReader.quiet(reader.reels, { reel = reader.reel + 1 }, reader.file)
  return read_next_header(scout) or {}
end

local function report_next_reel(reader, code, ...)
  local position = reader:tell()
  reader:seek({ reel = reader.reel + 1 })
  reader:damage(code, ...)
  reader:seek(position)
end

-- The number of the file's reel that comes next, or nil if the next reel does not carry it on.
local function next_reel_number(reader, identity, number, is_promised)
  local found = peek_next_header(reader)
  if not identity or found.identity ~= identity then
    if is_promised then
      local message = "reel %d of %s should follow, but this reel holds %s"
      local holds = found.identity or "no header"
      report_next_reel(reader, "foreign-reel", message, number + 1, identity or "the file", holds)
    end
    return nil
  end
  local next_number = found.reel_number or number + 1
  if next_number > number then
    return next_number
  end
  -- Plain files are often whole dumps that merely share a label.
  if reader.container ~= "raw" then
    local message = "this is reel %d of %s, but it follows reel %d; give the reels in order"
    report_next_reel(reader, "reel-order", message, next_number, identity, number)
  end
  return nil
end

local function last_block_of(reader, part)
  if part.blocks == 0 then
    return nil
  end
  local scout <close> = BlockReader.quiet(reader.reels, part.last_block)
  return scout:read().data
end

local function follow_labels(reader, header, part, trailer)
  local number = part.reel_number or 1
  local is_promised = trailer.goes_on == "yes"
  if not reader:has_next_reel() then
    if is_promised then
      local message = "%s goes on in reel %d, which was not given after this one"
      reader:damage("missing-reel", message, header.identity or "the file", number + 1)
    end
    return nil
  end
  local next_number = next_reel_number(reader, header.identity, number, is_promised)
  if not next_number then
    return nil
  end

  local resume = reader.reels.scheme.resume
  local last_block = resume and last_block_of(reader, part)
  reader:next_reel()
  local next_header = read_next_header(reader)
  local skips_a_reel = next_number > number + 1
  if skips_a_reel then
    reader:damage("missing-reel", MISSING, next_number, header.identity, number + 1)
  elseif resume then
    resume(reader, last_block)
  end
  return { reel_number = next_number, labels = next_header.labels, after_gap = skips_a_reel or trailer.is_cut }
end

-- With no labels to go by, a reel that stops without a mark goes on in the next.
local function follow_marks(reader, part)
  if part.at_mark or reader.container == "raw" then
    return nil
  end
  if reader:has_next_reel() and not reader.past_end then
    reader:next_reel()
    return {}
  end
  reader:note("missing-mark", "the image ends without a tape mark")
  return nil
end

---Moves to the data of the file's next part, if it has one.
---@param reader ninetrack.BlockReader just after this part's trailer
---@param header ninetrack.Header
---@param part ninetrack.Part
---@param trailer? ninetrack.Trailer
---@return ninetrack.Part?
function continuation.follow(reader, header, part, trailer)
  if not trailer then
    return follow_marks(reader, part)
  end
  if not trailer.goes_on then
    return nil
  end
  if trailer.goes_on == "here" then
    return { reel_number = part.reel_number, earlier_blocks = (part.earlier_blocks or 0) + part.blocks }
  end
  local next_part = follow_labels(reader, header, part, trailer)
  if not next_part and trailer.goes_on == "yes" then
    reader.past_end = true -- nothing more belongs on a reel that was full
  end
  return next_part
end

return continuation
