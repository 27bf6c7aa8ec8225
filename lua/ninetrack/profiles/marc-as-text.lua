-- MARC records that are already in a form of text. They are named, and read as the lines that they are.

-- Above `text`, and under any profile that has checked a binary structure.
local SCORE = 40

local LOOKED_AT = 8192 -- bytes, in which the first record must have begun
local MOST_BLANKS = 8 -- before the first character
local MOST_SKIPPED = 8 -- comments and the like in XML, or members before a leader in JSON

local byte, find, match = string.byte, string.find, string.match

local function set_of(characters)
  local set = {}
  for at = 1, #characters do
    set[byte(characters, at)] = true
  end
  return set
end

local IS_BLANK = set_of(" \t\r\n")
local AFTER_BLANKS = "^" .. ("%s?"):rep(MOST_BLANKS) .. "()"

local OPENS_BYTE_ORDER_MARK = set_of("\xEF\xFE\xFF")
local UTF8_MARK = "^\u{FEFF}()"
-- Its mark in either order, and a character that one of these forms can open with.
local UTF16_OPENING = "^[\xFE\xFF][\xFE\xFF]\0?[%s<{[=]"

-- The text, with the ASCII of UTF-16 as ASCII, and where it starts after a byte order mark and blanks.
local function after_mark(bytes)
  if find(bytes, UTF16_OPENING) then
    local narrowed = bytes:sub(3, LOOKED_AT):gsub("\0", "")
    return narrowed, match(narrowed, AFTER_BLANKS)
  end
  return bytes, match(bytes, AFTER_BLANKS, match(bytes, UTF8_MARK))
end

local function after_prolog(text, at)
  for _ = 1, MOST_SKIPPED do
    if not find(text, "^<[?!]", at) then
      break
    end
    local ending = find(text, "^<!%-%-", at) and "-->" or ">"
    local _, last = find(text, ending, at, true)
    at = match(text, "^%s*()", (last or #text) + 1)
  end
  return at
end

-- A stylesheet, a schema or a page about MARCXML has the same elements, but under another root.
local IS_MARCXML_ROOT =
  { collection = true, record = true, records = true, ["OAI-PMH"] = true, searchRetrieveResponse = true }
local IS_FIRST_IN_RECORD = { leader = true, controlfield = true, datafield = true }

local function without_prefix(name)
  return match(name, "^[^:]*:(.*)") or name
end

local function is_marcxml(text, at)
  local root, after_name = match(text, "^<([%w:_-]+)()", after_prolog(text, at))
  root = root and without_prefix(root)
  if not IS_MARCXML_ROOT[root] then
    return false
  elseif root == "collection" and find(text, "^[^>]*//www%.loc%.gov/MARC21/slim", after_name) then
    return true -- though it may have no records
  end
  local elements = text:sub(at, after_name + LOOKED_AT):gsub("<!%-%-.-%-%->", "")
  for name in elements:gmatch("[<:]record%f[%s>][^<]*<([%w:_-]+)") do
    if IS_FIRST_IN_RECORD[without_prefix(name)] then
      return true
    end
  end
  return false
end

local JSON_LEADER = '^%s*"leader"%s*:%s*"' .. ('[^"]'):rep(24)
local JSON_FIELDS = '"fields"%s*:%s*%[%s*[{[]%s*"%w%w%w"'
local JSON_OPENING_FIELDS = "^%s*" .. JSON_FIELDS
local JSON_SCALAR_MEMBER = '^%s*"[^"]*"%s*:[^,{[]*,()'

local function is_marc_json(text, at)
  at = match(text, "^%[?%s*{()", at)
  for _ = 1, MOST_SKIPPED do
    if not at then
      return false
    elseif find(text, JSON_LEADER, at) then
      return find(text, JSON_FIELDS, at) ~= nil
    elseif find(text, JSON_OPENING_FIELDS, at) then
      return find(text, '"ind1"', at, true) ~= nil and find(text, '"subfields"', at, true) ~= nil
    end
    at = match(text, JSON_SCALAR_MEMBER, at)
  end
  return false
end

local function is_mnemonic(text, at)
  local first_tag = match(text, "^=(%w%w%w)  ", at)
  if first_tag == "LDR" or first_tag == "000" then
    return find(text, "[\r\n]=%d%d%d  ", at) ~= nil
  end
  return first_tag ~= nil and find(text, "[\r\n]=%d%d%d  [%d\\ ][%d\\ ]%$[%l%d]", at) ~= nil
end

-- Every file is asked, so nearly all must be turned away by their first character.
local function detector(characters, is_form, evidence)
  local opens = set_of(characters)
  return function(sample)
    local text, at = sample.bytes, 1
    local first = byte(text)
    if IS_BLANK[first] then
      at = match(text, AFTER_BLANKS)
      first = byte(text, at)
    elseif OPENS_BYTE_ORDER_MARK[first] then
      text, at = after_mark(text)
      first = byte(text, at)
    end
    if opens[first] and is_form(text, at) then
      return SCORE, evidence
    end
    return nil
  end
end

local function warning(form, remedy)
  return function(context)
    context:note(
      "not-decoded",
      "this is %s, which ninetrack does not read as MARC, so its entries are only lines of text; "
        .. "to get its records, first turn it into a .mrc file with %s",
      form,
      remedy
    )
  end
end

---@type ninetrack.Profile
return {
  decode = "text",
  variants = {
    {
      name = "marcxml",
      summary = "MARCXML, as lines of text",
      detect = detector("<", is_marcxml, "it has the elements of MARCXML"),
      start = warning("MARCXML", "MarcEdit or `yaz-marcdump -i marcxml -o marc`"),
    },
    {
      name = "marc-json",
      summary = "MARC-in-JSON, as lines of text",
      detect = detector("{[", is_marc_json, "it opens with a MARC record in JSON"),
      start = warning("MARC-in-JSON", "MarcEdit or pymarc"),
    },
    {
      name = "mrk",
      summary = "MarcEdit's mnemonic form of MARC, as lines of text",
      detect = detector("=", is_mnemonic, "its lines open with = and a MARC tag"),
      start = warning("MARC in MarcEdit's mnemonic form (.mrk)", "MarcEdit's MarcMaker"),
    },
  },
}
