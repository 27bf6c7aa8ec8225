-- Character sets by name, by table or by a file that holds a table.
local core = require("ninetrack.core")
local fault = require("ninetrack.base.fault")
local options = require("ninetrack.base.options")
local registry = require("ninetrack.base.registry")
local tables = require("ninetrack.base.tables")
local userfile = require("ninetrack.base.userfile")

---@class ninetrack.Charset
---@field name string
---@field is_six_bit boolean
---@field package strict? ninetrack.Charset if this is a guess, the set itself
---@field package spellings table<string, string|false>
---@field package big_endian? ninetrack.Charset the set for files in that order, if its name gives none
---@field package codec userdata
local Charset = { __name = "ninetrack.Charset" }
Charset.__index = Charset

local charset = { methods = Charset }

local SIX_BIT_CELLS, EIGHT_BIT_CELLS = 64, 256
local IS_LIST_SIZE = { [64] = true, [128] = true, [256] = true }

local SIX_BIT = {
  -- As recorded on tape in even parity, where blank is 20 octal and zero is 12.
  bcd = " 1234567890#@:>√ /STUVWXYZ‡,%='\"-JKLMNOPQR!$*];Δ&ABCDEFGHI?.⌑[<⯒",
  icl1900 = "0123456789:;<=>? !\"#£%&'()*+,-./@ABCDEFGHIJKLMNOPQRSTUVWXYZ[$]↑←",
  -- ASCII columns 2, 3, 6 and 7. Inferred, and without its shifts.
  marc6 = " !\"#$%&'()*+,-./0123456789:;<=>?`abcdefghijklmnopqrstuvwxyz{|}~\127",
}

-- Keyed by a name in lower case, without blanks, hyphens or underscores.
local ALIASES = {
  ascii = "ascii",
  usascii = "ascii",
  latin1 = "latin1",
  iso88591 = "latin1",
  utf8 = "utf-8",
  marc8 = "marc8",
  iso5426 = "iso5426",
  ebcdic = "cp037",
  cp37 = "cp037",
  koi7 = "ISO_5427",
  koi8 = "KOI-8",
}
local CODE_PAGE_PREFIXES = { "", "cp", "ibm", "ebcdic" }
for _, number in ipairs({ "037", "500", "1047", "1025" }) do
  for _, prefix in ipairs(CODE_PAGE_PREFIXES) do
    ALIASES[prefix .. number] = "cp" .. number
  end
end

local function new(name, codec, size)
  local set = { name = name, codec = codec, is_six_bit = size == SIX_BIT_CELLS, spellings = {} }
  return setmetatable(set, Charset)
end

local function is_character(code)
  if math.type(code) ~= "integer" then
    return false
  end
  local is_surrogate = code >= 0xD800 and code <= 0xDFFF
  return code >= 0 and code <= 0x10FFFF and not is_surrogate
end

local function code_of(cell, byte)
  local code = cell
  if type(cell) == "string" and utf8.len(cell) == 1 then
    code = utf8.codepoint(cell)
  end
  if not is_character(code) then
    fault.misuse("the character table's cell for byte %d is not one character", byte)
  end
  return code
end

-- The code point of each byte, from index 1, and how many bytes the set has.
local function codes_of(base)
  local size = base.is_six_bit and SIX_BIT_CELLS or EIGHT_BIT_CELLS
  local codes = {}
  for byte = 0, size - 1 do
    local text, is_undefined = base.codec:decode(string.char(byte))
    if not is_undefined and utf8.len(text) == 1 then
      codes[byte + 1] = utf8.codepoint(text)
    end
  end
  return codes, size
end

local function byte_for(key, first_key)
  if math.type(key) ~= "integer" or key < first_key or key - first_key >= EIGHT_BIT_CELLS then
    fault.misuse("a character table cannot have the key '%s'", tostring(key))
  end
  return key - first_key
end

-- Cells are listed in order from index 1, or keyed by byte from 0; `base` fills in the rest.
local function from_table(cells)
  local is_list = cells[0] == nil and cells[1] ~= nil and not cells.base
  local codes, size = {}, 0
  if cells.base then
    codes, size = codes_of(charset.get(cells.base))
  end
  for key, cell in pairs(cells) do
    if key ~= "name" and key ~= "base" then
      local byte = byte_for(key, is_list and 1 or 0)
      codes[byte + 1] = cell and code_of(cell, byte) or nil
      size = math.max(size, byte + 1)
    end
  end
  if is_list and not IS_LIST_SIZE[size] then
    fault.misuse("a character table needs 64, 128 or 256 cells, not %d", size)
  end
  size = size <= SIX_BIT_CELLS and SIX_BIT_CELLS or EIGHT_BIT_CELLS
  local name = tostring(cells.name or "custom")
  return new(name, core.charset(name, codes, size), size)
end

local function from_characters(name, text)
  local cells = { name = name }
  for _, code in utf8.codes(text) do
    table.insert(cells, code)
  end
  return from_table(cells)
end

local function from_file(path)
  local cells = userfile.run(path)
  if type(cells) == "string" and utf8.len(cells) then
    return from_characters(path, cells)
  end
  options.expect(cells, "table", "what " .. path .. " returns")
  return from_table(tables.merge({ name = path }, cells))
end

-- iconv knows some of IBM's code pages only as IBM277 and the like, and others only as CP737.
local function by_number(key)
  for _, prefix in ipairs(CODE_PAGE_PREFIXES) do
    local number = key:match("^" .. prefix .. "0*(%d%d%d?%d?%d?)$")
    if number then
      number = ("%03d"):format(tonumber(number))
      local name = "cp" .. number
      local codec = core.charset(name) or core.charset("IBM" .. number) or core.charset("IBM-" .. number)
      return codec and new(name, codec)
    end
  end
  return nil
end

-- A set that an installed profile defines by a table.
local function from_profile(name)
  for _, profile in ipairs(registry.profiles()) do
    if type(profile.charset) == "table" and tostring(profile.charset.name):lower() == name:lower() then
      return charset.get(profile.charset)
    end
  end
  return nil
end

local function by_name(name)
  local key = name:lower():gsub("[-_ ]", "")
  if SIX_BIT[key] then
    return from_characters(key, SIX_BIT[key])
  end
  local own_name = ALIASES[key] or name
  local codec = not name:find("\0", 1, true) and core.charset(own_name)
  local set = codec and new(own_name, codec) or by_number(key) or from_profile(name)
  if not set then
    fault.misuse(
      "unknown character set '%s'; try ascii, latin1, utf-8, an IBM code page such as cp037, bcd, marc8, "
        .. "a name from `iconv -l`, or a .lua file that returns a table",
      name
    )
  end
  return set
end

local known = {}

---A character set, from its name, a table of characters, or a .lua file that returns one.
---@param source string|table|ninetrack.Charset
---@return ninetrack.Charset
function charset.get(source)
  if known[source] then
    return known[source]
  end
  options.expect(source, "string|table", "a character set")
  if getmetatable(source) == Charset then
    return source --[[@as ninetrack.Charset]]
  elseif type(source) == "table" then
    return from_table(source)
  elseif source:find("%.lua$") then
    return from_file(source)
  end
  known[source] = by_name(source)
  return known[source]
end

---A set of the same name for data that is only thought to be in it. What it lacks is then no damage.
---@param set ninetrack.Charset one of the built-in ones
---@return ninetrack.Charset
function charset.as_guess(set)
  local guess = by_name(set.name)
  guess.codec:mark_as_guess()
  guess.strict = set
  return guess
end

local function spell(set, character)
  local once, twice = set.codec:encode(character), set.codec:encode(character .. character)
  if not once or not twice then
    return false
  end
  local bytes = twice:sub(#once + 1)
  local is_wide = #bytes > 1 and #once == 2 * #bytes
  if is_wide and set.codec:decode(bytes) ~= character then -- iconv writes this machine's order
    return bytes:reverse()
  end
  return bytes
end

---The bytes of a blank, a line end or the like within a text, and so with no byte order mark.
---@param set ninetrack.Charset
---@param character string
---@return string?
function charset.spell(set, character)
  if set.spellings[character] == nil then
    set.spellings[character] = spell(set, character)
  end
  return set.spellings[character] or nil
end

---EBCDIC's new line, if the set has it as one character. MARC-8 and UTF-7 have only an escape for it.
---@param set ninetrack.Charset
---@return string?
function charset.new_line(set)
  local new_line = not set.codec:keeps_ascii() and charset.spell(set, "\u{85}")
  if new_line and #new_line == #(charset.spell(set, "\n") or "") then
    return new_line
  end
  return nil
end

---The byte order mark that the set writes before a text, or "".
---@param set ninetrack.Charset
---@return string
function charset.mark(set)
  local blank = charset.spell(set, " ")
  if not blank or #blank == 1 then
    return ""
  end
  return set.codec:encode(" "):sub(1, -#blank - 1)
end

---The same UTF-16 or UTF-32, but big-endian where there is no mark.
---@param set ninetrack.Charset
---@return ninetrack.Charset
function charset.big_endian(set)
  if not set.big_endian then
    set.big_endian = by_name(set.name)
    set.big_endian.codec:presume_big_endian()
  end
  return set.big_endian
end

---Bytes to UTF-8. Bytes that the set does not define become U+FFFD.
---@param bytes string
---@return string text
---@return string? problem if there were such bytes
function Charset:decode(bytes)
  options.expect(bytes, "string", "the bytes")
  local text, faults = self.codec:decode(bytes)
  if faults then
    return text, faults[1].message
  end
  return text
end

---UTF-8 to bytes. A letter is joined with the accents after it if the set needs that.
---@param text string
---@return string? bytes
---@return string? problem
function Charset:encode(text)
  options.expect(text, "string", "the text")
  local bytes, at = self.codec:encode(text)
  if bytes then
    return bytes
  end
  local composed = core.compose(text)
  if composed ~= text then
    return self:encode(composed)
  end
  local column = utf8.len(text, 1, at - 1) + 1
  if not utf8.len(text, at, at) then
    return nil, ("column %d is not UTF-8"):format(column)
  end
  local code = utf8.codepoint(text, at)
  return nil, ("%s has no '%s' (U+%04X), at column %d"):format(self.name, utf8.char(code), code, column)
end

function Charset:__tostring()
  return "character set " .. self.name
end

return charset
