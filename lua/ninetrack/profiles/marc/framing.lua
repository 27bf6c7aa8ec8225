-- How a file is cut into ISO 2709 records.
local folding = require("ninetrack.profiles.marc.folding")
local search = require("ninetrack.profiles.marc.search")

local framing = {}

local FIELD_END = "\30"
local RECORD_END = "\29"
local ISIS_END = "#"

local UNIT = 2048 -- the size of a block in both editions
local SHORTEST_UNIT = 12
local FULL_BLOCK = UNIT - 5 -- a writer that does not fill its blocks stops where no segment fits

-- Whether most blocks, apart from noise and the last, pass a test.
local function most_blocks(sample, test)
  if sample.is_raw or sample.container == "member" then
    return false
  end
  local balance = 0
  for i, block in ipairs(sample.blocks) do
    if #block >= SHORTEST_UNIT and (i == 1 or i < #sample.blocks) then
      balance = balance + (test(block) and 1 or -1)
    end
  end
  return balance > 0
end

local function is_full(block)
  return #block == UNIT
end

local function translating(frame, how)
  if how then
    frame.translate = how.bytes
    frame.charset = how.charset
  end
  return frame
end

-- The frame for records that lie end to end.
local function counted_frame(survey)
  local frame = translating({ kind = "counted", joined = true, delimiter = RECORD_END }, survey.how)
  local bytes = survey.bytes
  if not survey.how then
    frame.line_end = folding.line_end(bytes, survey.first_at)
    frame.line_width = frame.line_end and folding.WIDTH
  end
  if not bytes:find(FIELD_END, 1, true) and bytes:find(ISIS_END .. "%s*" .. ISIS_END) then
    frame.delimiter = ISIS_END
  end
  local function is_unit(block)
    return is_full(block) or block:find(RECORD_END, -SHORTEST_UNIT, true)
  end
  if most_blocks(survey.sample, is_unit) then
    frame.noise_under = SHORTEST_UNIT
  end
  return frame
end

local function segment_frame(sample)
  local frame = { recfm = "S" }
  -- MARC fills its blocks of segments with blanks, where ANSI has circumflexes.
  if not sample.blocks[1] or sample.blocks[1]:sub(-1) ~= "^" then
    frame.pad = " "
  end
  if most_blocks(sample, is_full) then
    frame.noise_under = SHORTEST_UNIT
    frame.full_block = FULL_BLOCK
  end
  return frame
end

local function described_frame(survey)
  local frame = { recfm = survey.recfm }
  if survey.recfm == "S" then
    frame = segment_frame(survey.sample)
  elseif survey.recfm == "V" and not survey.is_first then
    frame.recfm = nil -- a record's descriptor does not show whether blocks have them too
  end
  return translating(frame, survey.is_translated and survey.how)
end

-- A plain file has no blocks, so all that it can keep of an edition is the segments of 1977.
local function edition_to_follow(context, survey)
  local edition = context.options.edition
  if not edition or not context.sample.is_raw then
    return edition
  elseif edition == "1977" and (survey.recfm == "S" or not survey.is_found) then
    return edition
  end
  local message = "the option edition (%s) is not used: it is about the blocks of a tape, "
    .. "and this is a plain file, whose records are read as they lie"
  context:note("unused-option", message, edition)
  return nil
end

---@param context ninetrack.Context
---@return table
function framing.frame(context)
  local sample = context.sample
  local survey = search.survey(sample)
  local edition = edition_to_follow(context, survey)
  local declared = not survey.is_found and sample.recfm or ""
  if edition == "pre-1977" then
    return counted_frame(survey)
  elseif survey.recfm and (not edition or survey.recfm == "S") then
    return described_frame(survey)
  elseif edition == "1977" or declared == "S" then
    return segment_frame(sample)
  elseif declared:find("^[VD]") then
    return {}
  end
  return counted_frame(survey)
end

return framing
