-- Prints the entries of an EDB tape as RIS, which reference managers import.
-- Usage: lua5.4 edb_ris.lua REEL... > out.ris
local nt = require("ninetrack")

local KINDS =
  { R = "RPRT", U = "RPRT", J = "JOUR", V = "JOUR", B = "BOOK", Y = "CHAP", P = "PAT", D = "THES" }

local function put(tag, text)
  if text then
    io.write(tag, "  - ", text, "\r\n")
  end
end

local tape <close> = assert(nt.open({ table.unpack(arg) }))
for entry in tape:entries() do
  if entry.status ~= "D" then
    put("TY", KINDS[entry.type] or "GEN")
    put("ID", entry.file_number)
    for _, author in ipairs(entry.authors) do
      put("AU", author.name)
    end
    put("TI", entry.title)
    put("JO", entry.journal)
    put("VL", entry.volume)
    put("IS", entry.issue)
    put("SP", entry.journal_pages)
    put("PY", (entry.date or ""):match("%d%d%d%d"))
    put("PB", entry.publisher)
    put("SN", entry.report_number)
    put("AB", entry.abstract)
    for _, descriptor in ipairs(entry.descriptors) do
      put("KW", descriptor.term)
    end
    put("ER", "")
  end
end
