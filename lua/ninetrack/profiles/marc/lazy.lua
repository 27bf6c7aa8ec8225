-- The hidden state of a record that was read: its bytes, and the fields decoded from them so far.
--
-- A record's list holds items. An item is a field or, until that is decoded, its index in the bytes.
local field = require("ninetrack.profiles.marc.field")

local lazy = {}

-- The state is in the record's array part, which is quick to make and cannot clash with a script's keys.
local BYTES <const> = 1
local SOURCE <const> = 2
local OFFSET <const> = 3
local BLOCK <const> = 4
local NUMBER <const> = 5
-- These are added when the fields are first listed.
local LIST <const> = 6
local ORIGINS <const> = 7 -- the index that each decoded field came from
local TAGS <const> = 8 -- every tag, end to end

local TAG_SIZE <const> = 3

---What the records of a file share.
---@class ninetrack.MarcSource
---@field decoder userdata
---@field context ninetrack.Context
---@field line_end? string if the records were folded into lines
---@field is_translated boolean their bytes are in a set of our own making
---@field is_normalised boolean their text is put in NFC, which only UTF-8 can hold

---The function that makes a record of some bytes, or gives nil if they are not one.
---@param source ninetrack.MarcSource
---@param metatable table
---@return fun(bytes: string): ninetrack.MarcRecord?
function lazy.reader(source, metatable)
  local context, decoder = source.context, source.decoder
  local bookmark = context:bookmarker()
  local check = decoder.check -- looked up once, not for each record
  return function(bytes)
    local is_record, faults = check(decoder, bytes)
    if faults then
      context:report(faults)
    end
    if not is_record then
      return nil
    end
    local offset, block, number = bookmark()
    return setmetatable({ bytes, source, offset, block, number }, metatable)
  end
end

-- Reports at the record's own place, which the reading may have left long ago.
local function report(record, faults)
  record[SOURCE].context:report_late(record, faults, record[OFFSET], record[BLOCK], record[NUMBER])
end

---@param record ninetrack.MarcRecord
---@return boolean # false for a record that a script made
function lazy.was_read(record)
  return rawget(record, BYTES) ~= nil
end

---Whether a record was read, and its bytes still say all there is to it.
---@param record ninetrack.MarcRecord
---@return boolean
function lazy.is_untouched(record)
  -- Listing the fields, or setting any key, adds something after the slots that a record is born with.
  return record[BYTES] ~= nil and next(record, NUMBER) == nil
end

---@param record ninetrack.MarcRecord one that was read
---@return userdata decoder
---@return string bytes
function lazy.source(record)
  return record[SOURCE].decoder, record[BYTES]
end

---@param record ninetrack.MarcRecord
---@return string # the leader as it was read
function lazy.leader(record)
  return record[SOURCE].decoder:leader(record[BYTES])
end

---The first such subfield, straight from the bytes. The tag is taken literally.
---@param record ninetrack.MarcRecord
---@param tag string
---@param code string
---@return string?
function lazy.find(record, tag, code)
  local text, faults = record[SOURCE].decoder:find(record[BYTES], tag, code)
  if faults then
    report(record, faults)
  end
  return text
end

---Every text that a selector finds, straight from the bytes.
---@param record ninetrack.MarcRecord
---@param selector string
---@return string[]? # nil if that is not a selector
function lazy.select(record, selector)
  local texts, faults = record[SOURCE].decoder:select(record[BYTES], selector)
  if faults then
    report(record, faults)
  end
  return texts
end

---@param record ninetrack.MarcRecord
---@return ninetrack.MarcSource?
function lazy.shared(record)
  return rawget(record, SOURCE)
end

---The record as it was read, in ISO 2709.
---@param record ninetrack.MarcRecord
---@param to_utf8? boolean
---@return string? bytes
---@return string? problem
function lazy.copy(record, to_utf8)
  local bytes, problem, faults = record[SOURCE].decoder:copy(record[BYTES], to_utf8)
  if faults then
    report(record, faults)
  end
  return bytes, problem
end

---@param record ninetrack.MarcRecord
---@return string # the record as it was read, in MarcEdit's mnemonic form
function lazy.mnemonic(record)
  local lines, faults = record[SOURCE].decoder:mnemonic(record[BYTES])
  if faults then
    report(record, faults)
  end
  return lines
end

---A field's data as it was read, perhaps converted.
---@param record ninetrack.MarcRecord
---@param index integer in the bytes
---@param to_utf8 boolean
---@return string
function lazy.field_bytes(record, index, to_utf8)
  local data, faults = record[SOURCE].decoder:field_bytes(record[BYTES], index, to_utf8)
  if faults then
    report(record, faults)
  end
  return data
end

---The record as it was read, as a row for CSV.
---@param record ninetrack.MarcRecord
---@return table? # nil if its fields have faults, which decoding them one by one will report
function lazy.row(record)
  local row, faults = record[SOURCE].decoder:row(record[BYTES])
  return not faults and row or nil
end

---@param record ninetrack.MarcRecord one that was read
---@return integer # how many fields its bytes have
function lazy.count_read(record)
  if not record[TAGS] then
    record[TAGS] = record[SOURCE].decoder:tags(record[BYTES])
  end
  return #record[TAGS] // TAG_SIZE
end

---The record's own list of items. A change to it is a change to the record.
---@param record ninetrack.MarcRecord
---@return (ninetrack.MarcField|integer)[]
function lazy.list(record)
  local list = rawget(record, "fields") or record[LIST]
  if list then
    return list
  end
  list = {}
  for index = 1, lazy.count_read(record) do
    list[index] = index
  end
  record[LIST] = list
  record[ORIGINS] = {}
  return list
end

---@param record ninetrack.MarcRecord
---@param item ninetrack.MarcField|integer
---@return string
function lazy.tag_of(record, item)
  if type(item) == "number" then
    local last = TAG_SIZE * item
    return record[TAGS]:sub(last - TAG_SIZE + 1, last)
  end
  local tag = next(item)
  return tag
end

---@param record ninetrack.MarcRecord
---@param item ninetrack.MarcField|integer
---@return integer? # its index in the bytes; nil for a field that a script added
function lazy.origin_of(record, item)
  if type(item) == "number" then
    return item
  end
  local origins = record[ORIGINS]
  return origins and origins[item]
end

---The field at a position in the record's list, which is decoded if it has not been.
---@param record ninetrack.MarcRecord
---@param list (ninetrack.MarcField|integer)[]
---@param position integer
---@return ninetrack.MarcField
function lazy.field_at(record, list, position)
  local item = list[position]
  if type(item) == "number" then
    local decoded, faults = record[SOURCE].decoder:field(record[BYTES], item)
    if faults then
      report(record, faults)
    end
    list[position] = decoded
    record[ORIGINS][decoded] = item
    return decoded
  end
  if getmetatable(item) then
    return item
  end
  -- A script put a plain table into `fields`.
  return field.adopt(item)
end

return lazy
