-- The part of a sample that could be text: not its descriptors, its filling or its binary fields.
local core = require("ninetrack.core")
local layout = require("ninetrack.codec.layout")

---@class ninetrack.Payload
---@field bytes string
---@field counts userdata how often each byte occurs

-- Shares settle long before this many bytes.
local BYTES_TO_WEIGH = 16 << 10
local RECORDS_TO_WEIGH = 100

-- Fewer zeros than this at the end of a block may as well be part of a number.
local SHORTEST_FILL = "\0\0\0\0"

-- Nothing, if the header's function finds that the blocks are not text.
local function text_in_blocks(sample, text_of)
  local pieces, offset = {}, 0
  for i, block in ipairs(sample.blocks) do
    pieces[i] = text_of(block, offset, true)
    if not pieces[i] then
      return {}
    end
    offset = offset + #block
  end
  return pieces
end

local function fixed_records(sample, length)
  local records = {}
  for _, block in ipairs(sample.is_raw and { sample.bytes } or sample.blocks) do
    for at = sample.buffer_offset + 1, #block, length do
      if #records == RECORDS_TO_WEIGH then
        return records
      end
      table.insert(records, block:sub(at, at + length - 1))
    end
  end
  return records
end

-- The text and zoned fields of the first records, or nothing if those cannot be found.
local function characters_by_layout(sample)
  local settings = sample.options
  local length = settings.lrecl or sample.file.header.lrecl or settings.layout.size
  local records = sample.blocks
  if sample.fit then
    records = sample.fit.payload
  elseif sample.is_raw and (length or 0) == 0 then
    return {}
  elseif (length or 0) > 0 and sample.file.header.adds ~= "records" then
    records = fixed_records(sample, length)
  end
  local pieces = {}
  for _, range in ipairs(layout.character_ranges(settings.layout)) do
    for i = 1, math.min(#records, RECORDS_TO_WEIGH) do
      table.insert(pieces, records[i]:sub(range.first, range.last))
    end
  end
  return pieces
end

-- Zeros fill a block out after its last line, or the last block after the end of the text.
local function without_fill(sample)
  local blocks = sample.is_raw and { sample.bytes } or sample.blocks
  local pieces = { blocks[1] }
  for i, block in ipairs(blocks) do
    pieces[i] = block
    if block:sub(-#SHORTEST_FILL) == SHORTEST_FILL then
      local text = block:match("^.*[^\0]") or block
      local is_last = i == #blocks and sample.is_whole
      if is_last or text:find("^[\n\r\f\26]", -1) then
        pieces[i] = text
      end
    end
  end
  return pieces
end

local Payload = {}

-- Plain text is recognised without the counts, so they wait until they are asked for.
function Payload:__index(key)
  if key == "counts" then
    self.counts = core.histogram(self.bytes)
    return self.counts
  end
end

local function from_pieces(pieces)
  local count, size = 0, 0
  while count < #pieces and size < BYTES_TO_WEIGH do
    count = count + 1
    size = size + #pieces[count]
  end
  local bytes = count == 1 and pieces[1] or table.concat(pieces, "", 1, count)
  if #bytes > BYTES_TO_WEIGH then
    bytes = bytes:sub(1, BYTES_TO_WEIGH)
  end
  return setmetatable({ bytes = bytes }, Payload)
end

local payload = {}

---@param sample ninetrack.Sample
---@return ninetrack.Payload
function payload.whole(sample)
  local text_of = sample.file.header.text
  if text_of then
    return from_pieces(text_in_blocks(sample, text_of))
  elseif sample.fit then
    return from_pieces(sample.fit.payload)
  end
  return from_pieces(without_fill(sample))
end

---Only what a layout says are characters, if there is a layout and it has any.
---@param sample ninetrack.Sample
---@return ninetrack.Payload
function payload.characters(sample)
  local pieces = sample.options.layout and characters_by_layout(sample) or {}
  if #pieces == 0 then
    return sample.payload
  end
  return from_pieces(pieces)
end

return payload
