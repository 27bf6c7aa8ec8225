-- An output in parts: a file, or an SQLite table, for each value of one key of the entries.
local ascii = require("ninetrack.base.ascii")
local core = require("ninetrack.core")
local fault = require("ninetrack.base.fault")
local safe_name = require("ninetrack.base.safe_name")
local sheet = require("ninetrack.flow.sheet")
local sink = require("ninetrack.flow.sink")
local value = require("ninetrack.base.value")

local split = {}

-- For the entries that have no value for the key.
local NO_VALUE = "_other"

local function member_of(item, key)
  if not value.is_compound(item) then
    return nil
  end
  return item[key] == nil and item[math.tointeger(tonumber(key))] or item[key]
end

-- The key may be a path through objects and lists, as in the name of a CSV column.
local function value_at(item, key)
  local found = member_of(item, key)
  local first, rest = key:match("^([^.]+)%.(.+)$")
  if found == nil and first then
    return value_at(member_of(item, first), rest)
  end
  return found
end

local function text_at(item, key, is_sheet)
  local found = value_at(item, key)
  if found == nil and is_sheet then
    found = value_at(sheet.row(item), key)
  end
  if found == nil or found == value.null then
    return ""
  elseif value.is_compound(found) or type(found) == "function" then
    fault.fail("unwritable-entry", "cannot split by '%s', which is not a single value", key)
  end
  return ascii.trim_end(tostring(found))
end

-- A function from an entry to its part. `make` gets the name of each new one.
local function chooser(settings, make)
  local key, most = settings.split, settings.limits.parts
  local parts, is_taken = {}, {}
  local count, has_value = 0, false

  local function add_part(text)
    count = count + 1
    has_value = has_value or text ~= ""
    if count > most then
      fault.fail("limit", "'%s' has more than %d values; raise the limit 'parts' if that is right", key, most)
    end
    local base = text == "" and NO_VALUE or safe_name(text)
    local name, number = base, 1
    while is_taken[ascii.lower(name)] do
      number = number + 1
      name = base .. "_" .. number
    end
    is_taken[ascii.lower(name)] = true
    parts[text] = make(name)
    return parts[text]
  end

  local function part_for(item)
    local text = text_at(item, key, settings.sheet)
    return parts[text] or add_part(text)
  end

  local function check_key()
    if count > 0 and not has_value then
      fault.misuse("cannot split by '%s', since no entry has a value for it", key)
    end
  end

  return part_for, check_key
end

---@param database ninetrack.Backend
---@param settings table
---@return ninetrack.Backend
function split.into_tables(database, settings)
  local prefix = settings.table and settings.table .. "_" or ""
  local table_for, check_key = chooser(settings, function(name)
    return database.add_table(prefix .. name)
  end)
  local backend = { discard = database.discard }
  function backend.write(item, locate)
    database.handle:use_table(table_for(item))
    return database.write(item, locate)
  end
  function backend.commit()
    check_key()
    database.commit()
  end
  return backend
end

-- What comes before and after the value in a part's path.
local function path_around(target, extension)
  if type(target) ~= "string" then
    fault.misuse("a split output needs a path (-o), such as out.csv or out/%%s.csv")
  elseif target:find("%s", 1, true) then
    return target:match("^(.*)%%s(.*)$")
  elseif core.identify(target) == "folder" or target:find("/$") then
    return target:gsub("/+$", "") .. "/", "." .. extension
  end
  local stem, ending = target:match("^(.*[^/])(%.%w+)$")
  return (stem or target) .. "-", ending or "." .. extension
end

---@param target string|file*
---@param extension string for a target that has none
---@param settings table
---@param open fun(path: string): ninetrack.Backend
---@return ninetrack.Backend
function split.into_files(target, extension, settings, open)
  local before, after = path_around(target, extension)
  local folder = before:match("^(.+)/")
  local has_made_folder = folder
    and not core.identify(folder)
    and sink.checked(folder, core.make_folder(folder))
  local files = {}
  local file_for, check_key = chooser(settings, function(name)
    table.insert(files, open(before .. name .. after))
    return files[#files]
  end)
  local backend = {}

  function backend.write(item, locate)
    return file_for(item).write(item, locate)
  end

  function backend.is_unused(column)
    for _, file in ipairs(files) do
      if not file.is_unused(column) then
        return false
      end
    end
    return #files > 0
  end

  -- No part gets its name until all have been written out.
  function backend.commit()
    check_key()
    for _, file in ipairs(files) do
      file.seal()
    end
    for _, file in ipairs(files) do
      file.commit()
    end
    has_made_folder = false
  end

  function backend.discard()
    for _, file in ipairs(files) do
      file.discard()
    end
    if has_made_folder then
      os.remove(folder)
    end
  end

  return backend
end

return split
