-- The backends of outputs that go through a C sink.
local entry_writer = require("ninetrack.flow.entry_writer")
local fault = require("ninetrack.base.fault")
local sheet = require("ninetrack.flow.sheet")
local sink = require("ninetrack.flow.sink")
local value = require("ninetrack.base.value")

---One open output.
---@class ninetrack.Backend
---@field write fun(item: any, place: function?): table[]? returns any faults
---@field seal? fun() writes everything out, but does not yet name the file
---@field commit fun()
---@field discard fun()
---@field handle? userdata its C side
---@field takes? string what it can take straight from a cursor: bytes, lines, entries, rows, tables or marc
---@field pump_mode? string how the C pump then writes it
---@field locate? fun(place: ninetrack.Place) says where the next entries come from
---@field add_table? fun(name: string): integer
---@field plays_recordings? boolean it gives each entry to its C side as it is, without looking into it
---@field is_unused? fun(column: integer): boolean whether no entry has filled that chosen column
---@field advice? string about the choice of format
---@field unused_columns? fun(): string the chosen columns that no entry has filled

local backends = {}

local function open_sink(target, settings, emitter)
  local handle = sink.open(target, {
    emitter = emitter,
    force = settings.force,
    columns = settings.columns,
    sheet = settings.sheet,
    formula_guard = settings.formula_guard ~= false,
  })
  local backend = { handle = handle }
  function backend.seal()
    sink.checked(target, handle:seal())
  end
  function backend.commit()
    sink.checked(target, handle:seal(true))
  end
  function backend.discard()
    handle:close()
  end
  return backend
end

local function emitting(target, settings, emitter)
  local backend = open_sink(target, settings, emitter)
  backend.write = entry_writer(backend.handle, target, emitter, settings.columns)
  backend.plays_recordings = not settings.sheet
  return backend
end

local MAY_GO_WITH_TEXT = { text = true, member = true, _faults = true }

-- The line in an entry of a text file, unless a script has added to that.
local function line_in(entry)
  if type(entry) ~= "table" or type(rawget(entry, "text")) ~= "string" then
    return nil
  end
  for key in next, entry do
    if not MAY_GO_WITH_TEXT[key] then
      return nil
    end
  end
  return entry.text
end

local function refuse_as_string(item)
  local message = "text and bytes output hold strings, not a %s; name the format jsonl or csv, "
    .. "or have a script return a string for each entry"
  fault.fail("unwritable-entry", message, type(item))
end

local function writing_strings(target, settings, ending)
  local backend = open_sink(target, settings)
  function backend.write(item)
    if type(item) ~= "string" and type(item) ~= "number" then
      local line = ending ~= "" and line_in(item)
      if not line then
        refuse_as_string(item)
      end
      item = line
    end
    sink.checked(target, backend.handle:write(item, ending))
  end
  return backend
end

local function taking(backend, what, pump_mode)
  backend.takes = what
  backend.pump_mode = pump_mode
  return backend
end

---@alias ninetrack.BackendOpener fun(target: string|file*, settings: table): ninetrack.Backend

---@type ninetrack.BackendOpener
function backends.jsonl(target, settings)
  return taking(emitting(target, settings, "json"), "entries", "entries")
end

---@type ninetrack.BackendOpener
function backends.csv(target, settings)
  local backend = emitting(target, settings, "csv")
  if settings.sheet then
    backend.write = sheet.writer(backend.write, settings.columns)
  end
  function backend.is_unused(column)
    return backend.handle:is_unused(column)
  end
  return taking(backend, "rows", "entries")
end

---@type ninetrack.BackendOpener
function backends.text(target, settings)
  return taking(writing_strings(target, settings, "\n"), "lines", "lines")
end

---@type ninetrack.BackendOpener
function backends.bytes(target, settings)
  return taking(writing_strings(target, settings, ""), "bytes", "bytes")
end

local function encoding(format, target, settings, refuse)
  local backend = open_sink(target, settings)
  local accepts = format.accepts
  local function put(bytes)
    sink.checked(target, backend.handle:write(bytes or ""))
  end
  function backend.write(item)
    if accepts and not accepts(item) then
      refuse(item)
    end
    local bytes, reason = format.encode(value.without_faults(item), settings)
    put(bytes)
    if not bytes and reason then
      return { fault.fields("damage", "unwritable-record", reason) }
    end
  end
  local seal, commit = backend.seal, backend.commit
  local is_sealed = false
  function backend.seal()
    put(format.footer)
    seal()
    is_sealed = true
  end
  function backend.commit()
    if not is_sealed then
      backend.seal()
    end
    commit()
  end
  put(format.header)
  return backend
end

-- The format's `encode` gives MARC-in-JSON, or a C decoder and the bytes for it.
local function marcxml(format, target, settings, refuse)
  local backend = open_sink(target, settings, "marcxml")
  local handle = backend.handle
  local accepts = format.accepts
  function backend.write(item)
    if accepts and not accepts(item) then
      refuse(item)
    end
    item = value.without_faults(item)
    local done, faults = sink.checked(target, handle:emit(format.encode(item, settings)))
    if not done then -- there is a lazy entry somewhere inside
      faults = select(2, sink.checked(target, handle:emit(value.plain((format.encode(item, settings))))))
    end
    return faults
  end
  return backend
end

---The backend of a format that a profile brings.
---@param format ninetrack.OutputFormat
---@param target string|file*
---@param settings table
---@param refuse fun(entry: any) raises a failure about one that the format does not accept
---@return ninetrack.Backend
function backends.of_profile(format, target, settings, refuse)
  local native = format.native
  if type(native) == "function" then
    native = native(settings)
  end
  if native == "marcxml" then
    return taking(marcxml(format, target, settings, refuse), "marc", "entries")
  elseif native == "iso2709" then
    return taking(encoding(format, target, settings, refuse), "marc", "marc")
  end
  return encoding(format, target, settings, refuse)
end

return backends
