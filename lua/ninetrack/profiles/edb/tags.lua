-- The data elements of DOE/TIC-4581-R4: each one's tag, its key in an entry, and how it is read.
local read = require("ninetrack.profiles.edb.values")

local ELEMENTS = {
  { tag = "001", key = "file_number", read = read.file_number },
  { tag = "010", key = "item_id", read = read.text },
  { tag = "011", key = "tape_issue", read = read.text },
  { tag = "020", key = "item_type", read = read.item_type },
  { tag = "030", key = "classification", read = read.text },
  { tag = "040", key = "literary_indicators", read = read.letters },
  { tag = "060", key = "authors", read = read.authors },
  { tag = "070", key = "monograph_authors", read = read.authors },
  { tag = "090", key = "title", read = read.text },
  { tag = "100", key = "subtitle", read = read.text },
  { tag = "110", key = "monograph_title", read = read.text },
  { tag = "120", key = "monograph_subtitle", read = read.text },
  { tag = "130", key = "series_title", read = read.text },
  { tag = "150", key = "report_number", read = read.text },
  { tag = "170", key = "affiliation", read = read.text },
  { tag = "190", key = "monograph_affiliation", read = read.text },
  { tag = "200", key = "original_title", read = read.text },
  { tag = "210", key = "secondary_report_numbers", read = read.list },
  { tag = "220", key = "patent_number", read = read.text },
  { tag = "230", key = "international_classification", read = read.text },
  { tag = "240", key = "contract_numbers", read = read.list },
  { tag = "250", key = "coden", read = read.text },
  { tag = "260", key = "journal", read = read.text },
  { tag = "300", key = "assignees", read = read.list },
  { tag = "310", key = "place", read = read.text },
  { tag = "320", key = "publisher", read = read.text },
  { tag = "340", key = "volume", read = read.text },
  { tag = "350", key = "issue", read = read.text },
  { tag = "360", key = "journal_pages", read = read.text },
  { tag = "370", key = "date", read = read.date },
  { tag = "380", key = "filing", read = read.filing },
  { tag = "390", key = "pages", read = read.text },
  { tag = "410", key = "translation_note", read = read.text },
  { tag = "420", key = "language", read = read.language },
  { tag = "430", key = "availability", read = read.text },
  { tag = "440", key = "notes", read = read.text },
  { tag = "450", key = "conference_title", read = read.text },
  { tag = "460", key = "conference_place", read = read.text },
  { tag = "470", key = "conference_date", read = read.date },
  { tag = "490", key = "thesis", read = read.text },
  { tag = "500", key = "project_code", read = read.text },
  { tag = "510", key = "distribution", read = read.text },
  { tag = "520", key = "report_origin", read = read.report_origin },
  { tag = "530", key = "selected_for", read = read.publications },
  { tag = "540", key = "categories", read = read.categories },
  { tag = "550", key = "source", read = read.text },
  { tag = "560", key = "affiliation_country", read = read.text },
  { tag = "570", key = "publication_country", read = read.text },
  { tag = "590", key = "inis_number", read = read.text },
  { tag = "600", key = "inis_type", read = read.inis_type },
  { tag = "610", key = "inis_categories", read = read.list },
  { tag = "620", key = "title_augmentation", read = read.text },
  { tag = "640", key = "ntis_code", read = read.text },
  { tag = "700", key = "corporate_codes", read = read.list },
  { tag = "710", key = "corporate_authors", read = read.list },
  { tag = "750", key = "utilizations", read = read.list },
  { tag = "800", key = "descriptor_count", read = read.text },
  { tag = "803", key = "upposted_terms", read = read.list },
  { tag = "810", key = "proposed_terms", read = read.list },
  { tag = "950", key = "abstract", read = read.text },
}

local tags = {
  ---@type table<string, {key: string, read: fun(field: string): any}>
  BY_TAG = {},
  ---@type string[] in tag order
  KEYS = {},
  ---@type table<string, string> SQLite's type for each key that holds one text
  TYPES = {},
}

local function holds_text(element)
  local example = element.read("")
  return type(example) == "string"
end

for _, element in ipairs(ELEMENTS) do
  tags.BY_TAG[element.tag] = element
  table.insert(tags.KEYS, element.key)
  if holds_text(element) then
    tags.TYPES[element.key] = "text"
  end
end

return tags
