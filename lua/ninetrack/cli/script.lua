-- Loads the file that --script names.
local nt = require("ninetrack")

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

---@param path string
---@return function transform
---@return fun(problem: any): string locate words an error in it
local function load_script(path)
  local transform = nt.kit.dofile(path)
  if type(transform) ~= "function" then
    error(("%s must return a function, not %s"):format(path, type(transform)), 0)
  end
  local function locate(problem)
    return with_line(problem, path)
  end
  return transform, locate
end

return load_script
