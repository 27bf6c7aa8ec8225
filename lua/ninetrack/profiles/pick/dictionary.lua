-- A Pick dictionary: gives the attributes of an item their names and types.
local columns = require("ninetrack.profiles.pick.columns")
local nt = require("ninetrack")
local sql_rows = require("ninetrack.profiles.pick.sql_rows")

local kit = nt.kit

---@class ninetrack.PickDictionary
---@field columns ninetrack.PickColumn[]
---@field uncomputed string[] the ids of the items whose codes are not computed
---@field package shape table
---@field package is_named table<integer, boolean>
local Dictionary = { __name = "ninetrack.PickDictionary" }
Dictionary.__index = Dictionary

local dictionary = { methods = Dictionary }

-- SQLite allows a table 2000 columns, and the named ones need room too.
local MOST_NUMBERED_COLUMNS = 1000

local function last_numbered(row)
  local last = 0
  for key in pairs(row) do
    last = math.max(last, columns.number_in(key) or 0)
  end
  return last
end

-- In SQLite, the unnamed attributes of a very long item, such as a program, are rows and not columns.
local function as_row(row, format)
  local last = format == "sqlite" and last_numbered(row) or 0
  if last <= MOST_NUMBERED_COLUMNS then
    return row
  end
  local narrow, unnamed = {}, {}
  for key, member in pairs(row) do
    local number = columns.number_in(key)
    if number then
      unnamed[number] = member
    else
      narrow[key] = member
    end
  end
  narrow[narrow.attributes and "attributes_" or "attributes"] = sql_rows.flatten(unnamed, last)
  return setmetatable(narrow, getmetatable(row))
end

---@param items table[]|ninetrack.Stream each with an id and attributes
---@return ninetrack.PickDictionary
function dictionary.new(items)
  local defined, uncomputed = columns.defined_by(items)
  local keys = kit.append({}, columns.LEADING_KEYS)
  local is_named = {}
  for _, column in ipairs(defined) do
    table.insert(keys, column.name)
    if not column.steps then
      is_named[column.attribute] = true
    end
  end
  local shape = nt.shape(keys, { rows = as_row })
  return setmetatable(
    { columns = defined, uncomputed = uncomputed, is_named = is_named, shape = shape },
    Dictionary
  )
end

local function compute(stored, column)
  local value = stored
  for _, step in ipairs(column.steps) do
    value = step(tostring(value))
    if not value then
      return nil
    end
  end
  return value
end

local function convert(stored, column, complain)
  if stored == "" and not column.steps then
    return stored
  end
  if type(stored) == "table" then
    local list = {}
    for i, member in ipairs(stored) do
      list[i] = convert(member, column, complain)
    end
    return list
  end
  local value = stored
  if column.steps then
    value = compute(stored, column)
  end
  local converted = value
  if value and value ~= "" and column.convert then
    converted = column.convert(tostring(value))
  end
  if converted then
    return converted
  end
  if complain then
    complain(column.name, value or stored)
  end
  return value or stored
end

---The item with a key for each field. Other attributes are kept as attribute_N.
---@param item table
---@param complain? fun(name: string, text: string) hears of each value that does not convert
---@return table
function Dictionary:apply(item, complain)
  local row = {}
  for key, member in pairs(item) do
    if key ~= "attributes" then
      row[key] = member
    end
  end
  local attributes = item.attributes
  for _, column in ipairs(self.columns) do
    local stored = attributes[column.attribute] or ""
    if column.attribute == 0 then
      stored = item.id or ""
    end
    if column.convert or column.steps then
      row[column.name] = convert(stored, column, complain)
    else
      row[column.name] = stored
    end
  end
  for number, stored in ipairs(attributes) do
    if not self.is_named[number] and stored ~= "" then
      row[columns.numbered_name(number)] = stored
    end
  end
  return setmetatable(row, self.shape)
end

---The declared associations: for each name, the names of its fields.
---@return table<string, string[]>
function Dictionary:associations()
  local groups = {}
  for _, column in ipairs(self.columns) do
    if column.association then
      groups[column.association] = groups[column.association] or {}
      table.insert(groups[column.association], column.name)
    end
  end
  return groups
end

local function only_association(declared)
  local first, fields = next(declared)
  if not first then
    return nil, "the dictionary declares no association; name the fields, as in --explode PRICE,SOLD"
  end
  local second = next(declared, first)
  if second then
    local names = table.concat(kit.sorted_keys(declared), ", ")
    return nil, "the dictionary declares several associations; name one of " .. names
  end
  return fields
end

local function known_fields(self, names)
  local is_column = {}
  for _, column in ipairs(self.columns) do
    is_column[column.name] = true
  end
  for _, name in ipairs(names) do
    if not is_column[name] and not columns.number_in(name) then
      return nil, ("the dictionary has no field '%s'"):format(name)
    end
  end
  return names
end

---The fields that `group` stands for.
---@param group string|string[]|true "auto" or true, an association's name, or names as a list or with commas
---@return string[]? names
---@return string? problem
function Dictionary:group(group)
  if group == true then
    group = "auto"
  end
  kit.expect(group, "string|table", "the group")
  if type(group) == "table" then
    return known_fields(self, group)
  end
  local declared = self:associations()
  if group == "auto" then
    return only_association(declared)
  end
  if declared[group] then
    return declared[group]
  end
  return known_fields(self, nt.split(group, ","))
end

-- A decimal is a table too, but one with a metatable.
local function values_of(field)
  if type(field) == "table" and not getmetatable(field) then
    return field
  end
  return { field }
end

---One row for each position in a group of parallel multivalues, with the other fields repeated.
---@param row table from `apply`
---@param group string|string[]
---@return table[]
function Dictionary:explode(row, group)
  local names, problem = self:group(group)
  if not names then
    kit.fail("bad-argument", "%s", problem)
  end
  local values_by_name = {}
  local row_count = 1
  for _, name in ipairs(names) do
    values_by_name[name] = values_of(row[name])
    row_count = math.max(row_count, #values_by_name[name])
  end
  local rows = {}
  for position = 1, row_count do
    local exploded = { position = position }
    for key, member in pairs(row) do
      local values = values_by_name[key]
      if values then
        exploded[key] = values[position] or ""
      else
        exploded[key] = member
      end
    end
    rows[position] = setmetatable(exploded, self.shape)
  end
  return rows
end

return dictionary
