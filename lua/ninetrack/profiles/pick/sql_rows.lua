-- The form that a dynamic array takes in SQLite.
local nt = require("ninetrack")

local sql_rows = {}

local SqlValue = nt.shape({ "attribute", "value", "subvalue", "text" })

local function add_row(rows, attribute, value, subvalue, text)
  local row = { attribute = attribute, value = value, subvalue = subvalue, text = text }
  rows[#rows + 1] = setmetatable(row, SqlValue)
end

local function add_value(rows, attribute, value, stored)
  if type(stored) ~= "table" then
    add_row(rows, attribute, value, 1, stored)
    return
  end
  for subvalue, text in ipairs(stored) do
    add_row(rows, attribute, value, subvalue, text)
  end
end

---A row for each subvalue. For SQL that is easier to query than lists three deep.
---@param attributes table by number
---@param last? integer the highest number, if some are absent
---@return table[]
function sql_rows.flatten(attributes, last)
  local rows = {}
  for attribute = 1, last or #attributes do
    local stored = attributes[attribute]
    if type(stored) == "table" then
      for value, each in ipairs(stored) do
        add_value(rows, attribute, value, each)
      end
    elseif stored ~= nil then
      add_row(rows, attribute, 1, 1, stored)
    end
  end
  return rows
end

return sql_rows
