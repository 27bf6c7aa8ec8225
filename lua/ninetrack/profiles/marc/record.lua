-- A MARC record. One that was read keeps its bytes, and decodes a field only when a script asks for it.
local field = require("ninetrack.profiles.marc.field")
local lazy = require("ninetrack.profiles.marc.lazy")
local new_field = require("ninetrack.profiles.marc.new_field")
local nt = require("ninetrack")
local selector = require("ninetrack.profiles.marc.selector")
local sheet = require("ninetrack.profiles.marc.sheet")
local tabular = require("ninetrack.profiles.marc.tabular")
local translation = require("ninetrack.profiles.marc.translation")

local expect = nt.kit.expect

---@class ninetrack.MarcRecord
---@field leader string
---@field fields ninetrack.MarcField[]
local Record = {}

local record = { methods = Record }

local Plain = nt.shape({ "leader", "fields" })

-- A new book in Unicode. The length and base address are filled in when it is written.
local NEW_LEADER = "00000nam a2200000   4500"

---The whole record as MARC-in-JSON, with any keys that a script has added.
---@param self ninetrack.MarcRecord
---@return table
function record.as_plain(self)
  local plain = { leader = self.leader, fields = self.fields }
  for key, member in next, self do
    if type(key) == "string" then
      plain[key] = member
    end
  end
  return setmetatable(plain, Plain)
end

local function source_or_plain(self)
  if lazy.is_untouched(self) then
    return lazy.source(self)
  end
  return record.as_plain(self)
end

local RecordMeta = nt.shape(
  { "leader", "fields" },
  { lazy = record.as_plain, untouched = source_or_plain, rows = tabular.row, sheet = sheet.row }
)
RecordMeta.__name = "ninetrack.MarcRecord"

local function decode_all_fields(self)
  local list = lazy.list(self)
  for position = 1, #list do
    lazy.field_at(self, list, position)
  end
  return list
end

function RecordMeta:__index(key)
  local method = Record[key]
  if method then
    return method
  elseif key == "leader" then
    return lazy.leader(self)
  elseif key == "fields" then
    self.fields = decode_all_fields(self)
    return self.fields
  end
  return nil
end

function RecordMeta:__pairs()
  return next, record.as_plain(self)
end

local function any_tag()
  return true
end

-- A tag with its wildcards as x. Beside other letters, a capital X is just that.
local function with_small_x(tag)
  if tag:find("^[%dxX]+$") then
    return tag:lower()
  end
  return tag
end

-- A test of whether a tag is this one, in which x matches anything.
local function matcher(tag)
  expect(tag, "string|nil", "a tag")
  if not tag then
    return any_tag
  end
  local literal = with_small_x(tag):gsub("%p", "%%%0")
  local pattern = "^" .. literal:gsub("x", ".") .. "$"
  return function(candidate)
    return candidate == tag or candidate:find(pattern) ~= nil
  end
end

---Each field, or those whose tag matches. An x stands for any character, as in "6xx" or "6XX".
---@param tag? string
---@return fun(): ninetrack.MarcField?
function Record:each(tag)
  local matches = matcher(tag)
  local list = lazy.list(self)
  -- They are all found first, so that the loop may add and remove fields.
  local found = {}
  for position, item in ipairs(list) do
    if matches(lazy.tag_of(self, item)) then
      found[#found + 1] = lazy.field_at(self, list, position)
    end
  end
  local index = 0
  return function()
    index = index + 1
    return found[index]
  end
end

---The first field with this tag.
---@param tag string
---@return ninetrack.MarcField?
function Record:field(tag)
  local next_field = self:each(tag)
  return next_field()
end

-- Nil if the text is not a selector.
local function selected(self, text)
  if lazy.is_untouched(self) then
    return lazy.select(self, text)
  end
  local parsed = selector.parse(text)
  return parsed and selector.texts(self, parsed)
end

---The first text that a selector finds, as in get("245ab"); or the first subfield, as in get("245", "a").
---@param tag string a tag or, without a code, a selector
---@param code? string
---@return string?
function Record:get(tag, code)
  -- Searching the bytes is much quicker, but knows nothing of x.
  if code and lazy.is_untouched(self) then
    local text = lazy.find(self, tag, code)
    if text or not tag:find("[xX]") then
      return text
    end
  end
  return self:get_all(tag, code)[1]
end

---Every text that a selector finds, as in get_all("6xxa"); or every subfield, as in get_all("650", "a").
---@param tag string a tag or, without a code, a selector
---@param code? string
---@return string[]
function Record:get_all(tag, code)
  local found = not code and type(tag) == "string" and selected(self, tag)
  if found then
    return found
  end
  local texts = {}
  for each in self:each(tag) do
    if code then
      nt.kit.append(texts, each:get_all(code))
    else
      texts[#texts + 1] = each:get()
    end
  end
  return texts
end

---Adds a field in tag order: add("005", value), or add("650", " 0", "a", text, "x", text).
---@param tag string
---@param first string a control field's value, or the indicators
---@param ... string codes and texts
---@return ninetrack.MarcField
function Record:add(tag, first, ...)
  expect(self.leader, "string", "a leader")
  local added = new_field(self.leader, tag, first, ...)
  local list = lazy.list(self)
  local position = #list
  while position > 0 and lazy.tag_of(self, list[position]) > tag do
    position = position - 1
  end
  table.insert(list, position + 1, added)
  return added
end

---Removes every field with a tag, or one field.
---@param which string|ninetrack.MarcField a tag, or one field
---@return integer removed
function Record:remove(which)
  expect(which, "string|table", "a tag or field")
  local matches
  if type(which) == "string" then
    matches = matcher(which)
  end
  local list = lazy.list(self)
  local before = #list
  for position = before, 1, -1 do
    local item = list[position]
    if item == which or (matches and matches(lazy.tag_of(self, item))) then
      table.remove(list, position)
    end
  end
  return before - #list
end

local function is_marc_in_json(item)
  if type(item) ~= "table" or type(item.fields) ~= "table" then
    return false
  end
  if item.leader then
    return type(item.leader) == "string"
  end
  -- Other sources have a list of fields too, but give each tag as a value.
  local first = item.fields[1]
  return type(first) ~= "table" or rawget(first, "tag") == nil
end

---Whether something is a record, or has the outline of MARC-in-JSON.
---@param item any
---@return boolean
function record.is_one(item)
  return getmetatable(item) == RecordMeta or is_marc_in_json(item)
end

---A record as it is, or one made from MARC-in-JSON. Anything else is refused.
---@param item any
---@return ninetrack.MarcRecord
function record.of(item)
  if getmetatable(item) == RecordMeta then
    return item
  end
  if not is_marc_in_json(item) then
    nt.kit.fail("unwritable-entry", "only a MARC record, with a leader and fields, can be written as MARC")
  end
  local fields = {}
  for i, each in ipairs(item.fields) do
    fields[i] = field.adopt(each)
  end
  return setmetatable({ leader = item.leader or NEW_LEADER, fields = fields }, RecordMeta)
end

---A MARC record: an empty one, or one made from MARC-in-JSON.
---@param plain? {leader?: string, fields?: table[]} MARC-in-JSON
---@return ninetrack.MarcRecord
function record.new(plain)
  if plain == nil then
    return record.of({ fields = {} })
  end
  return record.of(plain)
end

---The decoding function for one reading, and the C decoder that an output may run instead.
---@param context ninetrack.Context
---@return function, userdata?
function record.decoder(context)
  local frame = context.frame
  -- Unless the user or the frame has settled the character set, each record's leader does.
  local charset = (context.options.charset or frame.charset) and context.charset or nil
  local how = translation.of(context.options.charset)
  -- Binary descriptors must stay as they are, so there the frame cannot translate.
  local translates_here = how and not frame.translate
  if translates_here then
    charset = how.charset
  end

  local source = { context = context, line_end = frame.line_end, is_translated = how ~= nil }
  source.is_normalised = context.options.nfc == true
  source.decoder = nt.kit.marc_decoder({ Plain, field.Meta, field.Body, tabular.CsvRow }, charset, {
    line_width = frame.line_end and frame.line_width,
    crlf = frame.line_end == "\r\n",
    converts = source.is_translated,
    nfc = source.is_normalised,
  })
  local read = lazy.reader(source, RecordMeta)
  if not translates_here then
    return read, source.decoder
  end
  return function(bytes)
    return read(translation.apply(how, bytes))
  end
end

return record
