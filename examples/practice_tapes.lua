-- Writes the small made-up tapes that the manual's examples read.
-- Usage: lua5.4 practice_tapes.lua FOLDER
local nt = require("ninetrack")

local folder = arg[1] or "."

local function create(name, options)
  return assert(nt.create(folder .. "/" .. name, nt.kit.merge({ force = true }, options)))
end

local function cards(tape, name, count)
  tape:file({ name = name, recfm = "FB", lrecl = 80, blksize = 800, created = "1976-03-15" })
  for number = 1, count do
    tape:write_line(("READING %03d %5.1f"):format(number, 4 + number * 7 % 11 / 2))
  end
end

local function tar_member(name, text)
  local modified = ("%011o"):format(nt.kit.date_to_days(1984, 10, 27) * 86400)
  local fields = string.pack("c100c24c12c12", name, "0000644", ("%011o"):format(#text), modified)
  local sum = nt.kit.checksum("sum", fields .. (" "):rep(8))
  return string.pack("c512", fields .. ("%06o\0 "):format(sum)) .. text .. ("\0"):rep(-#text % 512)
end

do -- An archive.
  local tape <close> = create("backup.tap", { labels = "none" })
  local members = tar_member("survey/notes", "Gauges were read at noon.\n")
    .. tar_member("survey/fit.f", "      PROGRAM FIT\n      END\n")
  tape:write_block(string.pack("c10240", members))
  tape:write_mark()
  tape:write_mark()
end

do -- A tape with a stretch that the drive could not read.
  local tape = create("worn.tap", { labels = "ibm", volume = "WORN01" })
  cards(tape, "READINGS", 300)
  tape:close()
  local image <close> = assert(io.open(folder .. "/worn.tap", "r+b"))
  image:seek("set", 268 + 808 * 11) -- the twelfth block
  image:write(("\xA5"):rep(808))
end

do -- One file on two reels.
  local tape <close> = create("reel%d.aws", { labels = "ibm", volume = "LONG01", reel_size = 10000 })
  cards(tape, "READINGS", 200)
end

do -- Text in a national code page, which labels never name.
  local tape <close> = create("danish.aws", { labels = "ibm" })
  tape:file({ name = "TOWNS", charset = "cp277" })
  tape:write_line("KØBENHAVN")
  tape:write_line("ÅRHUS")
end

do
  local record = nt.marc.record()
  record:add("001", "42")
  record:add("100", "1 ", "a", "Doe, Jane")
  record:add("245", "10", "a", "Tides :", "b", "a first survey")
  record:add("650", " 0", "a", "Tides")
  record:add("650", " 0", "a", "Harbors")
  nt.stream({ record }):save(folder .. "/books.mrc", { force = true })
end

do
  local tape <close> = create("energy.tap")
  tape:file({ profile = "edb" }):write_entry({
    status = "N",
    type = "J",
    level = "A",
    fields = {
      { tag = "001", values = { "80:000001" } },
      { tag = "060", values = { "Doe, J. (Example Univ.)", "Roe, R." } },
      { tag = "090", values = { "Decay of π⁰" } },
      { tag = "801", values = { "DECAY:Q1", "PIONS:M1" } },
    },
  })
end

do
  local tape <close> = create("chemistry.aws")
  tape:file({ profile = "icsti" }):write_entry({
    order = "ascending",
    elements = { { tag = "000100", value = "Химия воды" }, { tag = "000200", value = 1976 } },
  })
end

do
  local tape <close> = create("sales.tap")
  tape:file({ profile = "tdump", name = "DICT SALES" })
  tape:write_entry({ id = "PRICE", attributes = { "A", "1", "", "C;2", "", "", "MD2" } })
  tape:write_entry({ id = "SOLD", attributes = { "A", "2", "", "D;1", "", "", "D2/" } })
  tape:file({ profile = "tdump", name = "SALES" })
  tape:write_entry({ id = "1000", attributes = { { "51213", "-5" }, { "6145", "0" } } })
end

do
  local layout = "words icl_int\nsquare icl_text(12)\ndensity icl_float\npeople icl_int[*]\n"
  local description <close> = assert(io.open(folder .. "/census.layout", "w"))
  description:write(layout)
  local tape <close> = create("census.tap")
  tape:file({ profile = "icl", name = "CENSUS 1971", layout = layout })
  tape:write_entry({ words = 8, square = "NZ2742", density = 0.5, people = { 120, 131 } })
end
