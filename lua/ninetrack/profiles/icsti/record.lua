-- The type L record of ICSTI standard S 2-74, without its control word.
--
-- A description area is followed by positional data, long values, padding, and a directory of
-- eight-byte entries. A value of up to four bytes sits in its directory entry.
local nt = require("ninetrack")

local icsti = {}

local CONTROL_WORD, DESCRIPTION, ENTRY_SIZE, LONGEST_RECORD = 4, 12, 8, 32752
local UNAVAILABLE, NESTED = 0xFF, 0xF
local SHIFT_OUT, SHIFT_IN = "\14", "\15"

local CODINGS = {
  [0] = "other",
  [2] = "ebcdic",
  [4] = "packed",
  [6] = "integer",
  [7] = "iso",
  [8] = "float",
  [9] = "bits",
  [NESTED] = "record",
}
local ORDERS = { "any", "ascending", "descending" }
local MODES, MODIFIERS = {}, { any = 1, ascending = 2, descending = 3 }
for mode = 0, 15 do
  CODINGS[mode] = CODINGS[mode] or ("mode %X"):format(mode)
  MODES[CODINGS[mode]] = mode
end

local Element = nt.shape({ "tag", "coding", "value" })
local Entry = nt.shape({ "available", "token", "order", "positional", "auxiliary", "elements", "bytes" })
Entry.__index = {}

---The value of the first element with this tag. A directory in order is searched by halves.
---@param self table
---@param tag string six hexadecimal digits
---@return any
function Entry.__index.get(self, tag)
  local elements, low, high = self.elements, 1, #self.elements
  tag = tag:upper()
  while self.order ~= "any" and low < high do
    local middle = (low + high) // 2
    local found = elements[middle].tag
    if found ~= tag and (found < tag) == (self.order == "ascending") then
      low = middle + 1
    else
      high = middle
    end
  end
  for i = low, high do
    if elements[i].tag == tag then
      return elements[i].value
    end
  end
end

local tag_names = setmetatable({}, {
  __index = function(names, number)
    local name = ("%06X"):format(number)
    names.count = (rawget(names, "count") or 0) + 1
    names[number] = names.count < 10000 and name or nil
    return name
  end,
})

local numbers = {}

local function number_type(coding, size)
  if numbers[coding] and numbers[coding][size] then
    return numbers[coding][size]
  end
  numbers[coding] = numbers[coding] or {}
  local notation = (
    coding == "packed" and size <= 16 and ("packed(%d)"):format(2 * size - 1)
    or coding == "integer" and size <= 8 and ("int(%d)"):format(size)
    or coding == "float" and (size == 4 or size == 8) and ("ibm_float(%d)"):format(size)
  )
  numbers[coding][size] = notation and nt.number(notation)
  return numbers[coding][size]
end

-- One charset option serves whichever of the two codes it belongs to.
local function charsets_of(context)
  local state = context.state
  if not state.ebcdic then
    local is_iso = context.charset:encode("0") == "0"
    state.ebcdic = is_iso and nt.charset("cp1025") or context.charset
    state.iso = nt.charset(context.options.iso_charset or (is_iso and context.charset) or "ascii")
  end
  return state
end

-- KOI-7 puts Cyrillic where Latin is; shift out selects it, and shift in returns to Latin.
local function read_iso(bytes, tag, context)
  local charset = charsets_of(context).iso
  local first_shift = charset.name == "ISO_5427" and bytes:match("[\14\15]")
  if not first_shift then
    return context:decode(bytes, tag, charset)
  end
  local opening = first_shift == SHIFT_OUT and SHIFT_IN or SHIFT_OUT
  return (
    (opening .. bytes):gsub("([\14\15])([^\14\15]*)", function(shift, run)
      return context:decode(run, tag, shift == SHIFT_OUT and charset or nt.charset("ascii"))
    end)
  )
end

local function read_value(coding, bytes, tag, context, depth)
  if coding == "ebcdic" then
    return context:decode(bytes, tag, charsets_of(context).ebcdic)
  elseif coding == "iso" then
    return read_iso(bytes, tag, context)
  elseif coding == "record" and bytes ~= "" then
    if #bytes >= CONTROL_WORD and string.unpack(">I2", bytes) == #bytes then
      return icsti.decode(bytes:sub(CONTROL_WORD + 1), context, depth + 1)
    end
    context:damage(
      "bad-descriptor",
      "the record in element %s does not have its stated length; it is kept as hex",
      tag
    )
    return nil
  elseif bytes == "" or not (coding == "packed" or coding == "integer" or coding == "float") then
    return nt.hex(bytes)
  end
  local kind = number_type(coding, #bytes)
  local number, problem = nil, true
  if kind then
    number, problem = kind:decode(bytes)
  end
  if problem then
    context:damage(
      "bad-number",
      "element %s holds %s, which is not a valid %s; it is kept as hex",
      tag,
      nt.hex(bytes),
      coding
    )
  end
  return not problem and number or nil
end

---Whether the description area agrees with the record's length.
---@param record string
---@return boolean
function icsti.is_consistent(record)
  if #record < DESCRIPTION then
    return false
  end
  local directory_size, _, common_size, positional_size = string.unpack(">I2I4I2I2", record, 3)
  return directory_size % ENTRY_SIZE == 0
    and positional_size <= common_size
    and DESCRIPTION + common_size + directory_size <= #record
end

local function check_order(entry, modifier, context)
  entry.order = ORDERS[modifier] or "any"
  for i = 2, entry.order ~= "any" and #entry.elements or 0 do
    local before, tag = entry.elements[i - 1].tag, entry.elements[i].tag
    if tag ~= before and (before < tag) ~= (entry.order == "ascending") then
      context:note(
        "out-of-order",
        "the directory claims to be %s, but %s follows %s",
        entry.order,
        tag,
        before
      )
      entry.order = "any"
      return
    end
  end
end

---@param record string
---@param context ninetrack.Context
---@param depth? integer
---@return table
function icsti.decode(record, context, depth)
  depth = depth or 1
  if depth > context.limits.nesting then
    context:fail(
      "limit",
      "records nest more than %d deep; raise the limit 'nesting' if they really do",
      depth - 1
    )
  end
  local state = context.state
  -- Values may overlap, so a small record could otherwise be read over and over.
  state.allowance = depth == 1 and context.limits.record or state.allowance
  local token = record:byte()
  local entry = setmetatable(
    { available = token ~= UNAVAILABLE, token = token, order = "any", positional = "", elements = {} },
    Entry
  )
  if token == UNAVAILABLE or not icsti.is_consistent(record) then
    entry.bytes = nt.hex(record)
    if token ~= UNAVAILABLE then
      context:damage(
        "bad-directory",
        "the areas of a record do not fit its %d bytes; it is kept as hex",
        #record + CONTROL_WORD
      )
    end
    return entry
  end

  local modifier, directory_size, _, common_size, positional_size = string.unpack(">BI2I4I2I2", record, 2)
  local base, directory = DESCRIPTION + positional_size, #record - directory_size
  if (#record + CONTROL_WORD) % 8 ~= 0 and depth == 1 then
    context:note("odd-length", "a record of %d bytes is not a multiple of 8", #record + CONTROL_WORD)
  end
  entry.positional = nt.hex(record:sub(DESCRIPTION + 1, base))
  local auxiliary = record:sub(DESCRIPTION + common_size + 1, directory)
  entry.auxiliary = #auxiliary >= 8 and auxiliary:find("[^%z]") and nt.hex(auxiliary) or nil
  local elements = entry.elements
  for at = directory + 1, #record, ENTRY_SIZE do
    local number, flags, size, position = string.unpack(">I3BI2I2", record, at)
    local tag, short_size, coding =
      tag_names[number], flags & 7, CODINGS[(token == 0 and flags or token) >> 4]
    local bytes = short_size > 0 and record:sub(at + 4, at + 3 + math.min(short_size, 4))
      or record:sub(base + position + 1, base + position + size)
    state.allowance = state.allowance - #bytes
    if state.allowance < 0 then
      context:fail("limit", "a record's values add up to more than the limit 'record'")
    elseif short_size > 4 or (short_size == 0 and position + size > common_size - positional_size) then
      context:damage("bad-directory", "element %s points outside its area; what is there is kept as hex", tag)
      coding = "other"
    end
    coding = token ~= 0 and coding == "record" and "other" or coding
    local value = read_value(coding, bytes, tag, context, depth)
    elements[#elements + 1] = setmetatable(
      { tag = tag, coding = value and coding or "other", value = value or nt.hex(bytes) },
      Element
    )
  end
  check_order(entry, modifier, context)
  return entry
end

local function natural_coding(value)
  if type(value) == "table" then
    return value.elements and "record" or "packed"
  end
  local is_word = math.type(value) == "integer" and value >= -(1 << 31) and value < 1 << 31
  return type(value) == "string" and "ebcdic"
    or is_word and "integer"
    or math.type(value) == "float" and "float"
    or "packed"
end

local function write_value(coding, value, tag, context, depth)
  if value == "" then
    return ""
  elseif coding == "ebcdic" or coding == "iso" then
    return context:encode(value, "element " .. tag, charsets_of(context)[coding])
  elseif coding == "record" then
    local record = icsti.encode(value, context, depth + 1)
    return string.pack(">I2xx", CONTROL_WORD + #record) .. record
  elseif coding == "packed" or coding == "integer" or coding == "float" then
    local digits = #tostring(value):gsub("%D", "")
    return number_type(coding, coding == "packed" and math.min(digits // 2 + 1, 16) or 4):encode(value)
  end
  return nt.unhex(value)
end

---@param entry table
---@param context ninetrack.Context
---@param depth? integer
---@return string
function icsti.encode(entry, context, depth)
  local function require_that(condition, ...)
    return condition or context:fail("unwritable-entry", ...)
  end
  require_that(
    (depth or 1) <= context.limits.nesting,
    "records nest more than %d deep",
    context.limits.nesting
  )
  if entry.available == false then
    local bytes = "\xFF" .. nt.unhex(entry.bytes or ""):sub(2)
    return bytes .. ("\0"):rep(math.max(DESCRIPTION - #bytes, -(#bytes + CONTROL_WORD) % 8))
  end
  require_that(
    type(entry.elements) == "table" and not entry.bytes,
    "an entry needs a list of elements, and no undecoded bytes"
  )
  local token, order = entry.token or 0, entry.order or "any"
  require_that(
    MODIFIERS[order] and math.type(token) == "integer" and token >= 0 and token < UNAVAILABLE,
    "the order or service token is not defined"
  )
  local positional, long, long_size, directory, before = nt.unhex(entry.positional or ""), {}, 0, {}, nil
  for i, element in ipairs(entry.elements) do
    local tag = require_that(
      tostring(element.tag):upper():match("^%x%x%x%x%x%x$"),
      "the tag '%s' is not six hexadecimal digits",
      tostring(element.tag)
    )
    local by_token = token ~= 0 and (token >> 4 == NESTED and "other" or CODINGS[token >> 4])
    local coding = element.coding or by_token or natural_coding(element.value)
    require_that(
      MODES[coding] and coding == (by_token or coding),
      "element %s cannot have the coding '%s' in this record",
      tag,
      coding
    )
    require_that(
      order == "any" or not before or before == tag or (before < tag) == (order == "ascending"),
      "element %s is not in %s order",
      tag,
      order
    )
    local bytes = write_value(coding, element.value, tag, context, depth or 1)
    require_that(long_size + #bytes <= LONGEST_RECORD, "a record can have at most %d bytes", LONGEST_RECORD)
    if #bytes >= 1 and #bytes <= 4 then
      directory[i] = string.pack(">I3Bc4", tonumber(tag, 16), MODES[coding] << 4 | #bytes, bytes)
    else
      directory[i] = string.pack(">I3BI2I2", tonumber(tag, 16), MODES[coding] << 4, #bytes, long_size)
      long[#long + 1], long_size = bytes, long_size + #bytes
    end
    before = tag
  end
  local common = positional .. table.concat(long)
  local areas = common .. nt.unhex(entry.auxiliary or "")
  areas = areas .. ("\0"):rep(-#areas % 8) .. table.concat(directory)
  require_that(
    CONTROL_WORD + DESCRIPTION + #areas <= LONGEST_RECORD,
    "a record can have at most %d bytes",
    LONGEST_RECORD
  )
  return string.pack(">BBI2I4I2I2", token, MODIFIERS[order], ENTRY_SIZE * #directory, 0, #common, #positional)
    .. areas
end

return icsti
