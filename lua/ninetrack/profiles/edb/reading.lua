-- Turns EDB records into entries, and notes each rule of the standard that they break.
local edb = require("ninetrack.profiles.edb.entry")
local nt = require("ninetrack")
local standard = require("ninetrack.profiles.edb.standard")
local text = require("ninetrack.profiles.edb.text")

local reading = {}

local ZERO = string.byte("0")

-- The status, type and level, if the rest of the leader is as the standard fixes it.
local USUAL_LEADER = "^.....(.)(.)(.)  00.....   4500"
local ANY_LEADER = "^.....(.)(.)(.)"

local function read_codes(record, context)
  local status, kind, level = record:match(USUAL_LEADER)
  if status then
    return status, kind, level
  end
  local leader = record:sub(1, standard.LEADER_SIZE)
  context:note("unknown-code", "the leader '%s' lacks the blanks, the 00 or the 4500 of the standard", leader)
  return record:match(ANY_LEADER)
end

-- A plain copy has no blocks to count.
local function check_overflow_indicator(record, context)
  if context.frame.split then
    return
  end
  local blocks = context:block_span()
  if record:byte() - ZERO ~= blocks then
    context:note(
      "overflow-indicator",
      "the leader says that the entry takes %s blocks, but it lies in %d",
      record:sub(1, 1),
      blocks
    )
  end
end

local function check_codes(entry, context)
  if not (entry.status_name and entry.type_name and entry.level_name) then
    local codes = entry.status .. entry.type .. entry.level
    context:note("unknown-code", "the leader's status, type and level '%s' are not all defined", codes)
  end
end

-- The value of each tag that has been met, so that it is checked once. There are at most 1,000.
local number_of_tag = {}

local function check_tags(tags, context)
  local previous = 0
  for i = 1, #tags do
    local tag = tags[i]
    local number = number_of_tag[tag]
    if not number and tag:find(standard.TAG) then
      number = tonumber(tag)
      number_of_tag[tag] = number
    end
    if not number then
      context:note("unknown-code", "the tag '%s' is not three digits", tag)
    elseif number < previous then
      context:note("out-of-order", "tag %s follows tag %03d", tag, previous)
    end
    previous = number or previous
  end
end

-- The directory's order must be that of the fields themselves.
local function check_field_order(record, data, context)
  local fields = table.concat(data, standard.FIELD_END)
  local base = record:find(standard.FIELD_END, standard.LEADER_SIZE + 1, true)
  local is_all_listed = #record - base - 1 == #fields
  if is_all_listed and record:find(fields, base + 1, true) ~= base + 1 then
    context:note("out-of-order", "the fields do not lie in the order of the directory")
  end
end

local function check_abstract(entry, tags, texts, context)
  if not entry.abstract or #entry.abstract <= standard.LONGEST_ABSTRACT then
    return
  end
  for i, tag in ipairs(tags) do
    if
      tag == standard.ABSTRACT_TAG
      and standard.is_too_long_an_abstract(nt.split(texts[i], standard.VALUE_SEPARATOR))
    then
      context:note("odd-length", "the abstract has more than %d characters", standard.LONGEST_ABSTRACT)
    end
  end
end

local function check_file_number(number, context)
  local previous = context.state.file_number
  if not number then
    context:note("out-of-order", "the entry has no file number (tag 001)")
  elseif not number:find(standard.FILE_NUMBER) then
    context:note("unknown-code", "the file number '%s' is not two digits, a colon and six digits", number)
  else
    if previous and number <= previous then
      context:note("out-of-order", "the file number %s does not follow %s", number, previous)
    end
    context.state.file_number = number
  end
end

local function read_texts(record, tags, data, context)
  -- The directory has a terminator, as each field does.
  local is_all_plain = text.is_plain(record, #tags + 1, context)
  if is_all_plain then
    return data
  end
  local texts = {}
  for i = 1, #tags do
    local bytes = data[i]
    texts[i] = text.is_plain(bytes, 0, context) and bytes or text.read(bytes, tags[i], context)
  end
  return texts
end

---@param record string
---@param context ninetrack.Context
---@return table? entry
function reading.decode(record, context)
  local tags, data, _, lie_in_order = standard.dialect:parse(record, context)
  if not tags then
    return nil
  end
  local status, kind, level = read_codes(record, context)
  local texts = read_texts(record, tags, data, context)
  local is_for_output = context:is_for_output(reading.decode)
  local entry = edb.of_texts(status, kind, level, tags, texts, is_for_output)
  check_overflow_indicator(record, context)
  check_codes(entry, context)
  check_tags(tags, context)
  if not lie_in_order then
    check_field_order(record, data, context)
  end
  check_abstract(entry, tags, texts, context)
  check_file_number(entry.file_number, context)
  return entry
end

return reading
