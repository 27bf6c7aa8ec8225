-- Prints a subject index of an EDB tape: each heading, its qualifiers, and the entries under them.
-- Usage: lua5.4 edb_index.lua REEL...
local nt = require("ninetrack")

local lines = {}
local tape <close> = assert(nt.open({ table.unpack(arg) }))
for entry in tape:entries() do
  for _, pair in ipairs(entry.status ~= "D" and entry.headings or {}) do
    for _, qualifier in ipairs(pair.qualifiers[1] and pair.qualifiers or { "" }) do
      local heading = pair.heading .. (qualifier == "" and "" or " / " .. qualifier)
      lines[#lines + 1] = { heading = heading, number = entry.file_number or "", title = entry.title or "" }
    end
  end
end
table.sort(lines, function(a, b)
  return a.heading < b.heading or (a.heading == b.heading and a.number < b.number)
end)

for i, line in ipairs(lines) do
  if line.heading ~= (lines[i - 1] or {}).heading then
    print(line.heading)
  end
  print(("    %s  %s"):format(line.number, line.title))
end
