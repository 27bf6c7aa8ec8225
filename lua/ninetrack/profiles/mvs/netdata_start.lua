-- Recognises a NETDATA stream by its start, or by what is left after that.
local Segments = require("ninetrack.profiles.mvs.segments")

local start = {}

local HEADER = "^.[\xA0\xE0]\xC9\xD5\xD4\xD9\xF0\xF1" -- a segment that opens with INMR01
local AFTER_DESCRIPTORS = 9
local CARD = 80

-- Wherever the stream is entered, a segment starts within this many bytes. It is most likely a full
-- one, a card, or a control record; each is listed with how far into the segment the clue lies.
local WINDOW = 256
local CLUES = { ["\xFF\x00"] = 0, ["\xFF\x80"] = 0, ["\x52\xC0"] = 0, ["\xE0\xC9\xD5\xD4\xD9"] = 1 }

-- Enough to pass the longest record. Regular binary data may chain, but does not also start records.
local MOST_LINKS = 300
local LEAST_LINKS, LEAST_STARTS = 12, 2

local SURE, WITHOUT_HEADER = 95, 60

local function has_segments(bytes, skipped)
  local window = bytes:sub(skipped + 1, skipped + WINDOW)
  for clue, offset in pairs(CLUES) do
    local at = window:find(clue, 1 + offset, true)
    if at then
      local links, starts = Segments.chain(bytes, skipped + at - offset, MOST_LINKS)
      if links >= LEAST_LINKS and starts >= LEAST_STARTS then
        return true
      end
    end
  end
  return false
end

local function follows_damage(sample)
  local blocks = sample.blocks
  return has_segments(sample.bytes, 0) or (#blocks > 1 and has_segments(sample.bytes, #blocks[1]))
end

local function has_descriptors(sample)
  return sample.bytes:find(HEADER, AFTER_DESCRIPTORS) ~= nil and sample.bytes:find("^..\0\0..\0\0") ~= nil
end

---@param sample ninetrack.Sample
---@return integer? score
---@return string? evidence
function start.detect(sample)
  if sample.bytes:find(HEADER) or has_descriptors(sample) then
    return SURE, "the first record is INMR01"
  elseif sample.container ~= "member" and follows_damage(sample) then
    return WITHOUT_HEADER, "segments chain after a damaged start"
  end
  return nil
end

---@param context ninetrack.Context
---@return table?
function start.frame(context)
  local sample = context.sample
  if sample.recfm then
    return nil
  elseif has_descriptors(sample) then
    return { recfm = "VB" }
  end
  -- The last card need not be whole, and it may lie beyond the sample.
  if sample.is_raw or not sample.is_whole then
    return { recfm = "U" }
  end
  for _, block in ipairs(sample.blocks) do
    if #block % CARD ~= 0 then
      return { recfm = "U" }
    end
  end
  return { recfm = "FB", lrecl = CARD }
end

return start
