local collector = require("ninetrack.cli.collector")
local flags = require("ninetrack.cli.flags")
local nt = require("ninetrack")

---@type ninetrack.Command
return {
  summary = "Write every file and member into a folder, with a manifest.",
  example = "ninetrack extract tape.aws -o files",
  declare = function(command, installed)
    flags.images(command)
    flags.file(command)
    command:option("-o --output", "The folder."):count(1)
    command:option("--as", "Default: text for text files, bytes for the rest."):choices({ "text", "bytes" })
    command:flag("--trim", "Drop the blanks at the end of each line.")
    flags.force(command)
    flags.reading(command, installed)
  end,
  run = function(args, session)
    collector.tune_for("gathering")
    local tape <close> = session:open(args)
    nt.extract(tape, args.output, flags.only(args, { "as", "file", "force" }))
  end,
}
