-- Selectors such as 245ab, 6xx and 008/35-37. The C decoder has the same rules for a record's bytes.
local field = require("ninetrack.profiles.marc.field")
local nt = require("ninetrack")

local selector = {}

local TAG_AND_CODES = "^([0-9A-Za-z][0-9A-Za-z][0-9A-Za-z])([0-9A-Za-z$]*)$"
local POSITION = "(%d%d?%d?%d?)"
local ONE_POSITION = "^/" .. POSITION .. "$"
local RANGE = "^/" .. POSITION .. "%-" .. POSITION .. "$"

---@class ninetrack.MarcSelector
---@field is_leader boolean
---@field tag string
---@field codes string end to end
---@field first? integer the positions of characters, from 0
---@field last? integer

local function parse_positions(text)
  local first, last = text:match(RANGE)
  if not first then
    first = text:match(ONE_POSITION)
    last = first
  end
  return tonumber(first or ""), tonumber(last or "")
end

---@param text string
---@return ninetrack.MarcSelector? # nil if it is not one
function selector.parse(text)
  local name, positions = text:match("^([^/]*)(.*)$")
  local tag, codes = name:match(TAG_AND_CODES)
  local first, last = parse_positions(positions)
  local has_valid_positions = positions == "" or (first and first <= last)
  if not tag or not has_valid_positions then
    return nil
  end
  return { is_leader = name == "leader", tag = tag, codes = codes:gsub("%$", ""), first = first, last = last }
end

local function set_of(codes, code_size)
  local set = {}
  if code_size > 0 then
    for at = 1, #codes - code_size + 1, code_size do
      set[codes:sub(at, at + code_size - 1)] = true
    end
  end
  return set
end

-- One code gives each of its subfields. Otherwise a field's subfields make one text.
local function texts_of_subfields(record, parsed)
  local _, code_size = field.counts(record.leader)
  local is_wanted = set_of(parsed.codes, code_size)
  local texts = {}
  for each in record:each(parsed.tag) do
    local found = {}
    for code, text in each:each() do
      if is_wanted[code] then
        table.insert(found, text)
      end
    end
    if #parsed.codes == code_size then
      nt.kit.append(texts, found)
    elseif #found > 0 then
      table.insert(texts, table.concat(found, " "))
    end
  end
  return texts
end

local function whole_texts(record, parsed)
  if parsed.is_leader then
    return { record.leader }
  elseif parsed.codes ~= "" then
    return texts_of_subfields(record, parsed)
  end
  local texts = {}
  for each in record:each(parsed.tag) do
    table.insert(texts, each:get())
  end
  return texts
end

local function characters(text, first, last)
  if not utf8.len(text) then -- a script put bytes there
    return text:sub(first + 1, last + 1)
  end
  local beyond = #text + 1
  return text:sub(utf8.offset(text, first + 1) or beyond, (utf8.offset(text, last + 2) or beyond) - 1)
end

---Every text that a selector finds among a record's decoded fields.
---@param record ninetrack.MarcRecord
---@param parsed ninetrack.MarcSelector
---@return string[]
function selector.texts(record, parsed)
  local texts = whole_texts(record, parsed)
  if not parsed.first then
    return texts
  end
  local parts = {}
  for _, text in ipairs(texts) do
    local part = characters(text, parsed.first, parsed.last)
    if part ~= "" then
      table.insert(parts, part)
    end
  end
  return parts
end

return selector
