-- The job of Durham's Census Research Unit in 1976: an ICL 1900 census tape becomes an IBM
-- labelled tape, and a CSV. A record is a word count, a name, a float, and any number of integers.
-- Usage: lua5.4 icl_census.lua ICL_TAPE OUT.aws OUT.csv
local nt = require("ninetrack")

local SQUARE = nt.layout([[
  skip(3)
  square   icl_text(12)
  density  icl_float
  people   icl_int[*]
]])

local tape <close> = assert(nt.open(arg[1]))
local census = tape:file(1)
census:entries({ layout = SQUARE }):save(arg[3])

local out <close> = assert(nt.create(arg[2], { labels = "ibm", volume = "CENSUS" }))
out:file({ name = census.name:gsub(" ", "."), recfm = "VB", created = census.created })
for record in census:records() do
  local density, doubtful = nt.icl.to_ibm_floats(record:sub(13, 18))
  if doubtful[1] then
    io.stderr:write("the density of ", nt.icl.to_text(record:sub(4, 12)), " overflowed\n")
  end
  out:write_record(nt.icl.to_ebcdic(record:sub(4, 12)) .. density .. nt.icl.to_fullwords(record:sub(19)))
end
