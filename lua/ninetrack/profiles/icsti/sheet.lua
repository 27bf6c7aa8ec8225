-- An ICSTI entry as a row of a spreadsheet, with a column for each tag.
local nt = require("ninetrack")

local sheet = {}

-- These hold, as hex, whatever belongs to no element.
local LEFT_OVER = { "auxiliary", "unlisted", "rest", "bytes" }

local Row = nt.shape({ "available", "positional", table.unpack(LEFT_OVER) })

-- As deep as the limit on nesting can be set. Only a script can go further.
local DEEPEST = 40

local function is_record(value)
  return type(value) == "table" and type(rawget(value, "elements")) == "table"
end

-- An earlier record without this column keeps its place, so that columns can be read side by side.
local function put(lists, column, position, value)
  local list = lists[column] or {}
  lists[column] = list
  for earlier = #list + 1, position - 1 do
    list[earlier] = ""
  end
  table.insert(list, value)
end

local function cells_of(entry, depth)
  local lists, counts = {}, {}
  for _, element in ipairs(entry.elements or {}) do
    if type(element) ~= "table" then
      nt.kit.fail("unwritable-entry", "an element must be a table with a tag and a value")
    end
    local tag, value = tostring(element.tag), element.value
    counts[tag] = (counts[tag] or 0) + 1
    if is_record(value) and depth < DEEPEST then
      for column, cell in pairs(cells_of(value, depth + 1)) do
        put(lists, tag .. "." .. column, counts[tag], cell)
      end
    else
      put(lists, tag, counts[tag], value == nil and "" or value)
    end
  end

  local cells = {}
  for column, list in pairs(lists) do
    cells[column] = #list == 1 and list[1] or list
  end
  if entry.positional ~= "" then
    cells.positional = entry.positional_text or entry.positional_numbers or entry.positional
  end
  for _, key in ipairs(LEFT_OVER) do
    cells[key] = entry[key]
  end
  return cells
end

---@param entry table of type L or K
---@return table
function sheet.row(entry)
  local row = cells_of(entry, 1)
  row.available = entry.available
  return setmetatable(row, Row)
end

return sheet
