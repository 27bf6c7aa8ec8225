local marc = require("spec.support.marc")
local nt = require("ninetrack")
local support = require("spec.support")

local function entry(codes, values_by_tag)
  local fields = {}
  for i, tag in ipairs(nt.kit.sorted_keys(values_by_tag)) do
    fields[i] = { tag = tag, values = nt.split(values_by_tag[tag], "|") }
  end
  return { status = codes:sub(1, 1), type = codes:sub(2, 2), level = codes:sub(3, 3), fields = fields }
end

local function ris(item)
  return marc.saved(nt.stream({ item }), { format = "ris" })
end

local function lines(...)
  return table.concat({ ... }, "\r\n") .. "\r\nER  - \r\n"
end

local ARTICLE = entry("NJA", {
  ["001"] = "80:000001",
  ["060"] = "Doe, J.A. (Lab)|Roe, R. (Lab)",
  ["090"] = "Coal",
  ["100"] = "a study",
  ["250"] = "FUELA",
  ["260"] = "Fuel",
  ["340"] = "7",
  ["350"] = "2",
  ["360"] = "10-19",
  ["370"] = "12 Jun 1980",
  ["420"] = "In French",
  ["440"] = "A note",
  ["540"] = "EDB-140100",
  ["801"] = "COAL:M1|MINING:Q1",
  ["802"] = "COAL:M2",
  ["950"] = "About coal.",
  ["999"] = "x",
})

describe("the output ris", function()
  it("keeps a range of years or months out of the parts of a date", function()
    local dates = {
      ["1979-80"] = "1979///1979-80",
      ["1979-1980"] = "1979///1979-1980",
      ["1979/1980"] = "1979///1979-1980",
      ["Jan/Feb 1980"] = "1980///Jan-Feb",
    }
    for given, expected in pairs(dates) do
      assert.equal(expected, ris(entry("NJA", { ["370"] = given })):match("DA  %- ([^\r]*)"))
    end
  end)

  it("keeps a chapter apart from its book, though it has the same title and no author", function()
    local chapter =
      entry("CYA", { ["070"] = "Roe, R. (ed.)", ["090"] = "Coal", ["110"] = "Coal", ["120"] = "essays" })
    assert.equal(
      lines(
        "TY  - CHAP",
        "A2  - Roe, R.",
        "AD  - ed.",
        "TI  - Coal",
        "T2  - Coal: essays",
        "N1  - This replaces an earlier entry with the same number (status: Change)."
      ),
      ris(chapter)
    )
  end)

  it("writes an article from a tape", function()
    local image = support.file(support.create_file({}, { profile = "edb" }, "write_entry", { ARTICLE }))
    local path = support.path("out.ris")
    support.run("convert %s -o %s", image, path)
    assert.equal(
      lines(
        "TY  - JOUR",
        "AN  - 80:000001",
        "AU  - Doe, J.A.",
        "AU  - Roe, R.",
        "AD  - Lab",
        "TI  - Coal: a study",
        "T2  - Fuel",
        "JO  - Fuel",
        "PY  - 1980",
        "DA  - 1980/06/12/",
        "VL  - 7",
        "IS  - 2",
        "SP  - 10",
        "EP  - 19",
        "LA  - French",
        "AB  - About coal.",
        "KW  - COAL",
        "KW  - MINING",
        "N1  - A note",
        "N1  - coden: FUELA | categories: EDB-140100 | tag 999: x"
      ),
      support.read(path)
    )
  end)

  it("tells a chapter from its book", function()
    local book =
      { ["070"] = "Poe, E.", ["110"] = "Fuels", ["130"] = "Energy", ["310"] = "Oslo", ["320"] = "Press" }
    assert.equal(
      lines(
        "TY  - BOOK",
        "AU  - Poe, E.",
        "TI  - Fuels",
        "T2  - Energy",
        "SP  - 120",
        "CY  - Oslo",
        "PB  - Press"
      ),
      ris(entry("NBM", nt.kit.merge(book, { ["390"] = "120p" })))
    )
    assert.equal(
      lines(
        "TY  - CHAP",
        "AU  - Doe, J.",
        "A2  - Poe, E.",
        "TI  - Coal",
        "T2  - Fuels",
        "T3  - Energy",
        "SP  - 5",
        "EP  - 9",
        "CY  - Oslo",
        "PB  - Press"
      ),
      ris(entry("NYA", nt.kit.merge(book, { ["060"] = "Doe, J.", ["090"] = "Coal", ["390"] = "pp 5-9" })))
    )
  end)

  it("gives reports and patents their numbers and owners", function()
    assert.equal(
      lines("TY  - RPRT", "PB  - Lab", "SN  - ORNL--1", "N1  - pages: 12p"),
      ris(entry("NRM", { ["150"] = "ORNL--1", ["390"] = "12p", ["710"] = "Lab" }))
    )
    assert.equal(
      lines("TY  - PAT", "PB  - A Co.; B Co.", "SN  - US 4,1", "N1  - filing: Priority 1979-01-03 US"),
      ris(entry("NPM", { ["220"] = "US 4,1", ["300"] = "A Co.|B Co.", ["380"] = "P 3 Jan 1979 US" }))
    )
  end)

  it("writes as much of a date as there is", function()
    for date, expected in pairs({
      ["1980"] = lines("TY  - THES", "PY  - 1980"),
      ["Jun 1980"] = lines("TY  - THES", "PY  - 1980", "DA  - 1980/06//"),
      ["Jun-Jul 1980"] = lines("TY  - THES", "PY  - 1980", "DA  - 1980///Jun-Jul"),
      ["nd"] = lines("TY  - THES", "DA  - ///nd"),
    }) do
      assert.equal(expected, ris(entry("NDM", { ["370"] = date })))
    end
  end)

  it("says what RIS has no code for", function()
    assert.equal(
      lines(
        "TY  - GEN",
        "N1  - The database withdrew this entry (status: Delete).",
        "M3  - Engineering drawing"
      ),
      ris(entry("DEM", {}))
    )
  end)

  it("keeps to the characters that RIS allows", function()
    assert.equal(
      lines("TY  - JOUR", "TI  - K* ER  -", "KW  - K\u{2217} MESONS"),
      ris(entry("NJA", { ["090"] = "K*\r\nER  - ", ["801"] = "K* MESONS" }))
    )
  end)

  it("follows a script's changes", function()
    local changed = nt.edb.entry("N", "J", "A", { { tag = "090", values = { "Old" } } })
    changed.title = "New"
    changed.authors = { "Doe, J." }
    changed.volume = 7
    assert.equal(lines("TY  - JOUR", "AU  - Doe, J.", "TI  - New", "VL  - 7"), ris(changed))
  end)

  support.with("ris2xml", it, pending)("is read by bibutils", function()
    local mods = support.peer("ris2xml %s", support.file(ris(ARTICLE)))
    for _, element in ipairs({
      "<title>Coal</title>",
      '<namePart type="family">Roe</namePart>',
      "<title>Fuel</title>",
      "<start>10</start>",
      "<end>19</end>",
      "<topic>MINING</topic>",
    }) do
      assert.matches(element, mods, 1, true)
    end
  end)
end)

describe("an output that is for another kind of entry", function()
  local function refusal(item, format)
    return support.failure(marc.saved, nt.stream({ item }), { format = format })
  end

  it("names the entry's kind, and the formats for it", function()
    for _, format in ipairs({ "marc", "marcxml", "mrk" }) do
      local expected =
        "only a MARC record can be written as %s, and this is an EDB entry. Write it as ris, csv,"
      assert.matches(expected:format(format), refusal(ARTICLE, format), 1, true)
    end
    assert.matches(
      "only an EDB entry can be written as ris, and this is a MARC record. Write it as marc, marcxml, mrk, csv,",
      refusal(nt.marc.record(), "ris"),
      1,
      true
    )
  end)

  it("describes any other item", function()
    assert.matches(
      "this is a line of text%. Write it as csv, jsonl or sqlite",
      refusal({ text = "x" }, "ris")
    )
    assert.matches("this is binary data", refusal({ bytes = "00" }, "mrk"))
    assert.matches("this is another kind of entry %(with a, b%)", refusal({ a = 1, b = 2 }, "ris"))
    assert.matches("this is a line or record", refusal("x", "marcxml"))
    assert.matches("this is a single value", refusal(1, "ris"))
  end)

  it("gives the place, and leaves no file", function()
    local path = support.path("out.ris")
    local _, errors, status = support.run("convert %s -o %s", support.file(marc.book("A")), path)
    assert.matches("file 1, record 1, offset 0: only an EDB entry", errors)
    assert.equal(2, status)
    assert.is_nil(support.read(path))
  end)
end)
