-- A fault: something odd, lost or impossible, with its place.
local core = require("ninetrack.core")

---@class ninetrack.Place
---@field image? string
---@field volume? integer the reel, from 1
---@field offset? integer
---@field file? integer
---@field member? string
---@field block? integer
---@field record? integer

---@class ninetrack.Fault: ninetrack.Place
---@field code string
---@field severity "note"|"damage"|"failure"
---@field message string
local Fault = {
  __name = "ninetrack.Fault",
  __form = { "code", "severity", "image", "volume", "offset", "file", "member", "block", "record", "message" },
}

local fault = {}

local PARTS_OF_A_PLACE = { "file", "member", "block", "record", "offset" }

---@param place ninetrack.Place
---@return string # such as "a.tap: file 1, block 3, offset 6712", or ""
function fault.describe_place(place)
  local parts = {}
  for _, key in ipairs(PARTS_OF_A_PLACE) do
    if place[key] then
      table.insert(parts, key .. " " .. place[key])
    end
  end
  local within_image = core.printable(table.concat(parts, ", "))
  if place.image and #parts > 0 then
    return place.image .. ": " .. within_image
  end
  return place.image or within_image
end

local function placed_message(item)
  local place = fault.describe_place(item)
  if place == "" then
    return item.message
  end
  return place .. ": " .. item.message
end

local was_raised = setmetatable({}, { __mode = "k" })

function Fault:__tostring()
  local advice = was_raised[self] and '; nt.open with on_fault = "continue" reads past damage' or ""
  return ("%s: %s%s [%s]"):format(self.severity, placed_message(self), advice, self.code)
end

---Raises damage. When it is printed, it then says how to read on instead.
---@param damage ninetrack.Fault
function fault.raise_damage(damage)
  was_raised[damage] = true
  error(damage)
end

function Fault.__concat(left, right)
  return tostring(left) .. tostring(right)
end

---Makes a fault of `fields`, taking what it lacks of its place from `place`.
---@param fields table
---@param place? ninetrack.Place
---@return ninetrack.Fault
function fault.new(fields, place)
  for key, value in pairs(place or {}) do
    fields[key] = fields[key] or value
  end
  fields.message = core.printable(fields.message)
  return setmetatable(fields, Fault)
end

---What `fault.new` needs, from a format and its arguments. With no arguments the text is taken as it is.
---@param severity "note"|"damage"|"failure"
---@param code string
---@param format string
---@param ... any
---@return table
function fault.fields(severity, code, format, ...)
  local message = format
  if select("#", ...) > 0 then
    message = format:format(...)
  end
  return { severity = severity, code = code, message = message }
end

---@param value any
---@return boolean
function fault.is(value)
  return getmetatable(value) == Fault
end

---Raises a failure with this code.
---@param code string
---@param format string a format for the other arguments
---@param ... any
function fault.fail(code, format, ...)
  error(fault.new(fault.fields("failure", code, format, ...)))
end

---Raises a failure that is the caller's mistake.
---@param format string
---@param ... any
function fault.misuse(format, ...)
  fault.fail("bad-argument", format, ...)
end

---Runs `action`, turning a failure that is not the caller's mistake into nil, a message and a code.
---@generic T
---@param action fun(...): T
---@param ... any
---@return T?, string?, string?
function fault.returning(action, ...)
  local ok, result = pcall(action, ...)
  if ok then
    return result
  end
  if not fault.is(result) or result.code == "bad-argument" then
    error(result, 0)
  end
  return nil, placed_message(result), result.code
end

---The reverse of `returning`.
---@generic T
---@param result? T
---@param message? string
---@param code? string
---@return T
function fault.raising(result, message, code)
  if not result then
    fault.fail(code or "unreadable", "%s", message)
  end
  return result
end

---@param list table[] faults, or their fields
---@return string[] # the code of each that is damage
function fault.damage_codes(list)
  local codes = {}
  for _, each in ipairs(list) do
    if each.severity == "damage" then
      table.insert(codes, each.code)
    end
  end
  return codes
end

return fault
