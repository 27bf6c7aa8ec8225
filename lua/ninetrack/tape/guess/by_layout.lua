-- Guesses where the records of a layout begin in an unlabelled file, by cutting its sample in each
-- way and seeing which gives records that the layout fits.
local charset = require("ninetrack.codec.charset")
local charsets = require("ninetrack.tape.guess.charsets")
local core = require("ninetrack.core")
local descriptors = require("ninetrack.tape.guess.descriptors")
local frames = require("ninetrack.tape.frames")
local guess_records = require("ninetrack.tape.guess.records")
local layouts = require("ninetrack.codec.layout")

local by_layout = {}

local MOST_RECORDS = 200

-- Of the bytes: a few records may be damaged. Where a line end may be a binary byte, it takes more.
local MOST, NEARLY_ALL = 0.5, 0.9

-- The last is EBCDIC's own new line.
local LINE_ENDS = { "\n", "\r", "\u{85}" }

---One sample, character set and layout.
---@class ninetrack.LayoutTrial
---@field sample ninetrack.Sample
---@field set ninetrack.Charset
---@field layout ninetrack.Layout
---@field bytes string the sample without its blocks' prefixes
local Trial = {}
Trial.__index = Trial

local function new_trial(sample, set, layout)
  local bytes = sample.bytes
  if sample.buffer_offset > 0 then
    local blocks = {}
    for i, block in ipairs(sample.blocks) do
      blocks[i] = block:sub(sample.buffer_offset + 1)
    end
    bytes = table.concat(blocks)
  end
  return setmetatable({ sample = sample, set = set, layout = layout, bytes = bytes }, Trial)
end

function Trial:measure(record)
  return core.measure(layouts.plan(self.layout), self.set.codec, record)
end

-- The first records that a frame cuts, but not one that the sample's end cuts short.
function Trial:cut(frame)
  local cursor = core.cursor()
  local records = {}
  frame.joined = true
  if cursor:frame(frame, self.sample.options.limits.record) then
    cursor:feed({ self.bytes })
    local function attend()
      cursor:faults()
      if cursor:state() == "mark" then
        cursor:flush()
      end
      return cursor:state() ~= "finished"
    end
    for record in cursor:iterator(attend) do
      table.insert(records, record)
      if #records > MOST_RECORDS then
        break
      end
    end
  end
  cursor:close()
  if not self.sample.is_whole then
    table.remove(records)
  end
  return records
end

-- Unused room is blanks or zeros, or some other byte over and over.
local function is_padding(bytes)
  if not bytes:find("[^\0 @]") then
    return true
  end
  return #bytes > 1 and bytes == bytes:sub(1, 1):rep(#bytes)
end

-- The shares of the records' bytes that lie in records of each kind.
---@return {sound: number, exact: number, with_bad_number: number, too_long: number}
function Trial:judge(records)
  local sums = { sound = 0, exact = 0, with_bad_number = 0, too_long = 0 }
  local total = 0
  for _, record in ipairs(records) do
    local found = self:measure(record)
    local size = self.layout.size or found.size
    local weight = #record + 1
    local fits = size ~= nil and size <= #record and is_padding(record:sub(size + 1))
    if found.has_bad_number then
      sums.with_bad_number = sums.with_bad_number + weight
    elseif fits then
      sums.sound = sums.sound + weight
    end
    if size == #record then
      sums.exact = sums.exact + weight
    elseif size and size < #record then
      sums.too_long = sums.too_long + weight
    end
    total = total + weight
  end
  for kind, sum in pairs(sums) do
    sums[kind] = sum / math.max(total, 1)
  end
  return sums
end

-- How records of one length fit, or nil if the size of the file or of its blocks rules them out.
function Trial:judge_fixed(length)
  local sample = self.sample
  local size = sample.is_whole and #sample.bytes or sample.size
  if not length or (sample.is_raw and size and size % length ~= 0) then
    return nil
  elseif not sample.is_raw and not guess_records.divides(sample, length) then
    return nil
  end
  return self:judge(self:cut({ kind = "fixed", length = length }))
end

local function have_one_length(lines)
  for i = 2, #lines - 1 do -- the last may lack its line end
    if #lines[i] ~= #lines[1] then
      return false
    end
  end
  return math.abs(#lines[#lines] - #lines[1]) <= 2
end

function Trial:has_lines(line_end)
  local frame = frames.of_lines({ recfm = "LINES" }, self.set, self.layout, line_end)
  local lines = self:cut(frame)
  if #lines == 0 or lines[1]:sub(-#line_end) ~= line_end then
    return false
  end
  local fields = self:cut(frames.of_fields(frame, self.set, self.layout, self.bytes))
  if #fields == 0 then
    return false
  end
  local as_lines = self:judge(fields)
  local is_regular = have_one_length(lines)
  local are_full = is_regular and #lines[1] > #fields[1] and as_lines.exact > NEARLY_ALL
  if are_full and #lines > 1 then
    return true
  end
  local as_fixed = self:judge_fixed(self.layout.size)
  local is_fixed_sound = as_fixed ~= nil and as_fixed.sound == 1
  local is_text = self.sample.text_share >= charsets.TEXT_SHARE and self:measure(fields[1]).binary_end == 0
  local is_usual = guess_records.has_ascii_line_ends(self.set)
  if not is_text then
    return is_usual and as_lines.sound > NEARLY_ALL and not is_fixed_sound
  elseif is_fixed_sound and as_lines.with_bad_number > 0 then
    return false -- the line ends are in the text of its fields
  elseif as_lines.too_long < MOST or (is_regular and #lines > 2) then
    return is_usual or #lines > 2 or not is_fixed_sound
  end
  -- The layout may describe only the start of each line.
  local ends_a_line = self.sample.is_whole and self.bytes:sub(-#line_end) == line_end
  return is_usual and #lines > 2 and (ends_a_line or not as_fixed)
end

function Trial:line_end()
  for _, character in ipairs(LINE_ENDS) do
    local line_end = charset.spell(self.set, character)
    local is_possible = line_end and (character ~= "\u{85}" or charset.new_line(self.set))
    if is_possible and self.bytes:find(line_end, 1, true) and self:has_lines(line_end) then
      return line_end
    end
  end
  return nil
end

-- Too few descriptors to convince on their own will do, if the layout fits just what they hold.
function Trial:has_descriptors()
  local fit = not self.sample.file.header.adds and descriptors.best(self.sample, { family = "V" })
  if not fit or fit.spanned then
    return false
  end
  local as_described = self:judge(fit.payload)
  if as_described.exact < 1 or as_described.sound < 1 or frames.traits_of(self.layout).is_open_ended then
    return false
  end
  local as_fixed = self:judge_fixed(self.layout.size)
  return not as_fixed or as_fixed.sound < 1
end

-- The share of the bytes that lie in sound records, if each is as long as the layout makes it.
function Trial:judge_end_to_end()
  local records = self:cut(frames.of_records({ recfm = "LAYOUT" }, self.set, self.layout))
  local exact, total = 0, 0
  for _, record in ipairs(records) do
    local found = self:measure(record)
    total = total + #record
    if found.size == #record and not found.has_bad_number then
      exact = exact + #record
    end
  end
  return exact / math.max(total, 1)
end

-- The size of a layout with several record types is that of the longest, but each may have its own.
function Trial:has_short_types()
  local size = self.layout.size
  if not frames.traits_of(self.layout).has_choice then
    return false
  end
  local known = 0
  local records = self:cut({ kind = "fixed", length = size })
  for _, record in ipairs(records) do
    local found = self:measure(record)
    if #record == size and found.size and not found.has_bad_number then
      known = known + 1
    end
  end
  return known < #records and self:judge_end_to_end() > math.max(NEARLY_ALL, known / #records)
end

-- Records of varying size may each fill a block, be padded to the longest, or lie end to end.
function Trial:varying_format()
  local sample = self.sample
  local traits = frames.traits_of(self.layout)
  if traits.is_open_ended then
    return nil
  end
  local padded = self:judge_fixed(traits.longest)
  if padded and padded.sound == 1 then
    return nil, traits.longest
  elseif not padded and traits.longest and sample.is_raw then -- the file may have been cut short
    padded = self:judge(self:cut({ kind = "fixed", length = traits.longest }))
  end
  local has_blocks = not sample.is_raw and sample.buffer_offset == 0
  if has_blocks and self:judge(sample.blocks).sound > NEARLY_ALL then
    return "U"
  end
  -- What is left of an earlier record often fills the unused room, and so is no sign against it.
  local padded_share = padded and padded.exact + padded.too_long - padded.with_bad_number or 0
  local end_to_end_share = self:judge_end_to_end()
  if end_to_end_share > MOST and end_to_end_share >= padded_share then
    return "LAYOUT"
  elseif padded_share > MOST then
    return nil, traits.longest
  end
  return nil
end

---What ends the sample's lines, if it has lines that the layout is meant for.
---@param sample ninetrack.Sample
---@param set ninetrack.Charset
---@param layout ninetrack.Layout
---@return string?
function by_layout.line_end(sample, set, layout)
  return new_trial(sample, set, layout):line_end()
end

---A record format, or else a fixed length, or neither if the sample's layout settles nothing.
---@param sample ninetrack.Sample
---@param set ninetrack.Charset
---@return string? recfm
---@return integer? lrecl
function by_layout.format(sample, set)
  local layout = sample.options.layout
  local trial = new_trial(sample, set, layout)
  local has_records = sample.file.header.adds == "records"
  if sample.fit then
    return nil
  elseif not has_records and trial:line_end() then
    return "LINES"
  elseif trial:has_descriptors() then
    return "V"
  elseif layout.size and not has_records and trial:has_short_types() then
    return "LAYOUT"
  elseif layout.size and guess_records.divides(sample, layout.size) then
    return nil, layout.size
  elseif layout.size or has_records then
    return nil
  end
  return trial:varying_format()
end

return by_layout
