local iebupdte = require("spec.support.iebupdte")
local mvs = require("spec.support.mvs")
local support = require("spec.support")

local cards = mvs.cards

local function open(...)
  local tape = support.open_blocks({ cards(...) })
  return tape:file(1), tape
end

describe("an IEBUPDTE deck", function()
  it("has a member for each ADD or REPL, and stays the text that it is", function()
    local file, tape =
      open("./ ADD NAME=A", "ONE", "./LABEL  REPL  SSI=1,NAME=B$,LIST=ALL NAME=NOT", "TWO", "./ ENDUP")
    assert.equal("iebupdte", file.profile)
    assert.same({ A = cards("ONE"), ["B$"] = cards("TWO") }, (mvs.contents(file)))
    assert.equal(5, file:lines():count())
    assert.same({}, support.codes(tape))
  end)

  it("takes ALIAS and NUMBER for control cards, and others for data", function()
    local file = open("./ ADD NAME=A", "./ NUMBER NEW1=10,INCR=10", "./configure --now", "./ ALIAS NAME=B")
    assert.same({ A = cards("./configure --now") }, (mvs.contents(file)))
    assert.same({ "B" }, file:member("B").aliases)
  end)

  it("follows a control card onto the next", function()
    local file = open(support.pad("./ ADD LIST=ALL,", 71) .. "X", "./   NAME=A", "ONE")
    assert.same({ A = cards("ONE") }, (mvs.contents(file)))
  end)

  it("joins an operand that breaks off at the last column", function()
    for _, parts in ipairs({ { "LIST=ALL,NA", "ME=ABCD" }, { "NAME=AB", "CD" } }) do
      local first = support.pad("./ ADD", 71 - #parts[1]) .. parts[1] .. "X"
      local file = open(first, support.pad("./", 15) .. parts[2], "ONE")
      assert.same({ ABCD = cards("ONE") }, (mvs.contents(file)))
    end
  end)

  it("does not take another statement or data for a continuation", function()
    local file =
      open(support.pad("./ ADD NAME=A,", 71) .. "X", support.pad("./ ADD NAME=B,", 71) .. "X", "ONE")
    assert.same({ A = "", B = cards("ONE") }, (mvs.contents(file)))
  end)

  it("ignores statistics and sequence numbers after the operands", function()
    local first = support.pad("./ ADD NAME=A 0100-84001-84002-1200-00001-00001-00000-USER", 72) .. "00000010"
    assert.same({ A = cards("ONE") }, (mvs.contents((open(first, "ONE")))))
  end)

  it("restores disguised control cards, and nothing else", function()
    local file = open("./ ADD NAME=A", ">< ADD NAME=INNER", "></html>")
    assert.same({ A = cards("./ ADD NAME=INNER", "></html>") }, (mvs.contents(file)))
  end)

  it("mentions cards that belong to no member", function()
    for _, card in ipairs({ "./ ENDUP", "./ CHANGE NAME=B" }) do
      local file, tape = open("./ ADD NAME=A", "ONE", card, "OTHER", "./ ADD NAME=C")
      assert.same({ A = cards("ONE"), C = "" }, (mvs.contents(file)))
      assert.equal(1, tape.fault_counts["odd-archive"])
    end
  end)

  it("numbers a member that has no name", function()
    assert.same({ A = "", ["#2"] = cards("ONE") }, (mvs.contents((open("./ ADD NAME=A", "./ ADD", "ONE")))))
  end)

  it("is plain text if it does not start by adding a member", function()
    assert.equal("text", open("./ CHANGE NAME=A", "ONE").profile)
    assert.equal("text", open("./run ADD more", "ONE").profile)
    assert.equal("text", open("//JOB JOB", "./ ADD NAME=A").profile)
  end)

  it("may be ASCII cards or lines", function()
    local as_cards = support.open_blocks({ support.pad("./ ADD NAME=A") .. support.pad("one") })
    assert.same({ A = support.pad("one") }, (mvs.contents(as_cards:file(1))))
    local as_lines = support.open("./ ADD NAME=A\r\none\r\n./ ADD NAME=B\ntwo\n", { container = "raw" })
    assert.same({ A = "one\r\n", B = "two\n" }, (mvs.contents(as_lines:file(1))))
    assert.same({ "one" }, as_lines:file("1/A"):lines():collect())
  end)

  it("may be V records", function()
    local lines = { "./ ADD NAME=A", "ONE" }
    local image = support.create_file({ labels = "ibm" }, { recfm = "VB", lrecl = 84 }, "write_line", lines)
    assert.same({ "ONE" }, support.open(image):file("1/A"):lines():collect())
  end)

  local members = mvs.members({ 19, 19, 19 })
  local blocks = iebupdte.blocks(members, 800)

  it("names the member that a bad or short block touches", function()
    for _, how in ipairs({ "flag", "cut" }) do
      local tape = mvs.injured(blocks, 4, how)
      local contents = mvs.contents(tape:file(1))
      assert.same({ M2 = true }, mvs.named(tape))
      assert.equal(members[1].data, contents.M1)
      assert.equal(members[3].data, contents.M3)
    end
  end)

  it("raises no error whatever is garbled", function()
    local deck = "./ ADD NAME=A\n./ ALIAS NAME=B\n>< ADD NAME=C\n"
      .. support.pad("./ REPL X,", 71)
      .. "X\n./ NAME=D\n"
    for seed = 1, 4 * mvs.TRIALS do
      math.randomseed(seed)
      local bytes = mvs.garble(seed % 2 == 0 and deck or blocks[1], 6)
      mvs.read_all(support.open(bytes, { container = "raw", profile = "iebupdte" }):file(1))
    end
  end)
end)

describe("what cannot be opened", function()
  local function profile_of(block)
    return support.open_blocks({ support.pad(block, 80, "\x40") }):file(1).profile
  end

  it("is named, and never taken for text", function()
    assert.equal(
      "iehmove",
      profile_of("\0\1\0\x4B\x0E" .. support.ebcdic("THIS IS AN UNLOADED DATA SET PRODUCED BY"))
    )
    assert.equal("object-deck", profile_of("\2" .. support.ebcdic("ESD")))
    assert.equal("text", profile_of(support.ebcdic(" ESD")))
  end)
end)
