-- Helpers for strings of text and of bytes.
local core = require("ninetrack.core")
local fault = require("ninetrack.base.fault")
local options = require("ninetrack.base.options")

local text = {}

local split = core.split

-- Enough of a bad string to know it by.
local QUOTED_BYTES = 40

---The pieces of a string between separators.
---@param whole string
---@param separator string one byte
---@return string[]
function text.split(whole, separator)
  return split(whole, separator, true)
end

---Splits at the first of three marks. A piece that holds a later mark becomes a list in turn.
---@param bytes string
---@param marks string three bytes
---@return (string|table)[]
function text.split_nested(bytes, marks)
  return split(bytes, marks)
end

---How many of the bytes are in a set.
---@param bytes string
---@param set string
---@return integer
function text.count_bytes(bytes, set)
  return core.count_bytes(bytes, set)
end

---Text that is safe on a terminal: control bytes, and bytes that are not UTF-8, are spelt as \x1b.
---@param bytes string
---@param keeps_lines? boolean leave line ends and tabs as they are
---@return string
function text.printable(bytes, keeps_lines)
  return core.printable(bytes, keeps_lines)
end

---Bytes as lower-case hexadecimal.
---@param bytes string
---@return string
function text.hex(bytes)
  options.expect(bytes, "string", "the bytes")
  return core.hex(bytes)
end

local function byte_of(pair)
  return string.char(tonumber(pair, 16))
end

---Hexadecimal as bytes. Blanks are ignored.
---@param hex string
---@return string
function text.unhex(hex)
  options.expect(hex, "string", "the hex")
  local digits = hex:gsub("%s", "")
  if #digits % 2 == 1 or digits:find("%X") then
    fault.misuse("'%s' is not pairs of hexadecimal digits", hex:sub(1, QUOTED_BYTES))
  end
  return (digits:gsub("..", byte_of))
end

---@param count integer
---@param noun string
---@return string # such as "1 block" or "2 blocks"
function text.counted(count, noun)
  return ("%d %s%s"):format(count, noun, count == 1 and "" or "s")
end

return text
