-- Turns type L records into entries, and notes each rule of the standard that they break.
-- A record comes without its control word.
local Entry = require("ninetrack.profiles.icsti.entry")
local areas = require("ninetrack.profiles.icsti.areas")
local codings = require("ninetrack.profiles.icsti.codings")
local nt = require("ninetrack")
local positional = require("ninetrack.profiles.icsti.positional")
local standard = require("ninetrack.profiles.icsti.standard")
local usual_elements = require("ninetrack.profiles.icsti.usual_elements")

local reading = {}

local CONTROL_WORD_SIZE = standard.CONTROL_WORD_SIZE
local DESCRIPTION_SIZE = standard.DESCRIPTION_SIZE
local ENTRY_SIZE = standard.ENTRY_SIZE
local LONG_ENTRY = standard.LONG_ENTRY
local MIXED_MODES = standard.MIXED_MODES
local LONGEST_SHORT_VALUE = standard.LONGEST_SHORT_VALUE
local SHORT_SIZE_BITS = standard.SHORT_SIZE_BITS
local SHORT_VALUE_OFFSET <const> = 4 -- past the tag and the mode's byte
local INTERNAL_FLAG <const> = 0x08

-- Real tapes use few tags. The bound keeps a damaged one from filling memory.
local MOST_CACHED_TAGS = 10000

local Element = usual_elements.Element

local cached_tags = {}
local cached_tag_count = 0

local function spell_tag(number)
  local tag = ("%06X"):format(number)
  if cached_tag_count < MOST_CACHED_TAGS then
    cached_tags[number] = tag
    cached_tag_count = cached_tag_count + 1
  end
  return tag
end

local read_record

local function read_nested(bytes, tag, context, depth)
  local size, reserved
  if #bytes >= CONTROL_WORD_SIZE then
    size, reserved = string.unpack(standard.CONTROL_WORD, bytes)
  end
  if size ~= #bytes then
    local message = "the record in element %s does not have its stated length; it is kept as hex"
    context:damage("bad-descriptor", message, tag)
    return nil
  end
  if reserved ~= 0 then
    context:note("unknown-code", "the control word in element %s ends in %04X, not zeros", tag, reserved)
  end
  return read_record(bytes:sub(CONTROL_WORD_SIZE + 1), context, depth + 1)
end

local function check_flags(flags, tag, token, context)
  if flags & INTERNAL_FLAG ~= 0 then
    context:note("unknown-code", "element %s has its flag for internal processing set", tag)
  end
  if token == MIXED_MODES and standard.IS_RESERVED_MODE[flags >> 4] then
    context:note("unknown-code", "element %s has the reserved code mode %X", tag, flags >> 4)
  end
end

-- The element whose directory entry is at `at`.
local function read_element(record, at, description, context, depth)
  local number, flags, size, position = string.unpack(LONG_ENTRY, record, at)
  local tag = cached_tags[number] or spell_tag(number)
  local short_size = flags & SHORT_SIZE_BITS
  local bytes, is_within_area
  if short_size > 0 then
    is_within_area = short_size <= LONGEST_SHORT_VALUE
    local kept_size = is_within_area and short_size or LONGEST_SHORT_VALUE
    local first = at + SHORT_VALUE_OFFSET
    bytes = record:sub(first, first + kept_size - 1)
  else
    local before = description.positional_end + position
    bytes = record:sub(before + 1, before + size)
    is_within_area = before + size <= description.common_end
  end

  local state = context.state
  state.allowance = state.allowance - #bytes
  if state.allowance < 0 then
    context:fail("limit", "a record's values add up to more than the limit 'record'")
  end

  local token = description.token
  check_flags(flags, tag, token, context)
  local coding = token == MIXED_MODES and codings.OF_MODE[flags >> 4] or codings.of_token(token)
  local value
  if not is_within_area then
    context:damage("bad-directory", "element %s points outside its area; what is there is kept as hex", tag)
  elseif number == 0 and flags == 0 and size == 0 then
    context:damage("bad-directory", "a directory entry is all zeros, so an element may be lost")
  elseif coding == "record" and bytes ~= "" then
    value = read_nested(bytes, tag, context, depth)
  else
    value = codings.read(coding, bytes, tag, context)
  end
  if not value then
    coding = "other"
    value = nt.hex(bytes)
  end
  return { tag = tag, coding = coding, value = value }
end

local unpack, sub = string.unpack, string.sub

-- The flags of the commonest elements, which break no rule and so need none of read_element's checks.
local LONG_EBCDIC <const> = 0x20
local SHORT_INTEGER <const> = 0x64
local SIGN_BIT <const> = 0x80000000

-- Returns whether the long values fill their area from end to end, as they do in nearly every record.
local function read_elements(elements, record, description, context, depth)
  local has_modes = description.token == MIXED_MODES
  local base = description.positional_end
  local area_size = description.common_end - base
  local ebcdic = codings.charsets(context).ebcdic
  local filled, count = 0, 0
  for at = description.directory_at, #record, ENTRY_SIZE do
    local number, flags, size, position = unpack(LONG_ENTRY, record, at)
    local tag = cached_tags[number] or spell_tag(number)
    local element
    if has_modes and flags == LONG_EBCDIC and position == filled and filled + size <= area_size then
      local text = context:decode(sub(record, base + filled + 1, base + filled + size), tag, ebcdic)
      element = { tag = tag, coding = "ebcdic", value = text }
    elseif has_modes and flags == SHORT_INTEGER then
      -- The value lies where a long one's size and position would.
      local word = size << 16 | position
      element = { tag = tag, coding = "integer", value = (word ~ SIGN_BIT) - SIGN_BIT }
    else
      element = read_element(record, at, description, context, depth)
    end
    if position == filled and flags & SHORT_SIZE_BITS == 0 then
      filled = filled + size
    end
    count = count + 1
    elements[count] = setmetatable(element, Element)
  end
  return filled >= area_size
end

-- The order that the modifier claims, if the elements really are in it.
local function verified_order(elements, modifier, context)
  local order = standard.ORDER_OF_MODIFIER[modifier] or "any"
  if order == "any" then
    return order
  end
  for i = 2, #elements do
    local previous, tag = elements[i - 1].tag, elements[i].tag
    if standard.comes_before(tag, previous, order) then
      context:note("out-of-order", "the directory claims to be %s, but %s follows %s", order, tag, previous)
      return "any"
    end
  end
  return order
end

local function check_description(description, context)
  if standard.is_reserved_token(description.token) then
    context:note(
      "unknown-code",
      "the service token %02X is reserved; values are kept as hex",
      description.token
    )
  end
  if not standard.ORDER_OF_MODIFIER[description.modifier] then
    context:note("unknown-code", "the record modifier %02X is reserved", description.modifier)
  end
  if description.internal ~= 0 then
    context:note("unknown-code", "the word for internal processing is %08X, not zero", description.internal)
  end
end

local function check_size(size, context)
  if size % standard.ALIGNMENT ~= 0 then
    context:note("odd-length", "a record of %d bytes is not a multiple of 8", size)
  end
  if size > standard.LONGEST_RECORD then
    context:note("odd-length", "a record has %d bytes; the standard allows %d", size, standard.LONGEST_RECORD)
  end
end

local function keep_unlisted(entry, record, description, context)
  local bytes = areas.unlisted(record, description)
  if bytes ~= "" then
    entry.unlisted = nt.hex(bytes)
    context:note(
      "unlisted-data",
      "%d bytes of the long values belong to no element; they are kept as hex",
      #bytes
    )
  end
end

local function read_areas(entry, record, description, context, depth)
  check_description(description, context)
  if description.positional_end > DESCRIPTION_SIZE then
    positional.read(entry, record:sub(DESCRIPTION_SIZE + 1, description.positional_end), context)
  end
  if description.directory_at - description.common_end > ENTRY_SIZE then
    areas.repair_directory(record, description, context)
  end
  entry.auxiliary = areas.auxiliary(record, description, context)
  local is_for_output = depth == 1 and context:is_for_output(reading.decode)
  local elements, order = usual_elements.read(record, description, context, is_for_output)
  if elements then
    entry.elements = elements
    entry.order = order
    return
  end
  if not read_elements(entry.elements, record, description, context, depth) then
    keep_unlisted(entry, record, description, context)
  end
  entry.order = verified_order(entry.elements, description.modifier, context)
end

function read_record(record, context, depth)
  if depth > context.limits.nesting then
    context:fail(
      "limit",
      "records nest more than %d deep; raise the limit 'nesting' if they really do",
      depth - 1
    )
  end
  local token = record:byte()
  local is_available = token ~= standard.UNAVAILABLE
  local entry = { available = is_available, token = token, order = "any", positional = "", elements = {} }
  local description = areas.describe(record)
  local size = CONTROL_WORD_SIZE + #record
  if not is_available then
    entry.bytes = nt.hex(record)
  elseif not description then
    entry.bytes = nt.hex(record)
    context:damage("bad-directory", "the areas of a record do not fit its %d bytes; it is kept as hex", size)
  elseif description.modifier == 0 and not record:find("[^\0]") then
    context:damage("bad-directory", "a record of %d bytes is all zeros after its control word", size)
  else
    read_areas(entry, record, description, context, depth)
  end
  if depth == 1 then
    check_size(size, context)
  end
  return setmetatable(entry, Entry)
end

---@param record string
---@param context ninetrack.Context
---@return table entry
function reading.decode(record, context)
  -- Values may overlap, so a small record could otherwise be read over and over.
  context.state.allowance = context.limits.record
  return read_record(record, context, 1)
end

return reading
