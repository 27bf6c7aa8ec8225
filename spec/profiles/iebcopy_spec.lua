local iebcopy = require("spec.support.iebcopy")
local mvs = require("spec.support.mvs")
local nt = require("ninetrack")
local support = require("spec.support")

local cards, entry, item = mvs.cards, iebcopy.entry, iebcopy.item

local ONE, TWO = cards("ONE"), cards("TWO", "MORE")
local ALIAS = 0x80

local function described(records)
  return support.list(#records, function(i)
    return iebcopy.with_descriptors(records[i])
  end)
end

local function open_records(records)
  local tape = support.open_blocks(described(records))
  return tape:file(1), tape
end

-- A library that starts at cylinder 10, head 0, unless `extents` says otherwise.
local function open(entries, data, header, extents)
  table.insert(entries, iebcopy.END_OF_NAMES)
  return open_records({
    iebcopy.header(header),
    iebcopy.extents(extents or { { 10, 0, 60 } }),
    iebcopy.directory_item(entries) .. iebcopy.END_OF_DIRECTORY,
    table.unpack(data),
  })
end

-- One block at this record of the first track, and the end of its member.
local function only_block(number, data)
  return item({ 0, 10, 0, number }, data) .. item({ 0, 10, 0, number + 1 }, "")
end

local SPELT = {
  nt.unhex("00ca6d0f02000c300050900000000c303050200b00004a7d0230001e4b36") .. ("\0"):rep(22),
  support.pad("\1" .. ("\0"):rep(15) .. nt.unhex("000000000000000a0002000a00060005"), 276, "\0"),
  nt.unhex("000000000000000000080100ffffffffffffffff") .. support.pad(
    nt.unhex("0026c14040404040404000010300c24040404040404000010100ffffffffffffffff00000000"),
    256,
    "\0"
  ) .. ("\0"):rep(12),
  nt.unhex("00000000000a0003010000a0") .. TWO .. nt.unhex("00000000000a000302000000"),
  nt.unhex("00000000000a000303000050") .. ONE,
  nt.unhex("00000000000a000304000000"),
}

describe("an IEBCOPY unload", function()
  local function check_spelt(tape)
    assert.equal("iebcopy", tape:file(1).profile)
    assert.same({ A = ONE, B = TWO }, (mvs.contents(tape:file(1))))
    assert.same({}, support.codes(tape))
  end

  it("pairs names with data by address, not by order", function()
    local file, tape = open_records(SPELT)
    check_spelt(tape)
    assert.same({ "TWO", "MORE", "ONE" }, file:lines({ trim = true }):collect())
    assert.equal("FB", file:member("A").recfm)
    assert.equal(80, file:member("A").lrecl)
  end)

  it("is read under labels, also in segments", function()
    for _, blksize in ipairs({ 3220, 100 }) do
      local format = { recfm = "VS", lrecl = 3216, blksize = blksize }
      check_spelt(support.open(support.create_file({ labels = "ibm" }, format, "write_record", SPELT)))
    end
  end)

  it("is read from a plain file with both descriptors, one or none", function()
    for _, first in ipairs({ 1, 5, 9 }) do
      local parts = support.list(#SPELT, function(i)
        return iebcopy.with_descriptors(SPELT[i]):sub(first)
      end)
      check_spelt(support.open(table.concat(parts), { container = "raw" }))
    end
  end)

  it("is read from blocks without descriptors", function()
    check_spelt(support.open_blocks(SPELT))
  end)

  it("may close its directory in a record of its own, and with an address", function()
    local directory = SPELT[3]:sub(1, -13)
    for _, closing in ipairs({ iebcopy.END_OF_DIRECTORY, item({ 0, 10, 2, 2 }, "") }) do
      local _, apart = open_records({ SPELT[1], SPELT[2], directory, closing, table.unpack(SPELT, 4) })
      check_spelt(apart)
      local _, joined = open_records({ SPELT[1], SPELT[2], directory .. closing, table.unpack(SPELT, 4) })
      check_spelt(joined)
    end
  end)

  it("does not take an empty member for the item that closes the directory", function()
    local directory = iebcopy.directory_item({ entry("A", 3), iebcopy.END_OF_NAMES })
    local file, tape = open_records({ SPELT[1], SPELT[2], directory, item({ 0, 10, 2, 3 }, "") })
    assert.same({ A = "" }, (mvs.contents(file)))
    assert.same({}, support.codes(tape))
  end)

  it("has names of any bytes", function()
    local names = { "$#@-_", "A/B", "..", "a b\1" }
    local blocks = iebcopy.blocks(support.list(#names, function(i)
      return { names[i], ONE }
    end))
    local _, found = mvs.contents(support.open_blocks(blocks):file(1))
    assert.same(names, found)
  end)

  it("may follow another in the same file", function()
    local file, tape = open_records(nt.kit.append({ table.unpack(SPELT) }, SPELT))
    assert.equal(4, file:members():count())
    assert.same({}, support.codes(tape))
  end)

  it("gives aliases to their main member, wherever that comes", function()
    local file = open(
      { entry("A", 1, ALIAS), entry("MAIN", 1), entry("Z", 1, ALIAS) },
      { only_block(1, ONE) }
    )
    assert.same({ MAIN = ONE }, (mvs.contents(file)))
    assert.same({ "A", "Z" }, file:member("Z").aliases)
  end)

  it("names a member by its alias if the main name is gone", function()
    local file, tape = open({ entry("A", 1, ALIAS), entry("B", 1, ALIAS) }, { only_block(1, ONE) })
    assert.same({ A = ONE }, (mvs.contents(file)))
    assert.same({ "B" }, file:member("A").aliases)
    assert.same({}, support.codes(tape))
    assert.matches("odd%-archive", tostring(tape.faults))
  end)

  it("counts tracks through cylinders and extents", function()
    local file, tape = open({ entry("A", 0x0101), entry("B", 0x0302) }, {
      item({ 0, 11, 0, 1 }, ONE),
      item({ 1, 5, 7, 1 }, TWO) .. item({ 1, 5, 7, 2 }, ""),
      item({ 1, 5, 8, 2 }, ONE) .. item({ 1, 5, 8, 3 }, ""),
    }, nil, { { 10, 29, 2 }, { 5, 7, 4 } })
    assert.same({ A = ONE .. TWO, B = ONE }, (mvs.contents(file)))
    assert.same({}, support.codes(tape))
  end)

  it("has empty members, and names with no address", function()
    local file, tape = open({ entry("A", 1), entry("B", 0), entry("C", 0) }, { item({ 0, 10, 0, 1 }, "") })
    assert.same({ A = "", B = "", C = "" }, (mvs.contents(file)))
    assert.same({}, support.codes(tape))
  end)

  it("may have no members", function()
    local file, tape = open({}, {})
    assert.equal(0, file:members():count())
    assert.same({}, support.codes(tape))
  end)

  it("cuts V members at their descriptors", function()
    local block = "\0\15\0\0" .. "\0\6\0\0\xC1\xC2" .. "\0\5\0\0\xC3"
    local file = open({ entry("A", 1) }, { only_block(1, block) }, { recfm = 0x54, lrecl = 137 })
    assert.same({ "AB", "C" }, file:member("A"):lines():collect())
    assert.equal("A", file:member("A").control)
  end)

  it("keeps a member whole that does not have the library's format", function()
    local file, tape = open({ entry("A", 1) }, { only_block(1, ONE) }, { lrecl = 133 })
    assert.same({ ONE }, file:member("A"):records():collect())
    assert.same({}, support.codes(tape))
  end)

  it("keeps the keys of blocks", function()
    local data = item({ 0, 10, 0, 1, key = "KEY" }, ONE) .. item({ 0, 10, 0, 2 }, "")
    local file = open({ entry("A", 1) }, { data }, { key_size = 3 })
    assert.same({ "KEY" .. ONE }, file:member("A"):records():collect())
  end)

  it("does not take the room that keys need for a lost block", function()
    -- Two of the shorter blocks would fit on a track, if they had no keys.
    local data = support.list(8, function(i)
      return item({ 0, 10, i - 1, 1, key = "KEY" }, ("\1"):rep(i < 7 and 12000 or 9400))
    end)
    table.insert(data, item({ 0, 10, 7, 2 }, ""))
    local file, tape = open({ entry("A", 1) }, data, { key_size = 3 })
    assert.equal(8, file:member("A"):records():count())
    assert.same({}, support.codes(tape))
  end)

  it("has machine control, and V records that span blocks", function()
    local first = "\0\10\0\0" .. "\0\6\1\0\x09\xC1"
    local last = "\0\9\0\0" .. "\0\5\2\0\xC2"
    local data = { item({ 0, 10, 0, 1 }, first), only_block(2, last) }
    local member = open({ entry("A", 1) }, data, { recfm = 0x5A, lrecl = 137 }):member("A")
    assert.same({ "\x09\xC1\xC2" }, member:records():collect())
    assert.equal("M", member.control)
  end)

  it("has load modules, which are never text and whose note lists come twice", function()
    local note_list = item({ 0x81, 10, 0, 2, flags = 0xE0 }, "LIST")
    local data = { note_list, item({ 0, 10, 0, 1 }, TWO), only_block(2, "LIST") }
    local file, tape = open({ entry("A", 1, 0x40, ("\0"):rep(30)) }, data, { recfm = 0xC0, lrecl = 0 })
    assert.same({ TWO, "LIST" }, file:member("A"):records():collect())
    assert.equal("bytes", file:member("A").profile)
    assert.same({}, support.codes(tape))
  end)

  it("may be of a PDSE, whose attributes are not data", function()
    local file, tape = open_records({
      iebcopy.header({ flags = 0x01, heads = 256, size = 56 }),
      iebcopy.extents({ { 0, 0, 0 } }),
      iebcopy.directory_item({ entry("A", 5), entry("B", 6), iebcopy.END_OF_NAMES }, 0x08),
      item({ 0, 0, 0, 0, flags = 0x88 }, ""),
      item({ 0, 0, 0, 5, flags = 0x04 }, "ATTRIBUTES") .. item({ 0, 0, 0, 5, flags = 0x84 }, ""),
      item({ 0, 0, 0, 5 }, ONE) .. item({ 0, 0, 0, 5 }, TWO) .. item({ 0, 0, 0, 5, flags = 0x80 }, ""),
      item({ 0, 0, 0, 6, flags = 0x02 }, "MORE") .. item({ 0, 0, 0, 6, flags = 0xC2 }, ""),
      item({ 0, 0, 0, 6 }, ONE) .. item({ 0, 0, 0, 7, flags = 0x80 }, ""),
    })
    assert.same({ A = ONE .. TWO, B = ONE }, (mvs.contents(file)))
    assert.same({}, support.codes(tape))
  end)

  it("may describe no disk, and give each member one address", function()
    local ending = item({ 0, 0, 0, 0 }, "")
    local data =
      { item({ 0, 0, 0, 1 }, ONE), item({ 0, 0, 0, 1 }, TWO) .. ending, item({ 0, 0, 0, 2 }, ONE) .. ending }
    local file, tape = open({ entry("A", 1), entry("B", 2) }, data, { heads = 0 }, { { 0, 0, 0 } })
    assert.same({ A = ONE .. TWO, B = ONE }, (mvs.contents(file)))
    assert.same({}, support.codes(tape))
  end)

  it("may leave every track half empty", function()
    local data = support.list(9, function(i)
      return item({ 0, 10, i - 1, 1 }, i < 9 and ONE or "")
    end)
    local file, tape = open({ entry("A", 1) }, data)
    assert.equal(8, file:lines():count())
    assert.same({}, support.codes(tape))
  end)

  it("takes the time of a change from valid editor statistics", function()
    local function modified(hex, size)
      local statistics = support.pad(nt.unhex("010000170099001f" .. hex), size or 30, "\0")
      return open({ entry("A", 1, 0, statistics) }, { only_block(1, ONE) }):member("A").modified
    end
    assert.equal("1984-12-31T23:59:17", modified("0084366f2359"))
    assert.equal("2021-03-09T00:11:17", modified("0121068f0011", 40))
    assert.is_nil(modified("0085366f2359"))
    assert.is_nil(modified("00840a1f2359"))
    assert.is_nil(modified("0084001f2400"))
    assert.is_nil(modified("0084001f1200", 32))
  end)
end)

describe("a damaged IEBCOPY unload", function()
  local function damage(file, tape)
    mvs.read_all(file)
    return support.codes(tape)
  end

  it("may say so itself", function()
    assert.same({ "bad-archive" }, damage(open({}, {}, { flags = 0x80 })))
  end)

  it("reports a name without data, and data without a name", function()
    local file, tape = open({ entry("A", 1), entry("B", 9) }, { only_block(1, ONE), only_block(3, TWO) })
    assert.same({ A = ONE, ["#2"] = TWO }, (mvs.contents(file)))
    assert.same({ "unnamed-member", "missing-member" }, support.codes(tape))
    assert.same({ B = true, ["#2"] = true }, mvs.named(tape))
  end)

  it("reports a member without its end", function()
    assert.same({ "damaged-member" }, damage(open({ entry("A", 1) }, { item({ 0, 10, 0, 1 }, ONE) })))
  end)

  it("delivers what there is of an item that overruns its record", function()
    local file, tape = open({ entry("A", 1) }, { item({ 0, 10, 0, 1 }, TWO):sub(1, -81) })
    assert.same({ A = cards("TWO") }, (mvs.contents(file)))
    assert.same({ "bad-archive", "damaged-member" }, support.codes(tape))
  end)

  it("reports a directory that is cut off, or whose key is not its last name", function()
    assert.same({ "missing-end-code" }, damage(open_records({ SPELT[1], SPELT[2] })))
    local first = iebcopy.directory_item({ entry("A", 0) }):gsub("\xC1", "\xC2", 1)
    local last = iebcopy.directory_item({ iebcopy.END_OF_NAMES })
    assert.same({ "bad-archive" }, damage(open_records({ SPELT[1], SPELT[2], first, last })))
  end)

  -- Two blocks fill a track, and the directory has two blocks.
  local sizes = { 900, 1, 450, 0, 230 }
  for i = #sizes + 1, 24 do
    sizes[i] = i % 3 + 1
  end
  local members = mvs.members(sizes)
  local blocks, owners = iebcopy.blocks(members, 8800)

  local function check_injury(index, how)
    local case = how .. " " .. index
    local tape = mvs.injured(blocks, index, how)
    assert.equal("iebcopy", tape:file(1).profile, case)
    local contents = mvs.contents(tape:file(1))
    assert.is_true(#support.codes(tape) > 0, case)
    local named, is_delivered = mvs.named(tape), {}
    for _, data in pairs(contents) do
      is_delivered[data] = true
    end
    for _, member in ipairs(members) do
      if member.name == owners[index] then
        assert.is_true(named[member.name], case)
      elseif index == 3 or index == 4 then -- only names are lost
        assert.is_true(is_delivered[member.data], case)
      else
        assert.is_true(contents[member.name] == member.data, case .. " costs " .. member.name)
        assert.is_true(index < 3 or not named[member.name], case .. " names " .. member.name)
      end
    end
  end

  for _, how in ipairs({ "drop", "cut", "zero", "flag" }) do
    it("loses only what one block holds: " .. how, function()
      for index = 1, 24 do
        check_injury(index, how)
      end
    end)
  end

  it("raises no error whatever is garbled", function()
    local small = iebcopy.records(mvs.members({ 3, 0, 1, 2 }), 80)
    for seed = 1, 8 * mvs.TRIALS do
      math.randomseed(seed)
      local records = { table.unpack(small) }
      for _ = 1, 3 do
        local index = math.random(#records)
        records[index] = mvs.garble(records[index]:sub(1, 60), 3)
          .. records[index]:sub(61, math.random(60, 600))
      end
      mvs.read_all(support.open_blocks(described(records), { profile = "iebcopy" }):file(1))
      mvs.read_all(support.open(table.concat(records), { container = "raw" }):file(1))
    end
  end)
end)
