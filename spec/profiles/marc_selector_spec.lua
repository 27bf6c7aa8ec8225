local marc = require("spec.support.marc")
local nt = require("ninetrack")
local support = require("spec.support")

local BOOK = support.iso2709({
  { "001", "id1" },
  { "008", "800612s1979    nyu           000 0 eng d" },
  { "245", "10\31aCaf\xE2e :\31bprices /\31cDoe" },
  { "600", "10\31aRoe, R." },
  { "650", " 0\31aCoffee\31xPrices\31xHistory" },
  { "650", " 0\31xOnly" },
  { "650", " 0\31a=Tea" },
  { "CAT", "  \31aclerk" },
})

local function touch(record)
  assert(record.fields)
end

local EXPECTED = {
  ["001"] = { "id1" },
  ["001a"] = {},
  ["245"] = { "Cafe\u{301} : prices / Doe" },
  ["245ab"] = { "Cafe\u{301} : prices /" },
  ["245ba"] = { "Cafe\u{301} : prices /" },
  ["245$b$c"] = { "prices / Doe" },
  ["245a/3-4"] = { "e\u{301}" },
  ["650a"] = { "Coffee", "=Tea" },
  ["650x"] = { "Prices", "History", "Only" },
  ["650az"] = { "Coffee", "=Tea" },
  ["6xx"] = { "Roe, R.", "Coffee Prices History", "Only", "=Tea" },
  ["6XXa"] = { "Roe, R.", "Coffee", "=Tea" },
  ["CATa"] = { "clerk" },
  ["008/35-37"] = { "eng" },
  ["008/38-99"] = { " d" },
  ["008/40"] = {},
  ["leader/06-07"] = { "am" },
  ["999"] = {},
  ["24"] = {},
  ["008/9-7"] = {},
  ["245.1"] = {},
}

describe("a MARC selector", function()
  for name, prepare in pairs({ ["as read"] = function() end, ["once decoded"] = touch }) do
    it("finds texts in a record " .. name, function()
      for selector, texts in pairs(EXPECTED) do
        local record = marc.read(BOOK)[1]
        prepare(record)
        assert.same(texts, record:get_all(selector), selector)
        assert.equal(texts[1], record:get(selector), selector)
        assert.equal(record.leader, record:get("leader"))
      end
    end)

    it("names a column of a record " .. name, function()
      local columns = { "001", "245bc", "650a", "650", "650.2", "650x", "008/07-10", "leader/09" }
      assert.equal(
        "001,245bc,650a,650,650.2,650x,008/07-10,leader/09\n"
          .. "id1,prices / Doe,Coffee; =Tea,Coffee Prices History; Only; =Tea,\\0$xOnly,"
          .. "Prices; History; Only,1979,a\n",
        (marc.converted(BOOK, { format = "csv", columns = columns }, prepare))
      )
    end)
  end

  it("names a column on the command line", function()
    local out, errors = support.run("convert %s --columns 001,6xxa,650.3,700a", support.file(BOOK))
    assert.equal('001,6xxa,650.3,700a\nid1,"Roe, R.; Coffee; =Tea",\\0$a=Tea,\n', out)
    assert.matches("no entry has a value for the column 700a", errors)
  end)

  it("sees a script's changes, and yields to its keys", function()
    local out = marc.converted(
      BOOK,
      { format = "csv", columns = { "245a", "650a", "note" } },
      function(record)
        record:field("245"):set("a", "=New")
        record["650a"] = "mine"
        record.note = "n"
      end
    )
    assert.equal("245a,650a,note\n'=New,mine,n\n", out)
  end)

  it("fills its cell in a damaged record", function()
    local bytes = support.iso2709({ { "001", "x" }, { "245", "10\31aA\xFF\xC3\xA9" } }, "a")
    local out = marc.converted(bytes, { format = "csv", columns = { "001", "245a", "_faults" } })
    assert.equal("001,245a,_faults\nx,A\u{FFFD}é,undecodable\n", out)
  end)

  it("takes codes of the length that the leader gives", function()
    local record = nt.marc.record({ leader = "00000nam a2300000   4500", fields = {} })
    record:add("200", "  ", "aa", "one", "ab", "two", "ba", "three")
    for _, each in ipairs({ record, marc.read(nt.marc.encode(record))[1] }) do
      assert.equal("two", each:get("200ab"))
      assert.equal("one three", each:get("200aaba"))
    end
  end)
end)
