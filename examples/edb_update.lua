-- Applies EDB update tapes, oldest first, and saves the data base as it then stands.
-- Usage: lua5.4 edb_update.lua OUT.jsonl TAPE...
local nt = require("ninetrack")

local current = {}
for i = 2, #arg do
  local tape <close> = assert(nt.open(arg[i]))
  for entry in tape:entries() do
    local number = assert(entry.file_number, "an entry has no file number")
    if (entry.status == "N") == (current[number] ~= nil) then
      local problem = current[number] and "is already there" or "was not there"
      io.stderr:write(("%s: %s %s, which %s\n"):format(arg[i], entry.status_name, number, problem))
    end
    current[number] = entry.status ~= "D" and entry or nil
  end
end

local entries = {}
for _, entry in pairs(current) do
  entries[#entries + 1] = entry
end
table.sort(entries, function(a, b)
  return a.file_number < b.file_number
end)
nt.stream(entries):save(arg[1])
