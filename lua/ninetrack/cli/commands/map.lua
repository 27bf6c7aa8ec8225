local flags = require("ninetrack.cli.flags")
local nt = require("ninetrack")

-- What a map keeps stays in use, so a full collection would find nothing and only scatter the heap.
local OLD_GROWTH_PERCENT = 1000

-- One file at a time, since the labels of thousands would take far more memory than their rows do.
local function print_json(map, session)
  local files = map.files
  map.files = {}
  local before, after = nt.json(map):match('^(.-"files":%[)(%].*)$')
  session.erase()
  local output <close> = assert(nt.output(io.stdout, { format = "bytes" }))
  output:write(before)
  for i, file in ipairs(files) do
    output:write((i > 1 and "," or "") .. nt.json(file))
  end
  output:write(after .. "\n")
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
    if not args.members then
      collectgarbage("generational", 0, OLD_GROWTH_PERCENT)
    end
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
