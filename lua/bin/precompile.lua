-- Compiles the modules for the command, which halves the time that it takes to start.
-- Usage: precompile.lua TARGET_FOLDER WHERE_THE_SOURCES_WILL_BE MODULE_FILE...
local target, home = arg[1], arg[2]

local function compile(source_path, name, file)
  local input <close> = assert(io.open(source_path, "rb"))
  local output <close> = assert(io.open(("%s/%sc"):format(target, file), "wb"))
  assert(output:write(string.dump(assert(load(input:read("a"), "@" .. name)))))
  assert(output:flush())
end

local folders = {}
for i = 3, #arg do
  folders[#folders + 1] = "'" .. (target .. "/" .. arg[i]:match("^.*/")):gsub("'", "'\\''") .. "'"
end
assert(os.execute("mkdir -p " .. table.concat(folders, " ")))

for i = 3, #arg do
  compile("lua/" .. arg[i], home .. "/" .. arg[i], arg[i])
end
local argparse =
  assert(package.searchpath("argparse", package.path), "the Lua module argparse is not installed")
compile(argparse, argparse, "argparse.lua")
