local collector = require("ninetrack.cli.collector")
local flags = require("ninetrack.cli.flags")
local nt = require("ninetrack")

---@type ninetrack.Command
return {
  summary = "Read a tape down to its entries, list its faults, and checksum each file.",
  example = "ninetrack verify reel1.tap reel2.tap --json",
  declare = function(command, installed)
    flags.images(command)
    flags.file(command)
    command:flag("--json", "Print one JSON object.")
    flags.layout(command, "A layout or COBOL copybook to check the records against.")
    flags.reading(command, installed)
  end,
  run = function(args, session)
    collector.tune_for("gathering")
    session.lists_faults = true
    local tape <close> = session:open(args)
    session:print(nt.verify(tape, { file = args.file }), args.json)
  end,
}
