-- A MARC record as a row of a spreadsheet: the usual fields of a bibliographic record, and otherwise
-- a column for each tag.
local lazy = require("ninetrack.profiles.marc.lazy")
local nt = require("ninetrack")

local sheet = {}

local BETWEEN_ITEMS = "; "
local WORDS = "abcdefghijklmnopqrstuvwxyz" -- subfields with a digit for their code hold links and codes

-- Each column has the selectors that fill it, in MARC 21 and in UNIMARC.
local COLUMNS = {
  { name = "control_number", marc_21 = { "001" }, unimarc = { "001" } },
  { name = "type", marc_21 = { "leader/06-07" }, unimarc = { "leader/06-07" } },
  {
    name = "author",
    marc_21 = { "100abcdq", "110abcdn", "111acdenq" },
    unimarc = { "700abcdfg", "710abcdef", "720af" },
  },
  { name = "title", marc_21 = { "245abfgknps" }, unimarc = { "200acdehi" } },
  { name = "responsibility", marc_21 = { "245c" }, unimarc = { "200f", "200g" } },
  {
    name = "other_authors",
    marc_21 = { "700abcdq", "710abcdn", "711acdenq", "720a" },
    unimarc = { "701abcdfg", "702abcdfg", "711abcdef", "712abcdef", "721af", "722af" },
  },
  { name = "edition", marc_21 = { "250ab" }, unimarc = { "205abfg" } },
  { name = "place", marc_21 = { "260a", "264a" }, unimarc = { "210a", "214a" } },
  { name = "publisher", marc_21 = { "260b", "264b" }, unimarc = { "210c", "214c" } },
  { name = "date", marc_21 = { "260c", "264c" }, unimarc = { "210d", "214d" } },
  { name = "year", marc_21 = { "008/07-10" }, unimarc = { "100a/09-12" } },
  { name = "language", marc_21 = { "008/35-37" }, unimarc = { "101a" } },
  { name = "description", marc_21 = { "300abcefg" }, unimarc = { "215acde" } },
  { name = "series", marc_21 = { "440anpv", "490av" }, unimarc = { "225aehiv" } },
  { name = "subjects" },
  { name = "notes", marc_21 = { "5xx" .. WORDS }, unimarc = { "3xx" .. WORDS } },
  { name = "isbn", marc_21 = { "020a" }, unimarc = { "010a" } },
  { name = "issn", marc_21 = { "022a" }, unimarc = { "011a" } },
  { name = "lccn", marc_21 = { "010a" }, unimarc = {} },
  { name = "call_number", marc_21 = { "050ab", "090ab" }, unimarc = { "680ab" } },
  { name = "dewey", marc_21 = { "082a" }, unimarc = { "676a" } },
  { name = "url", marc_21 = { "856u" }, unimarc = { "856u" } },
}

local NAMES = {}
for i, column in ipairs(COLUMNS) do
  NAMES[i] = column.name
end
local Row = nt.shape(NAMES)

-- What ends these is not punctuation.
local IS_VERBATIM = { ["001"] = true, ["856u"] = true }

-- In both formats: a type that is not one of authority or holdings, two indicators, and one-letter codes.
local BIBLIOGRAPHIC_LEADER = "^......[a-prt]...22"

-- In UNIMARC the later tags of the 600s hold class numbers.
local SUBJECT_TAG = { marc_21 = "^6", unimarc = "^6[0-2]" }
local IS_SUBDIVISION = {
  marc_21 = { v = true, x = true, y = true, z = true },
  unimarc = { j = true, x = true, y = true, z = true },
}

-- Nil for any other record, whose tags may mean anything.
local function format_of(record)
  -- Dialects such as danMARC give even their control fields subfields.
  if not tostring(record.leader):find(BIBLIOGRAPHIC_LEADER) or record:get("001a") then
    return nil
  elseif record:get("245ak") or record:get("008/39") then
    return "marc_21"
  elseif record:get("200a") then
    return "unimarc"
  end
  return nil
end

-- Cataloguers end a subfield with the punctuation that leads into the next.
local function tidy(text)
  local first = text:find("[^ ]")
  return first and text:match("^.*[^ ,:;/=]", first) or ""
end

local function cell_of(record, selectors, get_all)
  local kept = {}
  for i = 1, #selectors do
    local texts = get_all(record, selectors[i])
    for n = 1, #texts do
      local text = IS_VERBATIM[selectors[i]] and texts[n] or tidy(texts[n])
      if text ~= "" then
        kept[#kept + 1] = text
      end
    end
  end
  return table.concat(kept, BETWEEN_ITEMS)
end

local function heading_of(field, is_subdivision)
  local parts = {}
  for code, text in field:each() do
    if not code:find("%d") then
      table.insert(parts, is_subdivision[code] and " -- " or " ")
      table.insert(parts, text)
    end
  end
  return tidy(table.concat(parts, "", 2))
end

local function subjects_of(record, format)
  local headings = {}
  local is_listed = { [""] = true } -- several thesauri may give the same heading
  for field in record:each("6xx") do
    local heading = field.tag:find(SUBJECT_TAG[format]) and heading_of(field, IS_SUBDIVISION[format])
    if heading and not is_listed[heading] then
      is_listed[heading] = true
      table.insert(headings, heading)
    end
  end
  return table.concat(headings, BETWEEN_ITEMS)
end

local function usual_fields(record, format)
  local get_all = lazy.is_untouched(record) and lazy.select or record.get_all
  local row = {}
  for _, column in ipairs(COLUMNS) do
    if column[format] then
      row[column.name] = cell_of(record, column[format], get_all)
    end
  end
  -- This comes last, since selectors are slower once any field has been decoded.
  row.subjects = subjects_of(record, format)
  return row
end

local function by_tag(record)
  local row = {}
  for field in record:each() do
    local earlier = row[field.tag]
    row[field.tag] = earlier and earlier .. BETWEEN_ITEMS .. field:get() or field:get()
  end
  return row
end

-- Damage in a field that is not shown still marks the record, as it does in every other output.
local function check_every_field(record)
  local is_checked = lazy.is_untouched(record) and lazy.copy(record, true)
  if not is_checked then
    record:each() -- decodes them all
  end
end

---@param record ninetrack.MarcRecord
---@return table
function sheet.row(record)
  check_every_field(record)
  local format = format_of(record)
  return setmetatable(format and usual_fields(record, format) or by_tag(record), Row)
end

return sheet
