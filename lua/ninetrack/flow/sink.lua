-- Opens the C side of an output, and words its failures.
local core = require("ninetrack.core")
local fault = require("ninetrack.base.fault")
local tables = require("ninetrack.base.tables")

local sink = {}

-- The identity of each file being read, by whatever is reading it.
local inputs = tables.weak_keyed()

---Keeps any output from replacing a file for as long as `reader` is reading it.
---@param reader table
---@param input string|file*
function sink.protect(reader, input)
  local _, identity = core.identify(input)
  inputs[reader] = identity
end

---@param reader table
function sink.release(reader)
  inputs[reader] = nil
end

local function is_input(identity)
  for _, each in pairs(inputs) do
    if each == identity then
      return true
    end
  end
  return false
end

local function name_of(target)
  if type(target) == "string" then
    return target
  end
  return target == io.stdout and "standard output" or "the output"
end

---@param target string|file*|nil
---@param message? string
---@param code? string
function sink.raise(target, message, code)
  if code == "exists" then
    fault.fail(code, "%s exists; --force (force = true) replaces it", target)
  elseif code == "unwritable-entry" then
    fault.fail(code, "%s", message)
  end
  fault.fail(code or "unwritable", "cannot write %s: %s", name_of(target), message)
end

---Refuses a target that is being read, or that exists and may not be replaced.
---@param target string|file*
---@param force? boolean
function sink.check_target(target, force)
  local is_path = type(target) == "string" and target ~= "" and not target:find("\0", 1, true)
  if not is_path and io.type(target) ~= "file" then
    fault.misuse("an output must be a path or an open file")
  end
  local kind, identity = core.identify(target)
  if kind ~= "file" then
    return
  end
  if is_input(identity) then
    fault.fail("output-is-input", "%s is also an input; write somewhere else", name_of(target))
  elseif is_path and not force then
    sink.raise(target, nil, "exists")
  end
end

---Passes on what a C output method returned, unless that is a failure.
---@param target string|file*|nil
---@param result any
---@param ... any
---@return any ...
function sink.checked(target, result, ...)
  if result == nil then
    sink.raise(target, ...)
  end
  return result, ...
end

---@param target string|file*
---@param settings table
---@return userdata
function sink.open(target, settings)
  sink.check_target(target, settings.force)
  return (sink.checked(target, core.output(target, settings)))
end

---Writes a whole file at once.
---@param target string|file*
---@param text string
---@param force? boolean
function sink.write_all(target, text, force)
  local handle <close> = sink.open(target, { force = force })
  sink.checked(target, handle:write(text))
  sink.checked(target, handle:seal(true))
end

---The __close of something being written: leaving its scope finishes it, and an error discards it.
---So do coroutine.close and os.exit, which close it with no function left to have called.
---@param open table has a key for each that is still open
---@return function
function sink.close_or_discard(open)
  return function(self, problem)
    if problem ~= nil or not debug.getinfo(2, "") then
      self:discard()
    elseif open[self] then
      self:close()
    end
  end
end

---@return file* # with no name, gone when closed
function sink.scratch_file()
  local file, problem = core.scratch_file()
  if not file then
    fault.fail("unwritable", "cannot make a scratch file in TMPDIR: %s", problem)
  end
  return file
end

---A hidden name beside `path`, for something that is renamed to it once complete.
---@param path string
---@return string
function sink.draft_name(path)
  local folder = path:gsub("/+$", ""):match("^(.*/)") or ""
  local microseconds = math.floor(core.now() * 1e6)
  return ("%s.ninetrack-%d-%x.partial"):format(folder, core.process_id(), microseconds)
end

local NEVER_WRITTEN = {}
for _, extension in ipairs({ "gz", "bz2", "xz", "zst", "zip", "tsv", "parquet" }) do
  NEVER_WRITTEN[extension] = true
end

---The extension to choose a format by.
---@param target string|file*
---@return string?
function sink.extension(target)
  if type(target) ~= "string" then
    return nil
  end
  return target:lower():match("%.(%w+)$")
end

local IS_SPREADSHEET = { xls = true, xlsx = true, ods = true }

---Refuses an extension that promises a kind of file that is never written.
---@param target string|file*
---@param remedy string
function sink.check_extension(target, remedy)
  local extension = sink.extension(target)
  if IS_SPREADSHEET[extension] then
    fault.misuse(
      "%s: ninetrack does not write .%s files; a spreadsheet program opens .csv",
      target,
      extension
    )
  elseif NEVER_WRITTEN[extension] then
    fault.misuse("%s: ninetrack does not write .%s files; change the name, or %s", target, extension, remedy)
  end
end

return sink
