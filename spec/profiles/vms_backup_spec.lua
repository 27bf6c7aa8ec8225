local nt = require("ninetrack")
local support = require("spec.support")
local vms = require("spec.support.vms_backup")

local TRIALS = tonumber(os.getenv("TRIALS")) or 6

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

local function read_plain(blocks)
  return read_image(table.concat(blocks), { container = "raw" })
end

math.randomseed(0)
local PROSE = support.random_text(20000)

local function text_file(name, count)
  local lines = support.list(count, function()
    local at = math.random(#PROSE - 90)
    return PROSE:sub(at + 1, at + math.random(0, 90))
  end)
  return { name = name, format = 2, record_size = 90, lines = lines, data = vms.variable(lines) }
end

local function some_files()
  return support.list(8, function(i)
    return text_file(("[A]F%d.TXT;1"):format(i), math.random(1, i % 2 == 0 and 300 or 10))
  end)
end

local function assert_whole(files, found)
  assert.equal(#files, #found.names)
  for _, file in ipairs(files) do
    assert.equal(table.concat(file.lines, "|"), table.concat(found.records[file.name], "|"))
  end
end

-- The member that a file with these fields becomes, and all that was found.
local function member_of(fields)
  local found = read((vms.blocks({ nt.kit.merge({ name = "A.B;1" }, fields) })))
  return found.members["A.B;1"], found
end

local function records_of(fields)
  local member, found = member_of(fields)
  assert.same({}, found.damage)
  return member:records():collect()
end

local function lines_of(fields)
  return member_of(fields):lines():collect()
end

describe("a save set", function()
  before_each(function()
    math.randomseed(1)
  end)

  it("is read from bytes spelt out", function()
    local header = "\0\1\0\4\1\0\1\0\1\0\0\0" .. ("\0"):rep(20) .. "\1\1\1\0\0\0\0\0\0\8\0\0"
    local described = "\1\1"
      .. "\10\0\x2A\0[A.B]C.D;2"
      .. "\32\0\x34\0\2\2\3\0\0\0\1\0\0\0\1\0\10\0"
      .. ("\0"):rep(18)
      .. "\8\0\x37\0\0\x40\xEB\x4B\x67\x95\x7C\0"
    local records = "\64\0\3\0"
      .. ("\0"):rep(12)
      .. described
      .. "\0\2\4\0\0\0\0\0\1\0\0\0\0\0\0\0"
      .. support.pad("\3\0one\0\2\0no", 512, "?")
    local found = read({ vms.seal(support.pad(support.pad(header, 256, "\0") .. records, 2048, "\0")) })
    assert.equal("vms-backup", found.profile)
    assert.same({ "one", "no" }, found.records["[A.B]C.D;2"])
    assert.equal("1970-01-01T00:00:00", found.members["[A.B]C.D;2"].modified)
    assert.same({}, found.damage)
  end)

  it("has times cut to seconds", function()
    assert.equal("1984-10-27T13:45:59", member_of({ data = "" }).modified)
  end)

  it("is read from a labelled tape, of one reel or several", function()
    local files = some_files()
    for _, options in ipairs({ { labels = "ansi" }, { labels = "ansi", reel_size = 16000 } }) do
      options.container = "simh"
      local image =
        support.create_file(options, { recfm = "F", lrecl = 2048 }, "write_record", (vms.blocks(files)))
      local found = read_image(image)
      assert_whole(files, found)
      assert.same({}, found.damage)
    end
  end)

  it("is read from a plain file, whatever its block size", function()
    local files = some_files()
    for _, size in ipairs({ 2048, 9216, 65024 }) do
      local found = read_plain((vms.blocks(files, { size = size })))
      assert_whole(files, found)
      assert.same({}, found.damage)
    end
  end)

  it("is read from inside another, whatever records it has there", function()
    local file = text_file("IN.TXT;1", 300)
    local inner = table.concat((vms.blocks({ file }, { name = "INNER" })))
    for _, fields in ipairs({
      { format = 1, record_size = 2048 },
      { format = 1, record_size = 512 },
      { format = 0 },
    }) do
      local member = member_of(nt.kit.merge(fields, { data = inner }))
      assert.same(file.lines, member:member("IN.TXT;1"):lines():collect())
    end
  end)

  it("may be followed by another, or by zeros", function()
    local first = vms.blocks({ text_file("A.A;1", 3) }, { group = 0 })
    local second = vms.blocks({ text_file("B.B;1", 3) })
    local found = read_plain({ first[1], second[1], second[2], ("\0"):rep(512) })
    assert.same({ "A.A;1", "B.B;1" }, found.names)
    assert.same({}, found.damage)
  end)

  it("is extracted into folders", function()
    local files = {}
    for i, name in ipairs({ "[A.B]C.D;2", "[000000]TOP.;1", "<X^.Y>Z.Z;1", "[]a/b.c;1" }) do
      files[i] = { name = name, data = "text\n" }
    end
    local folder = support.path()
    support.run("extract %s -o %s", support.file(image_of((vms.blocks(files)))), folder)
    local listing = support.peer("cd %s/001 && find . -type f | LC_ALL=C sort", folder)
    assert.equal("./A/B/C.D;2\n./TOP.;1\n./X^.Y/Z.Z;1\n./a_b.c;1\n", listing)
  end)

  it("may hold a whole disk", function()
    local records = vms.record(5, "\1\1")
      .. vms.record(6, ("a"):rep(512), 0)
      .. vms.record(6, ("b"):rep(512), 1)
    local found = read({ vms.block(1, records, {}) })
    assert.equal(("a"):rep(512) .. ("b"):rep(512), table.concat(found.records["DISK.IMG"]))
    assert.same({}, found.damage)
  end)

  it("has versions that are members of their own, and records of other types between them", function()
    local records = table.concat({
      vms.file_record({ name = "A.B;2", data = "new\n" }),
      vms.record(11, "more of its description"),
      vms.record(4, support.pad("new\n", 512, "\0"), 1),
      vms.record(0, "padding"),
      vms.file_record({ name = "A.B;1", data = "" }),
    })
    local found = read({ vms.block(1, records, {}) })
    assert.same({ ["A.B;2"] = { "new\n" }, ["A.B;1"] = {} }, found.records)
    assert.same({}, found.damage)
    assert.not_matches("odd%-archive", found.notes)
  end)

  it("is not claimed without a sound header", function()
    local block = vms.blocks({ text_file("A.A;1", 3) }, { group = 0 })[1]
    assert.not_equal("vms-backup", read({ overwrite(block, 100, "x") }).profile)
  end)
end)

describe("a file's records", function()
  it("may be fixed, with a pad byte after an odd size and a short last one", function()
    assert.same({ "abc", "def", "g" }, records_of({ format = 1, record_size = 3, data = "abc\0def\0g" }))
  end)

  it("may keep within disk blocks", function()
    local a, b = ("a"):rep(300), ("b"):rep(300)
    local fixed = support.pad(a, 512, "?") .. b
    assert.same({ a, b }, records_of({ format = 1, flags = 8, record_size = 300, data = fixed }))
    local variable = support.pad(vms.variable({ a }) .. "\xFF\xFF", 512, "?"):rep(4) .. vms.variable({ b })
    assert.same({ a, a, a, a, b }, records_of({ format = 2, flags = 8, data = variable }))
  end)

  it("may vary, and cross the save set's blocks", function()
    local records = { "", ("x"):rep(32767), "odd", ("y"):rep(5000) }
    assert.same(records, records_of({ format = 2, data = vms.variable(records) }))
    assert.same({ "ab" }, records_of({ format = 2, flags = 16, data = "\0\2ab" }))
  end)

  it("keep a control field, which their lines obey or leave out", function()
    local records = { "\1\x8Done", "\2\x8Dtwo", "\x8C\x8Dthree", "\0\2four" }
    local fields = { format = 3, flags = 4, data = vms.variable(records) }
    assert.same(records, records_of(fields))
    assert.same({ "one", "", "two", "\fthree", "four", "" }, lines_of(fields))
    assert.same(
      { "text" },
      lines_of({ format = 3, control_size = 4, data = vms.variable({ "\9\0\0\0text" }) })
    )
  end)

  it("may bring their own line ends, if they have no carriage control", function()
    local records = { "\r\n", "one\r\n", "tw", "o\r\nthree\r\n" }
    local varying = { format = 2, flags = 0, data = vms.variable(records) }
    assert.same(records, records_of(varying))
    assert.same({ "", "one", "two", "three" }, lines_of(varying))
    local text = ("a line that a record may end in\r\n"):rep(100)
    for _, fields in ipairs({
      { format = 1, flags = 0, record_size = 512, data = text },
      { format = 1, flags = 0, record_size = 512, data = support.pad(text, 3584, "\0") },
      { format = 2, flags = 0, data = vms.variable({ text }) },
    }) do
      assert.equal("text", member_of(fields).profile)
      assert.equal(text, table.concat(lines_of(fields), "\r\n") .. "\r\n")
    end
  end)

  it("are lines without carriage control too, if few of them have line ends", function()
    local ten = "ten bytes." -- so its length is a line feed
    assert.same({ ten, ten }, lines_of({ format = 2, flags = 0, data = vms.variable({ ten, ten }) }))
    assert.same({ "abcd", "efgh" }, lines_of({ format = 1, flags = 0, record_size = 4, data = "abcdefgh" }))
    local lines = lines_of({ format = 2, flags = 0, data = vms.variable({ "one", "two", "x\ny" }) })
    assert.equal("two", lines[2])
  end)

  it("give the same lines from a block that is rebuilt", function()
    local data = vms.variable({ "one\r\n", "two\r\n" })
    local blocks =
      vms.blocks({ { name = "A.B;1", format = 2, flags = 0, data = data }, text_file("C.D;1", 99) })
    local found = read(replace(blocks, 1))
    assert.same({ "one", "two" }, found.members["A.B;1"]:lines():collect())
    assert.equal("rebuilt-block", found.blamed["A.B;1"])
  end)

  it("keep Fortran's carriage control", function()
    local member = member_of({ format = 2, flags = 1, data = vms.variable({ "1TITLE", " line" }) })
    assert.equal("A", member.control)
    assert.same({ "1TITLE", " line" }, member:lines():collect())
  end)

  it("may be the lines of a stream", function()
    for format, ending in pairs({ [4] = "\r\n", [5] = "\n", [6] = "\r" }) do
      local fields = { format = format, data = "one" .. ending .. ending .. "two" }
      assert.same({ "one", "", "two" }, lines_of(fields))
      assert.same({ "one" .. ending, ending, "two" }, records_of(fields))
    end
  end)

  it("may have accents anywhere", function()
    local lines = lines_of({ data = ("plain words\n"):rep(2000) .. "caf\xE9\n" })
    assert.equal("café", lines[2001])
  end)

  it("are not cut in an undefined, relative, indexed or directory file", function()
    local data = vms.variable({ "plain words", "and some more" })
    for _, fields in ipairs({
      { format = 0 },
      { format = 0x12 },
      { format = 0x22 },
      { format = 2, characteristics = 0x2000 },
    }) do
      fields.data = data
      assert.equal("bytes", member_of(fields).profile)
      assert.equal(data, table.concat(records_of(fields)))
    end
  end)

  it("end at the end of the file, though more blocks were saved", function()
    assert.same({ "one\n" }, records_of({ size = 4, data = ("one\n"):rep(2000) }))
  end)

  it("leave out whole blocks past the end with a note, unless those are blank", function()
    local blank, used = ("\0"):rep(512), ("\0"):rep(511) .. "x"
    local data = support.pad("one\n", 512, "?") .. blank
    local _, found = member_of({ format = 0x22, size = 4, data = data })
    assert.not_matches("odd%-archive", found.notes)
    local tape = support.open_blocks((vms.blocks({ { name = "A", size = 4, data = data .. used:rep(9) } })))
    assert.same({ "one" }, tape:lines():collect())
    assert.matches("data in 9 of them", tostring(tape.faults))
    assert.same({}, support.codes(tape))
  end)

  it("end at an end-of-file block whose high word comes first, or are none if that is 0", function()
    local described = vms.file_record({ name = "A", data = "" })
    local function read_with(end_of_file)
      local at = described:find("\32\0\x34\0", 1, true) + 3
      local records = overwrite(described, at + 8, end_of_file) .. vms.record(4, ("x"):rep(1024), 1)
      return read({ vms.block(1, records, {}) })
    end
    assert.equal(515, #table.concat(read_with("\0\0\2\0\3\0").records.A))
    assert.same({}, read_with("\0\0\0\0\3\0").records.A)
    assert.same({ A = "damaged-member" }, read_with("\1\0\0\0\0\0").blamed)
  end)

  it("lose no byte when a length runs past the end", function()
    local member, found = member_of({ format = 2, data = "\2\0ok\0\16the rest" })
    assert.same({ "ok", "\0\16the rest" }, member:records():collect())
    assert.same({}, found.damage)
    assert.matches("odd%-archive", found.notes)
  end)
end)

describe("a file", function()
  local function blame(fields)
    local _, found = member_of(fields)
    return found.blamed["A.B;1"]
  end

  it("is damaged if its data is short, missing or was unreadable", function()
    assert.equal("damaged-member", blame({ size = 5000, data = "x" }))
    assert.equal("missing-member", blame({ size = 5000, data = "" }))
    assert.equal("damaged-member", blame({ data = "x", record_flags = 1 }))
  end)

  it("may have been saved without its data", function()
    assert.is_nil(blame({ size = 5000, data = "", characteristics = 2 }))
    assert.is_nil(blame({ size = 5000, data = "", record_flags = 16 }))
    assert.is_nil(blame({ size = 5000, data = "", record_flags = 32 }))
  end)

  it("is still given if its description is malformed", function()
    local data = vms.record(4, ("x"):rep(512), 1)
    local found = read({ vms.block(1, vms.record(3, "\1\1\3\0\x2A\0A.B\99\0\x34\0") .. data, {}) })
    assert.same({ ["A.B"] = "bad-archive" }, found.blamed)
    assert.equal(512, #table.concat(found.records["A.B"]))
    found = read({ vms.block(1, vms.record(3, "\1\1") .. data, {}) })
    assert.same({ ["#1"] = "unnamed-member" }, found.blamed)
  end)
end)

describe("a damaged save set", function()
  local files, blocks
  before_each(function()
    math.randomseed(3)
    files = some_files()
    blocks = vms.blocks(files, { group = 4 })
  end)

  local function spoil(block)
    return overwrite(block, 900, "????")
  end

  it("takes a rewrite in place of a bad block, even a late one", function()
    for _, written in ipairs({
      replace(blocks, 2, blocks[2], blocks[2]),
      replace(blocks, 2, spoil(blocks[2]), blocks[2]),
      replace(blocks, 2, blocks[2], spoil(blocks[2])),
      replace(blocks, 2, "noise", blocks[2]),
      replace(blocks, 4, spoil(blocks[4]), blocks[5], blocks[6], blocks[4]),
    }) do
      local found = read(written)
      assert_whole(files, found)
      assert.same({}, found.damage)
      assert.matches("repeated%-block", found.notes)
    end
  end)

  it("rebuilds a block in each group, and the first of all", function()
    local injured = replace(replace(replace(blocks, 12), 7, spoil(blocks[7])), 1)
    local found = read(injured)
    assert_whole(files, found)
    assert.same({ "rebuilt-block" }, found.damage)
  end)

  it("rebuilds a block whose header or CRC is bad", function()
    for _, offset in ipairs({ 8, 36, 100 }) do
      local found = read(replace(blocks, 2, overwrite(blocks[2], offset, "??")))
      assert_whole(files, found)
      assert.same({ "rebuilt-block" }, found.damage)
    end
  end)

  it("does not trust a rebuilt block that fails the old one's CRC", function()
    local injured =
      replace(replace(blocks, 2, spoil(blocks[2])), 5, vms.seal(overwrite(blocks[5], 1200, "??")))
    assert.same({ "damaged-member", "bad-checksum" }, read(injured).damage)
  end)

  it("blames no member for a lost parity block, and still rebuilds the next group", function()
    local found = read(replace(blocks, 5))
    assert.same({ "block-count" }, found.damage)
    assert.same({}, found.blamed)
    assert_whole(files, read(replace(replace(blocks, 6), 5)))
  end)

  it("reports an end with no parity block", function()
    assert.same({ "missing-end-code" }, read(replace(blocks, #blocks)).damage)
  end)

  it("checks blocks with no CRC against their parity block", function()
    blocks = vms.blocks(files, { group = 4, no_crc = true })
    assert.same({}, read(blocks).damage)
    local found = read(replace(blocks, 1, spoil(blocks[1])))
    assert.equal("damaged-member", found.blamed[files[1].name])
    assert.is_nil(found.blamed[files[8].name])
    assert_whole(files, read(replace(blocks, 2, spoil(blocks[2])), 2))
  end)

  it("finds the records after a gap, and names data from its block's header", function()
    local file = text_file("[A]LONG.TXT;1", 300)
    for _, index in ipairs({ 1, 3 }) do
      local found = read(replace(vms.blocks({ file }, { group = 0 }), index))
      assert.same({ [file.name] = "damaged-member" }, found.blamed)
      assert.matches(
        table.concat(file.lines, "\n", 200),
        table.concat(found.records[file.name], "\n"),
        1,
        true
      )
    end
    local found = read(replace(vms.blocks({ file }, { group = 0, is_terse = true }), 1))
    assert.same({ ["#1"] = "unnamed-member" }, found.blamed)
  end)

  it("keeps fixed records in step after a gap", function()
    local file = { name = "A.B;1", format = 1, record_size = 10, data = ("0123456789"):rep(600) }
    local records = read(replace(vms.blocks({ file }, { group = 0 }), 2)).records[file.name]
    assert.equal("0123456789", records[#records])
  end)

  it("does not count up to a wild block number", function()
    local wild = vms.seal(overwrite(blocks[3], 8, "\xFF\xFF\xFF\xFF"))
    local found = read(replace(blocks, 3, wild))
    assert.same(files[8].lines, found.records[files[8].name])
    assert.matches("block%-count", table.concat(found.damage, " "))
  end)

  it("is read in little memory, whatever its group size", function()
    local file = { name = "A.B;1", format = 0, data = ("x"):rep(8 << 20) }
    local path = support.file(table.concat((vms.blocks({ file }, { size = 8192, group = 60000 }))))
    local script = [[
      local tape = assert(require("ninetrack").open(%q, { container = "raw" }))
      local most, count = 0, 0
      for _ in tape:file(1):member(1):blocks() do
        count = count + 1
        if count %% 100 == 0 then
          collectgarbage()
          most = math.max(most, collectgarbage("count"))
        end
      end
      print(most)]]
    local kilobytes, errors = support.shell("lua5.4 %s", support.file(script:format(path)))
    assert.is_true(tonumber(kilobytes) < 5000, errors)
  end)

  for kind, injure in pairs(INJURIES) do
    for place, reader in pairs({ ["on tape"] = read, ["in a plain file"] = read_plain }) do
      it(("loses nothing with parity, %s: %s"):format(place, kind), function()
        for trial = 1, TRIALS do
          local index = trial == 1 and 2 or math.random(2, #blocks)
          local found = reader(injure(blocks, index))
          assert_whole(files, found)
          assert.not_same({}, found.damage)
          for _, code in pairs(found.blamed) do
            assert.equal("rebuilt-block", code)
          end
        end
      end)
    end

    it("loses only the members that an injury touches, without parity: " .. kind, function()
      for trial = 1, TRIALS do
        files = some_files()
        local bare, owners = vms.blocks(files, { group = 0, is_terse = trial % 2 == 0 })
        local index = trial == 1 and 1 or math.random(#bare - 1)
        local found = read(injure(bare, index))
        assert.not_same({}, found.damage)
        for _, file in ipairs(files) do
          if not owners[index][file.name] then
            assert.same(file.lines, found.records[file.name], trial)
            assert.is_nil(found.blamed[file.name], trial)
          elseif found.records[file.name] and not found.blamed[file.name] then
            assert.same(file.lines, found.records[file.name], trial)
          end
        end
      end
    end)
  end

  it("is found in a plain file whose first block is wiped", function()
    assert_whole(files, read_plain(INJURIES.zero(blocks, 1)))
  end)

  it("raises no error whatever is garbled, even under sound checksums", function()
    for trial = 1, 4 * TRIALS do
      local garbled = blocks
      for _ = 1, 12 do
        local index = math.random(#blocks)
        local block = overwrite(garbled[index], math.random(0, 420), support.random_bytes(math.random(2)))
        garbled = replace(garbled, index, trial % 4 > 0 and vms.seal(block) or block)
      end
      local reader = trial % 3 == 0 and read_plain or read
      for _, member in pairs(reader(garbled).members) do
        member:lines():count()
      end
    end
  end)
end)
