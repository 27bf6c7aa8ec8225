-- Gives each tag of an ICSTI tape a column, and drops the unavailable records.
-- Usage: ninetrack convert TAPE --script icsti_columns.lua -o out.csv
local function columns(entry)
  local row = {}
  for _, element in ipairs(entry.elements) do
    row[element.tag] = row[element.tag] or {}
    local is_nested = type(element.value) == "table" and element.value.elements
    table.insert(row[element.tag], is_nested and columns(element.value) or element.value)
  end
  return row
end

return function(entry)
  return entry.available and columns(entry) or nil
end
