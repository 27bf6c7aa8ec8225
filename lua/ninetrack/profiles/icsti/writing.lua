-- Turns entries into type L records, without their control word.
local codings = require("ninetrack.profiles.icsti.codings")
local nt = require("ninetrack")
local positional = require("ninetrack.profiles.icsti.positional")
local standard = require("ninetrack.profiles.icsti.standard")

local writing = {}

local CONTROL_WORD_SIZE = standard.CONTROL_WORD_SIZE

-- The standard advises the one size, and allows up to the other.
local ADVISED_BLOCK = 4092
local LONGEST_BLOCK = standard.LONGEST_BLOCK
local LONGEST_RECORD = standard.LONGEST_RECORD
local SHORTEST_RECORD = CONTROL_WORD_SIZE + standard.DESCRIPTION_SIZE
local SHORTEST_BLOCK = CONTROL_WORD_SIZE + SHORTEST_RECORD

local function refuse(context, message, ...)
  context:fail("unwritable-entry", message, ...)
end

local function check_size(size, context)
  if size > LONGEST_RECORD then
    refuse(context, "a record can have at most %d bytes", LONGEST_RECORD)
  end
end

-- How many bytes must be added to a size to align it.
local function padding_for(size)
  return -size % standard.ALIGNMENT
end

local function tag_of(element, context)
  if type(element) ~= "table" then
    refuse(context, "an element must be a table with a tag and a value, not a %s", type(element))
  end
  local given = tostring(element.tag)
  if not given:find("^%x%x%x%x%x%x$") then
    refuse(context, "the tag '%s' is not six hexadecimal digits", given)
  end
  return given:upper()
end

local function coding_of(element, tag, token, context)
  local coding, is_allowed
  if token == standard.MIXED_MODES then
    coding = element.coding or codings.of_value(element.value)
    is_allowed = codings.MODES[coding] ~= nil
  else
    coding = element.coding or codings.of_token(token)
    is_allowed = coding == codings.of_token(token)
  end
  if not is_allowed then
    refuse(context, "element %s cannot have the coding '%s' in this record", tag, coding)
  end
  return coding
end

local write_record

local function write_value(coding, value, tag, context, depth)
  if value == "" then
    return ""
  elseif value == nil then
    refuse(context, "element %s has no value", tag)
  elseif coding == "record" then
    if type(value) ~= "table" or not (value.elements or value.available == false) then
      refuse(context, "element %s needs an entry, but has a %s", tag, type(value))
    end
    local record = write_record(value, context, depth + 1)
    return string.pack(standard.CONTROL_WORD, CONTROL_WORD_SIZE + #record, 0) .. record
  end
  return codings.write(coding, value, tag, context)
end

-- The bytes of the directory, and of the long values that it points to.
local function write_elements(elements, token, order, context, depth)
  local directory, long_values = {}, {}
  local long_size = 0
  local previous_tag
  for i, element in ipairs(elements) do
    local tag = tag_of(element, context)
    local coding = coding_of(element, tag, token, context)
    if order ~= "any" and previous_tag and standard.comes_before(tag, previous_tag, order) then
      refuse(context, "element %s is not in %s order", tag, order)
    end
    previous_tag = tag

    local bytes = write_value(coding, element.value, tag, context, depth)
    check_size(long_size + #bytes, context)
    local number = tonumber(tag, 16)
    local mode_bits = codings.MODES[coding] << 4
    if number == 0 and mode_bits == 0 and bytes == "" then
      refuse(context, "element %s cannot be empty and of the coding other, for that is all zeros", tag)
    end
    -- A short size of 0 marks a long value, so an empty value is a long one.
    if #bytes > 0 and #bytes <= standard.LONGEST_SHORT_VALUE then
      directory[i] = string.pack(standard.SHORT_ENTRY, number, mode_bits | #bytes, bytes)
    else
      directory[i] = string.pack(standard.LONG_ENTRY, number, mode_bits, #bytes, long_size)
      long_values[#long_values + 1] = bytes
      long_size = long_size + #bytes
    end
  end
  return table.concat(directory), table.concat(long_values)
end

local function write_unavailable(entry, context)
  if type(entry.elements) == "table" and next(entry.elements) then
    refuse(context, "an unavailable record has only `bytes`, so its elements would be lost")
  end
  local after_token = codings.unhex(entry.bytes or "", "the key `bytes`", context):sub(2)
  local record = string.char(standard.UNAVAILABLE) .. after_token
  local size = CONTROL_WORD_SIZE + #record
  check_size(size, context)
  return record .. ("\0"):rep(math.max(SHORTEST_RECORD - size, padding_for(size)))
end

local function is_service_token(token)
  return math.type(token) == "integer" and token >= 0 and token < standard.UNAVAILABLE
end

function write_record(entry, context, depth)
  if depth > context.limits.nesting then
    refuse(context, "records nest more than %d deep", context.limits.nesting)
  end
  -- An entry that leaves the key out is available.
  if entry.available == false then
    return write_unavailable(entry, context)
  end
  if not nt.kit.is_list(entry.elements) or entry.bytes then
    refuse(context, "an entry needs a list of elements with no holes, and no undecoded bytes")
  end
  local token = entry.token or standard.MIXED_MODES
  local order = entry.order or "any"
  local modifier = standard.MODIFIER_OF_ORDER[order]
  if not modifier or not is_service_token(token) then
    refuse(context, "the order or service token is not defined")
  end

  local positional_bytes = positional.write(entry, token, context)
  local directory, long_values = write_elements(entry.elements, token, order, context, depth)
  local unlisted = codings.unhex(entry.unlisted or "", "the key `unlisted`", context)
  local common = positional_bytes .. long_values .. unlisted
  local auxiliary = codings.unhex(entry.auxiliary or "", "the auxiliary area", context)
  local padding = ("\0"):rep(padding_for(#common + #auxiliary))
  local areas = common .. auxiliary .. padding .. directory
  check_size(SHORTEST_RECORD + #areas, context)
  return string.pack(standard.DESCRIPTION, token, modifier, #directory, 0, #common, #positional_bytes)
    .. areas
end

---@param entry table
---@param context ninetrack.Context
---@return string record
function writing.encode(entry, context)
  return write_record(entry, context, 1)
end

---@param context ninetrack.Context
---@return table
function writing.blocking(context)
  local blksize = context.options.blksize or ADVISED_BLOCK
  local recfm = context.options.recfm or "VB"
  local is_variable = recfm == "V" or recfm == "VB"
  if blksize < SHORTEST_BLOCK or blksize > LONGEST_BLOCK or not is_variable then
    context:fail(
      "bad-argument",
      "ICSTI blocks are of format V or VB, and have %d to %d bytes",
      SHORTEST_BLOCK,
      LONGEST_BLOCK
    )
  end
  if context.options.bdw == false then
    context:fail("bad-argument", "an ICSTI block must have its control word, so bdw cannot be false")
  end
  return { recfm = recfm, blksize = blksize }
end

return writing
