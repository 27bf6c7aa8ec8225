-- The output formats, ours and those that profiles bring, and the choice among them.
local backends = require("ninetrack.flow.backends")
local declarations = require("ninetrack.base.declarations")
local fault = require("ninetrack.base.fault")
local open_sqlite = require("ninetrack.flow.sqlite")
local options = require("ninetrack.base.options")
local refuse = require("ninetrack.flow.refusal")
local registry = require("ninetrack.base.registry")
local sink = require("ninetrack.flow.sink")
local split = require("ninetrack.flow.split")
local tables = require("ninetrack.base.tables")

---@class ninetrack.OutputFormat
---@field extensions? string[]
---@field options? table<string, ninetrack.Rule|ninetrack.Declaration>
---@field header? string
---@field footer? string
---@field holds? string what it is for, such as "a MARC record"
---@field accepts? fun(entry: any): boolean whether an entry is that
---@field encode fun(entry: any, options: table): string?, string? its bytes, or nil and why it is left out
---@field native? "iso2709"|"marcxml"|fun(options: table): string? the C writer that can do the same
---@field package open? ninetrack.BackendOpener

local formats = {}

local OWN = {
  jsonl = { open = backends.jsonl, extensions = { "jsonl", "json", "ndjson" } },
  csv = {
    open = backends.csv,
    extensions = { "csv" },
    options = {
      columns = {
        type = "table",
        help = "Only these columns, in this order, separated by commas. A list's name gives all its items.",
      },
      sheet = {
        type = "boolean",
        default = false,
        help = "Write the source's own spreadsheet: few columns, with repeats joined in one cell.",
      },
      formula_guard = {
        type = "boolean",
        default = true,
        help = "Do not put ' before text that a spreadsheet would run.",
      },
    },
  },
  sqlite = {
    open = open_sqlite,
    extensions = { "sqlite", "sqlite3", "db" },
    options = { table = { type = "string", help = "The main table's name. Default: entries." } },
  },
  text = { open = backends.text },
  bytes = { open = backends.bytes },
}

local BY_KIND = { lines = "text", records = "bytes", blocks = "bytes" }

-- These hold only strings, so a stream of entries does not take them from the extension.
local STRINGS_BY_EXTENSION = { txt = "text", bin = "bytes" }

---@param chosen? ninetrack.Profile one that may not be installed
---@return table<string, ninetrack.OutputFormat>
function formats.all(chosen)
  local all = OWN
  for _, profile in ipairs(registry.profiles(chosen)) do
    if profile.outputs then
      all = tables.merge(profile.outputs, all)
    end
  end
  return all
end

local function with_extension(all, extension)
  for _, name in ipairs(tables.sorted_keys(all)) do
    for _, each in ipairs(all[name].extensions or {}) do
      if each == extension then
        return name
      end
    end
  end
end

local function implied_name(all, target, kind, settings)
  local extension = sink.extension(target)
  local name = with_extension(all, extension)
  if name then
    return name
  end
  sink.check_extension(target, "name the format")
  if settings.sheet or settings.columns then
    return "csv"
  elseif BY_KIND[kind] then
    return BY_KIND[kind]
  elseif kind ~= "entries" and STRINGS_BY_EXTENSION[extension] then
    return STRINGS_BY_EXTENSION[extension]
  end
  return "jsonl"
end

local function check_settings(given, all)
  local rules = {
    format = tables.sorted_keys(all),
    force = "boolean",
    profile = "string|table",
    split = "string",
    limits = "table",
  }
  for _, format in pairs(all) do
    rules = tables.merge(declarations.rules(format.options), rules)
  end
  local settings = options.check(given, rules)
  for _, column in ipairs(settings.columns or {}) do
    options.expect(column, "string", "a column's name")
  end
  settings.limits = options.limits(settings.limits)
  return settings
end

local function refuse_foreign_options(settings, all, name)
  local own = all[name].options or {}
  for owner, format in pairs(all) do
    for key in pairs(format.options or {}) do
      if settings[key] ~= nil and not own[key] then
        fault.misuse("the option %s is for %s output, not %s", key, owner, name)
      end
    end
  end
end

local function open_backend(all, name, target, settings)
  local format = all[name]
  local function refuse_entry(entry)
    refuse(entry, name, all)
  end
  local function open(path)
    if format.open then
      return format.open(path, settings)
    end
    return backends.of_profile(format, path, settings, refuse_entry)
  end
  if not settings.split then
    return open(target)
  elseif name == "sqlite" then
    return split.into_tables(open(target), settings)
  end
  return split.into_files(target, format.extensions and format.extensions[1] or name, settings, open)
end

local function unused_columns(backend, columns)
  local unused = {}
  for number, name in ipairs(columns) do
    if backend.is_unused(number) then
      table.insert(unused, name)
    end
  end
  return table.concat(unused, ", ")
end

---@param target string|file*
---@param given? table
---@param kind string what the items are
---@return ninetrack.Backend
function formats.open(target, given, kind)
  options.expect(given, "table|nil", "the options")
  local chosen = given and given.profile and registry.get(given.profile)
  local all = formats.all(chosen)
  local settings = check_settings(given, all)
  local name = settings.format or implied_name(all, target, kind, settings)
  refuse_foreign_options(settings, all, name)
  local backend = open_backend(all, name, target, settings)
  if name == "jsonl" and not settings.format and sink.extension(target) == "txt" then
    backend.advice =
      "entries were written as JSON Lines; for plain text use --to text (in Lua, save the lines)"
  end
  if name == "csv" and settings.columns then
    function backend.unused_columns()
      return unused_columns(backend, settings.columns)
    end
  end
  return backend
end

return formats
