-- A MARC record for tables, where tags as keys at every depth would make no sense.
local lazy = require("ninetrack.profiles.marc.lazy")
local nt = require("ninetrack")
local selector = require("ninetrack.profiles.marc.selector")

local tabular = {}

local MOST_INDICATORS = 9 -- the leader counts them in one digit
local BETWEEN_ITEMS = "; "

local RecordRow = nt.shape({ "leader", "control_number", "title", "fields" }, {
  types = { leader = "text", control_number = "text", title = "text" },
})
local FieldRow = nt.shape({ "tag", "ind1", "ind2", "value", "subfields" }, {
  types = { tag = "text", ind1 = "text", ind2 = "text", value = "text" },
})
local SubfieldRow = nt.shape({ "tag", "code", "value" })
local CsvRow = nt.shape({ "leader" })
tabular.CsvRow = CsvRow

-- The leader, and any keys that a script has added.
local function without_fields(record)
  local row = {}
  for key, member in pairs(record) do
    if key ~= "fields" then
      row[key] = member
    end
  end
  return row
end

local function field_row(field)
  local tag = field.tag
  local subfields = {}
  local row = { tag = tag, value = field:get(), subfields = subfields }
  for i = 1, MOST_INDICATORS do
    local key = "ind" .. i
    row[key] = field[key]
  end
  for code, text in field:each() do
    subfields[#subfields + 1] = setmetatable({ tag = tag, code = code, value = text }, SubfieldRow)
  end
  return setmetatable(row, FieldRow)
end

local function for_sqlite(record)
  local row = without_fields(record)
  row.control_number = record:get("001")
  row.title = record:get("245", "a")
  row.fields = {}
  for field in record:each() do
    row.fields[#row.fields + 1] = field_row(field)
  end
  return setmetatable(row, RecordRow)
end

-- A field in the notation that cataloguers use: 10$aTitle$bMore.
local function notation(field)
  if field.value then
    return field.value
  end
  local parts = {}
  for i = 1, MOST_INDICATORS do
    local indicator = field["ind" .. i]
    if not indicator then
      break
    end
    parts[i] = indicator:gsub(" ", "\\")
  end
  for code, text in field:each() do
    local escaped = text:gsub("%$", "{dollar}")
    parts[#parts + 1] = "$" .. code .. escaped
  end
  return table.concat(parts)
end

-- If the key is that of a tag's list, its fields keep their names, such as 245.1.
local function take_key(row, key, member)
  for position, occurrence in ipairs(row[key] or {}) do
    row[key .. "." .. position] = occurrence
  end
  row[key] = member
end

-- A list for each tag, which gives a column for each occurrence.
local function for_csv(record)
  local row = lazy.is_untouched(record) and lazy.row(record)
  if row then
    return row
  end
  row = {}
  for field in record:each() do
    local tag = field.tag
    row[tag] = row[tag] or {}
    table.insert(row[tag], notation(field))
  end
  for key, member in pairs(without_fields(record)) do
    take_key(row, key, member)
  end
  return setmetatable(row, CsvRow)
end

local function add_selected(row, record, name)
  local texts = record:get_all(name)
  if #texts == 0 then
    return
  end
  take_key(row, name, table.concat(texts, BETWEEN_ITEMS))
end

---@param record ninetrack.MarcRecord
---@param format "csv"|"sqlite"
---@param columns? string[] those that were chosen
---@return table
function tabular.row(record, format, columns)
  if format ~= "csv" then
    return for_sqlite(record)
  end
  local row = for_csv(record)
  for _, name in ipairs(columns or {}) do
    -- A key that a script added comes before a selector of that name.
    if name ~= "leader" and rawget(record, name) == nil and selector.parse(name) then
      add_selected(row, record, name)
    end
  end
  return row
end

return tabular
