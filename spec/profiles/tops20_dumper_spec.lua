local checks = require("spec.support.pdp10_checks")
local nt = require("ninetrack")
local pdp10 = require("spec.support.pdp10")
local support = require("spec.support")

local read_blocks, assert_whole = checks.read_blocks, checks.assert_whole

local function page(byte)
  return byte:rep(2560)
end

-- Records: 1 starts the set; 2 to 4 are A; 5 to 9 are B; 10 and 11 are EMPTY; 12 to 15 are C; 16 ends it.
local FILES = {
  { name = "PS:<ME>A.TXT.1", text = "one\r\ntwo\r\n" },
  { name = "PS:<ME.SUB>B.EXE.2", data = page("\1") .. page("\2") .. ("\3"):rep(500) },
  { name = "PS:<ME>EMPTY..1", text = "" },
  { name = "PS:<ME>C.MAC.13", text = ("a line of text\r\n"):rep(200) },
}
local B = FILES[2].name
local SOUND = pdp10.dumper(FILES)

local function changed(change, options)
  local records = pdp10.dumper_records(FILES, options)
  change(records)
  return pdp10.dumper_blocks(records, options and options.factor)
end

local function without(first, last, options)
  return changed(function(records)
    for _ = first, last do
      table.remove(records, first)
    end
  end, options)
end

local function read_one(file, options)
  local found = read_blocks(pdp10.dumper({ nt.kit.merge({ name = "F" }, file) }, options))
  assert.same({}, found.damage)
  return found.data.F, found.tape:file(1):member(1), found.notes
end

describe("a DUMPER save set", function()
  it("is read from its frames", function()
    local function record(kind, number, body)
      local header = "0000000000"
        .. "BC00000000"
        .. "0000000001"
        .. "0000000000"
        .. kind
        .. "000000000"
        .. number
      return support.pad(nt.unhex(header .. body), 2590, "\0")
    end
    local descriptor = ("00"):rep(45) .. "0070000001" .. "0000000003" .. "0000000000" .. "2CEC200000"
    local tape = support.open_blocks({
      record("FFFFFFFF0F", 1, "0000000006"),
      record("FFFFFFFF0E", 2, "9125DD0000"), -- HI;P
      record("0000000000", 3, "C38B1E4C0A" .. "C38B1E4C0A"), -- abcdeabcde
      record("FFFFFFFF0D", 4, descriptor),
      record("FFFFFFFF0C", 5, ""),
    })
    local member = tape:file(1):member(1)
    assert.equal("tops20-dumper", tape:file(1).profile)
    assert.equal("HI", member.name)
    assert.equal("1984-10-27T12:00:00", member.modified)
    assert.equal("\xC3\x8B\x1E\x4C\x0A", table.concat(member:records():collect()))
    assert.same({ "abc" }, member:lines():collect())
    assert.same({}, support.codes(tape))
  end)

  it("gives each file's words, however it is blocked", function()
    for _, factor in ipairs({ 1, 3, 15 }) do
      local blocks = pdp10.dumper(FILES, { factor = factor })
      assert_whole(FILES, read_blocks(blocks))
      assert_whole(FILES, checks.read(support.open(table.concat(blocks))))
    end
  end)

  it("may have anything after a filler", function()
    local blocks = pdp10.dumper(FILES, { factor = 5 })
    blocks[4] = support.pad(blocks[4]:sub(1, 2 * 2590), 5 * 2590, "?")
    assert_whole(FILES, read_blocks(blocks))
  end)

  it("may have sound records of an earlier block after a filler", function()
    local files = { { name = "BIG", data = page("\1"):rep(43) } }
    local blocks = pdp10.dumper(files, { factor = 5 })
    blocks[10] = blocks[10]:sub(1, 3 * 2590) .. blocks[1]:sub(3 * 2590 + 1)
    assert_whole(files, read_blocks(blocks))
  end)

  it("may have records with no checksum, and directories", function()
    local blocks = changed(function(records)
      table.insert(records, 2, { type = 5, data = pdp10.text("PS:<ME>") })
      for _, record in ipairs(pdp10.numbered(records)) do
        record.is_unchecked = true
      end
    end)
    assert_whole(FILES, read_blocks(blocks))
  end)

  it("need not have an end, and a tape file may hold only that", function()
    local items = table.move(SOUND, 1, 15, 1, {})
    nt.kit.append(items, { support.MARK, SOUND[16], support.MARK, support.MARK })
    assert_whole(FILES, checks.read(support.open(support.simh(items))))
  end)

  it("has blocks that are written again, in place of bad ones or after good ones", function()
    for _, factor in ipairs({ 1, 4 }) do
      for index = 1, 2 do
        local blocks = pdp10.dumper(FILES, { factor = factor })
        table.insert(blocks, index, blocks[index])
        assert_whole(FILES, read_blocks(blocks))
        for _, at in ipairs({ 23, 2000, factor * 1300 }) do
          blocks[index] = checks.garbled(blocks[index + 1], at)
          assert_whole(FILES, read_blocks(blocks))
        end
      end
    end
  end)

  it("is extracted into a folder for each directory", function()
    local files = { FILES[2], { name = "<A\22.B>X\22;Y.Z.1", text = "x\r\n" } }
    local folder = support.path()
    support.run("extract %s -o %s", support.file(checks.image(pdp10.dumper(files))), folder)
    assert.is_true(FILES[2].data == support.read(folder .. "/001/PS/ME/SUB/B.EXE.2"))
    assert.equal("x\n", support.read(folder .. "/001/A.B/X;Y.Z.1"))
  end)

  it("is not claimed for other blocks of its size", function()
    for _, block in ipairs({ ("\0"):rep(2590), ("\255"):rep(2590), checks.garbled(SOUND[1], 999) }) do
      assert.not_equal("tops20-dumper", support.open_blocks({ block }):file(1).profile)
    end
  end)
end)

describe("a file of DUMPER", function()
  it("has the date of its last write, or else of its last change", function()
    local _, written = read_one({ text = "", written = pdp10.halves(40587, 3) })
    assert.equal("1970-01-01T00:00:01", written.modified)
    local _, unwritten = read_one({ text = "" })
    assert.equal("1984-10-27T12:00:00", unwritten.modified)
  end)

  it("has zeros for its holes, at the start, within and at the end", function()
    local data = page("\0") .. page("\1") .. page("\0") .. page("\2") .. ("\0"):rep(3000)
    local holes = { [0] = true, [2] = true, [4] = true, [5] = true }
    assert.is_true(data == read_one({ data = data, holes = holes }))
    assert.is_true(data == read_one({ data = data, holes = holes }, { old = true }))
  end)

  it("has as many words as its bytes need, whatever their size", function()
    for byte_size, words in pairs({
      [1] = 1,
      [6] = 3,
      [7] = 3,
      [8] = 4,
      [9] = 4,
      [18] = 7,
      [19] = 13,
      [36] = 13,
    }) do
      assert.equal(5 * words, #read_one({ data = page("\1"), byte_size = byte_size, count = 13 }))
    end
  end)

  it("has its time rounded to the nearest second", function()
    for fraction, time in pairs({ [1] = "27T00:00:00", [2] = "27T00:00:01", [0x3FFFF] = "28T00:00:00" }) do
      local _, member = read_one({ text = "x", written = pdp10.halves(46000, fraction) })
      assert.equal("1984-10-" .. time, member.modified)
    end
  end)

  it("keeps pages that lie past its length", function()
    local data, _, notes = read_one({ data = page("\1") .. page("\2"), count = 5 })
    assert.equal(5120, #data)
    assert.matches("odd%-archive", notes)
  end)

  it("is not filled out to an impossible length, or if it is offline", function()
    assert.equal(2560, #read_one({ data = page("\1"), count = (1 << 35) - 1 }))
    assert.equal("", (read_one({ data = "", count = 999, flags = pdp10.bit(13) })))
  end)

  it("may be text of eight-bit bytes", function()
    local _, member = read_one({ data = "one\n\0two?\0", byte_size = 8, count = 7 })
    assert.same({ "one", "two" }, member:lines():collect())
  end)

  it("has a tape file to itself on TENEX, and a time in seconds", function()
    local files = { { name = "<ME>A.B;12", text = "x\r\n", written = pdp10.halves(42000, 3661) } }
    local blocks = pdp10.dumper(files, { old = true })
    local mark = support.MARK
    local items = { blocks[1], mark, blocks[2], blocks[3], blocks[4], mark, blocks[5], mark, mark }
    local found = checks.read(support.open(support.simh(items)))
    assert_whole(files, found)
    assert.equal("1973-11-14T01:01:01", found.tape:file(2):member(1).modified)
  end)
end)

describe("a DUMPER save set on two reels", function()
  -- Changes reels after B's first page.
  local function reels(ending, opening, options)
    local records = pdp10.dumper_records(FILES, options)
    local first = nt.kit.append(table.move(records, 1, 6, 1, {}), ending)
    local second = { { type = 6, number = 0 }, nt.kit.merge(records[5], { number = 0, key = 0 }, opening) }
    table.move(records, 7, #records, 3, second)
    if ending[1].number > 0 then
      pdp10.numbered(second, #first + 1)
    end
    for _, record in ipairs(second) do
      record.reel = 2
    end
    return { checks.image(pdp10.dumper_blocks(first)), checks.image(pdp10.dumper_blocks(second)) }
  end
  local CONTINUED = { is_continued = true }
  local KINDS = {
    ["in format 6"] = reels(
      { { type = 8, number = 0 }, { type = 4, number = 0, is_continued = true } },
      CONTINUED
    ),
    ["in older formats"] = reels(
      { { type = 3, number = 7, is_continued = true } },
      CONTINUED,
      { old = true }
    ),
    ["with a plain second header"] = reels({ { type = 8, number = 7 } }, {}),
  }

  for kind, images in pairs(KINDS) do
    it("is joined " .. kind, function()
      assert_whole(FILES, checks.read(support.open(images)))
    end)

    it("is read from either reel alone " .. kind, function()
      for reel, part in ipairs({ page("\1"), FILES[2].data:sub(2561) }) do
        local found = checks.read(support.open(images[reel]))
        assert.equal("missing-reel", found.damage[1])
        assert.same({ [B] = true }, found.touched)
        assert.is_true(part == found.data[B]:gsub("^\0+", ""))
      end
    end)
  end
end)

describe("a damaged DUMPER save set", function()
  it("does not take a lost page for a hole", function()
    local found = read_blocks(without(7, 7))
    assert.same({ "block-count", "damaged-member" }, found.damage)
    assert.is_true(page("\1") .. page("\0") .. ("\3"):rep(500) == found.data[B])
  end)

  it("counts a file's pages", function()
    local found = read_blocks(changed(function(records)
      table.remove(records, 7)
      pdp10.numbered(records)
    end))
    assert.same({ [B] = true }, found.touched)
  end)

  it("gives data whose header is lost a number, and its length", function()
    local found = read_blocks(without(5, 5))
    assert.is_true(FILES[2].data == found.data["#2"])
    assert.same({ ["#2"] = true }, found.touched)
  end)

  it("gives a file whose trailer is lost", function()
    local found = read_blocks(without(9, 9))
    assert.is_true(FILES[2].data == found.data[B])
    assert.same({ "missing-trailer", "block-count" }, found.damage)
  end)

  it("does not join two files across a loss", function()
    assert.same({ FILES[1].name, B, "#3" }, read_blocks(without(7, 13)).names)
    assert.same({ FILES[1].name, B, "#3" }, read_blocks(without(7, 13, { old = true })).names)
  end)

  local function injure(options, is_plain)
    local owners = checks.owners(FILES, pdp10.dumper_records(FILES), function(record)
      return record.type == 2
    end, options.factor)
    table.remove(owners) -- nothing shows that the last block has vanished
    checks.injure(FILES, pdp10.dumper(FILES, options), owners, is_plain)
  end

  it("loses only what an injury touches", function()
    injure({ factor = 1 })
    injure({ factor = 3 })
    injure({ factor = 1, old = true })
  end)

  it("loses only that in a plain file too", function()
    injure({ factor = 1 }, true)
  end)

  it("survives any header", function()
    local blocks = changed(function(records)
      for _, record in ipairs(records) do
        record.is_unchecked = true
      end
    end)
    checks.scramble(blocks, "tops20-dumper")
  end)
end)
