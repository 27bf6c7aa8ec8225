-- The flags that commands share, and the library options that they stand for.
local declared = require("ninetrack.cli.declared")
local layout_flags = require("ninetrack.cli.layout_flags")
local values = require("ninetrack.cli.values")

local flags = {}

-- Of the options of nt.open that have flags here, these are text even when they look like numbers.
local TEXT_OPTIONS = { "container", "labels", "recfm", "charset", "profile", "layout" }
local OTHER_OPTIONS = {
  "member",
  "lrecl",
  "buffer_offset",
  "bdw",
  "rdw_little_endian",
  "rdw_exclusive",
  "rdw_length_last",
  "data_conversion",
  "past_end",
  "trim",
}

---@param command table
function flags.images(command)
  command:usage(("Usage: ninetrack %s IMAGE... [options]"):format(command._name))
  command
    :argument("image", "The image; several are the reels of one set, in order. - is standard input.")
    :args("+")
end

---@param command table
---@param help? string
function flags.file(command, help)
  command
    :option(
      "-f --file",
      help or "One file, by number or name, or FILE/MEMBER. Default: all up to the logical end."
    )
    :convert(values.number_or_name)
    :overwrite(false)
end

---@param command table
function flags.force(command)
  command:flag("--force", "Replace an output that exists.")
end

---@param command table
---@return table
function flags.limit(command)
  local limit = command:option(
    "--limit",
    "Set block, record, inflated, files, members, archives, nesting or fields, as in block=64M."
  )
  return limit:argname("NAME=SIZE"):convert(values.assignment):count("*")
end

---@param args table
---@return table # the option `limits`
function flags.limits(args)
  local limits = {}
  for _, assignment in ipairs(args.limit or {}) do
    limits[assignment.name] = values.size(assignment.text) or assignment.text
  end
  return limits
end

---@param command table
---@return table member, table limit
function flags.opening(command)
  local member = command:option("--member", "The file to read from a zip or tar, by number or name.")
  return member, flags.limit(command)
end

---@param command table
---@param help string for --layout
function flags.layout(command, help)
  command:option("--layout", help)
  layout_flags.declare(command)
end

local function one_of(names)
  return table.concat(names, ", ", 1, #names - 1) .. " or " .. names[#names] .. "."
end

---The flags that override what is detected, and those of the profiles. They come last in a command.
---@param command table
---@param installed ninetrack.Inventory
function flags.reading(command, installed)
  command:group(
    "Overriding what is detected",
    command:option(
      "--container",
      "simh, simh-be, e11, tpc, p7b, aws, het, faketape, icl, pick-floppy or raw."
    ),
    command:option("--labels", one_of(installed.labels)),
    command
      :option("--recfm", "F, FB, V, VB, VS, VBS, U, D, S, LINES or LAYOUT.")
      :convert(values.without_doubt),
    command:option("--lrecl", "The record length."):convert(values.size),
    command
      :option("--buffer-offset", "Bytes to skip at the front of each block.")
      :argname("<bytes>")
      :convert(values.size),
    command:flag("--no-bdw", "V records have no block descriptors."):target("bdw"):action("store_false"),
    command:flag("--rdw-little-endian", "V descriptors are little-endian."),
    command:flag("--rdw-exclusive", "V descriptors do not count themselves."),
    command:flag("--rdw-length-last", "V descriptors have two zero bytes and then the length."),
    command:flag("--data-conversion", "Four seven-track frames hold three bytes, as IBM's converter wrote."),
    command:flag("--no-data-conversion", "The opposite."):target("data_conversion"):action("store_false"),
    command
      :option("--charset", "A name such as cp037, latin1 or bcd, any that iconv knows, or a .lua table.")
      :convert(values.without_doubt),
    command:option("--profile", "The path of a .lua file, or " .. one_of(installed.profiles)),
    command
      :option("-O --option", "Any option, by its name in Lua.")
      :argname("NAME=VALUE")
      :convert(values.assignment)
      :count("*"),
    command:flag("--past-end", "Also take the files past the logical end."),
    flags.opening(command)
  )
  declared.add_flags(command, "For one source", installed.options)
end

---@param args table
---@param names string[]
---@return table # the arguments with these names
function flags.only(args, names)
  local chosen = {}
  for _, name in ipairs(names) do
    chosen[name] = args[name]
  end
  return chosen
end

-- `map` prints "FB 80", "simh in gzip", "no container", "no labels", and "-" for what does not apply.
local function take_as_map_prints(settings)
  for _, key in ipairs({ "recfm", "charset" }) do
    if settings[key] == "-" then
      settings[key] = nil
    end
  end
  local name, digits = (settings.recfm or ""):match("^(%a+) +(%d+)$")
  if name then
    settings.recfm = name
    settings.lrecl = settings.lrecl or tonumber(digits)
  end
  if settings.container then
    settings.container = settings.container:gsub(" in .*", ""):gsub("^no container$", "raw")
  end
  if settings.labels then
    settings.labels = settings.labels:gsub(" labels$", ""):gsub("^no$", "none")
  end
end

---@param args table
---@param installed ninetrack.Inventory
---@return table # options for nt.open
function flags.open_options(args, installed)
  local settings = declared.take_settings(args, installed.options)
  for name, value in pairs(layout_flags.settings(args)) do
    settings[name] = value
  end
  local rules = {}
  for _, name in ipairs(TEXT_OPTIONS) do
    settings[name] = args[name]
    rules[name] = "string"
  end
  for _, name in ipairs(OTHER_OPTIONS) do
    settings[name] = args[name]
  end
  take_as_map_prints(settings)
  for _, assignment in ipairs(args.option) do
    local rule = rules[assignment.name] or "boolean|integer|string"
    settings[assignment.name] = values.by_rule(assignment.text, rule)
  end
  settings.limits = flags.limits(args)
  return settings
end

return flags
