local flags = require("ninetrack.cli.flags")
local nt = require("ninetrack")

-- A file's own bytes may be anything, but its text is never packed.
local IS_PACKED =
  { gz = true, bz2 = true, xz = true, zst = true, zip = true, xls = true, xlsx = true, ods = true }

local function refuse_misleading_name(target, args)
  local extension = type(target) == "string" and target:lower():match("%.(%w+)$")
  if args.as == "text" and IS_PACKED[extension] then
    error(("%s: `cat` writes plain text, not .%s files; change the name"):format(target, extension), 0)
  end
end

-- tape:blocks() would give the labels too.
local function save_data_blocks(tape, target, settings)
  if target == io.stdout then -- file by file, so that a later failure does not take any back
    for file in tape:files() do
      file:blocks():save(target, settings)
    end
    return
  end
  local output <close>, problem = nt.output(target, settings)
  if not output then
    error(problem, 0)
  end
  for file in tape:files() do
    for block in file:blocks() do
      output:write(block)
    end
  end
end

---@type ninetrack.Command
return {
  summary = "Print a tape's files as text, records or blocks.",
  example = "ninetrack cat tape.aws -f 2 --trim -o notes.txt",
  declare = function(command, installed)
    flags.images(command)
    flags.file(command)
    command:option("-o --output", "The file to write. Default: standard output.")
    flags.force(command)
    command
      :option("--as", "text: a UTF-8 line for each record. records, blocks: their bytes, joined.", "text")
      :choices({ "text", "records", "blocks" })
    command:flag("--trim", "Drop the blanks at the end of each line.")
    flags.reading(command, installed)
  end,
  run = function(args, session)
    local target = session:target(args.output, args)
    refuse_misleading_name(target, args)
    local tape <close> = session:open(args, { one_pass = true })
    local chosen = session:choose(tape, args.file)
    local settings = { format = args.as == "text" and "text" or "bytes", force = args.force }
    if args.as == "text" then
      chosen:lines():save(target, settings)
    elseif args.as == "records" then
      chosen:records():save(target, settings)
    elseif args.file then
      chosen:blocks():save(target, settings)
    else
      save_data_blocks(tape, target, settings)
    end
    tape:check_compression()
  end,
}
