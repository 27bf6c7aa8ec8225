-- Entries of the DOE Energy Data Base, apart from how they lie on tape.
local codes = require("ninetrack.profiles.edb.codes")
local descriptors = require("ninetrack.profiles.edb.descriptors")
local elements = require("ninetrack.profiles.edb.tags")
local nt = require("ninetrack")
local sheet = require("ninetrack.profiles.edb.sheet")
local standard = require("ninetrack.profiles.edb.standard")

local edb = {}

local append, is_list, split_fields = nt.kit.append, nt.kit.is_list, nt.kit.split_fields
local ELEMENT_OF_TAG = elements.BY_TAG
local VALUE_SEPARATOR = standard.VALUE_SEPARATOR

local KEYS = { "status", "status_name", "type", "type_name", "level", "level_name" }
append(KEYS, elements.KEYS)
append(KEYS, { "descriptors", "headings", "fields" })
local Entry = nt.shape(KEYS, { types = elements.TYPES, sheet = sheet.row })
local Field = nt.shape({ "tag", "values" })

-- A repeated tag adds to the values of the first.
local function add_repeated_elements(entry, tags, texts, is_repeated)
  local texts_of_tag = {}
  for i, tag in ipairs(tags) do
    if is_repeated[tag] then
      texts_of_tag[tag] = texts_of_tag[tag] or {}
      table.insert(texts_of_tag[tag], texts[i])
    end
  end
  for tag, parts in pairs(texts_of_tag) do
    local element = ELEMENT_OF_TAG[tag]
    entry[element.key] = element.read(table.concat(parts, VALUE_SEPARATOR))
  end
end

-- Gives the entry a key for each known tag.
local function add_elements(entry, tags, texts)
  local is_repeated
  for i = 1, #tags do
    local element = ELEMENT_OF_TAG[tags[i]]
    if element and entry[element.key] then
      is_repeated = is_repeated or {}
      is_repeated[tags[i]] = true
    elseif element then
      entry[element.key] = element.read(texts[i])
    end
  end
  if is_repeated then
    add_repeated_elements(entry, tags, texts, is_repeated)
  end
end

---Makes an entry of its codes and the texts of its fields.
---@param status string
---@param kind string
---@param level string
---@param tags string[]
---@param texts string[] each with its values between separators
---@param is_for_output? boolean
---@return table
function edb.of_texts(status, kind, level, tags, texts, is_for_output)
  local terms, headings = descriptors.read(tags, texts, is_for_output)
  local entry = {
    status = status,
    status_name = codes.STATUS[status],
    type = kind,
    type_name = codes.TYPE[kind],
    level = level,
    level_name = codes.LEVEL[level],
    fields = split_fields(tags, texts, VALUE_SEPARATOR, Field, is_for_output),
    descriptors = terms,
    headings = headings,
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
  add_elements(entry, tags, texts)
  -- An entry with no analytic level is described by the next level up.
  entry.title = entry.title or entry.monograph_title or entry.series_title
  entry.authors = entry.authors or entry.monograph_authors or {}
  return setmetatable(entry, Entry)
end

---Derives an entry's other keys from fields that are known to be well formed.
---@param status string
---@param kind string
---@param level string
---@param fields {tag: string, values: string[]}[]
---@return table
function edb.derive(status, kind, level, fields)
  local tags, texts = {}, {}
  for i, field in ipairs(fields) do
    tags[i] = field.tag
    texts[i] = table.concat(field.values, VALUE_SEPARATOR)
  end
  local entry = edb.of_texts(status, kind, level, tags, texts)
  entry.fields = fields
  return entry
end

local function problem_with_values(field)
  if not is_list(field.values) or #field.values == 0 then
    return ("field %s needs a list of one or more values, with no holes"):format(field.tag)
  end
  for i, text in ipairs(field.values) do
    if type(text) ~= "string" then
      return ("value %d of field %s is a %s, not a string"):format(i, field.tag, type(text))
    elseif text:find(VALUE_SEPARATOR, 1, true) then
      return ("value %d of field %s holds the byte 1F, which separates values"):format(i, field.tag)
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
