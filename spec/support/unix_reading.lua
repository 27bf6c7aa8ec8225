-- Reads tar and cpio archives for their specs, and changes their bytes.
local support = require("spec.support")
local unix = require("spec.support.unix")

local reading = {}

-- Reads a tape's first file: the members in order, their data by name, and the faults.
function reading.read(tape)
  local found = { members = {}, names = {}, data = {}, blamed = {}, profile = tape:file(1).profile }
  for each in tape:file(1):members() do
    table.insert(found.members, each)
    table.insert(found.names, each.name)
    found.data[each.name] = table.concat(each:records():collect())
  end
  for _, fault in ipairs(tape.faults) do
    if fault.severity == "damage" and fault.member then
      found.blamed[fault.member] = fault.code
    end
  end
  found.damage = support.codes(tape)
  found.notes = table.concat(support.codes(tape, "note"), " ")
  return found
end

function reading.on_tape(bytes, block_size)
  return reading.read(support.open_blocks(unix.cut(bytes, block_size or 10240)))
end

function reading.plain(bytes)
  return reading.read(support.open(bytes))
end

function reading.replaced(bytes, offset, new)
  return bytes:sub(1, offset) .. new .. bytes:sub(offset + #new + 1)
end

return reading
