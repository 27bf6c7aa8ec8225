-- Writes a small IBM labelled tape of weather observations.
-- Usage: lua5.4 write_tape.lua OUT.aws
local nt = require("ninetrack")

local tape <close> = assert(nt.create(arg[1], { labels = "ibm", volume = "DEMO01", force = true }))

tape:file({ name = "WEATHER.CARDS", recfm = "FB", lrecl = 80, blksize = 800, created = "1976-03-15" })
for day = 1, 14 do
  tape:write_line(("DURHAM    197603%02d %5.1f %4d"):format(day, 4 + day * 7 % 11 / 2, 990 + day * 13 % 31))
end

tape:file({ name = "WEATHER.NOTES", recfm = "VB", created = "1976-03-15" })
tape:write_line("Station, date, degrees Celsius, millibars.")
