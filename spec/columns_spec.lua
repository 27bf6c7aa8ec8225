local nt = require("ninetrack")
local support = require("spec.support")

local Author = nt.shape({ "name", "affiliation" })

local function author(name, affiliation)
  return setmetatable({ name = name, affiliation = affiliation }, Author)
end

-- The rows after the header.
local function rows(entries, columns, more)
  local path = support.path("a.csv")
  nt.stream(entries):save(path, nt.kit.merge({ columns = columns }, more))
  return support.read(path):match("^.-\n(.*)\n$")
end

local function cell(entry, column, more)
  return rows({ entry }, { column }, more)
end

describe("a chosen column", function()
  local book = { authors = { author("Doe"), author("Roe", "Lab"), author("Poe") } }

  it("gives a list's items in one cell", function()
    assert.equal("a; 2; 2.5; true", cell({ list = { "a", 2, 2.5, true } }, "list"))
    assert.equal("1.50; 2", cell({ list = { nt.decimal("1.50"), 2 } }, "list"))
    assert.equal("Doe; Roe (Lab); Poe", cell(book, "authors"))
  end)

  it("takes a part of every item, or of one", function()
    assert.equal("Doe; Roe; Poe", cell(book, "authors.name"))
    assert.equal("Roe", cell(book, "authors.2.name"))
    assert.equal("Roe; Lab", cell(book, "authors.2"))
    assert.equal("Doe; Roe; Poe,Doe", rows({ book }, { "authors.name", "authors.1.name" }))
  end)

  it("keeps the place of an empty item, but not at the end", function()
    assert.equal("; Lab", cell(book, "authors.affiliation"))
    assert.equal("a; ; c", cell({ list = { "a", nt.null, "c", "", {} } }, "list"))
  end)

  it("punctuates lists within lists and objects", function()
    assert.equal(
      '"a; b, c; d, (e, f)"',
      cell({ list = { "a", { "b", "c" }, { "d", { "e", "f" } } } }, "list")
    )
    local headings =
      { { heading = "COAL", qualifiers = { "COST", "MINING" } }, { heading = "OIL", qualifiers = {} } }
    assert.equal('"COAL (COST, MINING); OIL"', cell({ headings = headings }, "headings"))
    assert.equal('"COST, MINING"', cell({ headings = headings }, "headings.qualifiers"))
    assert.equal("MINING", cell({ headings = headings }, "headings.qualifiers.2"))
  end)

  it("gives an object's values, at any depth", function()
    assert.equal("1; 3", cell({ a = { b = { x = 1, y = "", z = 3 } } }, "a.b"))
    assert.equal("1; 2", cell({ ["a.b"] = { 1, 2 } }, "a.b"))
    assert.equal("1; 2", cell({ { n = 1 }, { n = 2 } }, "n"))
  end)

  it("prefers a scalar of exactly that name", function()
    assert.equal("0", cell({ a = { { b = 1 }, { b = 2 } }, ["a.b"] = 0 }, "a.b"))
  end)

  it("serves a key that is a list in only some entries", function()
    assert.equal(
      "x,1\ny; z,2\n,3",
      rows({ { a = "x", n = 1 }, { a = { "y", "z" }, n = 2 }, { n = 3 } }, { "a", "n" })
    )
  end)

  it("is not upset by an entry that is begun again for a lazy one inside it", function()
    local entry = { list = { "a", nt.stream({ "b", "c" }), "d" }, other = { nt.stream({ 1 }) }, z = 1 }
    assert.equal('"a; b, c; d",1,\n,,x', rows({ entry, "x" }, { "list", "z", "value" }))
  end)

  it("is quoted and guarded as a whole", function()
    assert.equal('"a,b; ""c"""', cell({ list = { "a,b", '"c"' } }, "list"))
    assert.equal("'=1+1; =2", cell({ list = { "=1+1", "=2" } }, "list"))
    assert.equal("'-1; 2", cell({ list = { -1, 2 } }, "list"))
    assert.equal("-1e-07", cell({ list = { -1e-7 } }, "list"))
    assert.equal("=1+1; =2", cell({ list = { "=1+1", "=2" } }, "list", { formula_guard = false }))
  end)

  it("is the same from a layout in C, through a script, and for a damaged entry", function()
    local layout = nt.layout("id text(1)\ncodes zoned(1)[3]\n")
    local function converted(script)
      local tape = support.open("A123B4*6", { layout = layout, charset = "ascii", recfm = "F", lrecl = 4 })
      local path = support.path("a.csv")
      local entries = script and tape:entries():map(script) or tape:entries()
      entries:save(path, { columns = { "codes", "id", "_faults" } })
      return support.read(path)
    end
    local expected = "codes,id,_faults\n1; 2; 3,A,\n4; ; 6,B,bad-number\n"
    assert.equal(expected, converted())
    assert.equal(expected, converted(nt.kit.merge))
  end)

  it("works in each part of a split output, and is missed only if no part has it", function()
    local folder = support.folder()
    local entries = nt.stream({ { kind = "x", list = { 1, 2 } }, { kind = "y", note = "n" } })
    local _, problem =
      entries:save(folder .. "/%s.csv", { split = "kind", columns = { "list", "note", "lost" } })
    assert.equal("list,note,lost\n1; 2,,\n", support.read(folder .. "/x.csv"))
    assert.equal("list,note,lost\n,n,\n", support.read(folder .. "/y.csv"))
    assert.equal("no entry has a value for the column lost", problem)
  end)
end)
