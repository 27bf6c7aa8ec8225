-- A small image of every container, label scheme, record format and source.
-- Each is { name, bytes, the command's extra arguments }.
local nt = require("ninetrack")
local support = require("spec.support")

local samples = {}

local function add(name, options, file, method, items, arguments)
  samples[#samples + 1] = { name, support.create_file(options, file, method, items), arguments or "" }
end

local lines = support.list(30, function(i)
  return ("LINE %d %s"):format(i, ("AB "):rep(i % 9))
end)
for _, container in ipairs({ "simh", "simh-be", "e11", "tpc", "aws", "het", "faketape" }) do
  add(container, { container = container }, { recfm = "VB", blksize = 201 }, "write_line", lines)
end
add("bzip2", { container = "het", compression = "bzip2" }, { blksize = 800 }, "write_line", lines)
add("p7b", { container = "p7b", labels = "none" }, { charset = "bcd", blksize = 160 }, "write_line", lines)
add("raw", { container = "raw" }, { recfm = "VB", blksize = 200 }, "write_line", lines)
for _, recfm in ipairs({ "VBS", "U", "D", "S", "LINES" }) do
  add(recfm, {}, { recfm = recfm, blksize = 90, charset = "ascii" }, "write_line", lines)
end

local records = support.list(4, function(i)
  local record = nt.marc.record({ leader = "00000nam  2200000   4500", fields = {} })
  record:add("001", tostring(i))
  record:add("245", "10", "a", "Títle " .. i, "b", ("long "):rep(120))
  return record
end)
add("marc", { container = "raw" }, { profile = "marc" }, "write_entry", records)
add("marc-1977", {}, { profile = "marc" }, "write_entry", records, "--to marcxml")
add("marc-early", {}, { profile = "marc", edition = "pre-1977" }, "write_entry", records, "--to marc --utf8")
samples[#samples + 1] = {
  "marc8",
  support.iso2709({ { "245", "10\31a\xE2e \27(Nabc\27(B \27$1!0!\27(B &#x263A;" } }):rep(3),
  "--to csv",
}

add(
  "edb",
  {},
  { profile = "edb" },
  "write_entry",
  support.list(4, function(i)
    return {
      status = "N",
      type = "J",
      level = "A",
      fields = {
        { tag = "001", values = { "80:00000" .. i } },
        { tag = "060", values = { "Doe, J. (Lab)" } },
        { tag = "801", values = { "A:M1", "B:Q1" } },
        { tag = "950", values = { ("H₂O "):rep(40 * i) } },
      },
    }
  end)
)
add(
  "icsti",
  {},
  { profile = "icsti" },
  "write_entry",
  support.list(4, function(i)
    return {
      elements = {
        { tag = "000100", value = "Химия" },
        { tag = "000200", value = i },
        { tag = "000300", value = 0.5 },
        { tag = "000400", coding = "packed", value = 12345678901 },
        { tag = "000500", value = { elements = { { tag = "000001", value = "inner" } } } },
      },
    }
  end)
)

local items = support.list(8, function(i)
  return { id = tostring(i), attributes = { ("x"):rep(40 * i), { "1", { "2", "3" } } } }
end)
add("tdump", {}, { profile = "tdump", blksize = 500 }, "write_entry", items)
add("floppy", { container = "pick-floppy" }, { profile = "tdump" }, "write_entry", items)
add("pick-disk", { container = "raw" }, { profile = "tdump" }, "write_entry", items)
add("pick-basic", {}, { profile = "pick-basic", medium = "cartridge", blksize = 1024 }, "write_entry", items)
samples[#samples + 1] = {
  "pick-save",
  support.simh({
    "\xFFD\xFE1\xFE1\xFE0008A\xFED\xFE\xFFD\xFE2\xFE2\xFE0008F\xFED\xFE"
      .. "\xFFI2\xFE1\xFE0013N\xFEA\xFE1\xFE\xFE\xFE\xFE\xFEMD2\xFE",
    "\xFFD\xFE3\xFE3\xFE0008F\xFED\xFE\xFFI3\xFE1\xFE0008k\xFE5\xFE"
      .. "\xFFB3\xFE1\xFE000Dp\xFECC\xFE1\xFE1\xFE\xFFOC\xFE0003\xFEABCD\xFE\xFFXX  ",
    false,
    false,
  }),
  "--dict auto",
}

local words = support.list(9, function(i)
  return { words = { 5, i, -i, 0x400000, 0x101 } }
end)
local layout = support.file("n icl_int\nname icl_text(4, shifted)\nk icl_int\nx icl_float\n", "icl.layout")
add("icl", { container = "icl" }, { profile = "icl", batched = true, blksize = 45 }, "write_entry", words)
add("icl-7", {}, { profile = "icl", frames = "inverted" }, "write_entry", words, "--layout " .. layout)

layout = support.file(
  "kind text(1)\nn zoned(1)\nchoose kind {\n'A' {\nv packed(3)[n]\n}\nelse {\nf ibm_float(4)\n}\n}\n",
  "ledger.layout"
)
add(
  "layout",
  {},
  { recfm = "VB", layout = layout },
  "write_entry",
  { { kind = "A", n = 2, v = { 1, -2 } }, { kind = "B", n = 0, f = 1.5 } },
  "--to csv --layout " .. layout
)

return samples
