local cms = require("spec.support.cms")
local nt = require("ninetrack")
local support = require("spec.support")

local TRIALS = tonumber(os.getenv("TRIALS")) or 8
local ebcdic = support.ebcdic

-- The image of some blocks. The one at `flagged` is marked as bad.
local function image_of(blocks, flagged)
  local parts = support.list(#blocks, function(i)
    local length = string.pack("<I4", #blocks[i] | (i == flagged and 1 << 31 or 0))
    return length .. blocks[i] .. ("\0"):rep(#blocks[i] % 2) .. length
  end)
  return table.concat(parts) .. support.simh({ support.MARK, support.MARK })
end

-- Everything that reading the first file gives.
local function read_image(image, options)
  local tape = support.open(image, options)
  local found = { profile = tape:file(1).profile, names = {}, members = {}, records = {}, blamed = {} }
  for member in tape:file(1):members() do
    table.insert(found.names, member.name)
    found.members[member.name] = member
    found.records[member.name] = member:records():collect()
  end
  for _, fault in ipairs(tape.faults) do
    if fault.severity == "damage" and fault.member then
      found.blamed[fault.member] = found.blamed[fault.member] or fault.code
    end
  end
  found.damage = support.codes(tape)
  found.notes = table.concat(support.codes(tape, "note"), " ")
  return found
end

local function read(blocks, flagged)
  return read_image(image_of(blocks, flagged), { container = "simh" })
end

-- A copy of the blocks, with others or none in place of one.
local function replace(blocks, index, ...)
  local copy = table.move(blocks, 1, index - 1, 1, {})
  nt.kit.append(copy, { ... })
  return table.move(blocks, index + 1, #blocks, #copy + 1, copy)
end

local function overwrite(bytes, offset, new)
  return bytes:sub(1, offset) .. new .. bytes:sub(offset + #new + 1)
end

-- Each gives the injured blocks, and which of them is flagged.
local INJURIES = {
  drop = function(blocks, index)
    return replace(blocks, index)
  end,
  cut = function(blocks, index)
    return replace(blocks, index, blocks[index]:sub(1, math.random(1, #blocks[index] // 2)))
  end,
  zero = function(blocks, index)
    return replace(blocks, index, ("\0"):rep(#blocks[index]))
  end,
  flag = function(blocks, index)
    local at = math.random(0, #blocks[index] - 4)
    return replace(blocks, index, overwrite(blocks[index], at, support.random_bytes(4))), index
  end,
}

math.randomseed(0)
local PROSE = ebcdic(support.random_text(20000))

local function text_file(name, recfm, count)
  local records = support.list(count, function()
    local at = math.random(#PROSE - 133)
    return PROSE:sub(at + 1, at + (recfm == "F" and 133 or math.random(1, 120)))
  end)
  return { name = name, recfm = recfm, data = records }
end

local function hex(text)
  return (text:gsub("%s", ""):gsub("..", function(digits)
    return string.char(tonumber(digits, 16))
  end))
end

local FORMS = {
  ["TAPE DUMP of VM/370"] = cms.tape_dump,
  ["TAPE DUMP of later systems"] = function(files)
    return cms.tape_dump(files, 4096)
  end,
  VMFPLC2 = cms.vmfplc2,
}

describe("a file spelt out", function()
  local DATA = hex("0002 C8C9  0000  0003 E3C8C5")
  local EXTENSION = "00000000 00000000 00000003 0000 841027134559 00000000"
  local NAME = "D7D9D6C6C9D3C540 C5E7C5C340404040"
  local N_BLOCK = "02C3D4E2D5 0004 0001 C1F1 0003 0000 E5 00 00000003 0001 F8F4 10271345"
  local HEADER = "10271345 0004 0001 C1F1 0003 0000 E5 00 00000003 0001 F8F4 00000001 00000000"
  for profile, blocks in pairs({
    ["cms-tape"] = {
      support.pad(hex("02C3D4E240") .. DATA, 805, "\0"),
      hex(N_BLOCK .. EXTENSION .. ("00"):rep(16) .. NAME .. "C1F1"),
    },
    vmfplc2 = {
      hex("02D7D3C3C8" .. NAME .. HEADER .. EXTENSION),
      support.pad(hex("02D7D3C3C4") .. DATA, 805, "\0"),
    },
  }) do
    it("is read by " .. profile, function()
      local found = read(blocks)
      assert.equal(profile, found.profile)
      assert.same({ "PROFILE.EXEC" }, found.names)
      local member = found.members["PROFILE.EXEC"]
      assert.same({ "HI", "", "THE" }, member:lines():collect())
      assert.equal("V", member.recfm)
      assert.equal("cp037", member.charset)
      assert.equal("1984-10-27T13:45:59", member.modified)
      assert.same({}, found.damage)
    end)
  end
end)

for form, build in pairs(FORMS) do
  describe(form, function()
    local function modified(fields)
      return read(build({ nt.kit.merge({ name = "A.B", data = { "x" } }, fields) })).members["A.B"].modified
    end

    it("has records that cross blocks, up to the longest", function()
      local files = {
        text_file("A.F", "F", 100),
        text_file("B.V", "V", 300),
        { name = "C.MODULE", data = { support.random_bytes(65535), "", "end" } },
        { name = "D.EMPTY", data = {} },
      }
      local found = read(build(files))
      for _, file in ipairs(files) do
        assert.same(file.data, found.records[file.name])
      end
      assert.equal(133, found.members["A.F"].lrecl)
      assert.same({}, found.damage)
    end)

    it("keeps both files of one name", function()
      local file = { name = "A.B", data = { "x" } }
      assert.same({ "A.B", "A.B" }, read(build({ file, file })).names)
    end)

    it("takes a long count only from an extension that agrees with the basic fields", function()
      local many = support.list(65540, function()
        return "x"
      end)
      assert.equal(65540, #read(build({ { name = "A.B", recfm = "F", data = many } })).records["A.B"])
      local found = read(build({ { name = "A.B", data = { "x" }, extension = ("\x11"):rep(24) } }))
      assert.same({ "x" }, found.records["A.B"])
      assert.equal("1984-10-27T13:45:00", found.members["A.B"].modified)
    end)

    it("takes the year from the basic fields, whatever the extension has", function()
      local extension = hex("00000000 00000000 00000001 0000 B21027134559 00000000")
      assert.equal("2012-10-27T13:45:59", modified({ year = "12", extension = extension }))
      assert.equal("1984-10-27T13:45:00", modified({ extension = ("\0"):rep(24) }))
    end)

    it("has dates in two centuries, or none", function()
      assert.matches("^2012", modified({ year = "12" }))
      assert.matches("^1960", modified({ year = "60" }))
      assert.matches("^2060", modified({ year = "60", flags = 8 }))
      assert.equal("1984-10-27", modified({ time = "\x10\x27\x99\x00" }))
      assert.is_nil(modified({ time = "\xFF\x27\x00\x00" }))
      assert.is_nil(modified({ year = "  " }))
    end)

    it("reports data that ends before the record count", function()
      local found = read(build({ { name = "A.B", recfm = "F", data = { "x" }, count = 9000 } }))
      assert.same({ ["A.B"] = "damaged-member" }, found.blamed)
    end)

    it("reports a record longer than the longest, and finds the records after it", function()
      local file = text_file("A.B", "V", 50)
      file.lrecl = 120
      file.data[10] = ("\xC1"):rep(300)
      local found = read(build({ file }))
      assert.same({ ["A.B"] = "damaged-member" }, found.blamed)
      assert.matches(table.concat(file.data, "|", 11), table.concat(found.records["A.B"], "|"), 1, true)
    end)

    it("gives the bytes of a file whose format makes no sense", function()
      for _, fields in ipairs({
        { recfm = "F", lrecl = 0 },
        { recfm = "F", lrecl = 1 << 31 },
        { recfm = " " },
      }) do
        local found = read(build({ nt.kit.merge({ name = "A.B", data = { "data" } }, fields) }))
        assert.equal("bad-archive", found.blamed["A.B"])
        assert.matches("data", table.concat(found.records["A.B"]))
      end
    end)

    it("never joins two files when the block that describes one vanishes", function()
      for _, recfm in ipairs({ "F", "V" }) do
        local files =
          { text_file("A.A", recfm, 70), text_file("B.B", recfm, 90), text_file("C.C", recfm, 80) }
        local blocks = build(files)
        local index = build == cms.vmfplc2 and #build({ files[1] }) + 1 or #build({ files[1], files[2] })
        local found = read(replace(blocks, index))
        assert.same({ "A.A", "#2", "C.C" }, found.names)
        assert.same({ ["#2"] = "unnamed-member" }, found.blamed)
        assert.same(files[1].data, found.records["A.A"])
        assert.same(files[3].data, found.records["C.C"])
        assert.matches(files[2].data[90], table.concat(found.records["#2"]), 1, true)
      end
    end)

    for kind, injure in pairs(INJURIES) do
      it("loses only the member that an injury touches: " .. kind, function()
        math.randomseed(1)
        for trial = 1, TRIALS do
          local files, owners = {}, {}
          for i = 1, 4 do
            files[i] = text_file("F.T" .. i, math.random(2) == 1 and "F" or "V", math.random(1, 150))
            for _ = 1, #build({ files[i] }) do
              table.insert(owners, files[i])
            end
          end
          local blocks = build(files)
          local index = trial == 1 and 1 or math.random(#blocks)
          local found = read(injure(blocks, index))
          for _, file in ipairs(files) do
            local is_exact = table.concat(found.records[file.name] or {}, "|") == table.concat(file.data, "|")
            if file ~= owners[index] then
              assert.same(file.data, found.records[file.name], trial)
              assert.is_nil(found.blamed[file.name], trial)
            elseif not is_exact then
              assert.is_not_nil(next(found.blamed), trial)
              assert.is_true(found.blamed[file.name] ~= nil or not found.records[file.name], trial)
            end
          end
        end
      end)
    end

    it("raises no error whatever is garbled", function()
      math.randomseed(2)
      local blocks = build({ text_file("A.A", "F", 40), text_file("B.B", "V", 90), text_file("C.C", "V", 3) })
      for _ = 1, 3 * TRIALS do
        local garbled = blocks
        for _ = 1, 4 do
          local index = math.random(#blocks)
          garbled =
            replace(garbled, index, overwrite(garbled[index], math.random(0, 60), support.random_bytes(2)))
        end
        read(garbled)
      end
    end)
  end)
end

describe("TAPE DUMP", function()
  local card = ebcdic(support.pad("CARD"))

  it("passes over stale blocks that the N block counts, with a note", function()
    local found = read(cms.tape_dump({ { name = "A.B", data = { "x" }, surplus = ("y"):rep(2000) } }))
    assert.same({ "x" }, found.records["A.B"])
    assert.same({}, found.damage)
    assert.matches("odd%-archive", found.notes)
  end)

  it("sees a vanished block, though the filling makes up the record count", function()
    local records = support.list(25, function()
      return ("x"):rep(78)
    end)
    local found = read(replace(cms.tape_dump({ { name = "A.B", data = records } }), 2))
    assert.same({ ["A.B"] = "damaged-member" }, found.blamed)
  end)

  it("does not take the blocks of an extended disk for those of the tape", function()
    local file = text_file("A.B", "V", 200)
    for _, count in ipairs({ 3, 30 }) do
      local found =
        read(cms.tape_dump({ nt.kit.merge(file, { disk_blocks = count, extended_blocks = count }) }))
      assert.same(file.data, found.records["A.B"])
      assert.same({}, found.damage)
    end
  end)

  it("starts a file at its first block when filling follows that nothing counts", function()
    for _, recfm in ipairs({ "F", "V" }) do
      for _, size in ipairs({ false, 1024 }) do
        local file =
          { name = "A.B", recfm = recfm, data = { card }, surplus = ("\0"):rep(1900), extended_blocks = 1 }
        local found = read(cms.tape_dump({ file }, size or nil))
        assert.same({ card }, found.records["A.B"])
        assert.same({}, found.damage)
      end
    end
  end)

  it("does not give uncounted stale blocks as the file that they follow", function()
    local file = { name = "A.B", recfm = "F", data = { card }, surplus = ("y"):rep(1000), disk_blocks = 0 }
    local found = read(cms.tape_dump({ file }))
    assert.same({ card }, found.records["A.B"])
    assert.equal("unnamed-member", found.blamed["#2"])
  end)

  it("reports two files that nothing can tell apart", function()
    local files = { text_file("A.A", "V", 200), text_file("B.B", "V", 20) }
    local blocks = cms.tape_dump(files, 4096, 4096)
    local found = read(replace(blocks, #blocks - 2))
    assert.equal("damaged-member", found.blamed["B.B"])
    assert.equal("unnamed-member", found.blamed["#2"])
  end)

  it("keeps fixed records in step after a block that is cut", function()
    local file = text_file("A.B", "F", 30)
    local blocks = cms.tape_dump({ file })
    local records = read(replace(blocks, 2, blocks[2]:sub(1, 300))).records["A.B"]
    assert.equal(file.data[30], records[#records])
  end)

  it("reads a null block as zeros, or as a gap if its size is not known", function()
    local blocks = cms.tape_dump({ { name = "A.B", recfm = "F", data = card:rep(30), disk_blocks = 2 } })
    local found = read(replace(blocks, 2, overwrite(blocks[2], 4, "\xF0")))
    assert.equal(("\0"):rep(80), found.records["A.B"][11])
    assert.equal(card, found.records["A.B"][21])
    assert.same({}, found.damage)
    assert.matches("odd%-archive", found.notes)
    found = read(replace(blocks, 2, "\2\xC3\xD4\xE2\xF0\0\0\0\1"))
    assert.same({ ["A.B"] = "damaged-member" }, found.blamed)
  end)

  it("gives data that no N block follows", function()
    local blocks = cms.tape_dump({ { name = "A.B", recfm = "F", data = card:rep(20) } })
    local found = read(replace(blocks, 3))
    assert.equal(card:rep(20), table.concat(found.records["#1"]))
    assert.same({ "unnamed-member" }, found.damage)
  end)
end)

describe("VMFPLC2", function()
  local file = { name = "A.B", recfm = "F", data = ("\xC1"):rep(7600) }

  it("passes over the filling that the header counts", function()
    local found = read(cms.vmfplc2({ nt.kit.merge(file, { surplus = ("y"):rep(20000) }) }))
    assert.equal(file.data, table.concat(found.records["A.B"]))
    assert.same({}, found.damage)
  end)

  it("allows one spare block after a full one, but not two", function()
    local blocks = cms.vmfplc2({ file })
    local found = read(replace(blocks, 3, blocks[3], blocks[3]))
    assert.same({}, found.damage)
    assert.matches("odd%-archive", found.notes)
    found = read(replace(blocks, 3, blocks[3], blocks[3], blocks[3]))
    assert.equal(8000, #table.concat(found.records["#2"]))
  end)

  it("does not take a whole file of one block for a spare block", function()
    local blocks = cms.vmfplc2({ file, { name = "C.D", recfm = "F", data = ("\xC2"):rep(4000) } })
    assert.same({ ["#2"] = "unnamed-member" }, read(replace(blocks, 4)).blamed)
  end)

  it("does not take what is left of a header for the filling of the file before", function()
    local blocks = cms.vmfplc2({ file, { name = "C.D", data = { "x" } } })
    for _, remains in ipairs({ blocks[4]:sub(1, 3), ("\0"):rep(40) }) do
      assert.same({ ["#2"] = "unnamed-member" }, read(replace(blocks, 4, remains)).blamed)
    end
  end)

  it("goes by the record count if the header's sizes are too small", function()
    local found =
      read(cms.vmfplc2({ nt.kit.merge(file, { sizes = ("\0"):rep(8), surplus = ("y"):rep(9000) }) }))
    assert.equal(file.data, table.concat(found.records["A.B"]))
    assert.same({}, found.damage)
    assert.matches("odd%-archive", found.notes)
  end)

  it("finds no damage in sizes that are too large, or that end within the filling", function()
    for _, case in ipairs({
      { units = 1, blocks = 2, surplus = "" },
      { units = 0, blocks = 9, surplus = "" },
      { units = 3, blocks = 2, surplus = ("y"):rep(9000) },
    }) do
      local sizes = string.pack(">I4I4", case.units, case.blocks)
      local found = read(cms.vmfplc2({ nt.kit.merge(file, { sizes = sizes, surplus = case.surplus }) }))
      assert.same({ "A.B" }, found.names)
      assert.equal(file.data, table.concat(found.records["A.B"]))
      assert.same({}, found.damage)
      assert.matches("odd%-archive", found.notes)
    end
  end)

  it("passes over zeros that the header does not count", function()
    local fields = { sizes = string.pack(">I4I4", 0, 2), surplus = ("\0"):rep(9000) }
    local found = read(cms.vmfplc2({ nt.kit.merge(file, fields) }))
    assert.same({ "A.B" }, found.names)
    assert.same({}, found.damage)
    assert.matches("odd%-archive", found.notes)
  end)

  it("sees a vanished block, though stale bytes make up the record count", function()
    local blocks = cms.vmfplc2({ nt.kit.merge(file, { surplus = ("y"):rep(9000) }) })
    assert.same({ ["A.B"] = "damaged-member" }, read(replace(blocks, 2)).blamed)
  end)

  it("sees a vanished block, though the filling makes up the record count", function()
    local blocks = cms.vmfplc2({ nt.kit.merge(file, { surplus = ("\0"):rep(9000) }) })
    assert.same({ ["A.B"] = "damaged-member" }, read(replace(blocks, 2)).blamed)
  end)
end)

describe("detection", function()
  it("claims no block that only starts alike, and no plain file", function()
    assert.equal("bytes", read({ "\2\xC3\xD4\xE2\xC1\0\0\0\0" }).profile)
    local plain = table.concat(cms.vmfplc2({ { name = "A.B", data = { "x" } } }))
    assert.equal("bytes", read_image(plain, { container = "raw" }).profile)
  end)
end)
