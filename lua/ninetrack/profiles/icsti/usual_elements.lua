-- Reads all of a record's elements in C, if they are only text and integers and break no rule.
local codings = require("ninetrack.profiles.icsti.codings")
local nt = require("ninetrack")
local standard = require("ninetrack.profiles.icsti.standard")

local usual_elements = { Element = nt.shape({ "tag", "coding", "value" }) }

local TAG_SIZE, NUMBER_SIZE = 3, 2

-- An entry's byte of flags has the mode in its high digit, and a short value's size in its low bits.
local function add_text_kinds(kinds, coding, charset)
  local long = codings.MODES[coding] << 4
  kinds[long] = { name = coding, charset = charset }
  for size = 1, standard.LONGEST_SHORT_VALUE do
    kinds[long | size] = { name = coding, charset = charset, inline = size }
  end
end

local function new_directory(context)
  local charsets = codings.charsets(context)
  local kinds = {}
  kinds[codings.MODES.integer << 4 | standard.FULLWORD] = { name = "integer", inline = standard.FULLWORD }
  add_text_kinds(kinds, "ebcdic", charsets.ebcdic)
  if not codings.has_shifts(charsets.iso) then
    add_text_kinds(kinds, "iso", charsets.iso)
  end
  return nt.kit.directory({
    tag_size = TAG_SIZE,
    number_size = NUMBER_SIZE,
    kinds = kinds,
    shape = usual_elements.Element,
  })
end

---@param record string
---@param description ninetrack.icsti.Description
---@param context ninetrack.Context
---@param is_for_output boolean nothing but an output will look at them
---@return table? elements nil if they have to be read one by one
---@return string? order
function usual_elements.read(record, description, context, is_for_output)
  if description.token ~= standard.MIXED_MODES then
    return nil
  end
  local state = context.state
  state.directory = state.directory or new_directory(context)
  local entries = record:sub(description.directory_at)
  local area = record:sub(description.positional_end + 1, description.common_end)
  local elements, ascends, descends = state.directory:read(entries, area, is_for_output)
  local order = standard.ORDER_OF_MODIFIER[description.modifier] or "any"
  if (order == "ascending" and not ascends) or (order == "descending" and not descends) then
    return nil
  end
  return elements, order
end

return usual_elements
