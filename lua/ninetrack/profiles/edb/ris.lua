-- The output format RIS, which reference managers import.
local edb = require("ninetrack.profiles.edb.entry")
local nt = require("ninetrack")
local sheet = require("ninetrack.profiles.edb.sheet")
local tags = require("ninetrack.profiles.edb.tags")

local LINE_END = "\r\n"
local CONTROLS = nt.unhex("000102030405060708090a0b0c0d0e0f101112131415161718191a1b1c1d1e1f")

-- RIS has no type for a drawing, for a translation, or for a part of a report.
local TYPES = {
  R = "RPRT",
  U = "RPRT",
  J = "JOUR",
  V = "JOUR",
  B = "BOOK",
  Y = "CHAP",
  Z = "CHAP",
  P = "PAT",
  D = "THES",
}
local OTHER_TYPE = "GEN"

-- In these, SP is the number of pages.
local IS_WHOLE_WORK = { BOOK = true, THES = true }

-- The format forbids an asterisk in names, keywords and the titles of periodicals.
local FORBIDS_ASTERISK = { AU = true, A2 = true, KW = true, T2 = true, JO = true }
local ASTERISK_OPERATOR = "\u{2217}"

local NOTE_OF_STATUS = {
  C = "This replaces an earlier entry with the same number (status: Change).",
  D = "The database withdrew this entry (status: Delete).",
}

local ANALYTIC_TITLE_TAG = "090"
local MONTHS_IN_A_YEAR = 12

---One reference as it is being written.
---@class ninetrack.RisReference
---@field row table the entry's row in a sheet, less the cells that have been written
---@field lines string[]
local Reference = {}
Reference.__index = Reference

-- A line end within a value could pass for the start of another tag.
local function on_one_line(text)
  if nt.kit.count_bytes(text, CONTROLS) > 0 then
    text = text:gsub("[\0-\31]+", " ")
  end
  local first = text:find("[^ ]")
  if first == 1 and text:sub(-1) ~= " " then
    return text
  end
  return first and text:match("^.*[^ ]", first) or ""
end

local function add_texts(texts, cell)
  if type(cell) == "string" or type(cell) == "number" then
    local text = on_one_line(tostring(cell))
    if not utf8.len(text) then
      nt.kit.fail("unwritable-entry", "the text '%s' is not UTF-8", nt.kit.printable(text))
    elseif text ~= "" then
      table.insert(texts, text)
    end
  elseif type(cell) == "table" then
    for _, item in ipairs(cell) do
      add_texts(texts, type(item) == "table" and item.name or item)
    end
  end
  return texts
end

---Takes a cell out of the row.
---@param key string
---@return string[] texts
function Reference:take(key)
  local texts = add_texts({}, self.row[key])
  self.row[key] = nil
  return texts
end

---Takes a cell out of the row, as one text.
---@param key string
---@return string? # nil if it is empty
function Reference:take_text(key)
  if (self.row[key] or "") == "" then
    self.row[key] = nil
    return nil
  end
  local texts = self:take(key)
  return texts[1] and table.concat(texts, "; ")
end

---@param tag string
---@param text? string
function Reference:put(tag, text)
  if not text then
    return
  elseif FORBIDS_ASTERISK[tag] then
    text = text:gsub("%*", ASTERISK_OPERATOR)
  end
  table.insert(self.lines, tag .. "  - " .. text .. LINE_END)
end

---A line for each text, without repeats.
---@param tag string
---@param texts string[]
function Reference:put_distinct(tag, texts)
  local is_put = {}
  for _, text in ipairs(texts) do
    if not is_put[text] then
      is_put[text] = true
      self:put(tag, text)
    end
  end
end

local function affiliations_of(authors)
  local texts = {}
  for _, author in ipairs(type(authors) == "table" and authors or {}) do
    add_texts(texts, type(author) == "table" and author.affiliation)
  end
  return texts
end

-- An entry with no authors of its own has the monograph's, who did not write a part of it.
local function put_authors(reference, is_part)
  local row = reference.row
  if row.monograph_authors == row.authors then
    row[is_part and "authors" or "monograph_authors"] = nil
  end
  local addresses = nt.kit.append(affiliations_of(row.authors), affiliations_of(row.monograph_authors))
  for _, name in ipairs(reference:take("authors")) do
    reference:put("AU", name)
  end
  for _, name in ipairs(reference:take("monograph_authors")) do
    reference:put("A2", name)
  end
  nt.kit.append(addresses, reference:take("affiliation"))
  reference:put_distinct("AD", nt.kit.append(addresses, reference:take("monograph_affiliation")))
end

local function take_title(reference, title_key, subtitle_key)
  local title = reference:take_text(title_key)
  local subtitle = title and reference:take_text(subtitle_key)
  return subtitle and title .. ": " .. subtitle or title
end

local function put_titles(reference, kind, is_part)
  local row = reference.row
  local is_monograph = not is_part and row.title == row.monograph_title
  if is_monograph then
    row.monograph_title = nil
  elseif row.title == row.series_title and not row.monograph_title then
    row.series_title = nil
  end
  reference:put("TI", take_title(reference, "title", is_monograph and "monograph_subtitle" or "subtitle"))

  -- Readers of the format's first edition look for a journal under JO.
  local journal = reference:take_text("journal")
  local host = journal or take_title(reference, "monograph_title", "monograph_subtitle")
  reference:put("T2", host)
  reference:put("JO", journal)
  local has_series_second = not host and (kind == "BOOK" or kind == "RPRT")
  reference:put(has_series_second and "T2" or "T3", reference:take_text("series_title"))
  reference:put("OP", reference:take_text("original_title"))
end

-- Nil for a range of years, such as 1979-80.
local function parts_of_iso_date(date)
  local year, month, day = date:match("^(%d%d%d%d)%-(%d%d)%-(%d%d)$")
  if not year then
    year, month = date:match("^(%d%d%d%d)%-(%d%d)$")
  end
  if year and tonumber(month) >= 1 and tonumber(month) <= MONTHS_IN_A_YEAR then
    return year, month, day
  end
  return nil
end

-- DA is the year, month, day and anything else, with all three slashes.
local function put_date(reference)
  local date = reference:take_text("date")
  if not date then
    return
  end
  local year, month, day = parts_of_iso_date(date)
  local other = ""
  if not year then
    year = date:match("%f[%d]%d%d%d%d%f[%D]")
    other = year and date:gsub(" ?" .. year .. "$", "") or date
    other = other:gsub("/", "-")
  end
  reference:put("PY", year)
  if month or other ~= "" then
    reference:put("DA", ("%s/%s/%s/%s"):format(year or "", month or "", day or "", other))
  end
end

local function put_pages(reference, kind)
  local pages = reference:take_text("journal_pages")
  if not pages and type(reference.row.pages) == "string" then
    local count = IS_WHOLE_WORK[kind] and reference.row.pages:match("^(%d+) ?p%.?$")
    local range = reference.row.pages:match("^pp%.? +(.*[^ ])")
    if count or range then
      pages = add_texts({}, count or range)[1]
      reference.row.pages = nil
    end
  end
  local first, last = (pages or ""):match("^([^-, ]+) ?%-%-? ?([^-, ]+)$")
  reference:put("SP", first or pages)
  reference:put("EP", last)
end

local function put_publication(reference, kind)
  reference:put("VL", reference:take_text("volume"))
  reference:put("IS", reference:take_text("issue"))
  put_pages(reference, kind)
  reference:put("CY", reference:take_text("place"))
  if kind == "PAT" then
    reference:put("PB", reference:take_text("assignees"))
    reference:put("SN", reference:take_text("patent_number"))
  elseif kind == "RPRT" then
    reference:put("PB", reference:take_text("publisher") or reference:take_text("corporate_authors"))
    reference:put("SN", reference:take_text("report_number"))
  else
    reference:put("PB", reference:take_text("publisher"))
  end
  reference:put("LA", reference:take_text("language"))
end

-- Every field that RIS has no tag for goes in one note, by its name.
local function put_the_rest(reference, entry)
  local row = reference.row
  if type(entry.filing) == "table" then
    local filing = entry.filing
    row.filing =
      table.concat(add_texts({}, { filing.kind or "", filing.date or "", filing.office or "" }), " ")
  end
  row.descriptor_count = nil
  local parts = {}
  local function add(label, key)
    local text = reference:take_text(key)
    if text then
      table.insert(parts, label .. ": " .. text)
    end
  end
  for _, key in ipairs(tags.KEYS) do
    if row[key] ~= nil then
      add(key:gsub("_", " "), key)
    end
  end
  for _, key in ipairs(nt.kit.sorted_keys(row)) do
    add("tag " .. nt.kit.printable(key), key)
  end
  reference:put("N1", parts[1] and table.concat(parts, " | "))
end

-- An entry that a script made for the writer has only its codes and fields.
local function with_derived_keys(entry)
  if entry.descriptors or not entry.fields then
    return entry
  end
  return nt.kit.merge(edb.checked(entry.status, entry.type, entry.level, entry.fields), entry)
end

local function has_analytic_title(entry)
  for _, field in ipairs(type(entry.fields) == "table" and entry.fields or {}) do
    if type(field) == "table" and field.tag == ANALYTIC_TITLE_TAG then
      return true
    end
  end
  return false
end

local function encode(entry)
  entry = with_derived_keys(entry)
  local kind = TYPES[entry.type] or OTHER_TYPE
  local reference = setmetatable({ row = sheet.row(entry), lines = {} }, Reference)
  reference:put("TY", kind)
  reference:put("AN", reference:take_text("file_number"))
  local is_part = has_analytic_title(entry)
  put_authors(reference, is_part)
  put_titles(reference, kind, is_part)
  put_date(reference)
  put_publication(reference, kind)
  reference:put("AB", reference:take_text("abstract"))
  reference:put_distinct("KW", reference:take("descriptors"))
  reference:put("N1", NOTE_OF_STATUS[entry.status])
  reference:put("N1", reference:take_text("notes"))
  for _, key in ipairs({ "status", "level", "headings" }) do
    reference.row[key] = nil
  end
  local type_name = reference:take_text("type")
  reference:put("M3", kind == OTHER_TYPE and type_name or nil)
  put_the_rest(reference, entry)
  reference:put("ER", "")
  return table.concat(reference.lines)
end

local function accepts(entry)
  if type(entry) ~= "table" then
    return false
  end
  local has_codes = type(entry.type) == "string" and type(entry.level) == "string"
  return has_codes and (type(entry.fields) == "table" or entry.file_number ~= nil)
end

---@type ninetrack.OutputFormat
return { extensions = { "ris" }, holds = "an EDB entry", accepts = accepts, encode = encode }
