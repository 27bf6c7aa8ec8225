-- A type K record: positional data, then elements, each with a header of its name and length.
local codings = require("ninetrack.profiles.icsti.codings")
local nt = require("ninetrack")
local sheet = require("ninetrack.profiles.icsti.sheet")

local records = {}

local LONGEST_LENGTH_FIELD = 4 -- a System/360 fullword

local Entry = nt.shape({ "positional", "elements" }, { sheet = sheet.row })
local Element = nt.shape({ "tag", "value" })

---Raises a failure unless the options describe an element's header.
---@param context ninetrack.Context
function records.check_widths(context)
  local given = context.options
  local has_widths = given.name_size and given.length_size and given.length_counts
  if not has_widths or given.length_size > LONGEST_LENGTH_FIELD then
    context:fail(
      "bad-argument",
      "type K has no published widths; give the options name_size, length_size (1 to 4) "
        .. "and length_counts (value, name or all)"
    )
  end
end

-- The header that the options describe. Its overhead is what a length counts besides the value.
local function header_of(context)
  records.check_widths(context)
  local given = context.options
  local name = "c" .. given.name_size
  local length = "I" .. given.length_size
  local size = given.name_size + given.length_size
  local overheads = { value = 0, name = given.name_size, all = size }
  return {
    format = ">" .. (given.name_first and name .. length or length .. name),
    name_first = given.name_first,
    size = size,
    overhead = overheads[given.length_counts],
  }
end

-- The name and the value's bytes of the element at `at`, or nil if it does not fit the record.
local function cut_element(record, at, header)
  local value_at = at + header.size
  if value_at - 1 > #record then
    return nil
  end
  local name, length
  if header.name_first then
    name, length = string.unpack(header.format, record, at)
  else
    length, name = string.unpack(header.format, record, at)
  end
  local value_size = length - header.overhead
  local last = value_at + value_size - 1
  if value_size < 0 or last > #record then
    return nil
  end
  return name, record:sub(value_at, last)
end

---@param record string
---@param context ninetrack.Context
---@return table entry
function records.decode(record, context)
  local header = header_of(context)
  local positional_size = context.options.positional_size or 0
  local elements = {}
  local entry = { positional = nt.hex(record:sub(1, positional_size)), elements = elements }
  if #record < positional_size then
    context:damage("short-record", "a record has %d of its %d positional bytes", #record, positional_size)
  end
  local at = positional_size + 1
  while at <= #record do
    local name, bytes = cut_element(record, at, header)
    if not name then
      entry.rest = nt.hex(record:sub(at))
      context:damage(
        "bad-descriptor",
        "the element at byte %d does not fit the record; the rest is kept as hex",
        at - 1
      )
      break
    end
    local tag = nt.hex(name):upper()
    elements[#elements + 1] = setmetatable({ tag = tag, value = context:decode(bytes, tag) }, Element)
    at = at + header.size + #bytes
  end
  return setmetatable(entry, Entry)
end

local function write_element(element, header, context)
  if type(element) ~= "table" then
    context:fail("unwritable-entry", "an element must be a table with a tag and a value")
  end
  local name = codings.unhex(element.tag, "an element's tag", context)
  local bytes = codings.encode(element.value, element.tag, context)
  local length = #bytes + header.overhead
  local longest = (1 << (8 * context.options.length_size)) - 1
  if #name ~= context.options.name_size or length > longest then
    context:fail("unwritable-entry", "the name or length of element %s does not fit its field", element.tag)
  end
  if header.name_first then
    return string.pack(header.format, name, length) .. bytes
  end
  return string.pack(header.format, length, name) .. bytes
end

---@param entry table
---@param context ninetrack.Context
---@return string record
function records.encode(entry, context)
  local header = header_of(context)
  local positional = codings.unhex(entry.positional or "", "the positional area", context)
  local positional_size = context.options.positional_size or 0
  if #positional ~= positional_size then
    context:fail("unwritable-entry", "the positional area must have %d bytes", positional_size)
  end
  if not nt.kit.is_list(entry.elements) then
    context:fail("unwritable-entry", "an entry needs a list of elements, with no holes")
  end
  local elements = {}
  for i, element in ipairs(entry.elements) do
    elements[i] = write_element(element, header, context)
  end
  return positional .. table.concat(elements) .. codings.unhex(entry.rest or "", "the key `rest`", context)
end

return records
