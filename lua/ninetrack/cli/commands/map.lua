local flags = require("ninetrack.cli.flags")

-- What a map keeps stays in use, so a full collection would find nothing and only scatter the heap.
local OLD_GROWTH_PERCENT = 1000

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
    if not args.members then
      collectgarbage("generational", 0, OLD_GROWTH_PERCENT)
    end
    local tape <close> = session:open(args, { one_pass = true })
    local map = tape:map(flags.only(args, { "explain", "members", "file" }))
    if not args.json then
      map.faults = {} -- they have gone to standard error
    end
    session:print(map, args.json)
  end,
}
