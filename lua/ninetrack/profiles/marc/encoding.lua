-- A MARC record as the outputs need it: ISO 2709 bytes, or what the MARCXML emitter takes.
local field = require("ninetrack.profiles.marc.field")
local folding = require("ninetrack.profiles.marc.folding")
local lazy = require("ninetrack.profiles.marc.lazy")
local naming = require("ninetrack.profiles.marc.naming")
local nt = require("ninetrack")
local record = require("ninetrack.profiles.marc.record")

local encoding = {}

local standard = nt.iso2709()
local isis = nt.iso2709({ field_end = "#", record_end = "#" })

local LEADER_SIZE, TAG_SIZE = 24, 3
local TERMINATORS = "[\29\30]"

-- Text without these bytes is the same in every set that a record can have.
local NOT_PLAIN_ASCII = "[\27\128-\255]"

---A field to be written.
---@class ninetrack.MarcPart
---@field tag string
---@field origin? integer its index in the bytes that were read
---@field edited? string its data in UTF-8, if that is not what the bytes have

local function refuse(message, ...)
  nt.kit.fail("unwritable-entry", message, ...)
end

-- What a script made must be well formed. What came from the input is written as it is.
local function part_for(self, item, leader)
  local origin = lazy.origin_of(self, item)
  if item == origin then -- it was never decoded
    return { tag = lazy.tag_of(self, item), origin = origin }
  end
  local data, problem = field.flatten(item, leader)
  local tag = item.tag
  local original
  if origin then
    local decoder, bytes = lazy.source(self)
    local decoded = decoder:field(bytes, origin)
    original = field.flatten(decoded, lazy.leader(self))
    if tag == decoded.tag then
      tag = lazy.tag_of(self, origin)
    end
  end
  if #tag ~= TAG_SIZE then
    refuse("the tag '%s' is not three characters", tag)
  elseif data == original then
    return { tag = tag, origin = origin }
  elseif problem then
    refuse("%s", problem)
  elseif not utf8.len(data) then
    refuse("field %s is not UTF-8", tag)
  elseif data:find(TERMINATORS) and not (original and original:find(TERMINATORS)) then
    refuse("field %s holds a terminator", tag)
  end
  return { tag = tag, origin = origin, edited = data }
end

local function parts_of(self, leader)
  local parts = {}
  for position, item in ipairs(lazy.list(self)) do
    parts[position] = part_for(self, item, leader)
  end
  return parts
end

local function is_as_read(self, leader, parts)
  if not lazy.was_read(self) or #parts ~= lazy.count_read(self) or leader ~= lazy.leader(self) then
    return false
  end
  for position, part in ipairs(parts) do
    if part.edited or part.origin ~= position or part.tag ~= lazy.tag_of(self, position) then
      return false
    end
  end
  return true
end

-- Whether the record's own set has all that a script put in, and will still be named.
local function can_keep_charset(self, parts)
  if not lazy.was_read(self) or lazy.shared(self).is_translated then
    return false
  end
  local decoder, bytes = lazy.source(self)
  local _, charset_name, naming_field = decoder:tags(bytes)
  if charset_name == "utf-8" then
    return true
  end
  local is_named = not naming_field
  for _, part in ipairs(parts) do
    if part.edited and part.edited:find(NOT_PLAIN_ASCII) then
      return false
    end
    is_named = is_named or (part.origin == naming_field and not part.edited and part.tag == "100")
  end
  return is_named
end

local function tags_and_data(self, parts, in_utf8)
  local tags, data = {}, {}
  for position, part in ipairs(parts) do
    tags[position] = part.tag
    data[position] = part.edited or lazy.field_bytes(self, part.origin, in_utf8)
  end
  return tags, data
end

local function own_dialect(self)
  if not lazy.was_read(self) then
    return standard
  end
  local _, bytes = lazy.source(self)
  return bytes:find("\30", 1, true) and standard or isis
end

local function build_in_own_charset(self, leader, parts)
  local _, bytes = lazy.source(self)
  -- The leader that a script sees may say Unicode, where these bytes are not.
  return own_dialect(self):build(naming.leader_like(leader, bytes), tags_and_data(self, parts, false))
end

-- The leader, tags and data in UTF-8, naming the set that they are to be in.
local function named_as(charset_name, self, leader, parts)
  local tags, data = tags_and_data(self, parts, true)
  for position, tag in ipairs(tags) do
    if tag == "100" then
      data[position] = naming.field_100(data[position], leader, charset_name)
      break
    end
  end
  return naming.leader(leader, charset_name), tags, data
end

local function leader_of(self)
  local leader = rawget(self, "leader") or lazy.leader(self)
  nt.kit.expect(leader, "string", "a leader")
  if #leader ~= LEADER_SIZE then
    refuse("the leader has %d bytes, not %d", #leader, LEADER_SIZE)
  end
  return leader
end

local function is_normalised(self)
  local source = lazy.shared(self)
  return source ~= nil and source.is_normalised
end

local function build(self, to_utf8)
  if lazy.is_untouched(self) then
    return lazy.copy(self, to_utf8)
  end
  to_utf8 = to_utf8 or is_normalised(self)
  local leader = leader_of(self)
  local parts = parts_of(self, leader)
  if is_as_read(self, leader, parts) then
    return lazy.copy(self, to_utf8)
  elseif not to_utf8 and can_keep_charset(self, parts) then
    return build_in_own_charset(self, leader, parts)
  end
  local dialect = to_utf8 and standard or own_dialect(self)
  return dialect:build(named_as("utf-8", self, leader, parts))
end

---The record as ISO 2709. Unchanged, it is the bytes that were read.
---@param item any
---@param to_utf8? boolean
---@return string? bytes
---@return string? problem if ISO 2709 cannot hold it
function encoding.as_record(item, to_utf8)
  return build(record.of(item), to_utf8)
end

---The same for a plain file, where it is folded into lines if it came so.
---@param item any
---@param to_utf8? boolean
---@return string? bytes
---@return string? reason if it had to be left out
function encoding.for_file(item, to_utf8)
  local self = record.of(item)
  local bytes, problem = build(self, to_utf8)
  if not bytes then
    return nil, ("left out, because %s; marcxml and jsonl can hold it"):format(problem)
  end
  local source = lazy.shared(self)
  if source and source.line_end and not to_utf8 and not source.is_normalised then
    return folding.fold(bytes, source.line_end)
  end
  return bytes
end

---The record's parts in UTF-8, however long they are.
---@param item any
---@return string leader
---@return string[] tags
---@return string[] data
function encoding.in_utf8(item)
  local self = record.of(item)
  local leader = leader_of(self)
  return named_as("utf-8", self, leader, parts_of(self, leader))
end

---The record in a set that has one byte for each character of its structure.
---@param item any
---@param context ninetrack.Context whose character set that is
---@return string? bytes
---@return string? problem if ISO 2709 cannot hold it
function encoding.in_charset(item, context)
  local self = record.of(item)
  local charset_name = context.charset.name
  if lazy.is_untouched(self) and not lazy.shared(self).is_translated and not is_normalised(self) then
    local decoder, bytes = lazy.source(self)
    local _, own_name = decoder:tags(bytes)
    if own_name == charset_name then
      return lazy.copy(self)
    end
  end
  local leader = leader_of(self)
  local new_leader, tags, data = named_as(charset_name, self, leader, parts_of(self, leader))
  for position, text in ipairs(data) do
    data[position] = context:encode(text, tags[position])
  end
  local bytes, problem = standard:build(new_leader, tags, data)
  if not bytes then
    return nil, problem
  end
  local directory_end = bytes:find("\30", LEADER_SIZE + 1, true)
  return context:encode(bytes:sub(1, directory_end - 1), "the directory") .. bytes:sub(directory_end)
end

-- A script may have put text beyond ASCII into a UNIMARC record that had none.
local function name_unicode(self)
  for position, each in ipairs(self.fields) do
    if each.tag == "100" then
      local data = field.flatten(each, self.leader)
      local named = naming.field_100(data, self.leader, "utf-8")
      if named ~= data and nt.json(self.fields):find(NOT_PLAIN_ASCII) then
        local body = nt.kit.merge(each["100"])
        body.subfields = nt.kit.append({}, body.subfields)
        body.subfields[1] = { a = named:match("\31a([^\31]*)") }
        self.fields[position] = field.adopt({ ["100"] = body })
      end
      return
    end
  end
end

---What to hand to the MARCXML emitter: a decoder and bytes, or MARC-in-JSON.
---@param item any
---@return userdata|table
---@return string? bytes
function encoding.for_xml(item)
  local self = record.of(item)
  if lazy.is_untouched(self) then
    return lazy.source(self)
  end
  -- A new record has its fields checked, and lacks any other keys that a script added.
  local checked = record.of({ leader = self.leader, fields = self.fields })
  name_unicode(checked)
  return record.as_plain(checked)
end

return encoding
