-- Loads the file that --script names, as a function from an entry to a list of entries.
local nt = require("ninetrack")
local values = require("ninetrack.cli.values")

local select, type, xpcall = select, type, xpcall

-- As deep as Lua lets C calls nest.
local DEEPEST_STACK = 200

local function message_of(problem)
  if type(problem) ~= "table" then
    return tostring(problem)
  end
  return problem.severity and problem.message or nt.show(problem)
end

local function innermost_frame_in(path)
  for level = 1, DEEPEST_STACK do
    local frame = debug.getinfo(level, "Sl")
    if not frame or frame.source == "@" .. path then
      return frame
    end
  end
end

-- An error raised without a position, or inside ninetrack, still has to name the script's line.
local function with_line(problem, path)
  local message = message_of(problem)
  local frame = innermost_frame_in(path)
  if not frame then
    return path .. ": " .. message
  end
  local own_prefix = frame.short_src .. ":"
  if message:sub(1, #own_prefix) == own_prefix then
    return message
  end
  return ("%s:%d: %s"):format(path, frame.currentline, message)
end

local function is_list_of_entries(result)
  if type(result) ~= "table" or getmetatable(result) ~= nil then
    return false
  end
  return next(result) == nil or (type(result[1]) == "table" and next(result, #result) == nil)
end

local function without_gaps(results)
  local entries = {}
  for i = 1, results.n do
    if results[i] then
      table.insert(entries, results[i])
    end
  end
  return entries
end

local function as_entries(result)
  return (values.is_stream(result) or is_list_of_entries(result)) and result or { result }
end

-- Most scripts return the entry that they were given, and one list serves for all of those.
local function gather(given, ok, first, ...)
  if not ok then
    error(first, 0)
  end
  -- A lone nil after the first result, such as an absent error, does not make them several.
  local later = select("#", ...)
  if later > 1 or (later == 1 and ... ~= nil) then
    return without_gaps(table.pack(first, ...))
  end
  local is_same_object = first == given[1] and type(first) == "table" and #first == 0
  if is_same_object then
    return given
  end
  return first and as_entries(first) or nil
end

---@param path string
---@return fun(entry: table): table[]?
local function load_script(path)
  local transform = nt.kit.dofile(path)
  if type(transform) ~= "function" then
    error(("%s must return a function, not %s"):format(path, type(transform)), 0)
  end
  local function locate(problem)
    return with_line(problem, path)
  end
  local given = {}
  return function(entry)
    given[1] = entry
    return gather(given, xpcall(transform, locate, entry))
  end
end

return load_script
