-- A Pick item as an entry: an id, and a dynamic array of attributes.
local nt = require("ninetrack")
local pick = require("ninetrack.profiles.pick.functions")
local sheet_for = require("ninetrack.profiles.pick.sheet")
local sql_rows = require("ninetrack.profiles.pick.sql_rows")

local item = {}

local count_bytes, split_nested = nt.kit.count_bytes, nt.kit.split_nested

local ATTRIBUTE_MARK = "\xFE"
local MARKS = "\xFE\xFD\xFC"

local function bytes_from(first, last)
  local codes = {}
  for code = first, last do
    table.insert(codes, code)
  end
  return string.char(table.unpack(codes))
end

local ASCII = bytes_from(0x01, 0x7F)
local SUSPECT_BYTES = "\0\xFF"
local UNUSUAL_BYTES = SUSPECT_BYTES .. bytes_from(0x80, 0xFB)

local KEYS = { "tape_file", "account", "file", "section", "id", "attributes", "frames" }
local SqlRow = nt.shape(KEYS)

local function as_row(entry, format)
  if format ~= "sqlite" or type(entry.attributes) ~= "table" then
    return entry
  end
  local row = nt.kit.merge(entry)
  row.attributes = sql_rows.flatten(entry.attributes)
  return setmetatable(row, SqlRow)
end

local Item = nt.shape(KEYS, { rows = as_row, sheet = sheet_for(KEYS) })

-- A table is made much faster with all its keys at once.
local function new_item(id, attributes, origin)
  if not origin then
    return setmetatable({ id = id, attributes = attributes }, Item)
  end
  return setmetatable({
    tape_file = origin.tape_file,
    file = origin.file,
    section = origin.section,
    id = id,
    attributes = attributes,
  }, Item)
end

local function decode_in_place(list, context)
  for i, member in ipairs(list) do
    if type(member) == "table" then
      decode_in_place(member, context)
    else
      list[i] = context:decode(member)
    end
  end
end

---Whether the bytes are only marks and ASCII that needs no decoding. Most are, and take a shorter path.
---@param bytes string
---@param context ninetrack.Context
---@return boolean
function item.is_plain(bytes, context)
  local state = context.state
  if state.keeps_ascii == nil then
    state.keeps_ascii = context.charset:decode(ASCII) == ASCII
  end
  return state.keeps_ascii and count_bytes(bytes, UNUSUAL_BYTES) == 0
end

---@param bytes string an id, then each attribute after its mark
---@param is_plain boolean what item.is_plain says of them
---@param context ninetrack.Context
---@return table
function item.parse(bytes, is_plain, context)
  local id, attributes
  local mark_at = bytes:find(ATTRIBUTE_MARK, 1, true)
  if mark_at then
    id = bytes:sub(1, mark_at - 1)
    attributes = split_nested(bytes:sub(mark_at + 1), MARKS)
  else
    id = bytes
    attributes = {}
  end
  if not is_plain then
    id = context:decode(id, "id")
    decode_in_place(attributes, context)
  end
  return new_item(id, attributes, context.state.origin)
end

---A C decoder that gives an output what `parse` does, and refuses an item that may be damaged.
---@param context ninetrack.Context
---@return userdata? # nil if the file's name is not text
function item.decoder(context)
  local keys, constants = {}, {}
  local origin = context.state.origin or {}
  for _, key in ipairs(KEYS) do
    if origin[key] then
      if not utf8.len(origin[key]) then
        return nil
      end
      table.insert(keys, key)
      table.insert(constants, origin[key])
    end
  end
  return nt.kit.marked_decoder({
    marks = MARKS,
    charset = context.charset,
    keys = nt.kit.append(keys, { "id", "attributes" }),
    constants = constants,
    refused = SUSPECT_BYTES,
  })
end

---@param bytes string attributes alone
---@param context ninetrack.Context
---@return table
function item.parse_without_id(bytes, context)
  local attributes = split_nested(bytes, MARKS)
  if not item.is_plain(bytes, context) then
    decode_in_place(attributes, context)
  end
  return new_item(nil, attributes, context.state.origin)
end

---@param bytes string an id, then each attribute after its mark
---@return string # the id, not decoded
function item.id_bytes(bytes)
  return bytes:match("^[^\xFE]*")
end

---@param attributes table
---@param context ninetrack.Context
---@return string
function item.join(attributes, context)
  return pick.join(attributes, function(text)
    return context:encode(text)
  end)
end

return item
