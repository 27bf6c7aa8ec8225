-- Makes a list of items of what a script returned: one, several, a list, a stream or nothing.
local value = require("ninetrack.base.value")

local function is_list_of_entries(result)
  if type(result) ~= "table" or getmetatable(result) ~= nil then
    return false
  end
  return next(result) == nil or (type(result[1]) == "table" and next(result, #result) == nil)
end

local function without_gaps(results)
  local items = {}
  for i = 1, results.n do
    if results[i] then
      table.insert(items, results[i])
    end
  end
  return items
end

---@param first any
---@param ... any
---@return any[]
local function results_as_list(first, ...)
  -- A lone nil after the first result, such as an absent error, does not make them several.
  local later = select("#", ...)
  if later > 1 or (later == 1 and ... ~= nil) then
    return without_gaps(table.pack(first, ...))
  elseif not first then
    return {}
  elseif value.meta(first, "__name") == "ninetrack.Stream" then
    return first:collect()
  end
  return is_list_of_entries(first) and first or { first }
end

return results_as_list
