local edb = require("spec.support.edb")
local marc = require("spec.support.marc")
local nt = require("ninetrack")
local support = require("spec.support")

local function sheet(entries, more)
  local path = support.path("a.csv")
  nt.stream(entries):save(path, nt.kit.merge({ sheet = true }, more))
  return support.read(path)
end

local function entries_of(file, items)
  return (
    support.open(support.create_file({}, file, "write_entry", items), { profile = file.profile }):entries()
  )
end

describe("the sheet of plain entries", function()
  it("has each list in one cell, and a column for each member of an object", function()
    local entry = { id = 1, tags = { "a", "=b" }, place = { city = "Oslo", zips = { 1, 2 } }, none = {} }
    assert.equal("id,none,place.city,place.zips,tags\n1,,Oslo,1; 2,a; =b\n", sheet({ entry }))
    assert.equal("a\nx\n'=y; z\n", sheet({ { a = "x" }, { a = { "=y", "z" } } }))
  end)

  it("is the same from a layout in C and through a script", function()
    local layout = nt.layout("id text(1)\ncodes zoned(1)[3]\n")
    local tape = support.open("A123B4*6", { layout = layout, charset = "ascii", recfm = "F", lrecl = 4 })
    local expected = "id,codes,_faults\nA,1; 2; 3,\nB,4; ; 6,bad-number\n"
    assert.equal(expected, marc.saved(tape:entries(), { format = "csv", sheet = true }))
    assert.equal(expected, sheet(tape:entries():collect()))
  end)

  it("is refused for another format", function()
    assert.matches("sheet is for csv output", support.failure(sheet, {}, { format = "jsonl" }))
  end)
end)

describe("a shape's own sheet", function()
  local Row = nt.shape({ "z", "y", "x" })
  local Entry = nt.shape({ "cells" }, {
    sheet = function(entry)
      return setmetatable(nt.kit.merge(entry.cells), Row)
    end,
  })
  local function entry(cells, more)
    return setmetatable(nt.kit.merge({ cells = cells }, more), Entry)
  end

  it("has its columns in order, whichever comes first", function()
    local entries = { entry({ y = 1 }), entry({ b = 2 }), entry({ x = 3, a = 4 }), entry({ z = { 5, 6 } }) }
    assert.equal("z,y,x,a,b\n,1,,,\n,,,,2\n,,3,4,\n5; 6,,,,\n", sheet(entries))
  end)

  it("keeps the keys that were added to the entry", function()
    local added = { member = "M", _faults = { "bad-block", "undecodable" }, y = "mine", more = { n = 1 } }
    assert.equal(
      "y,x,_faults,member,more.n\nmine,2,bad-block undecodable,M,1\n,3,,,\n",
      sheet({ entry({ y = 1, x = 2 }, added), entry({ x = 3 }) })
    )
  end)

  it("gives its names, and the entry's, to columns and split", function()
    assert.equal("x,cells.x\n1,1\n", sheet({ entry({ x = 1, y = 2 }) }, { columns = { "x", "cells.x" } }))
    local folder = support.folder()
    nt.stream({ entry({ x = "a" }), entry({ x = "b", z = 1 }) })
      :save(folder .. "/%s.csv", { sheet = true, split = "x" })
    assert.equal("x\na\n", support.read(folder .. "/a.csv"))
    assert.equal("z,x\n1,b\n", support.read(folder .. "/b.csv"))
  end)

  it("must be a new table", function()
    local broken = setmetatable({}, nt.shape({}, { sheet = function() end }))
    assert.matches("must return a new table", support.failure(sheet, { broken }))
  end)
end)

describe("the sheet of", function()
  it("EDB has each field by its name", function()
    local first = edb.numbered(
      1,
      { "060", "Doe, J. (Lab)\31Roe, R." },
      { "090", "Coal" },
      { "370", "Jun 1980" },
      { "540", "EDB-140100\31ERA-010000" },
      { "801", "COAL:M1\31MINING:Q1" },
      { "999", "x\31y" }
    )
    local second = edb.numbered(2, { "220", "US 1" }, { "380", "P 3 Jan 1979 US" })
    local image = support.file(support.simh(edb.items({ edb.block(first), edb.block(second) })))
    assert.equal(
      "file_number,status,type,level,title,authors,date,journal,volume,issue,journal_pages,report_number,"
        .. "publisher,place,pages,language,descriptors,headings,abstract,patent_number,filing,categories,999\n"
        .. '80:000001,New,Journal article,Analytic,Coal,"Doe, J. (Lab); Roe, R.",1980-06,,,,,,,,,,'
        .. "COAL; MINING,COAL (MINING),,,,EDB-140100; ERA-010000,x; y\n"
        .. '80:000002,New,Journal article,Analytic,,,,,,,,,,,,,,,,US 1,"Priority (1979-01-03, US)",,\n',
      (support.run("convert %s --sheet", image))
    )
    assert.equal(
      "type,descriptors.labels\nJournal article,M1; Q1\nJournal article,\n",
      (support.run("convert %s --sheet --columns type,descriptors.labels", image))
    )
  end)

  it("ICSTI has each tag, in order", function()
    local function element(tag, value)
      return { tag = tag, value = value }
    end
    local function nested(...)
      return element("0A0000", { elements = { ... } })
    end
    local entries = entries_of({ profile = "icsti" }, {
      { elements = { element("000100", "a"), element("000100", "b"), element("00020F", 7) } },
      {
        elements = { element("000300", "c"), nested(element("000001", "Doe")), nested(element("000002", 5)) },
      },
    })
    assert.equal(
      "available,000100,00020F,000300,0A0000.000001,0A0000.000002\ntrue,a; b,7,,,\ntrue,,,c,Doe,; 5\n",
      sheet(entries:collect())
    )
  end)

  it("Pick has each attribute", function()
    local entries = entries_of({ profile = "tdump", name = "F" }, {
      { id = "1", attributes = { "a", { "b", { "c", "d" } } } },
      { id = "2", attributes = { { "", "e" } } },
    })
    assert.equal(
      'tape_file,file,section,id,attributes.1,attributes.2\n1,F,data,1,a,"b; c, d"\n1,F,data,2,; e,\n',
      sheet(entries:collect())
    )
  end)

  local HEADER = "control_number,type,author,title,responsibility,other_authors,edition,place,publisher,date,"
    .. "year,language,description,series,subjects,notes,isbn,issn,lccn,call_number,dewey,url"
  local BOOK = support.iso2709({
    { "001", "id1" },
    { "008", "800612s1979    nyu           000 0 eng d" },
    { "020", "  \31a0123 :\31c$5" },
    { "100", "1 \31aDoe J.,\31eauthor" },
    { "245", "10\31aCoal :\31bits price /\31cJ. Doe." },
    { "260", "  \31aOslo ;\31aRome :\31bPress,\31c1979." },
    { "500", "  \31aNote.\0315DLC" },
    { "650", " 0\31aCoal\31xPrices\0312lcsh" },
    { "650", " 7\31aCoal\31xPrices" },
    { "651", " 0\31aNorway" },
    { "856", "40\31uhttp://example.org/" },
  })
  local ROW = "id1,am,Doe J.,Coal : its price,J. Doe.,,,Oslo; Rome,Press,1979.,1979,eng,,,"
    .. "Coal -- Prices; Norway,Note.,0123,,,,,http://example.org/"
  local AS_SHEET = { format = "csv", sheet = true }

  it("MARC 21 has the usual fields, with or without a script", function()
    assert.equal(("%s\n%s\n%s\n"):format(HEADER, ROW, ROW), (marc.converted(BOOK .. BOOK, AS_SHEET)))
    local out = marc.converted(BOOK, AS_SHEET, function(record)
      record.shelf = "B2"
    end)
    assert.equal(("%s,shelf\n%s,B2\n"):format(HEADER, ROW), out)
  end)

  it("MARC takes selectors beside its own names", function()
    local out = marc.converted(BOOK, { format = "csv", sheet = true, columns = { "title", "020c", "651.1" } })
    assert.equal("title,020c,651.1\nCoal : its price,$5,\\0$aNorway\n", out)
  end)

  it("MARC shows damage", function()
    local out = marc.converted(marc.book("A\xFF\xC3\xA9", "a"), AS_SHEET)
    assert.equal(HEADER .. ",_faults\nid,am,,A\u{FFFD}é" .. (","):rep(19) .. "undecodable\n", out)
  end)

  it("MARC shows damage in a field that it leaves out", function()
    local record = support.iso2709({ { "245", "10\31aT" }, { "900", "  \31a\xFF\xC3\xA9" } }, "a")
    assert.matches(",_faults\n.*,undecodable\n$", (marc.converted(record, AS_SHEET)))
  end)

  it("UNIMARC has the same columns", function()
    local record = support.iso2709({
      { "001", "u1" },
      { "100", "  \31a19870401d1986    m  y0frey50      ba" },
      { "101", "0 \31afre" },
      { "200", "1 \31aLe titre\31fJ. Roe" },
      { "210", "  \31aParis\31cSeuil\31d1986" },
      { "606", "  \31aCharbon\31yFrance" },
      { "676", "  \31a622" },
      { "700", " 1\31aRoe\31bJ." },
    })
    assert.equal(
      HEADER .. "\nu1,am,Roe J.,Le titre,J. Roe,,,Paris,Seuil,1986,1986,fre,,,Charbon -- France,,,,,,622,\n",
      (marc.converted(marc.with_leader(record, 20, "450 "), AS_SHEET))
    )
  end)

  it("any other ISO 2709 record has each tag", function()
    local authority = support.iso2709({ { "001", "n1" }, { "400", "1 \31aA\31dB" }, { "400", "1 \31aC" } })
    assert.equal("001,400\nn1,A B; C\n", (marc.converted(marc.with_leader(authority, 6, "z"), AS_SHEET)))
    local isis = support.iso2709({ { "008", ("x"):rep(40) }, { "245", "Not a title" } })
    assert.equal(
      "008,245\n" .. ("x"):rep(40) .. ",Not a title\n",
      (marc.converted(marc.with_leader(isis, 10, "00"), AS_SHEET))
    )
  end)
end)
