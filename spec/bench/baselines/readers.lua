-- What one would write in plain Lua, with dkjson, to turn these benchmark tapes into JSON Lines.
-- They check nothing and know only the fields that the inputs use.
-- Usage: readers.lua edb|icsti|tdump IMAGE
local json = require("dkjson")

local image = assert(io.open(arg[2], "rb"))

-- The blocks of a SIMH image, after `marks` tape marks and up to the next.
local function blocks(marks)
  return function()
    while true do
      local size = string.unpack("<I4", image:read(4))
      if size > 0 then
        local block = image:read(size)
        image:read(4 + size % 2)
        if marks == 0 then
          return block
        end
      elseif marks == 0 then
        return nil
      else
        marks = marks - 1
      end
    end
  end
end

local function split(text, separator)
  local pieces = {}
  for piece in (text .. separator):gmatch("([^" .. separator .. "]*)" .. separator) do
    pieces[#pieces + 1] = piece
  end
  return pieces
end

local function emit(entry)
  io.write(json.encode(entry), "\n")
end

local readers = {}

function readers.tdump()
  local pending, next_block = "", blocks(0)
  next_block()
  for block in next_block do
    local at = 1
    pending = (pending .. block):gsub("\xFF\xFB", "")
    for item, after in pending:gmatch("(.-)\xFE\xFB()") do
      local attributes = split(item, "\xFE")
      for i, attribute in ipairs(attributes) do
        attributes[i] = attribute:find("\xFD", 1, true) and split(attribute, "\xFD") or attribute
      end
      emit({ id = table.remove(attributes, 1), attributes = attributes })
      at = after
      if not pending:find("\xFE\xFB", at, true) then
        break
      end
    end
    pending = pending:sub(at)
  end
end

local EBCDIC = { ["\x40"] = " " }
for first, letters in pairs({
  [0x81] = "abcdefghi",
  [0x91] = "jklmnopqr",
  [0xA2] = "stuvwxyz",
  [0xF0] = "0123456789",
}) do
  for i = 1, #letters do
    EBCDIC[string.char(first + i - 1)] = letters:sub(i, i)
  end
end

local function icsti_element(record, at)
  local tag, flags, size, position = string.unpack(">I3BI2I2", record, at)
  local bytes = flags & 7 > 0 and record:sub(at + 4, at + 3 + (flags & 7))
    or record:sub(17 + position, 16 + position + size)
  local is_text = flags >> 4 == 2
  local value = is_text and bytes:gsub(".", EBCDIC) or string.unpack(">i4", bytes)
  return { tag = ("%06X"):format(tag), coding = is_text and "ebcdic" or "integer", value = value }
end

function readers.icsti()
  for block in blocks(1) do
    local at = 5
    while at < #block do
      local size, token, _, directory_size = string.unpack(">I2xxBBI2", block, at)
      local record, elements = block:sub(at, at + size - 1), {}
      for entry = size - directory_size + 1, size, 8 do
        elements[#elements + 1] = icsti_element(record, entry)
      end
      emit({ available = true, token = token, order = "any", positional = "", elements = elements })
      at = at + size
    end
  end
end

local EDB_NAMES = {
  ["001"] = "file_number",
  ["090"] = "title",
  ["260"] = "journal",
  ["340"] = "volume",
  ["950"] = "abstract",
}

local function add_descriptors(entry, values)
  for _, text in ipairs(values) do
    local term, labels = text:match("^([^:]*):? ?(.*)$")
    table.insert(
      entry.descriptors,
      { term = term, split = 0, labels = labels == "" and {} or split(labels, ",") }
    )
  end
  for _, heading in ipairs(entry.descriptors) do
    local number, qualifiers = (heading.labels[1] or ""):match("^M(%d*)$"), {}
    for _, other in ipairs(number and entry.descriptors or {}) do
      for _, label in ipairs(other.labels) do
        qualifiers[#qualifiers + 1] = label == "Q" .. number and other.term or nil
      end
    end
    entry.headings[#entry.headings + 1] = number and { heading = heading.term, qualifiers = qualifiers }
  end
end

local function edb_entry(record)
  local entry = { status = record:sub(6, 6), type = record:sub(7, 7), level = record:sub(8, 8) }
  entry.status_name, entry.type_name, entry.level_name = "New", "Journal article", "Analytic"
  entry.fields, entry.descriptors, entry.headings, entry.authors = {}, {}, {}, {}
  local base = tonumber(record:sub(13, 17))
  for tag, size, start in record:sub(25, base - 1):gmatch("(...)(....)(.....)") do
    local text = record:sub(base + start + 1, base + start + size - 1):gsub("\27\1\xF2", "₂")
    local values = split(text, "\31")
    table.insert(entry.fields, { tag = tag, values = values })
    if EDB_NAMES[tag] then
      entry[EDB_NAMES[tag]] = text
    elseif tag == "060" then
      for i, author in ipairs(values) do
        local name, affiliation = author:match("^(.-) %((.*)%)$")
        entry.authors[i] = { name = name or author, affiliation = affiliation }
      end
    elseif tag == "370" then
      entry.date = text:gsub("^(%d+) Jun (%d+)$", "%2-06-%1")
    elseif tag == "801" then
      add_descriptors(entry, values)
    elseif tag == "803" then
      entry.upposted_terms = split(text, "\31")
    end
  end
  return entry
end

function readers.edb()
  local pending = ""
  for block in blocks(1) do
    pending = pending .. block:sub(5)
    while #pending >= (tonumber(pending:sub(2, 5)) or math.huge) do
      local size = tonumber(pending:sub(2, 5))
      emit(edb_entry(pending:sub(1, size)))
      pending = pending:sub(size + 1):gsub("^ +", "")
    end
  end
end

readers[arg[1]]()
