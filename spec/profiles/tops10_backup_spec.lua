local checks = require("spec.support.pdp10_checks")
local nt = require("ninetrack")
local pdp10 = require("spec.support.pdp10")
local support = require("spec.support")

local read_blocks, assert_whole = checks.read_blocks, checks.assert_whole

local function words(count, first)
  return pdp10.frames(support.list(count, function(i)
    return (first + i) * 0x1234567 & (1 << 36) - 1
  end))
end

-- Records: 1 starts the set; 2 is A; 3 to 6 are B; 7 is EMPTY; 8 to 10 are C; 11 ends the set.
local FILES = {
  { name = "1_2/A.TXT", text = "one\r\ntwo\r\n" },
  { name = "1_2/SUB/B.EXE", data = words(1300, 0) },
  { name = "EMPTY", text = "" },
  { name = "C.MAC", text = ("a line of text\r\n"):rep(200) },
}
local B = FILES[2].name
local SOUND = pdp10.backup(FILES)

local function changed(change, options)
  local records = pdp10.backup_records(FILES, options)
  change(records)
  return pdp10.backup_blocks(records)
end

local function sound_with(change)
  local blocks = table.move(SOUND, 1, #SOUND, 1, {})
  change(blocks)
  return blocks
end

local function without(first, last, options)
  return changed(function(records)
    for _ = first, last do
      table.remove(records, first)
    end
  end, options)
end

describe("a BACKUP save set", function()
  it("is read from its frames", function()
    local function block(header, body)
      return support.pad(nt.unhex(header), 160, "\0") .. support.pad(nt.unhex(body), 2560, "\0")
    end
    local name = "0000400005" .. "0000800002" .. "9124000000" .. "0000C00002" .. "B000000000" -- HI, X
    local attributes = "0000800008"
      .. ("00"):rep(10)
      .. "2CEC200000"
      .. ("00"):rep(10)
      .. "0000000003"
      .. "0000000007"
    local tape = support.open_blocks({
      block("0000000002" .. "0000000001" .. "0000000001" .. "2000000000", ""),
      block(
        "0000000004"
          .. "0000000002"
          .. "0000000001"
          .. "B000000000"
          .. "0000000000"
          .. "0000000001"
          .. "000000000D",
        name .. attributes .. "C38B1E4CFA" -- abcde, with the unused bits set
      ),
      block("0000000003" .. "0000000003" .. "0000000001" .. "2000000000", ""),
    })
    local member = tape:file(1):member(1)
    assert.equal("tops10-backup", tape:file(1).profile)
    assert.equal("HI.X", member.name)
    assert.equal("1984-10-27T12:00:00", member.modified)
    assert.equal("\xC3\x8B\x1E\x4C\x0A", table.concat(member:records():collect()))
    assert.same({ "abc" }, member:lines():collect())
    assert.same({}, support.codes(tape))
  end)

  it("gives each file's words and text", function()
    local found = read_blocks(SOUND)
    assert_whole(FILES, found)
    assert.equal("none", found.tape.labels)
    assert.same({ "one", "two" }, found.tape:file("1/1_2/A.TXT"):lines():collect())
    assert.equal("bytes", found.tape:file("1/" .. B).profile)
  end)

  it("leaves the device, the version, the generation and an absent extension out of a name", function()
    local parts = ""
    for _, part in ipairs({
      { 1, "DSKB" },
      { 32, "1_2" },
      { 33, "A" },
      { 34, "B" },
      { 2, "F" },
      { 4, "7" },
      { 5, "3" },
    }) do
      parts = parts .. pdp10.item(part[1], pdp10.text(part[2] .. "\0"))
    end
    local file = { type = 4, flags = pdp10.FIRST | pdp10.LAST, items = pdp10.item(1, parts) }
    local found = read_blocks(pdp10.backup_blocks(pdp10.numbered({ { type = 2 }, file, { type = 3 } })))
    assert.same({ "1_2/A/B/F" }, found.names)
    assert.same({}, found.damage)
  end)

  it("may follow tape files of boot code", function()
    local boot = ("\1"):rep(2560)
    local items = { boot, support.MARK, boot, boot, support.MARK }
    nt.kit.append(items, SOUND)
    nt.kit.append(items, { support.MARK, support.MARK })
    assert_whole(FILES, checks.read(support.open(support.simh(items))))
  end)

  it("ends an empty file that has no last record at the end of the set", function()
    local files = { FILES[1], FILES[3] }
    local records = pdp10.backup_records(files)
    records[3].flags = pdp10.FIRST
    assert_whole(files, read_blocks(pdp10.backup_blocks(records)))
  end)

  it("has text in files of 36-bit bytes too", function()
    local blocks = pdp10.backup({ { name = "T", data = pdp10.text("a\r\n\0\0\0\0b\r\n") } })
    assert.same({ "a", "b" }, support.open_blocks(blocks):lines():collect())
  end)

  it("may have no checksums, and empty files with no last record", function()
    local blocks = changed(function(records)
      records[7].flags = pdp10.FIRST | pdp10.UNCHECKED
    end, { interchange = true })
    assert_whole(FILES, read_blocks(blocks))
  end)

  it("may have a label, comments and directories", function()
    local blocks = changed(function(records)
      table.insert(records, 5, { type = 7 })
      table.insert(records, 2, { type = 5 })
      table.insert(records, 1, { type = 1 })
      pdp10.numbered(records)
    end)
    assert_whole(FILES, read_blocks(blocks))
  end)

  it("may be followed by another", function()
    local other = { name = "D", text = "more\r\n" }
    local blocks = nt.kit.append(pdp10.backup({ FILES[1] }), pdp10.backup({ other }))
    assert_whole({ FILES[1], other }, read_blocks(blocks))
  end)

  it("may have longer records, or several in a block", function()
    assert_whole(FILES, read_blocks(pdp10.backup(FILES, { body = 1024 })))
    assert_whole(FILES, read_blocks(pdp10.backup(FILES, { body = 18 * 512 })))
    assert_whole(FILES, read_blocks({ table.concat(SOUND, "", 1, 4), table.concat(SOUND, "", 5) }))
  end)

  it("may be a plain file, or lie between ANSI labels", function()
    assert_whole(FILES, checks.read(support.open(table.concat(SOUND))))
    assert_whole(FILES, checks.read(support.open(table.concat(SOUND) .. ("\0"):rep(288))))
    local labelled = support.create_file({ labels = "ansi" }, { recfm = "U" }, "write_block", SOUND)
    assert_whole(FILES, checks.read(support.open(labelled)))
  end)

  it("is not claimed for other blocks of its size", function()
    for _, block in ipairs({ ("\0"):rep(2720), ("\255"):rep(2720), checks.garbled(SOUND[1], 999) }) do
      assert.not_equal("tops10-backup", support.open_blocks({ block }):file(1).profile)
    end
  end)
end)

describe("a BACKUP repeat", function()
  local function repeated(index, options)
    return changed(function(records)
      table.insert(
        records,
        index + 1,
        nt.kit.merge(records[index], { flags = records[index].flags | pdp10.REPEAT })
      )
    end, options)
  end

  it("is passed over, or replaces a copy that is damaged", function()
    for _, index in ipairs({ 1, 3, 5, 11 }) do
      local blocks = repeated(index)
      assert_whole(FILES, read_blocks(blocks))
      for _, copy in ipairs({ index, index + 1 }) do
        local sound = blocks[copy]
        blocks[copy] = checks.garbled(sound, 2000)
        assert_whole(FILES, read_blocks(blocks))
        blocks[copy] = sound:sub(1, 100 + 1000 * (copy - index))
        assert_whole(FILES, read_blocks(blocks))
        blocks[copy] = sound
      end
    end
  end)

  it("is used if the first copy is gone, or in a bad block", function()
    local blocks = repeated(5, { interchange = true })
    blocks[5] = checks.garbled(blocks[5], 2000)
    local found = checks.read(support.open(checks.image(blocks, 5)))
    assert.is_true(FILES[2].data == found.data[B])
    assert.same({}, found.touched)
    assert.same({ "bad-archive" }, read_blocks(blocks).damage)
    table.remove(blocks, 5)
    assert_whole(FILES, read_blocks(blocks))
  end)
end)

describe("a BACKUP save set on several reels", function()
  local function reels()
    local records = pdp10.backup_records(FILES)
    for _, at in ipairs({ 6, 5 }) do
      table.insert(records, at, { type = 5 })
      table.insert(records, at, { type = 8 })
      table.insert(records, at, { type = 6 })
    end
    local blocks = { {} }
    for _, record in ipairs(pdp10.numbered(records)) do
      if record.type == 8 then
        table.insert(blocks, {})
      end
      record.reel = #blocks
      table.insert(blocks[#blocks], pdp10.backup_block(record))
    end
    return blocks
  end
  local BLOCKS = reels()
  local IMAGES = support.list(3, function(i)
    return checks.image(BLOCKS[i])
  end)

  it("is joined, from images or from plain files", function()
    assert_whole(FILES, checks.read(support.open(IMAGES)))
    local plain = support.list(3, function(i)
      return table.concat(BLOCKS[i])
    end)
    assert_whole(FILES, checks.read(support.open(plain)))
  end)

  it("gives the start of a file whose next reel is missing", function()
    local found = checks.read(support.open(IMAGES[1]))
    assert.equal("missing-reel", found.damage[1])
    assert.same({ [B] = true }, found.touched)
    assert.is_true(FILES[2].data:sub(1, 2560) == found.data[B])
  end)

  it("gives the end of a file whose earlier reels are missing", function()
    local found = checks.read(support.open(IMAGES[3]))
    assert.equal("missing-reel", found.damage[1])
    assert.same({ [B] = true }, found.touched)
    assert.is_true(FILES[2].data:sub(5121) == found.data[B])
  end)

  it("shows a reel that is left out, or out of order", function()
    local found = checks.read(support.open({ IMAGES[1], IMAGES[3] }))
    assert.equal("missing-reel", found.damage[1])
    assert.same({ [B] = true }, found.touched)
    assert.matches("reel%-order", table.concat(checks.read(support.open({ IMAGES[2], IMAGES[1] })).damage))
  end)
end)

describe("a damaged BACKUP save set", function()
  it("delivers a record that fails its checksum", function()
    local found = read_blocks(sound_with(function(blocks)
      blocks[4] = checks.garbled(blocks[4], 161)
    end))
    assert.same({ "bad-checksum" }, found.damage)
    assert.is_true(checks.garbled(FILES[2].data, 1) == found.data[B])
  end)

  it("has zeros in place of a lost record", function()
    local found, data = read_blocks(without(5, 5)), FILES[2].data
    assert.same({ "block-count", "damaged-member" }, found.damage)
    assert.is_true(data:sub(1, 2560) .. ("\0"):rep(2560) .. data:sub(5121) == found.data[B])
  end)

  it("names data from its later records, or else by number", function()
    assert.is_true(FILES[2].data == read_blocks(without(3, 3)).data[B])
    local found = read_blocks(without(3, 3, { interchange = true }))
    assert.is_true(FILES[2].data == found.data["#2"])
    assert.same({ "block-count", "unnamed-member", "damaged-member" }, found.damage)
  end)

  it("does not join two files across a loss", function()
    assert.same({ FILES[1].name, B, "C.MAC" }, read_blocks(without(5, 9)).names)
    assert.same({ FILES[1].name, B, "#3" }, read_blocks(without(5, 9, { interchange = true })).names)
  end)

  it("shows that its start or its end is gone", function()
    assert.same({ "block-count" }, read_blocks(without(1, 2)).damage)
    assert.same({ "missing-end-code" }, read_blocks(without(8, 11)).damage)
  end)

  it("shows records that are out of order", function()
    local found = read_blocks(sound_with(function(blocks)
      blocks[4], blocks[5] = blocks[5], blocks[4]
    end))
    assert.same({ [B] = true }, found.touched)
  end)

  it("checks each count, and the flags for a disk error", function()
    local function damage_with(index, key, value)
      return read_blocks(changed(function(records)
        records[index][key] = value
      end)).damage
    end
    assert.same({ "damaged-member" }, damage_with(6, "words", 100))
    assert.equal("bad-archive", damage_with(4, "words", 513)[1])
    assert.same({ "damaged-member" }, damage_with(4, "flags", pdp10.bit(5)))
    assert.same({ "bad-archive" }, damage_with(2, "items", pdp10.frames({ pdp10.halves(1, 999) })))
  end)

  local function is_first(record)
    return record.flags & pdp10.FIRST ~= 0
  end
  local OWNERS = checks.owners(FILES, pdp10.backup_records(FILES), is_first, 1)

  it("loses only what an injury touches", function()
    checks.injure(FILES, SOUND, OWNERS)
  end)

  it("loses only that in a plain file too", function()
    checks.injure(FILES, SOUND, OWNERS, true)
  end)

  it("survives any header", function()
    checks.scramble(pdp10.backup(FILES, { interchange = true }), "tops10-backup")
  end)
end)
