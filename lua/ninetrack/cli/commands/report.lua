local collector = require("ninetrack.cli.collector")
local flags = require("ninetrack.cli.flags")
local nt = require("ninetrack")

---@type ninetrack.Command
return {
  summary = "Write a self-contained HTML page about a tape, to keep with its image.",
  example = "ninetrack report tape.aws -o report.html",
  declare = function(command, installed)
    flags.images(command)
    command:option("-o --output", "The page to write. Default: standard output.")
    flags.force(command)
    flags.reading(command, installed)
  end,
  run = function(args, session)
    collector.tune_for("gathering")
    local target = session:target(args.output, args)
    local tape <close> = session:open(args)
    nt.report(tape, target, { force = args.force })
  end,
}
