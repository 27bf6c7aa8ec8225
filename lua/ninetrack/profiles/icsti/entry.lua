-- The shape of a type L entry, with its one method.
local nt = require("ninetrack")
local sheet = require("ninetrack.profiles.icsti.sheet")
local standard = require("ninetrack.profiles.icsti.standard")

local methods = {}

local Entry = nt.shape({
  "available",
  "token",
  "order",
  "positional",
  "positional_text",
  "positional_numbers",
  "auxiliary",
  "unlisted",
  "elements",
  "bytes",
}, { sheet = sheet.row })
Entry.__index = methods

-- The only place where a sorted list can have its first element with this tag.
local function search_by_halves(elements, tag, order)
  local low, high = 1, #elements
  while low < high do
    local middle = (low + high) // 2
    if standard.comes_before(elements[middle].tag, tag, order) then
      low = middle + 1
    else
      high = middle
    end
  end
  return low
end

---The value of the first element with this tag. A directory in order is searched by halves.
---@param tag string six hexadecimal digits
---@return any
function methods:get(tag)
  nt.kit.expect(tag, "string", "the tag")
  local elements = self.elements
  tag = tag:upper()
  if self.order == "any" then
    for _, element in ipairs(elements) do
      if element.tag == tag then
        return element.value
      end
    end
  else
    local element = elements[search_by_halves(elements, tag, self.order)]
    if element and element.tag == tag then
      return element.value
    end
  end
end

return Entry
