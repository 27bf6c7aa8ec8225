-- Turns entries into the rows of their source's sheet. The CSV emitter joins the lists in them.
local fault = require("ninetrack.base.fault")
local tables = require("ninetrack.base.tables")
local value = require("ninetrack.base.value")

local sheet = {}

local NO_SHAPE = {}

---The entry's row, with the keys that are not its shape's own: `member`, `_faults` and a script's.
---@param entry any
---@return table? # nil if its shape has no sheet
function sheet.row(entry)
  local own = value.meta(entry, "__sheet")
  if not own then
    return nil
  end
  local row = own.row(entry)
  if not value.is_compound(row) or row == entry then
    fault.misuse("a shape's sheet must return a new table")
  end
  for key, member in next, entry do
    if type(key) == "string" and not own.has_key[key] then
      row[key] = member
    end
  end
  return row
end

local function is_one_cell(member)
  return not value.is_compound(member) or value.is_list(member)
end

-- The emitter puts a new column after the one before it in its row. So a row that brings one is given
-- every earlier column too, and the order is then the shape's, whichever entries come first.
local function with_earlier_columns(row, columns)
  local has_new = false
  for key, member in next, row do
    if columns[key] == nil then
      columns[key] = is_one_cell(member)
      has_new = true
    end
  end
  if not has_new then
    return row
  end
  for key, is_cell in pairs(columns) do
    if is_cell and rawget(row, key) == nil then
      row[key] = value.null
    end
  end
  return row
end

local function has_all(row, chosen)
  for _, name in ipairs(chosen) do
    if rawget(row, name) == nil then
      return false
    end
  end
  return true
end

-- A chosen column that the sheet lacks means what it would without the sheet.
local function with_chosen_columns(row, entry, chosen)
  if has_all(row, chosen) then
    return row
  end
  local rows = value.meta(entry, "__rows")
  local both = tables.merge(row, rows and rows(entry, "csv", chosen) or value.resolve(entry))
  for _, name in ipairs(chosen) do
    if rawget(row, name) ~= nil then
      both[name] = row[name]
    end
  end
  return both
end

---@param write fun(item: any): table[]? writes to one CSV output
---@param chosen? string[] its columns
---@return fun(item: any): table[]?
function sheet.writer(write, chosen)
  local columns_by_shape = tables.weak_keyed()
  return function(entry)
    local row = sheet.row(entry)
    if not row then
      return write(entry)
    elseif chosen then
      return write(with_chosen_columns(row, entry, chosen))
    end
    local shape = getmetatable(row) or NO_SHAPE
    columns_by_shape[shape] = columns_by_shape[shape] or {}
    return write(with_earlier_columns(row, columns_by_shape[shape]))
  end
end

return sheet
