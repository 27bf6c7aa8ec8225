-- The codings of type L values: their modes, and the conversion of text and numbers.
-- A nested record is a coding too, which reading.lua and writing.lua deal with.
local nt = require("ninetrack")
local standard = require("ninetrack.profiles.icsti.standard")

local codings = {}

local LAST_MODE = 0xF

---@type table<integer, string>
codings.OF_MODE = {
  [0x0] = "other",
  [0x2] = "ebcdic",
  [0x4] = "packed",
  [0x6] = "integer",
  [0x7] = "iso",
  [0x8] = "float",
  [0x9] = "bits",
  [0xF] = "record",
}

---@type table<string, integer>
codings.MODES = {}

for mode = 0, LAST_MODE do
  local coding = codings.OF_MODE[mode] or ("mode %X"):format(mode)
  codings.OF_MODE[mode] = coding
  codings.MODES[coding] = mode
end

-- The sizes of System/360 numbers, in bytes.
local FULLWORD = standard.FULLWORD
local DOUBLEWORD = 8
local LONGEST_PACKED = 16

local LEAST_FULLWORD = -(1 << 31)
local GREATEST_FULLWORD = (1 << 31) - 1

local KOI_7 = "ISO_5427"
local SHIFT_OUT = "\14"
local SHIFT_IN = "\15"
local SHIFT = "[\14\15]"
local SHIFT_AND_RUN = "([\14\15])([^\14\15]*)"

---The coding that a service token gives to every element, from its high digit. Tokens do not nest records.
---@param token integer
---@return string
function codings.of_token(token)
  local coding = codings.OF_MODE[token >> 4]
  if coding == "record" then
    return "other"
  end
  return coding
end

---The coding for a value that was given none.
---@param value any
---@return string
function codings.of_value(value)
  if type(value) == "string" then
    return "ebcdic"
  elseif type(value) == "table" and value.elements then
    return "record"
  elseif math.type(value) == "float" then
    return "float"
  elseif math.type(value) == "integer" and value >= LEAST_FULLWORD and value <= GREATEST_FULLWORD then
    return "integer"
  end
  return "packed"
end

local function number_notation(coding, size)
  if coding == "packed" and size <= LONGEST_PACKED then
    -- Two digits to a byte, less one for the sign.
    return ("packed(%d)"):format(2 * size - 1)
  elseif coding == "integer" and size <= DOUBLEWORD then
    return ("int(%d)"):format(size)
  elseif coding == "float" and (size == FULLWORD or size == DOUBLEWORD) then
    return ("ibm_float(%d)"):format(size)
  end
  return nil
end

-- For each coding of numbers, the types made so far, by size.
local number_types = { packed = {}, integer = {}, float = {} }

-- Nil if no number of this coding has this size.
local function number_type(coding, size)
  local by_size = number_types[coding]
  if not by_size[size] then
    local notation = number_notation(coding, size)
    if notation then
      by_size[size] = nt.number(notation)
    end
  end
  return by_size[size]
end

-- The one charset option serves whichever of the two codes it belongs to.
local function choose_charsets(context)
  local given = context.charset
  local charsets = { ebcdic = given, iso = "ascii" }
  local is_iso = given:encode("0") == "0"
  if is_iso then
    charsets = { ebcdic = nt.charset("cp1025"), iso = given }
  end
  charsets.iso = nt.charset(context.options.iso_charset or charsets.iso)
  context.state.charsets = charsets
  return charsets
end

---@param context ninetrack.Context
---@return {ebcdic: ninetrack.Charset, iso: ninetrack.Charset}
function codings.charsets(context)
  return context.state.charsets or choose_charsets(context)
end

-- KOI-7 puts Cyrillic where Latin is; shift out selects it, and shift in returns to Latin.
local function read_shifted(bytes, tag, context, cyrillic)
  -- The text before the first shift is in the alphabet which that shift leaves.
  local opening = bytes:match(SHIFT) == SHIFT_OUT and SHIFT_IN or SHIFT_OUT
  local texts = {}
  for shift, run in (opening .. bytes):gmatch(SHIFT_AND_RUN) do
    local charset = shift == SHIFT_OUT and cyrillic or nt.charset("ascii")
    texts[#texts + 1] = context:decode(run, tag, charset)
  end
  return table.concat(texts)
end

---@param charset ninetrack.Charset
---@return boolean # whether SO and SI change its alphabet
function codings.has_shifts(charset)
  return charset.name == KOI_7
end

local function read_iso(bytes, tag, context, charset)
  if codings.has_shifts(charset) and bytes:find(SHIFT) then
    return read_shifted(bytes, tag, context, charset)
  end
  return context:decode(bytes, tag, charset)
end

-- What a message calls a value: by its element's tag, or by the name that was given instead.
local function name_of(tag)
  return tag:find("^%x+$") and "element " .. tag or tag
end

local function read_number(coding, bytes, tag, context)
  local kind = number_type(coding, #bytes)
  if kind then
    local number, problem = kind:decode(bytes)
    if not problem then
      if coding ~= "packed" and #bytes ~= FULLWORD then
        context:note("odd-length", "the %s in %s has %d bytes, not 4", coding, name_of(tag), #bytes)
      end
      return number
    end
  end
  context:damage(
    "bad-number",
    "%s holds %s, which is not a valid %s; it is kept as hex",
    name_of(tag),
    nt.hex(bytes),
    coding
  )
  return nil
end

---@param coding string
---@param bytes string
---@param tag string to name in a report
---@param context ninetrack.Context
---@return any # text, a number or hex; nil if the bytes are damaged, which is reported
function codings.read(coding, bytes, tag, context)
  if coding == "ebcdic" or coding == "iso" then
    local charsets = codings.charsets(context)
    if coding == "iso" then
      return read_iso(bytes, tag, context, charsets.iso)
    end
    return context:decode(bytes, tag, charsets.ebcdic)
  elseif number_types[coding] and bytes ~= "" then
    return read_number(coding, bytes, tag, context)
  end
  return nt.hex(bytes)
end

-- Calls a converter that knows nothing of elements, and names the element if it fails.
local function convert(tag, context, converter, ...)
  local ok, result = pcall(converter, ...)
  if not ok then
    local reason = type(result) == "table" and result.message or tostring(result)
    context:fail("unwritable-entry", "%s: %s", name_of(tag), reason)
  end
  return result
end

local function expect_string(value, what, tag, context)
  if type(value) ~= "string" then
    local found = value == nil and "no value" or "a " .. type(value)
    context:fail("unwritable-entry", "%s needs %s, but has %s", name_of(tag), what, found)
  end
end

---@param hex any
---@param tag string to name in a failure
---@param context ninetrack.Context
---@return string bytes
function codings.unhex(hex, tag, context)
  expect_string(hex, "a string of hex", tag, context)
  return convert(tag, context, nt.unhex, hex)
end

---@param text any
---@param tag string to name in a failure
---@param context ninetrack.Context
---@param charset? ninetrack.Charset
---@return string bytes
function codings.encode(text, tag, context, charset)
  expect_string(text, "text", tag, context)
  return context:encode(text, name_of(tag), charset)
end

local function write_number(coding, value)
  local size = FULLWORD
  if coding == "packed" then
    local digits = tostring(value):gsub("%D", "")
    size = math.min(#digits // 2 + 1, LONGEST_PACKED)
  end
  return number_type(coding, size):encode(value)
end

---@param coding string
---@param value any
---@param tag string to name in a failure
---@param context ninetrack.Context
---@return string bytes
function codings.write(coding, value, tag, context)
  if coding == "ebcdic" or coding == "iso" then
    local charsets = codings.charsets(context)
    return codings.encode(value, tag, context, charsets[coding])
  elseif number_types[coding] then
    return convert(tag, context, write_number, coding, value)
  end
  return codings.unhex(value, tag, context)
end

return codings
