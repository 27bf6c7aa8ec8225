-- Gives entries to a C emitter, each in the quickest form that its shape allows.
local fault = require("ninetrack.base.fault")
local sink = require("ninetrack.flow.sink")
local value = require("ninetrack.base.value")

local function in_rows(item, format, columns)
  local rows = format ~= "json" and value.meta(item, "__rows")
  return rows and rows(item, format, columns) or item
end

-- A copy in which every object has its form for a database, and so asks for no other.
local function all_in_rows(item, depth)
  if not value.is_compound(item) then
    return item
  end
  value.check_depth(depth)
  item = value.resolve(in_rows(item, "sqlite"))
  local copy = {}
  for key, member in next, item do
    copy[key] = all_in_rows(member, depth + 1)
  end
  if value.meta(item, "__rows") then
    return setmetatable(copy, { __form = value.meta(item, "__form"), __types = value.meta(item, "__types") })
  end
  return setmetatable(copy, getmetatable(item))
end

-- With nothing in it that C would have to ask Lua about.
local function in_full(item, format, columns)
  if format == "sqlite" then
    return all_in_rows(item, 0)
  end
  return value.plain(in_rows(item, format, columns))
end

-- A lazy entry that nothing has touched can still go straight from its bytes.
local function quickest(item, untouched, format, columns)
  local source, bytes = item, nil
  if untouched then
    source, bytes = untouched(item)
  end
  if bytes then
    return source, bytes
  end
  return format == "json" and source or in_rows(item, format, columns)
end

---@param handle userdata
---@param target string|file*
---@param format "json"|"csv"|"sqlite"
---@param columns? string[] those chosen for CSV
---@return fun(item: any): table[]? # writes one, and returns any faults
local function entry_writer(handle, target, format, columns)
  local emit = handle.emit -- looked up once, not for each entry
  return function(item)
    local untouched = value.meta(item, "__untouched")
    local done, faults, code
    if untouched or value.meta(item, "__rows") then
      done, faults, code = emit(handle, quickest(item, untouched, format, columns))
    else
      done, faults, code = emit(handle, item)
    end
    if done == false then
      value.add_faults(item, fault.damage_codes(faults or {}))
      done, faults, code = emit(handle, in_full(item, format, columns))
    end
    if not done then
      sink.raise(target, faults, code)
    end
    return faults
  end
end

return entry_writer
