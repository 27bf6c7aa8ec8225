local iebcopy = require("spec.support.iebcopy")
local mvs = require("spec.support.mvs")
local netdata = require("spec.support.netdata")
local nt = require("ninetrack")
local support = require("spec.support")

local control, unit = netdata.control, netdata.unit

local ONE, TWO = mvs.cards("ONE"), mvs.cards("TWO")

local SPELT = nt.unhex("0fe0c9d5d4d9f0f1102f0001000101")
  .. nt.unhex("33e0c9d5d4d9f0f200000001")
  .. nt.unhex(
    "102800010007c9d5d4c3d6d7e8" .. "00420001000150" .. "0049000100029002" .. "000200020001c10002c2c3"
  )
  .. nt.unhex("08e0c9d5d4d9f0f3")
  .. ("\x52\xC0" .. ONE)
  .. ("\x0C\x80" .. TWO:sub(1, 10) .. "\x0C\x00" .. TWO:sub(11, 20) .. "\x3E\x40" .. TWO:sub(21))
  .. nt.unhex("08e0c9d5d4d9f0f6")

local function open(bytes)
  local tape = support.open(bytes, { container = "raw" })
  return tape:file(1), tape
end

local function damage(bytes)
  local file, tape = open(bytes)
  mvs.read_all(file)
  return support.codes(tape)
end

describe("a NETDATA transmission", function()
  local function check_spelt(tape)
    assert.equal("netdata", tape:file(1).profile)
    assert.same({ ONE, TWO }, tape:file("1/A.BC"):records():collect())
    assert.equal(2, tape:lines():count())
    assert.same({}, support.codes(tape))
  end

  it("is read from a plain file, even without padding", function()
    check_spelt(support.open(SPELT, { container = "raw" }))
  end)

  it("is read from cards and from V records", function()
    local cards = netdata.cut(support.pad(SPELT, 320, "\x40"), 80)
    check_spelt(support.open_blocks(cards))
    for _, recfm in ipairs({ "FB", "VB" }) do
      local format = { recfm = recfm, lrecl = recfm == "FB" and 80 or 84 }
      check_spelt(support.open(support.create_file({ labels = "ibm" }, format, "write_record", cards)))
    end
  end)

  it("may end in part of a card, however long it is", function()
    local cards = mvs.members({ 4000 })[1].data
    local bytes = netdata.stream({ { records = netdata.cut(cards, 80) } }):gsub("\x40+$", "")
    assert.is_true(#bytes % 80 > 0)
    local tape = support.open_blocks(netdata.cut(bytes, 3200))
    assert.is_true(mvs.contents(tape:file(1)).FILE1 == cards)
    assert.same({}, support.codes(tape))
  end)

  it("reads numbers of any width, and pairs descriptions with files by number", function()
    local function described(number, lrecl)
      return control("INMR02", (">I4"):pack(number), unit(0x0049, "\x90\0"), unit(0x0042, lrecl))
    end
    local start = control("INMR03", unit(0x0042, "\x50"), unit(0x0049, "\0\1"))
    local data = start .. netdata.segments(ONE)
    local descriptions = described(2, "\0\0\0\0\0\0\0\x14") .. described(1, "\x28")
    local file, tape = open(control("INMR01") .. descriptions .. data .. data .. control("INMR06"))
    assert.equal(2, file:member("FILE1"):records():count())
    assert.equal(4, file:member("FILE2"):records():count())
    assert.same({}, support.codes(tape))
  end)

  it("has a message and several files, with names or without", function()
    local file = open(netdata.stream({
      { units = unit(0x0028), recfm = 0x50, records = { "\xC8\xC9", "", "\xC1" } },
      { records = { ONE .. TWO } },
      { name = "X.Y", recfm = 0xC0, records = { ("\1"):rep(600) } },
      { name = "EMPTY", records = {} },
    }))
    local contents, names = mvs.contents(file)
    assert.same({ "MESSAGE", "FILE2", "X.Y", "EMPTY" }, names)
    assert.same({ "HI", "", "A" }, file:member("MESSAGE"):lines():collect())
    assert.same({ ONE, TWO }, file:member("FILE2"):records():collect())
    assert.equal(("\1"):rep(600), contents["X.Y"])
  end)

  it("carries a library, which is opened in turn", function()
    local records = iebcopy.records({ { "A", ONE }, { "B", TWO } })
    local file, tape = open(netdata.stream({ { name = "MY.LIB", utility = "IEBCOPY", records = records } }))
    assert.equal("iebcopy", file:member("MY.LIB").profile)
    assert.same({ A = ONE, B = TWO }, (mvs.contents(file:member("MY.LIB"))))
    assert.same({}, support.codes(tape))
  end)

  local function described_twice(utility)
    return open(
      control("INMR01")
        .. netdata.description(1, { name = "A", units = unit(0x1021, support.ebcdic("19870605040302")) })
        .. netdata.description(1, { utility = utility, recfm = 0x48 })
        .. control("INMR04", unit(0x7777, "?"))
        .. control("INMR03")
        .. netdata.segments(ONE .. TWO)
        .. control("INMR06")
    )
  end

  it("goes by the first description of a file, and skips what it does not know", function()
    local member = described_twice("INMCOPY"):member("A")
    assert.equal(2, member:records():count())
    assert.equal("1987-06-05T04:03:02", member.modified)
  end)

  it("takes an encrypted file for binary", function()
    assert.equal("bytes", described_twice("AMSCIPHR"):member("A").profile)
  end)

  it("may be followed by another, or by other bytes", function()
    local file, tape = open(SPELT .. "\x40\x40\x40" .. SPELT .. "something else")
    assert.equal(2, file:members():count())
    assert.same({}, support.codes(tape))
    assert.equal(1, tape.fault_counts["after-end-code"])
  end)
end)

describe("a damaged NETDATA transmission", function()
  it("may lack its trailer", function()
    assert.same({ "damaged-member", "missing-end-code" }, damage(SPELT:sub(1, -9)))
    assert.same({ "damaged-member", "missing-end-code" }, damage(SPELT:sub(1, -3)))
  end)

  it("gives the start of a record that is cut off", function()
    local bytes = netdata.stream({ { records = { ONE:rep(100) } } })
    assert.is_true(open(bytes:sub(1, 4200)):member(1):records():count() >= 50)
  end)

  it("may have fewer files than it promises or describes", function()
    assert.same({ "bad-archive" }, damage(SPELT:sub(1, 14) .. "\2" .. SPELT:sub(16)))
    assert.same({ "missing-member" }, damage(SPELT:sub(1, 66) .. control("INMR06")))
  end)

  it("delivers a file that has no description", function()
    local file, tape = open(SPELT:sub(1, 15) .. SPELT:sub(67))
    assert.same({ ["#1"] = ONE .. TWO }, (mvs.contents(file)))
    assert.same({ "unnamed-member" }, support.codes(tape))
  end)

  it("may have a text unit that overruns its record", function()
    assert.same({ "bad-archive" }, damage(control("INMR01", "\0\2\0\1\0\9") .. control("INMR06")))
  end)

  local members = mvs.members({ 100, 100, 100, 100 })

  for _, how in ipairs({ "drop", "zero", "flag" }) do
    it("names each member of a library that it harms: " .. how, function()
      local records = iebcopy.records(members, 800)
      local blocks =
        netdata.cut(netdata.stream({ { name = "L", utility = "IEBCOPY", records = records } }), 800)
      for index = 3, #blocks, 2 do
        local case = how .. " " .. index
        local tape = mvs.injured(blocks, index, how)
        local contents = mvs.contents(tape:file("1/L"))
        local named, harmed = mvs.named(tape), 0
        assert.is_true(named.L, case)
        for _, member in ipairs(members) do
          if contents[member.name] ~= member.data then
            harmed = harmed + 1
            assert.is_true(named["L/" .. member.name], case)
          end
        end
        assert.is_true(harmed <= 2, case)
      end
    end)
  end

  it("names the file that a cut block harms, and keeps the others", function()
    local long = mvs.members({ 100, 4000, 100 })
    local tape = mvs.injured(netdata.blocks(long), 50, "cut")
    local contents = mvs.contents(tape:file(1))
    assert.same({ M2 = true }, mvs.named(tape))
    assert.equal(long[3].data, contents.M3)
  end)

  it("is still read without its first block", function()
    for _, how in ipairs({ "drop", "zero", "flag" }) do
      local tape = mvs.injured(netdata.blocks({ members[1] }, 800), 1, how)
      assert.equal("netdata", tape:file(1).profile)
      assert.is_true(tape:file(1):member(1):records():count() >= 90)
      assert.is_true(#support.codes(tape) > 0)
    end
  end)

  it("raises no error whatever is garbled", function()
    local bytes = netdata.stream({
      { units = unit(0x0028), recfm = 0x50, records = { "A", "B" } },
      { name = "L", utility = "IEBCOPY", records = iebcopy.records({ { "A", ONE } }) },
    })
    for seed = 1, 8 * mvs.TRIALS do
      math.randomseed(seed)
      local garbled = mvs.garble(bytes:sub(1, 200), 2) .. mvs.garble(bytes:sub(201), 4)
      local tape =
        support.open(garbled:sub(1, math.random(2 * #bytes)), { container = "raw", profile = "netdata" })
      mvs.read_all(tape:file(1))
    end
  end)
end)
