-- Writes the undocumented tape that docs/tutorial.md explores.
-- Usage: lua5.4 mystery_tape.lua OUT.tap
local nt = require("ninetrack")

local ebcdic, float = nt.charset("cp037"), nt.number("ibm_float(4)")
local tape <close> = assert(nt.create(arg[1]))

for day = 1, 30 do
  local block = ebcdic:encode("TIDE") .. string.pack(">I2I2", 1974, day)
  for number, port in ipairs({ "LEITH", "WHITBY", "NEWLYN", "ULLAPOOL" }) do
    local body = string.char(#port) .. ebcdic:encode(port)
    for reading = 1, 1 + (day + number) % 3 do
      body = body .. float:encode((day * number + reading * 5) % 23 / 4)
    end
    block = block .. string.pack(">I2", 2 + #body) .. body
  end
  tape:write_block(block)
end
tape:write_mark()
tape:write_mark()
