local declared = require("ninetrack.cli.declared")
local flags = require("ninetrack.cli.flags")
local load_script = require("ninetrack.cli.script")

-- `cat` writes bytes.
local function entry_formats(installed)
  local names = {}
  for _, name in ipairs(installed.formats) do
    if name ~= "bytes" then
      table.insert(names, name)
    end
  end
  return names
end

-- Text is a file's lines, as `cat` gives them, unless something has asked for its entries.
local function items_of(chosen, args)
  if args.format == "text" and not (args.script or args.layout or args.split) then
    return chosen:lines()
  end
  return chosen:entries()
end

local function declare(command, installed)
  flags.images(command)
  flags.file(command)
  command:option("-o --output", "The file to write. Its extension implies the format.")
  command:option("--to", "The format. Default: jsonl."):target("format"):choices(entry_formats(installed))
  command:option("--split", "Write a file, or an SQLite table, for each value of this key."):argname("<key>")
  flags.force(command)
  command:option(
    "--script",
    "A Lua file that returns a function from an entry to an entry, several, or nothing."
  )
  flags.layout(command, "A layout or COBOL copybook that describes the records.")
  command:flag("--trim", "Drop the blanks at the end of each text entry.")
  flags.reading(command, installed)
  declared.add_flags(command, "For one format", installed.output_options)
end

local function run(args, session)
  local script, locate_error
  if args.script then
    script, locate_error = load_script(args.script)
  end
  local target = session:target(args.output, args)
  local settings = declared.take_settings(args, session.installed.output_options)
  settings.format = args.format
  settings.force = args.force
  settings.profile = session.own_profile

  local tape <close> = session:open(args, { one_pass = true })
  settings.split = args.split
  settings.limits = flags.open_options(args, session.installed).limits
  local entries = items_of(session:choose(tape, args.file), args)
  if script then
    entries = entries:transform(script, locate_error)
  end
  local count, problem = entries:save(target, settings)
  if problem and settings.columns then
    local others = settings.sheet and "" or ", and --sheet has other names"
    session:say(("note: %s; without --columns, the first line shows the names%s"):format(problem, others))
  elseif problem then
    session:say("note: " .. problem)
  elseif script and count == 0 then
    session:say("note: the script returned no entries")
  end
  tape:check_compression()
end

---@type ninetrack.Command
return {
  summary = "Decode a tape's entries and write them as JSON Lines, CSV, SQLite or another format.",
  example = "ninetrack convert tape.aws -f 1 --script tidy.lua -o out.csv",
  declare = declare,
  run = run,
}
