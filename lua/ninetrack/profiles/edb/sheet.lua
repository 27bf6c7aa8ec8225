-- An EDB entry as a row of a spreadsheet, with a column for each field by its name.
local codes = require("ninetrack.profiles.edb.codes")
local nt = require("ninetrack")
local tags = require("ninetrack.profiles.edb.tags")

local sheet = {}

-- Every sheet opens with these. The other fields follow in tag order, if any entry has them.
local CITATION = {
  "file_number",
  "status",
  "type",
  "level",
  "title",
  "authors",
  "date",
  "journal",
  "volume",
  "issue",
  "journal_pages",
  "report_number",
  "publisher",
  "place",
  "pages",
  "language",
  "descriptors",
  "headings",
  "abstract",
}

local Row = nt.shape(nt.kit.append(nt.kit.append({}, CITATION), tags.KEYS))

local IS_DESCRIPTOR_TAG = { ["801"] = true, ["802"] = true }

-- A script may have put anything under a key. Whatever is not as it was read passes through.
local function spelt(items, spell)
  if type(items) ~= "table" or items[1] == nil then
    return items
  end
  local texts = {}
  for i, item in ipairs(items) do
    texts[i] = type(item) == "table" and spell(item) or item
  end
  return texts
end

local function term_of(descriptor)
  return descriptor.term
end

local function code_of(category)
  if category.publication and category.number then
    return ("%s-%s"):format(category.publication, category.number)
  end
  return category.number
end

-- A list of one object makes one cell, where the object alone would make several.
local function in_one_cell(object)
  if type(object) == "table" and object[1] == nil then
    return { object }
  end
  return object
end

local function add_unknown_fields(row, fields)
  for _, field in ipairs(fields) do
    local tag = type(field) == "table" and field.tag
    if tag and not tags.BY_TAG[tag] and not IS_DESCRIPTOR_TAG[tag] and type(field.values) == "table" then
      local column = tostring(tag)
      row[column] = nt.kit.append(row[column] or {}, field.values)
    end
  end
end

---@param entry table
---@return table
function sheet.row(entry)
  local row = {}
  if type(entry.fields) == "table" then
    add_unknown_fields(row, entry.fields)
  end
  for _, key in ipairs(tags.KEYS) do
    row[key] = entry[key]
  end
  row.status = codes.STATUS[entry.status] or entry.status
  row.type = codes.TYPE[entry.type] or entry.type
  row.level = codes.LEVEL[entry.level] or entry.level
  row.descriptors = spelt(entry.descriptors, term_of)
  row.headings = entry.headings
  row.categories = spelt(row.categories, code_of)
  row.filing = in_one_cell(row.filing)
  for _, key in ipairs(CITATION) do
    if row[key] == nil then
      row[key] = ""
    end
  end
  return setmetatable(row, Row)
end

return sheet
