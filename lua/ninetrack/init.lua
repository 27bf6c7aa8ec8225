-- ninetrack: data off old magnetic-tape images. docs/api.md is the reference.
local registry = require("ninetrack.base.registry")
local shape = require("ninetrack.base.shape")
local text = require("ninetrack.base.text")
local value = require("ninetrack.base.value")

---@alias ninetrack.Input string|file*|{bytes: string}
---@alias ninetrack.Inputs ninetrack.Input|ninetrack.Input[]
---@alias ninetrack.Target string|file*

---@class ninetrack
---@field open fun(source: ninetrack.Inputs, options?: ninetrack.OpenOptions): ninetrack.Tape?, string?, string?
---@field create fun(target: ninetrack.Target, options?: table): ninetrack.Writer?, string?, string?
---@field drive fun(tape?: ninetrack.Tape, options?: table): ninetrack.Drive?, string?, string?
---@field stream fun(items: table|function): ninetrack.Stream
---@field output fun(target: ninetrack.Target, options?: table): ninetrack.Output?, string?, string?
---@field json fun(item: any): string
---@field show fun(item: any): string
---@field charset fun(source: string|table): ninetrack.Charset
---@field decimal fun(number: ninetrack.Decimal|number|string): ninetrack.Decimal
---@field layout fun(source: string|table, options?: table): ninetrack.Layout
---@field number fun(type: string, options?: table): ninetrack.Number
---@field iso2709 fun(options?: table): ninetrack.Iso2709
---@field verify fun(tape: ninetrack.Tape, options?: table): table
---@field extract fun(tape: ninetrack.Tape, folder: string, options?: table): table
---@field copy fun(tape: ninetrack.Tape, target: ninetrack.Target, options?: table): integer
---@field pack fun(target: ninetrack.Target, paths: string[], options?: table)
---@field dump fun(tape: ninetrack.Tape, options?: table): ninetrack.Stream
---@field report fun(tape: ninetrack.Tape, target: ninetrack.Target, options?: table)
---@field help fun(subject?: any): string
---@field installed fun(profile?: string|table): ninetrack.Inventory
---@field ibm ninetrack.Ibm
---@field kit ninetrack.Kit
---@field system ninetrack.System
local nt = {}

nt.version = "0.2.0"

nt.null = value.null
nt.shape = shape
nt.profile = registry.get
nt.hex = text.hex
nt.unhex = text.unhex
nt.split = text.split

-- The rest loads on first use, which keeps a short command quick.
local HOMES = {
  open = { module = "tape.tape", member = "open" },
  create = { module = "tape.writer", member = "create" },
  drive = { module = "tape.drive", member = "open" },
  stream = { module = "flow.stream", member = "of" },
  output = { module = "flow.output", member = "open" },
  json = { module = "flow.output", member = "json" },
  show = { module = "flow.show" },
  charset = { module = "codec.charset", member = "get" },
  decimal = { module = "base.decimal", member = "new" },
  layout = { module = "codec.layout", member = "new" },
  number = { module = "codec.number", member = "new" },
  iso2709 = { module = "codec.iso2709", member = "new" },
  ibm = { module = "codec.ibm" },
  kit = { module = "codec.kit" },
  system = { module = "base.system" },
  verify = { module = "jobs.verify", member = "run" },
  extract = { module = "jobs.extract", member = "run" },
  copy = { module = "jobs.copy", member = "run" },
  pack = { module = "jobs.pack", member = "run" },
  dump = { module = "jobs.dump", member = "run" },
  report = { module = "jobs.report", member = "run" },
  help = { module = "jobs.help", member = "about" },
  installed = { module = "jobs.inventory" },
}

-- A name with no home here may be a profile that brings functions of its own.
local function find(name)
  local home = HOMES[name]
  if not home then
    return registry.functions(name)
  end
  local module = require("ninetrack." .. home.module)
  if home.member then
    return module[home.member]
  end
  return module
end

local function load_member(_, name)
  local found = find(name)
  if found then
    rawset(nt, name, found)
  end
  return found
end

local function load_everything()
  for name in pairs(HOMES) do
    local _ = nt[name]
  end
  for _, name in ipairs(registry.installed().modules) do
    local _ = nt[name]
  end
  return next, nt
end

return setmetatable(nt, { __index = load_member, __pairs = load_everything })
