-- A shape is the metatable of an entry: the order of its keys, and how outputs should take it.
local options = require("ninetrack.base.options")
local tree = require("ninetrack.base.tree")

---@class ninetrack.ShapeOptions
---@field types? table<string, string> SQLite's type for each key that always has a column
---@field rows? fun(entry: table, format: "csv"|"sqlite", columns?: string[]): table the form to write in a table
---@field sheet? fun(entry: table): table a new table: its row in a spreadsheet
---@field lazy? fun(entry: table): table the whole of an entry that is decoded only on demand
---@field untouched? fun(entry: table): userdata?, string? its C decoder and bytes, if it is as it was read

local RULES =
  { rows = "function", sheet = "function", types = "table", lazy = "function", untouched = "function" }

local function without_repeats(keys)
  local list, seen = {}, {}
  for _, key in ipairs(keys) do
    options.expect(key, "string", "a key")
    if not seen[key] then
      seen[key] = true
      table.insert(list, key)
    end
  end
  return list
end

local function sheet_of(row, keys)
  local has_key = {}
  for _, key in ipairs(keys) do
    has_key[key] = true
  end
  return { row = row, has_key = has_key }
end

---A metatable for entries whose keys are written in this order, and that print as trees.
---@param keys string[]
---@param given? ninetrack.ShapeOptions
---@return table
local function shape(keys, given)
  options.expect(keys, "table", "the keys")
  local settings = options.check(given, RULES)
  return {
    __form = settings.lazy or without_repeats(keys),
    __rows = settings.rows,
    __sheet = settings.sheet and sheet_of(settings.sheet, keys),
    __types = settings.types,
    __untouched = settings.untouched,
    __tostring = tree,
  }
end

return shape
