-- The benchmarks that are Lua programs. Usage: ours.lua floats|records|read PATH [TIMES]
local path = arg[2]
local jobs = {}

function jobs.floats()
  local to_floats, source = require("ninetrack").ibm.to_floats, assert(io.open(path, "rb")):read("a")
  for _ = 2, tonumber(arg[3]) do
    to_floats(source)
  end
  io.write(to_floats(source))
end

function jobs.records()
  local tape <close> = assert(require("ninetrack").open(path, { recfm = "FB", lrecl = 80, one_pass = true }))
  local bytes = 0
  for record in tape:file(1):records() do
    bytes = bytes + #record
  end
  print(bytes)
end

-- The same without ninetrack.
function jobs.read()
  local file, bytes = assert(io.open(path, "rb")), 0
  local record = file:read(80)
  while record do
    bytes, record = bytes + #record, file:read(80)
  end
  print(bytes)
end

jobs[arg[1]]()
