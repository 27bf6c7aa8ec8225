-- Finds profiles by name or path, and the label schemes, outputs and functions that they bring.
local core = require("ninetrack.core")
local declarations = require("ninetrack.base.declarations")
local fault = require("ninetrack.base.fault")
local options = require("ninetrack.base.options")
local tables = require("ninetrack.base.tables")
local userfile = require("ninetrack.base.userfile")

---@class ninetrack.Profile
---@field name string
---@field summary? string
---@field options? table<string, ninetrack.Rule|ninetrack.Declaration>
---@field detect? fun(sample: ninetrack.Sample): (number|boolean)?, string?
---@field is_binary? boolean `detect` need not be asked about what is known to be plain text
---@field charset? string|table
---@field frame? table|fun(context: ninetrack.Context): table?
---@field start? fun(context: ninetrack.Context)
---@field decode? string|ninetrack.Layout|fun(record: string, context: ninetrack.Context): ...
---@field decoder? fun(context: ninetrack.Context): function, userdata?
---@field finish? fun(context: ninetrack.Context): ...
---@field text? fun(record: string, context: ninetrack.Context): string
---@field contents? fun(file: ninetrack.File): table[]
---@field members? fun(archive: ninetrack.Archive)
---@field labels? string the kind that it writes
---@field blocking? fun(context: ninetrack.Context): table
---@field encode? fun(entry: any, context: ninetrack.Context): string
---@field label_scheme? ninetrack.LabelScheme
---@field outputs? table<string, ninetrack.OutputFormat>
---@field functions? table what becomes nt.NAME
---@field classes? table<string, table> the methods of its objects, for nt.help
---@field variants? ninetrack.Profile[] profiles that share this one's other parts

local registry = {}

local PREFIX = "ninetrack.profiles."

local PARTS = {
  name = "string",
  summary = "string",
  options = "table",
  detect = "function",
  is_binary = "boolean",
  charset = "string|table",
  frame = "table|function",
  start = "function",
  decode = "string|function|table",
  decoder = "function",
  finish = "function",
  text = "function",
  contents = "function",
  members = "function",
  labels = "string",
  blocking = "function",
  encode = "function",
  label_scheme = "table",
  outputs = "table",
  functions = "table",
  classes = "table",
  variants = "table",
}

local SCHEME_PARTS = {
  name = "string",
  options = "table",
  in_plain_files = "boolean",
  finds_files = "boolean",
  recognise = "function",
  read_header = "function",
  read_trailer = "function",
  resume = "function",
  show_label = "function",
  parse_label = "function",
  build_label = "function",
  write_volume = "function",
  write_header = "function",
  write_trailer = "function",
  write_end = "function",
}

local OUTPUT_PARTS = {
  extensions = "table",
  options = "table",
  header = "string",
  footer = "string",
  holds = "string",
  accepts = "function",
  encode = "function",
  native = { "iso2709", "marcxml", also = "function" },
}

local function check_parts(definition)
  options.check(definition, PARTS)
  declarations.rules(definition.options)
  local scheme = definition.label_scheme
  if scheme then
    options.check(scheme, SCHEME_PARTS)
    options.expect(scheme.name, "string", "a label scheme's name")
    options.expect(scheme.recognise, "function", "a label scheme's recognise")
    options.expect(scheme.read_header, "function", "a label scheme's read_header")
    declarations.rules(scheme.options)
  end
  for name, format in pairs(definition.outputs or {}) do
    options.check(format, OUTPUT_PARTS)
    options.expect(format.encode, "function", "the encode of the output " .. tostring(name))
    declarations.rules(format.options)
  end
end

local profiles_by_definition = tables.weak_keyed()

-- The profiles that a module's table stands for: itself, or its variants.
local function profiles_in(definition, name)
  options.expect(definition, "table", "the profile " .. name)
  if profiles_by_definition[definition] then
    return profiles_by_definition[definition]
  end
  check_parts(definition)
  definition.name = definition.name or name
  local profiles = definition.variants and {} or { definition }
  for i, variant in ipairs(definition.variants or {}) do
    check_parts(variant)
    options.expect(variant.name, "string", "a variant's name")
    profiles[i] = tables.merge(definition, variant)
    profiles[i].variants = nil
  end
  profiles_by_definition[definition] = profiles
  return profiles
end

local function has_module(name)
  local module = PREFIX .. name
  return package.loaded[module] or package.preload[module] or package.searchpath(module, package.path)
end

local function add_names_in(folder, found)
  local listing = core.list_folder(folder .. PREFIX:gsub("%.", "/")) or ""
  for entry in listing:gmatch("[^\0]+") do
    local name = entry:gsub("%.lua$", "")
    if name:find("^[%w_-]+$") and has_module(name) then
      found[name] = true
    end
  end
end

local function module_names()
  local found = {}
  for template in package.path:gmatch("[^;]+") do
    local folder = template:match("^(.*)%?%.lua$")
    -- The current folder may hold anyone's files, so its profiles run only when asked for by name.
    if folder and folder ~= "./" then
      add_names_in(folder, found)
    end
  end
  for module in pairs(package.preload) do
    local name = module:match("^ninetrack%.profiles%.([%w_-]+)$")
    if name then
      found[name] = true
    end
  end
  return tables.sorted_keys(found)
end

local function load_module(name)
  return profiles_in(require(PREFIX .. name), name)
end

---@class ninetrack.Installed
---@field profiles ninetrack.Profile[]
---@field modules string[] the names of the modules that loaded
---@field problems string[] about those that did not
---@field rules table<string, ninetrack.Rule> for all their options
---@field package path string

local installed

---@param profile ninetrack.Profile
---@return table<string, ninetrack.Rule> # for its own options and its label scheme's
function registry.option_rules(profile)
  local scheme = profile.label_scheme or {}
  return tables.merge(declarations.rules(scheme.options), declarations.rules(profile.options))
end

local function load_all()
  local all = { profiles = {}, modules = {}, problems = {}, rules = {}, path = package.path }
  for _, name in ipairs(module_names()) do
    local ok, result = pcall(load_module, name)
    if ok then
      table.insert(all.modules, name)
      tables.append(all.profiles, result)
    else
      table.insert(all.problems, name .. ": " .. tostring(result))
    end
  end
  for _, profile in ipairs(all.profiles) do
    all.rules = tables.merge(all.rules, registry.option_rules(profile))
  end
  return all
end

---Every profile that `require` can find.
---@return ninetrack.Installed
function registry.installed()
  if not installed or installed.path ~= package.path then
    installed = load_all()
  end
  return installed
end

---The installed profiles, after the one that the user chose if there is one.
---@param chosen? ninetrack.Profile
---@return ninetrack.Profile[]
function registry.profiles(chosen)
  return tables.append({ chosen }, registry.installed().profiles)
end

local function only_profile(definition, name)
  local profiles = profiles_in(definition, name)
  if #profiles ~= 1 then
    fault.misuse("the profile %s has %d variants; install it, and name one of them", name, #profiles)
  end
  return profiles[1]
end

local function by_name(name)
  if has_module(name) then
    local profiles = load_module(name)
    if #profiles == 1 then
      return profiles[1]
    end
  end
  local names = {}
  for i, profile in ipairs(registry.installed().profiles) do
    if profile.name == name then
      return profile
    end
    names[i] = profile.name
  end
  table.sort(names)
  fault.misuse(
    "unknown profile '%s'; use one of %s, or the path of a .lua file",
    name,
    table.concat(names, ", ")
  )
end

---A profile, checked.
---@param source string|table a name, the path of a .lua file, or the profile itself
---@return ninetrack.Profile
function registry.get(source)
  options.expect(source, "string|table", "a profile")
  if type(source) == "table" then
    return only_profile(source, "custom")
  end
  local file_name = source:match("([^/]*)%.lua$")
  if file_name then
    return only_profile(userfile.run(source), file_name)
  end
  return by_name(source)
end

---@param name any a module's name, such as "pick"
---@return table? # its own functions
function registry.functions(name)
  if type(name) ~= "string" or not name:find("^[%w_-]+$") or not has_module(name) then
    return nil
  end
  return load_module(name)[1].functions
end

return registry
