-- The `ninetrack` command. Each module in commands/ declares one command and runs it on the public API.
local Session = require("ninetrack.cli.session")
local argparse = require("argparse")
local collector = require("ninetrack.cli.collector")
local manual = require("ninetrack.cli.manual")
local nt = require("ninetrack")

local cli = {}

---@class ninetrack.Command
---@field summary string
---@field example string
---@field declare fun(command: table, installed: ninetrack.Inventory)
---@field run fun(args: table, session: ninetrack.Session)

local COMMANDS =
  { "map", "cat", "convert", "verify", "extract", "copy", "pack", "dump", "layout", "shell", "report" }

local HELP_WIDTH = 100

local function load_command(name)
  return (require("ninetrack.cli.commands." .. name))
end

local function usage_error(parser, message)
  local invocation = parser._name == "ninetrack" and "ninetrack" or "ninetrack " .. parser._name
  local one_line = message:gsub("%s*\n%s*", "; ")
  error(("%s; see `%s --help`"):format(one_line, invocation), 0)
end

local function print_and_exit(text)
  io.stdout:write(text)
  os.exit(io.stdout:flush() and 0 or 2)
end

local build_parser

local function add_printing_flags(parser, installed)
  parser:flag("--version", "Show the version and exit."):action(function()
    print_and_exit("ninetrack " .. nt.version .. "\n")
  end)
  parser:flag("--man", "Print the manual page and exit."):action(function()
    print_and_exit(manual(build_parser(installed), nt.version))
  end)
  local completion = parser:option("--completion", "Print a shell completion script and exit.")
  completion:choices({ "bash", "zsh", "fish" }):action(function(_, _, shell)
    local whole = build_parser(installed)
    local make_script = whole["get_" .. shell .. "_complete"]
    print_and_exit(make_script(whole))
  end)
end

-- Declaring a command takes time, so if one is `wanted`, only that one is declared in full.
function build_parser(installed, wanted)
  local parser = argparse("ninetrack", "Gets data off magnetic-tape images.")
  parser:epilog("Exit status: 0 whole, 1 damage was met, 2 failure.\nExample: ninetrack map tape.aws")
  parser:command_target("command"):help_max_width(HELP_WIDTH):usage_max_width(HELP_WIDTH)
  parser:usage("Usage: ninetrack <command> ...")
  parser.error = usage_error
  add_printing_flags(parser, installed)
  for _, name in ipairs(COMMANDS) do
    local command = parser:command(name)
    command.error = usage_error
    if not wanted or wanted == name then
      local module = load_command(name)
      command:description(module.summary):epilog("Example: " .. module.example)
      module.declare(command, installed)
    end
  end
  return parser
end

local function command_named(word)
  for _, name in ipairs(COMMANDS) do
    if name == word then
      return name
    end
  end
end

-- A profile in a file of its own brings flags too, so it is loaded before the rest is parsed.
local function profile_file_in(argv)
  local path
  for i, word in ipairs(argv) do
    if word == "--profile" then
      path = argv[i + 1]
    else
      path = word:match("^%-%-profile=(.*)$") or path
    end
  end
  return path and path:find("%.lua$") and nt.profile(path) or nil
end

local function refuse_bare_images(argv)
  local images = {}
  for _, word in ipairs(argv) do
    if command_named(word) or not nt.system.is_same_file(word, word) then
      break
    end
    table.insert(images, word)
  end
  if #images > 0 then
    local message = "a command must come before the image; `ninetrack map %s` shows what is on it"
    error(message:format(table.concat(images, " ")), 0)
  end
end

local function run(argv, session)
  if argv[1] == "help" then
    argv = argv[2] and { argv[2], "--help" } or { "--help" }
  end
  refuse_bare_images(argv)
  session.own_profile = profile_file_in(argv)
  session.installed = nt.installed(session.own_profile)
  local args = build_parser(session.installed, command_named(argv[1])):parse(argv)
  collector.tune_for("streaming")
  load_command(args.command).run(args, session)
end

---@param argv string[]
---@return integer status
function cli.main(argv)
  local session = Session.new()
  return session:conclude(nt.system.until_signal(run, argv, session))
end

return cli
