local collector = require("ninetrack.cli.collector")
local flags = require("ninetrack.cli.flags")
local nt = require("ninetrack")

-- In pieces, since the labels of thousands of files would take far more memory than their rows do.
local function print_json(map, session)
  session.erase()
  local output <close> = assert(nt.output(io.stdout, { format = "bytes" }))
  nt.json(map, function(piece)
    output:write(piece)
  end)
  output:write("\n")
end

---@type ninetrack.Command
return {
  summary = "List what is on a tape.",
  example = "ninetrack map tape.aws --explain",
  declare = function(command, installed)
    flags.images(command)
    flags.file(command, "Only this file, by number or name, or FILE/MEMBER.")
    command:flag("--members", "Also list the members of each archive.")
    command:flag("--json", "Print one JSON object.")
    command:flag("--explain", "Show the evidence behind each guess, and what to try next.")
    flags.reading(command, installed)
  end,
  run = function(args, session)
    collector.tune_for(args.members and "gathering" or "listing")
    local tape <close> = session:open(args, { one_pass = true })
    local map = tape:map(flags.only(args, { "explain", "members", "file" }))
    if args.json then
      print_json(map, session)
    else
      map.faults = {} -- they have gone to standard error
      session:print(map)
    end
  end,
}
