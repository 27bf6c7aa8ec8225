local display = require("ninetrack.cli.display")
local flags = require("ninetrack.cli.flags")
local nt = require("ninetrack")
local open_prompt = require("ninetrack.cli.prompt")

local SIGINT = 2

local IS_FAREWELL = { exit = true, quit = true, ["exit()"] = true, ["quit()"] = true }

local GREETING = "Try tape:file(1):entries(), or help. Typing exit or Ctrl-D leaves."

local FIRST_HELP = [[
This is a Lua prompt. `tape` is the open tape, and `nt` is the module.

  tape                             the list of files
  file = tape:file(1)              a file, by number or name; "1/NAME" is a member of an archive
  file:lines()                     its first lines; also records(), entries(), blocks(), members()
  file:entries():first()           one whole entry
  file:entries():save("out.csv")   all of them, in a file

  help tape, help file, help nt    what an object has and can do
  help save                        one function, by its name
  exit                             leave]]

-- `help` and `help NAME` are not Lua, so they are turned into it. A variable comes before a name.
local function as_lua(line, environment)
  local subject = line:match("^%s*help%s+([%a_][%w_.:]*)%s*$")
  if line:find("^%s*help%s*$") then
    return "help()"
  elseif not subject then
    return line
  end
  return (rawget(environment, subject) and "help(%s)" or "help(%q)"):format(subject)
end

-- Compiles text as an expression, or else as a statement. Failing both, says if more text might help.
local function compile(source, environment)
  local expression, expression_problem = load("return " .. source, "=input", "t", environment)
  if expression then
    return expression
  end
  local statement, problem = load(source, "=input", "t", environment)
  if statement then
    return statement
  end
  local is_unfinished = expression_problem:find("<eof>$") or problem:find("<eof>$")
  return nil, problem, is_unfinished
end

-- Reads until the lines make an expression or a statement. Nil at the end of input.
local function read_chunk(prompt, environment)
  local source = prompt.read("> ")
  if not source or IS_FAREWELL[source:match("^%s*(%S*)%s*$")] then
    return nil
  end
  source = as_lua(source, environment)
  while true do
    local chunk, problem, is_unfinished = compile(source, environment)
    if chunk then
      return chunk
    end
    local more = is_unfinished and prompt.read(">> ")
    if not more then
      error(problem, 0)
    end
    source = source .. "\n" .. more
  end
end

local function evaluate_until_error(prompt, environment, session)
  local chunk = read_chunk(prompt, environment)
  while chunk do
    display(table.pack(chunk()))
    session:summarise()
    chunk = read_chunk(prompt, environment)
  end
end

-- Ctrl-C and errors end only the line being run. Any other signal ends the shell.
local function converse(environment, session)
  local prompt = open_prompt(environment)
  while true do
    local signal, has_ended, problem =
      nt.system.until_signal(evaluate_until_error, prompt, environment, session)
    if has_ended then
      break
    end
    if signal and signal ~= SIGINT then
      session.signal = signal
      error(problem, 0)
    end
    session.erase()
    print(signal and "\ninterrupted" or nt.kit.printable(tostring(problem), true))
  end
  print()
  prompt.finish()
end

---@type ninetrack.Command
return {
  summary = "Explore a tape at a Lua prompt, with `tape` and `nt` ready.",
  example = "ninetrack shell tape.tap",
  declare = function(command, installed)
    flags.images(command)
    flags.reading(command, installed)
  end,
  run = function(args, session)
    session.streams_to_stdout = true
    local tape <close> = session:open(args)
    local environment = setmetatable({ tape = tape, nt = nt }, { __index = _G })
    function environment.help(subject)
      print(subject == nil and FIRST_HELP or nt.help(subject))
    end
    local map = tape:map()
    map.faults = {} -- they have gone to standard error
    session:print(map)
    print("\n" .. GREETING)
    converse(environment, session)
  end,
}
