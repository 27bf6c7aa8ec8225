-- Positional data. It has no directory, so only a service token can say how it is coded.
local codings = require("ninetrack.profiles.icsti.codings")
local nt = require("ninetrack")
local standard = require("ninetrack.profiles.icsti.standard")

local positional = {}

local NAME = "the positional area"
local KEYS = { "positional_text", "positional_numbers" }

local KEY_OF_CODING = {
  ebcdic = "positional_text",
  iso = "positional_text",
  packed = "positional_numbers",
  integer = "positional_numbers",
  float = "positional_numbers",
}

local LAST_DIGIT = 9

-- A packed number ends at its sign. The others are fullwords.
local function ends_number(coding, bytes, at)
  if coding == "packed" then
    return bytes:byte(at) & 0x0F > LAST_DIGIT
  end
  return at % standard.FULLWORD == 0
end

local function read_numbers(coding, bytes, context)
  if not ends_number(coding, bytes, #bytes) then
    context:note(
      "odd-length",
      "the %d bytes of %s are not whole numbers in the coding %s",
      #bytes,
      NAME,
      coding
    )
    return nil
  end
  local numbers = {}
  local first = 1
  for at = 1, #bytes do
    if ends_number(coding, bytes, at) then
      local number = codings.read(coding, bytes:sub(first, at), NAME, context)
      if not number then
        return nil
      end
      table.insert(numbers, number)
      first = at + 1
    end
  end
  return numbers
end

local function decode(coding, bytes, context)
  if KEY_OF_CODING[coding] == "positional_numbers" then
    return read_numbers(coding, bytes, context)
  end
  return codings.read(coding, bytes, NAME, context)
end

---Gives an entry its positional data: as hex, and also decoded if its token allows.
---@param entry table
---@param bytes string
---@param context ninetrack.Context
function positional.read(entry, bytes, context)
  entry.positional = nt.hex(bytes)
  local coding = codings.of_token(entry.token)
  local key = KEY_OF_CODING[coding]
  if key then
    entry[key] = decode(coding, bytes, context)
  end
end

local function encode(coding, value, context)
  if KEY_OF_CODING[coding] == "positional_text" then
    return codings.write(coding, value, NAME, context)
  end
  if not nt.kit.is_list(value) then
    context:fail("unwritable-entry", "positional_numbers must be a list, with no holes")
  end
  local parts = {}
  for i, number in ipairs(value) do
    parts[i] = codings.write(coding, number, NAME, context)
  end
  return table.concat(parts)
end

---The bytes of an entry's positional data. The hex keeps each number's width, so it is preferred.
---@param entry table
---@param token integer
---@param context ninetrack.Context
---@return string
function positional.write(entry, token, context)
  local coding = codings.of_token(token)
  local key = KEY_OF_CODING[coding]
  for _, other in ipairs(KEYS) do
    if other ~= key and entry[other] ~= nil then
      context:fail("unwritable-entry", "a record with the token %02X cannot have %s", token, other)
    end
  end
  local bytes = codings.unhex(entry.positional or "", NAME, context)
  local value = key and entry[key]
  if value == nil then
    return bytes
  end
  if bytes == "" then
    return encode(coding, value, context)
  end
  if nt.json(value) ~= nt.json(decode(coding, bytes, context) or {}) then
    context:fail("unwritable-entry", "%s is not what `positional` says; remove one of the two", key)
  end
  return bytes
end

return positional
