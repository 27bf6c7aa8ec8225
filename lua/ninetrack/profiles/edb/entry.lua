-- Entries of the DOE Energy Data Base, apart from how they lie on tape.
local codes = require("ninetrack.profiles.edb.codes")
local descriptors = require("ninetrack.profiles.edb.descriptors")
local nt = require("ninetrack")
local sheet = require("ninetrack.profiles.edb.sheet")
local tags = require("ninetrack.profiles.edb.tags")

local edb = {}

local append, is_list = nt.kit.append, nt.kit.is_list
local ELEMENT_OF_TAG = tags.BY_TAG

local KEYS = { "status", "status_name", "type", "type_name", "level", "level_name" }
append(KEYS, tags.KEYS)
append(KEYS, { "descriptors", "headings", "fields" })
local Entry = nt.shape(KEYS, { types = tags.TYPES, sheet = sheet.row })

-- A repeated tag adds to the values of the first.
local function add_repeated_elements(entry, fields, keys)
  local values_of_element = {}
  for _, field in ipairs(fields) do
    local element = ELEMENT_OF_TAG[field.tag]
    if element and keys[element.key] then
      values_of_element[element] = append(values_of_element[element] or {}, field.values)
    end
  end
  for element, values in pairs(values_of_element) do
    entry[element.key] = element.read(values)
  end
end

-- Gives the entry a key for each known tag.
local function add_elements(entry, fields)
  local repeated_keys
  for i = 1, #fields do
    local field = fields[i]
    local element = ELEMENT_OF_TAG[field.tag]
    if element and entry[element.key] then
      repeated_keys = repeated_keys or {}
      repeated_keys[element.key] = true
    elseif element then
      entry[element.key] = element.read(field.values)
    end
  end
  if repeated_keys then
    add_repeated_elements(entry, fields, repeated_keys)
  end
end

---Derives an entry's other keys from fields that are known to be well formed.
---@param status string
---@param kind string
---@param level string
---@param fields {tag: string, values: string[]}[]
---@param may_share? boolean nothing will change it, so it can have tables in common with others
---@return table
function edb.derive(status, kind, level, fields, may_share)
  local terms = descriptors.of_fields(fields, may_share)
  local entry = {
    status = status,
    status_name = codes.STATUS[status],
    type = kind,
    type_name = codes.TYPE[kind],
    level = level,
    level_name = codes.LEVEL[level],
    fields = fields,
    descriptors = terms,
    headings = descriptors.headings(terms),
    -- Naming the commonest keys makes room for them at once.
    file_number = nil,
    item_type = nil,
    authors = nil,
    title = nil,
    date = nil,
    categories = nil,
    upposted_terms = nil,
    abstract = nil,
  }
  add_elements(entry, fields)
  -- An entry with no analytic level is described by the next level up.
  entry.title = entry.title or entry.monograph_title or entry.series_title
  entry.authors = entry.authors or entry.monograph_authors or {}
  return setmetatable(entry, Entry)
end

local function problem_with_values(field)
  if not is_list(field.values) or #field.values == 0 then
    return ("field %s needs a list of one or more values, with no holes"):format(field.tag)
  end
  for i, text in ipairs(field.values) do
    if type(text) ~= "string" then
      return ("value %d of field %s is a %s, not a string"):format(i, field.tag, type(text))
    end
  end
  return nil
end

---What keeps a value from being an entry's fields, or nil.
---@param fields any
---@return string?
function edb.problem_with(fields)
  if not is_list(fields) then
    return "an entry needs a list of fields, with no holes"
  end
  for i, field in ipairs(fields) do
    if type(field) ~= "table" or type(field.tag) ~= "string" then
      return ("item %d of the fields needs a tag, as a string, and a list of values"):format(i)
    end
    local problem = problem_with_values(field)
    if problem then
      return problem
    end
  end
  return nil
end

---Makes a whole entry, with its readable names, from its codes and fields.
---@param status string
---@param kind string
---@param level string
---@param fields {tag: string, values: string[]}[]
---@return table
function edb.checked(status, kind, level, fields)
  local problem = edb.problem_with(fields)
  if problem then
    nt.kit.fail("bad-argument", "%s", problem)
  end
  return edb.derive(status, kind, level, fields)
end

return edb
