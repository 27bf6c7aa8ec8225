local marc = require("spec.support.marc")
local nt = require("ninetrack")
local support = require("spec.support")

local MRK = { format = "mrk" }
local with_marcmaker = support.if_possible("perl -MMARC::File::MARCMaker -e 1", it, pending)

describe("the output mrk", function()
  local BOOK = support.iso2709({
    { "001", "id 1" },
    { "020", "  \31c$5 {net}" },
    { "245", "1 \31aA\\B\31bmore " },
  })

  it("has a line for each field, and a blank line after each record", function()
    local lines = "=LDR  00095nam a2200061   4500\n=001  id\\1\n"
      .. "=020  \\\\$c{dollar}5 {lcub}net{rcub}\n=245  1\\$aA{bsol}B$bmore \n\n"
    assert.equal(lines .. lines, (marc.converted(BOOK .. BOOK, MRK)))
  end)

  it("is the same once a script has decoded the record", function()
    local odd = support.iso2709({ { "001", "a\31" }, { "5\n0", "\\$\31a\n" }, { "600", "1" } })
    local bytes = BOOK .. odd .. marc.unimarc("0103", "Caf\xC2e")
    local decoded = marc.converted(bytes, MRK, function(record)
      assert(record.fields)
    end)
    assert.matches("=001  a{1F}\n=5{0A}0  {bsol}{dollar}$a{0A}\n=600  1\n", decoded, 1, true)
    assert.equal(decoded, (marc.converted(bytes, MRK)))
  end)

  it("is implied by the extension, and is in UTF-8", function()
    local path = support.path("out.mrk")
    support.run("convert %s -o %s", support.file(marc.book("Caf\xE2e")), path)
    assert.matches("\n=245  10$aCafe\u{301}\n", support.read(path), 1, true)
  end)

  it("spells control characters, so that no text can pass for a field", function()
    local record = nt.marc.record()
    record:add("001", "a\31")
    record:add("500", "  ", "a", "one\n=650  \\0$aTwo\27")
    assert.equal(
      "=LDR  00000nam a2200000   4500\n=001  a{1F}\n=500  \\\\$aone{0A}=650  {bsol}0{dollar}aTwo{esc}\n\n",
      marc.saved(nt.stream({ record }), MRK)
    )
  end)

  it("holds a script's changes, and a field too long for ISO 2709", function()
    local long = ("x"):rep(10000)
    local out = marc.converted(marc.book("Old"), MRK, function(record)
      record:field("245"):set("a", long)
    end)
    assert.matches("\n=001  id\n=245  10$a" .. long .. "\n\n", out, 1, true)
  end)

  it("goes by the leader's count of indicators", function()
    local isis = marc.with_leader(support.iso2709({ { "010", " Doe^aJ" } }), 10, "00")
    assert.matches("\n=010   Doe^aJ\n", marc.converted(isis, MRK), 1, true)
  end)

  with_marcmaker("is read back by MARC::File::MARCMaker", function()
    local path = support.file((marc.converted(BOOK, MRK)))
    local program = "print MARC::File::MARCMaker->in($ARGV[0])->next->as_usmarc"
    local bytes = support.peer("perl -MMARC::Record -MMARC::File::MARCMaker -e '%s' %s", program, path)
    assert.equal(marc.with_leader(BOOK, 9, "a"), bytes)
  end)
end)
