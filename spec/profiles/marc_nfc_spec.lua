local marc = require("spec.support.marc")
local nt = require("ninetrack")
local support = require("spec.support")

local NFC = { nfc = true }
local CAFE = marc.book("Caf\xE2e")

describe("the option nfc", function()
  it("composes, orders marks and replaces singletons", function()
    for given, expected in pairs({
      ["e\u{301}"] = "\u{E9}",
      ["e\u{302}\u{323}"] = "\u{1EC7}",
      ["q\u{307}\u{323}"] = "q\u{323}\u{307}",
      ["\u{212B}"] = "\u{C5}",
      ["\u{958}"] = "\u{915}\u{93C}",
      ["\u{1112}\u{1161}\u{11AB}"] = "\u{D55C}",
      ["\u{D558}\u{11A7}"] = "\u{D558}\u{11A7}",
      ["\u{FB01}\u{B2}"] = "\u{FB01}\u{B2}",
      ["\u{301}x"] = "\u{301}x",
      ["q" .. ("\u{301}"):rep(600)] = "q" .. ("\u{301}"):rep(600),
    }) do
      assert.equal(expected, (marc.title(marc.book(given, "a"), NFC)))
    end
    assert.equal("Caf\u{E9}", (marc.title(CAFE, NFC)))
    assert.equal("Cafe\u{301}", (marc.title(CAFE)))
  end)

  local function edit(record)
    record:add("500", "  ", "a", "Note")
  end

  for _, settings in ipairs({
    { format = "jsonl" },
    { format = "csv" },
    { format = "csv", sheet = true },
    { format = "csv", columns = { "245a" } },
    { format = "marcxml" },
    { format = "mrk" },
    { format = "marc" },
    { format = "marc", utf8 = true },
    { format = "sqlite" },
  }) do
    it("holds for " .. nt.json(settings), function()
      for _, out in ipairs({
        marc.converted(CAFE, settings, nil, NFC),
        (marc.converted(CAFE, settings, edit, NFC)),
      }) do
        assert.matches("Caf\u{E9}", out)
        assert.not_matches("\u{301}", out)
      end
    end)
  end

  it("makes ISO 2709 that says it is Unicode", function()
    local out, errors, status =
      support.run("convert %s --nfc --to marc", support.file(CAFE .. marc.book("Tea")))
    assert.equal(marc.book("Caf\u{E9}", "a") .. marc.book("Tea", "a"), out)
    assert.equal("", errors)
    assert.equal(0, status)
  end)

  it("reports what a copy cannot decode", function()
    local _, tape = marc.converted(marc.book("A\xFF\xC3\xA9", "a"), { format = "marc" }, nil, NFC)
    assert.same({ "undecodable" }, support.codes(tape))
  end)

  it("leaves a tape in another set in that set", function()
    local file = { profile = "marc", charset = "latin1" }
    local records = marc.read(marc.book("Caf\xE9"), { nfc = true, charset = "latin1" })
    assert.matches("Caf\xE9\30", support.create_file({}, file, "write_entry", records))
  end)

  it("gets a note where there is no MARC", function()
    local _, errors = support.run("convert %s --nfc", support.file("Some text\n"))
    assert.matches("has a use for the option nfc", errors)
  end)
end)
