-- Says why an output format cannot hold an entry, and which formats can.
local fault = require("ninetrack.base.fault")
local tables = require("ninetrack.base.tables")
local text = require("ninetrack.base.text")
local value = require("ninetrack.base.value")

local MOST_KEYS_SHOWN = 4

local function with_keys(entry)
  local keys = value.keys(value.resolve(entry))
  local shown = {}
  for i = 1, math.min(#keys, MOST_KEYS_SHOWN) do
    shown[i] = text.printable(tostring(keys[i]))
  end
  if #keys > MOST_KEYS_SHOWN then
    table.insert(shown, "...")
  end
  return ("another kind of entry (with %s)"):format(table.concat(shown, ", "))
end

-- For an entry that no format of a profile accepts.
local function describe(entry)
  if type(entry) == "string" then
    return "a line or record that has not been decoded"
  elseif not value.is_compound(entry) then
    return "a single value"
  elseif value.is_list(entry) then
    return "a list"
  end
  local first_key = value.keys(value.resolve(entry))[1]
  if entry.text and (first_key == "text" or not value.meta(entry, "__form")) then
    return "a line of text"
  elseif first_key == "bytes" then
    return "binary data that was not recognised"
  end
  return with_keys(entry)
end

---Raises the failure.
---@param entry any
---@param name string of the format that does not accept it
---@param all table<string, ninetrack.OutputFormat>
local function refuse(entry, name, all)
  local able = {}
  local what
  for _, other in ipairs(tables.sorted_keys(all)) do
    if all[other].accepts and all[other].accepts(entry) then
      table.insert(able, other)
      what = what or all[other].holds
    end
  end
  tables.append(able, { "csv", "jsonl" })
  fault.fail(
    "unwritable-entry",
    "only %s can be written as %s, and this is %s. Write it as %s or sqlite (--to), "
      .. "or choose another file (-f); `map` shows what each file holds",
    all[name].holds or "its own kind of entry",
    name,
    what or describe(entry),
    table.concat(able, ", ")
  )
end

return refuse
