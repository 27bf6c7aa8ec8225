-- Small helpers for plain tables.
local tables = {}

---A new table with the keys of all those given. Later ones win.
---@param ... table?
---@return table
function tables.merge(...)
  local merged = {}
  for i = 1, select("#", ...) do
    local each = select(i, ...)
    for key, value in pairs(each or {}) do
      merged[key] = value
    end
  end
  return merged
end

---@param source table
---@param wanted table
---@return table # the members of `source` whose keys `wanted` has
function tables.only(source, wanted)
  local chosen = {}
  for key in pairs(wanted) do
    chosen[key] = source[key]
  end
  return chosen
end

---Adds the items of one list to the end of another, and returns that one.
---@generic T
---@param list T[]
---@param more T[]
---@return T[]
function tables.append(list, more)
  return table.move(more, 1, #more, #list + 1, list)
end

---Whether a value is a list. A hole would end one early, and lose the rest in silence.
---@param list any
---@return boolean
function tables.is_list(list)
  if type(list) ~= "table" then
    return false
  end
  local count = 0
  for _ in pairs(list) do
    count = count + 1
    if list[count] == nil then
      return false
    end
  end
  return true
end

---A table's keys as strings, in order.
---@param map table
---@return string[]
function tables.sorted_keys(map)
  local keys = {}
  for key in pairs(map) do
    table.insert(keys, tostring(key))
  end
  table.sort(keys)
  return keys
end

---@return table # a table whose keys do not keep their objects alive
function tables.weak_keyed()
  return setmetatable({}, { __mode = "k" })
end

---A value for a <close> variable, which calls `action` with any error when its scope ends.
---@param action fun(problem: any)
---@return table
function tables.on_close(action)
  return setmetatable({}, {
    __close = function(_, problem)
      action(problem)
    end,
  })
end

---Adds one to a count until the result is closed, for scopes that may nest.
---@param owner table
---@param key string
---@return table
function tables.count_until_closed(owner, key)
  owner[key] = owner[key] + 1
  return tables.on_close(function()
    owner[key] = owner[key] - 1
  end)
end

return tables
