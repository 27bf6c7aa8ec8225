-- What the Pick profiles share: items, their media, and the dict and explode options.
local nt = require("ninetrack")

local item = {}

item.ATTRIBUTE_MARK = "\xFE"

local Value = nt.shape({ "attribute", "value", "subvalue", "text" })
local KEYS = { "account", "file", "section", "id", "attributes", "frames" }
local Row = nt.shape(KEYS)

local function add_values(values, stored, ...)
  for position, member in ipairs(type(stored) == "table" and stored or {}) do
    local path = { ... }
    path[#path + 1] = position
    add_values(values, member, table.unpack(path))
  end
  if type(stored) ~= "table" then
    local attribute, value, subvalue = ...
    values[#values + 1] = setmetatable(
      { attribute = attribute, value = value or 1, subvalue = subvalue or 1, text = stored },
      Value
    )
  end
end

-- For SQL, one row for each value is easier to query than lists three deep.
item.Shape = nt.shape(KEYS, {
  rows = function(entry, format)
    if format ~= "sqlite" or type(entry.attributes) ~= "table" then
      return entry
    end
    local row = setmetatable({ attributes = {} }, Row)
    for key, member in pairs(entry) do
      row[key] = row[key] or member
    end
    add_values(row.attributes, entry.attributes)
    return row
  end,
})

---@param bytes string
---@param context ninetrack.Context
---@return (string|table)[]
function item.attributes(bytes, context)
  local state = context.state
  state.decode = state.decode or function(piece)
    return context:decode(piece)
  end
  return nt.pick.split(bytes, state.decode)
end

---@param bytes string an id, then each attribute after its mark
---@param context ninetrack.Context
---@return table
function item.parse(bytes, context)
  local mark = bytes:find(item.ATTRIBUTE_MARK, 1, true)
  local id = context:decode(mark and bytes:sub(1, mark - 1) or bytes, "id")
  return setmetatable(
    { id = id, attributes = mark and item.attributes(bytes:sub(mark + 1), context) or {} },
    item.Shape
  )
end

---@param attributes table
---@param context ninetrack.Context
---@return string
function item.join(attributes, context)
  return nt.pick.join(attributes, function(text)
    return context:encode(text)
  end)
end

item.READ_OPTIONS = { dict = "size|string|boolean", explode = "string|table|boolean" }

---Options that read a file's items as they are stored.
item.AS_STORED = { dict = false, explode = false }

---The dictionary in another file of the tape.
---@param which integer|string
---@param context ninetrack.Context
---@return ninetrack.PickDictionary? # nil if that is the file being read
function item.dictionary_in(which, context)
  local file = context.tape:file(which)
  if file.number == context.file.number then
    return nil
  end
  local dictionary = nt.pick.dictionary((file:entries(item.AS_STORED)))
  if #dictionary.columns == 0 then
    context:note(
      "empty-dictionary",
      "file %d defines no fields, so attributes keep their numbers",
      file.number
    )
  end
  return dictionary
end

---@param context ninetrack.Context
function item.check_options(context)
  if context.options.explode and not context.options.dict then
    context:fail("bad-argument", "explode needs a dictionary (dict)")
  end
end

---The entry under its dictionary's names, as one row or exploded into several.
---@param entry table
---@param dictionary? ninetrack.PickDictionary
---@param context ninetrack.Context
---@param may_lack_group? boolean
---@return table ...
function item.named(entry, dictionary, context, may_lack_group)
  if not dictionary then
    return entry
  end
  local row = dictionary:apply(entry, function(name, text)
    context:note(
      "unconverted",
      "item %s: %s holds '%s', which its conversion does not read; it is kept",
      entry.id,
      name,
      text
    )
  end)
  local group = context.options.explode
  if not group or (may_lack_group and not dictionary:group(group)) then
    return row
  end
  return table.unpack(dictionary:explode(row, group))
end

local MEDIA = {
  ["half-inch"] = { blksize = 4000 },
  cartridge = { blksize = 8192, physical = 512 },
  floppy = { blksize = 500, physical = 500 },
  disk = { blksize = 500 },
}

item.WRITE_OPTIONS = {
  medium = { "half-inch", "cartridge", "floppy", "disk" },
  heading = "string",
  time = "string",
  label = "boolean",
}

---The sizes for the medium, and a function that writes one logical block as its physical ones.
---@param context ninetrack.Context
---@return table blocking, fun(block: string, emit: function)
function item.medium(context)
  local by_container = { ["pick-floppy"] = "floppy", raw = "disk" }
  local medium = MEDIA[context.options.medium or by_container[context.container] or "half-inch"]
  local blksize = context.options.blksize or medium.blksize
  local physical = medium.physical or blksize
  if blksize % physical ~= 0 then
    context:fail("bad-argument", "on this medium the block size must be a multiple of %d", physical)
  end
  return { recfm = "U", blksize = blksize, label_size = medium.physical }, function(block, emit)
    for at = 1, #block, physical do
      emit(block:sub(at, at + physical - 1))
    end
  end
end

---@param ... table
---@return table
function item.options(...)
  local all = {}
  for _, rules in ipairs({ ... }) do
    for key, rule in pairs(rules) do
      all[key] = rule
    end
  end
  return all
end

return item
