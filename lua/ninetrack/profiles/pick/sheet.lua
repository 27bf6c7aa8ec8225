-- A Pick item as a row of a spreadsheet, with a column for each attribute.
local nt = require("ninetrack")

-- An object, unlike a list, gives each of its members a column.
local ByNumber = nt.shape({})

---@param keys string[] those of an item
---@return fun(item: table): table
local function sheet_for(keys)
  local Row = nt.shape(keys)
  return function(item)
    local row = nt.kit.merge(item)
    if type(item.attributes) == "table" then
      row.attributes = setmetatable(nt.kit.merge(item.attributes), ByNumber)
    end
    return setmetatable(row, Row)
  end
end

return sheet_for
