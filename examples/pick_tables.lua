-- Turns a T-DUMP and its dictionary into CSV tables: one of items, and one for each association.
-- Usage: lua5.4 pick_tables.lua TAPE DICT_FILE DATA_FILE FOLDER [FIELD,FIELD...]
-- The last argument names parallel multivalues that the dictionary does not associate.
local nt = require("ninetrack")

local tape <close> = assert(nt.open(arg[1]))
local dictionary = nt.pick.dictionary(tape:file(math.tointeger(arg[2]) or arg[2]):entries())
local rows = tape:file(math.tointeger(arg[3]) or arg[3]):entries():map(function(item)
  return dictionary:apply(item)
end)

local groups = dictionary:associations()
groups.values = arg[5] and assert(dictionary:group(arg[5]))

for name, fields in pairs(groups) do
  local path = ("%s/%s.csv"):format(arg[4], (name:gsub("[^%w.-]", "_")))
  rows
    :flat_map(function(row)
      local own = setmetatable({ id = row.id }, getmetatable(row))
      for _, field in ipairs(fields) do
        own[field] = row[field]
      end
      return dictionary:explode(own, fields)
    end)
    :save(path)
end

rows
  :map(function(row)
    for _, fields in pairs(groups) do
      for _, field in ipairs(fields) do
        row[field] = nil
      end
    end
    return row
  end)
  :save(arg[4] .. "/items.csv")
