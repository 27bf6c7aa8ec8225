-- The flags that commands share, and the library options that they stand for.
local flags = {}

local UNITS = { [""] = 1, k = 1 << 10, m = 1 << 20, g = 1 << 30, t = 1 << 40 }

---@param text string such as "800" or "32M"
---@return integer?, string?
function flags.size(text)
  local digits, unit = text:lower():match("^(%d+)([kmgt]?)$")
  local size = digits and math.tointeger(tonumber(digits) * 1.0 * UNITS[unit])
  return size, not size and ("'%s' is not a whole number"):format(text) or nil
end

---@param text string
---@return integer|string
function flags.number_or_name(text)
  return text:find("^%d+$") and math.tointeger(tonumber(text)) or text
end

local function assignment(text)
  local name, setting = text:match("^([%w_-]+)=(.*)$")
  return name and { (name:gsub("-", "_")), setting }, ("'%s' is not NAME=VALUE"):format(text)
end

---@param command table
---@param count? integer|string
function flags.images(command, count)
  command
    :argument("image", "The image; several are the reels of one set, in order. - is standard input.")
    :args(count or "+")
  command:usage(("Usage: ninetrack %s IMAGE... [options]"):format(command._name))
end

---@param command table
function flags.file(command)
  command
    :option("-f --file", "One file, by number or name. Default: all up to the logical end.")
    :convert(flags.number_or_name)
    :overwrite(false)
end

---@param command table
function flags.force(command)
  command:flag("--force", "Replace an output that exists.")
end

---@param command table
---@return table ...
function flags.opening(command)
  return command:option("--member", "The file to read from a zip, by number or name."),
    command
      :option("--limit", "Set block, record, inflated, files, nesting or fields, as in block=64M.")
      :argname("NAME=SIZE")
      :convert(assignment)
      :count("*")
end

---The flags that override what is detected.
---@param command table
function flags.reading(command)
  command:group(
    "Overriding what is detected",
    command:option(
      "--container",
      "simh, simh-be, e11, tpc, p7b, aws, het, faketape, icl, pick-floppy or raw."
    ),
    command:option("--labels", "ansi, ibm, icl, pick or none."),
    command:option("--recfm", "F, FB, V, VB, VS, VBS, U, D, S or LINES."),
    command:option("--lrecl", "The record length."):convert(flags.size),
    command
      :option("--buffer-offset", "Bytes to skip at the front of each block.")
      :argname("<bytes>")
      :convert(flags.size),
    command:flag("--no-bdw", "V records have no block descriptors."):target("bdw"):action("store_false"),
    command:flag("--rdw-little-endian", "V descriptors are little-endian."),
    command:flag("--rdw-exclusive", "V descriptors do not count themselves."),
    command:option("--charset", "A name such as cp037, latin1 or bcd, any that iconv knows, or a .lua table."),
    command:option("--profile", "A profile's name, or the path of a .lua file."),
    command
      :option("-O --option", "An option of the profile.")
      :argname("NAME=VALUE")
      :convert(assignment)
      :count("*"),
    command:flag("--past-end", "Also take the files past the logical end."),
    flags.opening(command)
  )
end

---@param args table
---@param names string separated by blanks
---@return table
function flags.pick(args, names)
  local picked = {}
  for name in names:gmatch("%S+") do
    picked[name] = args[name]
  end
  return picked
end

---@param args table
---@return table # options for nt.open
function flags.open_options(args)
  local settings = flags.pick(
    args,
    "container labels member recfm lrecl buffer_offset bdw rdw_little_endian rdw_exclusive "
      .. "charset profile past_end layout trim dict account pick_file"
  )
  settings.limits = {}
  for _, pair in ipairs(args.limit or {}) do
    settings.limits[pair[1]] = flags.size(pair[2]) or pair[2]
  end
  for _, pair in ipairs(args.option or {}) do
    local is_flag = pair[2] == "true" or pair[2] == "false"
    settings[pair[1]] = not is_flag and flags.number_or_name(pair[2]) or pair[2] == "true"
  end
  return settings
end

return flags
