-- nt.system: what a command needs of its process and terminal, and Lua's own library lacks.
local core = require("ninetrack.core")

---@class ninetrack.System
local system = {}

---Whether a Lua file is a terminal.
---@param file file*
---@return boolean
function system.is_terminal(file)
  return core.is_terminal(file)
end

---Whether two paths or Lua files are the same ordinary file.
---@param a string|file*
---@param b string|file*
---@return boolean
function system.is_same_file(a, b)
  local kind, identity = core.identify(a)
  local _, other_identity = core.identify(b)
  return kind == "file" and identity == other_identity
end

---Seconds on a clock that only goes forward.
---@return number
function system.now()
  return core.now()
end

---Calls a function, which SIGINT, SIGTERM and SIGHUP end with an error that no pcall can swallow.
---@param action function
---@param ... any
---@return integer? signal, boolean ok, any problem
function system.until_signal(action, ...)
  return core.until_signal(action, ...)
end

---Keeps any standard stream that is closed from being given to another file.
function system.fill_standard_files()
  core.fill_standard_files()
end

---Calls a function with Ctrl-C ignored, and returns its first result.
---@param action function
---@param ... any
---@return any
function system.ignoring_ctrl_c(action, ...)
  core.ignore_ctrl_c(true)
  local ok, result = pcall(action, ...)
  core.ignore_ctrl_c(false)
  if not ok then
    error(result, 0)
  end
  return result
end

---Gives this Lua state a quicker allocator for small values, until the process ends.
function system.pool_memory()
  core.use_pool()
end

return system
