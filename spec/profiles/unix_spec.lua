local nt = require("ninetrack")
local support = require("spec.support")
local unix = require("spec.support.unix")

local member, END = unix.tar_member, unix.TAR_END
local CPIO_FORMS = { "little", "big", "odc", "newc", "crc" }

-- Reads a tape's first file: the members in order, their data by name, and the faults.
local function read(tape)
  local found = { members = {}, names = {}, data = {}, blamed = {}, profile = tape:file(1).profile }
  for each in tape:file(1):members() do
    table.insert(found.members, each)
    table.insert(found.names, each.name)
    found.data[each.name] = table.concat(each:records():collect())
  end
  for _, fault in ipairs(tape.faults) do
    if fault.severity == "damage" and fault.member then
      found.blamed[fault.member] = fault.code
    end
  end
  found.damage = support.codes(tape)
  found.notes = table.concat(support.codes(tape, "note"), " ")
  return found
end

local function on_tape(bytes, block_size)
  return read(support.open_blocks(unix.cut(bytes, block_size or 10240)))
end

local function plain(bytes)
  return read(support.open(bytes))
end

local function replaced(bytes, offset, new)
  return bytes:sub(1, offset) .. new .. bytes:sub(offset + #new + 1)
end

local function pax(attributes, type)
  local lines = {}
  for i, text in ipairs(attributes) do
    lines[i] = ("%d %s\n"):format(#text + 2 + #tostring(#text + 4), text)
  end
  return member("PaxHeader", table.concat(lines), { type = type or "x", form = "ustar" })
end

local A, B, C = ("a"):rep(3000), ("b"):rep(700), ("c"):rep(5000)
local THREE = member("A", A) .. member("B", B) .. member("C", C) .. END

describe("tar", function()
  it("reads a Seventh Edition header", function()
    local header = support.pad("hello.c", 100, "\0")
      .. "   644 \0     3 \0     5 \0          6  4026221135   5173\0 "
    local found = on_tape(support.pad(header, 512, "\0") .. support.pad("hello\n", 512, "?") .. END)
    assert.equal("tar", found.profile)
    assert.same({ ["hello.c"] = "hello\n" }, found.data)
    assert.equal("1987-03-14T09:26:53", found.members[1].modified)
    assert.same({}, found.damage)
  end)

  it("is read in blocks of any size, as a plain file and as a member", function()
    local expected = { A = A, B = B, C = C }
    for _, size in ipairs({ 80, 512, 1000, 4096, 65536 }) do
      local found = on_tape(THREE, size)
      assert.same(expected, found.data)
      assert.same({}, found.damage)
    end
    assert.same(expected, plain(THREE).data)
    local tape = support.open_blocks(unix.blocks({ { "inner.tar", THREE } }))
    assert.equal(B, table.concat(tape:file("1/inner.tar/B"):records():collect()))
    assert.same({}, read(tape).damage)
  end)

  it("tells folders, links and devices, which have no data whatever their size", function()
    local found = on_tape(table.concat({
      member("old/", ""),
      member("new", "", { type = "5", form = "ustar" }),
      unix.tar_header("hard", 3000, { type = "1", target = "A" }),
      member("soft", "", { type = "2", target = "../x" }),
      member("tty", "", { type = "3", form = "ustar" }),
      member("disk", "", { type = "4", form = "ustar" }),
      member("fifo", "", { type = "6", form = "ustar" }),
      THREE,
    }))
    for i, kind in ipairs({ "folder", "folder", "link", "link", "device", "device", "device", "file" }) do
      assert.equal(kind, found.members[i].kind)
    end
    assert.equal("A", found.members[3].target)
    assert.equal("../x", found.members[4].target)
    assert.same({}, found.damage)
  end)

  it("takes long names from a prefix, from GNU's header and from pax", function()
    local long = ("n"):rep(99) .. "/" .. ("m"):rep(200)
    local found = on_tape(table.concat({
      member("file", "1", { form = "ustar", rest = "some/folder" }),
      member("././@LongLink", long .. "\0", { type = "L", form = "gnu" }),
      member(long:sub(1, 100), "2", { form = "gnu" }),
      pax({ "path=cafe\u{301}", "size=1", "mtime=86400.5" }),
      member("short", "3", { form = "ustar", size = "00000000000\0" }),
      END,
    }))
    assert.same({ ["some/folder/file"] = "1", [long] = "2", ["cafe\u{301}"] = "3" }, found.data)
    assert.equal("1970-01-02T00:00:00", found.members[3].modified)
    assert.same({}, found.damage)
  end)

  it("keeps names that are not UTF-8, and accepts a signed checksum", function()
    local signed = member("caf\xE9", "1", { is_signed = true })
    local found = plain(signed .. pax({ "path=na\xEFve" }) .. member("x", "2", { form = "ustar" }) .. END)
    assert.same({ "café", "naïve" }, found.names)
    assert.same({}, found.damage)
  end)

  it("reads a sound header whose other fields are odd", function()
    local oddities = {
      { 0, "f\0leftovers" },
      { 100, "        " },
      { 108, "    -2 \0" },
      { 116, "   189 \0" },
      { 124, "000000000006" },
      { 124, "6\0leftovers" },
      { 136, "4026221135\0x" },
      { 156, " " },
      { 156, "7" },
      { 257, ("left"):rep(63) },
    }
    for _, oddity in ipairs(oddities) do
      local found = on_tape(unix.altered(member("f", "hello\n"), oddity[1], oddity[2]) .. THREE)
      assert.same({ f = "hello\n", A = A, B = B, C = C }, found.data)
      assert.equal("1987-03-14T09:26:53", found.members[1].modified)
      assert.same({}, found.damage)
    end
  end)

  it("keeps the kind and the whole name of a member with an odd header", function()
    local function undated(bytes)
      return unix.altered(bytes, 136, "-0000000001 ")
    end
    local found = on_tape(table.concat({
      undated(member("old/", "")),
      undated(member("soft", "", { type = "2", target = "../x" })),
      undated(member(("n"):rep(100), "1", { form = "ustar", rest = "some/folder" })),
      END,
    }))
    assert.same({ "old/", "soft", "some/folder/" .. ("n"):rep(100) }, found.names)
    assert.equal("folder", found.members[1].kind)
    assert.equal("../x", found.members[2].target)
    assert.is_nil(found.members[3].modified)
    assert.same({}, found.damage)
  end)

  it("reads a size in binary, and passes over labels", function()
    local labels = member("Monday", "", { type = "V" }) .. pax({ "comment=none" }, "g")
    local found = on_tape(labels .. member("A", A, { size = "\128\0\0\0" .. string.pack(">i8", #A) }) .. END)
    assert.same({ A = A }, found.data)
    assert.same({}, found.damage)
  end)

  it("fills the holes of a sparse member", function()
    local map = ("%011o\0%011o\0"):format(1024, 512)
    local rest = support.pad(("\0"):rep(41) .. map, 138, "\0") .. ("%011o\0"):format(4000)
    local found = on_tape(member("S", ("s"):rep(512), { type = "S", form = "gnu", rest = rest }) .. THREE)
    assert.equal(("\0"):rep(1024) .. ("s"):rep(512) .. ("\0"):rep(2464), found.data.S)
    assert.equal(A, found.data.A)
    assert.same({}, found.damage)
  end)

  it("reports the rest of a member from another reel", function()
    assert.same({ A = "missing-reel" }, on_tape(member("A", A, { type = "M", form = "gnu" }) .. END).blamed)
  end)

  it("delivers and names a member that is cut short", function()
    local found = plain(THREE:sub(1, 7000))
    assert.equal(C:sub(1, 7000 - 5632), found.data.C)
    assert.same({ C = "cut-short" }, found.blamed)
    assert.same({ "cut-short" }, found.damage)
  end)

  it("reports a missing end", function()
    assert.same({ "missing-end-code" }, plain(member("A", A) .. member("empty", "")).damage)
  end)

  it("delivers under a number the data of a header that fails its checksum", function()
    local found = on_tape(replaced(THREE, 3584, "X"))
    assert.same({ "A", "#2", "C" }, found.names)
    assert.equal(support.pad(B, 1024, "\0"), found.data["#2"])
    assert.same({ "bad-checksum", "unnamed-member" }, found.damage)
    assert.same({ ["#2"] = "unnamed-member" }, found.blamed)
  end)

  it("is recognised past a first header that is damaged or missing", function()
    for _, bytes in ipairs({ replaced(THREE, 0, "X"), replaced(THREE, 0, ("?"):rep(512)), THREE:sub(1025) }) do
      assert.same({ "#1", "B", "C" }, on_tape(bytes, 512).names)
      assert.same({ "#1", "B", "C" }, plain(bytes).names)
    end
  end)

  it("goes on after zeros in mid-archive", function()
    local found = on_tape(replaced(THREE, 2048, ("\0"):rep(2048)), 2048)
    assert.equal(C, found.data.C)
    assert.same({ A = "damaged-member", ["#2"] = "unnamed-member" }, found.blamed)
  end)

  it("finds the members that a vanished block drew into another", function()
    local blocks = unix.cut(member("A", A) .. member("empty", "") .. member("C", C) .. END, 512)
    table.remove(blocks, 3)
    local found = read(support.open_blocks(blocks))
    assert.same({ A = A:sub(513), empty = "", C = C }, found.data)
    assert.same({ A = "damaged-member" }, found.blamed)
  end)

  it("leaves alone a tar within a member", function()
    local inner = member("B", B) .. END
    for _, data in ipairs({ inner, "#!/bin/sh\n" .. inner, (unix.archive({ { "inner", inner } }, "odc")) }) do
      local found = on_tape(member("A", data) .. END)
      assert.same({ A = data }, found.data)
      assert.same({}, found.damage)
    end
  end)

  it("takes stale bytes in the last block for no damage, though they hold headers", function()
    local bytes = THREE:sub(1, -1025) .. member("D", "d") .. END
    bytes = bytes .. bytes:sub(#bytes - 10240 + 1, 10240)
    for _, found in ipairs({ on_tape(bytes), plain(bytes) }) do
      assert.same({ "A", "B", "C", "D" }, found.names)
      assert.same({}, found.damage)
      assert.matches("after%-end%-code", found.notes)
    end
  end)

  it("takes nothing from a buffer that is written once more, wherever in a block the zeros fall", function()
    for _, block_size in ipairs({ 2048, 4096, 10240, 32256 }) do
      for _, records in ipairs({ 0, 1, 2, 3, block_size // 512 - 1 }) do
        local count = (2 * block_size - #END) // 512 + records
        local bytes = table.concat(support.list(count, function(i)
          return member("f" .. i, "")
        end))
        bytes = bytes .. END
        bytes = bytes .. bytes:sub(#bytes - block_size + 1, #bytes - #bytes % block_size)
        for _, found in ipairs({ on_tape(bytes, block_size), on_tape(bytes, 512), plain(bytes) }) do
          assert.equal(count, #found.names)
          assert.same({}, found.damage)
        end
        local followed = on_tape(bytes .. THREE, block_size)
        assert.equal(count + 3, #followed.names)
        assert.same({}, followed.damage)
      end
    end
  end)

  it("passes over a last block that comes twice, but not one that differs", function()
    local bytes = member("A", ("a"):rep(6656)) .. END
    local last = bytes:sub(-4096)
    local found = on_tape(bytes .. last, 4096)
    assert.same({ "A" }, found.names)
    assert.same({}, found.damage)
    assert.matches("after%-end%-code", found.notes)
    assert.same({ "A", "#2" }, on_tape(bytes .. replaced(last, 9, "b"), 4096).names)
  end)

  it("reads a further archive, and delivers other data after the end", function()
    local first = member("first", "1") .. END
    for _, before in ipairs({ first, support.pad(first, 10240, "\0"), support.pad(first, 10240, "?") }) do
      for _, found in ipairs({ on_tape(before .. THREE), plain(before .. THREE) }) do
        assert.same({ "first", "A", "B", "C" }, found.names)
        assert.same({}, found.damage)
        assert.matches("odd%-archive", found.notes)
      end
    end
    local found = on_tape(support.pad(first, 10240, "\0") .. ("x"):rep(10240))
    assert.equal(("x"):rep(10240), found.data["#2"])
    assert.same({ ["#2"] = "unnamed-member" }, found.blamed)
  end)

  it("lets a handler of faults yield", function()
    local run = coroutine.wrap(function()
      return #read(support.open(THREE:sub(1, 7000), { on_fault = coroutine.yield })).names
    end)
    local result
    repeat
      result = run()
    until type(result) == "number"
    assert.equal(3, result)
  end)
end)

describe("cpio", function()
  it("reads a header of each form", function()
    local archives = {
      little = "\xC7\x71\1\0\7\0\xA4\x81\3\0\5\0\1\0\0\0\x59\x20\x5D\x22\2\0\0\0\3\0f\0hi\n\0",
      big = "\x71\xC7\0\1\0\7\x81\xA4\0\3\0\5\0\1\0\0\x20\x59\x22\x5D\0\2\0\0\0\3f\0hi\n\0",
      odc = "070707000001000007100644000003000005000001000000" .. "04026221135000002" .. "00000000003f\0hi\n",
      crc = "07070200000007000081A40000000300000005000000012059225D00000003"
        .. ("0"):rep(32)
        .. "00000002000000DBf\0hi\n\0",
    }
    archives.newc = archives.crc:gsub("^070702", "070701")
    for form, bytes in pairs(archives) do
      local found = on_tape(bytes .. unix.cpio_end(form), 512)
      assert.equal("cpio", found.profile)
      assert.same({ f = "hi\n" }, found.data)
      assert.equal("1987-03-14T09:26:53", found.members[1].modified)
      assert.same({}, found.damage)
    end
  end)

  it("tells folders, links and devices", function()
    for _, form in ipairs(CPIO_FORMS) do
      local found = plain(table.concat({
        unix.cpio_member(form, "dir", "", { mode = 0x41ED }),
        unix.cpio_member(form, "soft", "there", { mode = 0xA1FF }),
        unix.cpio_member(form, "tty", "", { mode = 0x21B6 }),
        unix.cpio_end(form),
      }))
      assert.equal("folder", found.members[1].kind)
      assert.equal("there", found.members[2].target)
      assert.equal("device", found.members[3].kind)
      assert.same({}, found.damage)
    end
  end)

  it("links the names of one file to the one that has the data", function()
    local found = plain(table.concat({
      unix.cpio_member("newc", "one", "", { links = 2 }),
      unix.cpio_member("newc", "empty", "", { links = 2, inode = 8 }),
      unix.cpio_member("newc", "two", "data", { links = 2 }),
      unix.cpio_end("newc"),
    }))
    assert.same({ "two", "one", "empty" }, found.names)
    assert.equal("two", found.members[2].target)
    assert.equal("file", found.members[3].kind)
    assert.same({}, found.damage)
  end)

  it("checks the sum of the crc form", function()
    local found = plain((unix.archive({ { "A", A }, { "B", B } }, "crc"):gsub("aaa", "aba", 1)))
    assert.equal(#A, #found.data.A)
    assert.same({ A = "bad-checksum" }, found.blamed)
  end)

  it("reads a further archive, and one within a member", function()
    local inner = unix.archive({ { "B", B } }, "odc")
    local found =
      on_tape(support.pad(unix.archive({ { "A", "#" .. inner } }, "odc"), 5120, "\0") .. inner, 5120)
    assert.same({ A = "#" .. inner, B = B }, found.data)
    assert.same({}, found.damage)
  end)

  it("reports a missing trailer", function()
    assert.same({ "missing-end-code" }, plain(unix.cpio_member("crc", "A", A)).damage)
  end)
end)

describe("other data", function()
  it("is taken for neither", function()
    math.randomseed(1)
    local binary = support.random_bytes(4094)
    for _, bytes in ipairs({ ("\0"):rep(4096), ("070707 \n"):rep(512), "\xC7\x71" .. binary, ("0"):rep(4096) }) do
      local profile = support.open_blocks({ bytes }):file(1).profile
      assert.is_true(profile ~= "tar" and profile ~= "cpio")
    end
  end)
end)

describe("an injured archive", function()
  local TRIALS = tonumber(os.getenv("TRIALS")) or 2
  local FORMS = nt.kit.append({ "v7", "ustar" }, CPIO_FORMS)
  math.randomseed(2)
  local NOISE = support.random_bytes(200000)

  local function make_case(seed, form)
    math.randomseed(seed)
    local files = support.list(12, function(i)
      local size = math.random(0, ({ 0, 600, 5000, 5000, 20000 })[math.random(5)])
      size = (seed % 4 == 0 and i == 6) and 150000 or size
      local from = math.random(#NOISE - size)
      return { name = "dir/file" .. i, data = NOISE:sub(from, from + size - 1) }
    end)
    local bytes, places = unix.archive(files, form)
    local size = ({ 512, 2048, 5120, 10240 })[math.random(#bytes > 30000 and 4 or 1)]
    local blocks = unix.cut(bytes, size)
    local number = math.random(math.max(1, places[#files].from // size - 1))
    return {
      files = files,
      places = places,
      blocks = blocks,
      number = number,
      from = (number - 1) * size,
      size = size,
    }
  end

  -- Each gives the image, and whether the format can show the loss.
  local INJURIES = {}

  local function any_place(case, test)
    for _, place in ipairs(case.places) do
      if test(place) then
        return true
      end
    end
    return false
  end

  function INJURIES.dropped(case)
    table.remove(case.blocks, case.number)
    -- It does not show if what is left of the archive fits together.
    local is_seamless = any_place(case, function(before)
      return before.from <= case.from
        and case.from <= before.to
        and (
          before.from == case.from
          or any_place(case, function(after)
            return after.from == before.to + case.size
          end)
        )
    end) and any_place(case, function(place)
      return place.from >= case.from + case.size and (place.from - case.size) % 512 == 0
    end)
    return support.simh(case.blocks), not is_seamless
  end

  function INJURIES.shortened(case)
    local left = math.random(case.size - 8)
    case.blocks[case.number] = case.blocks[case.number]:sub(1, left)
    return support.simh(case.blocks), left % 512 ~= 0 -- or else the next header may fall where one is due
  end

  function INJURIES.zeroed(case)
    case.blocks[case.number] = ("\0"):rep(case.size)
    return support.simh(case.blocks),
      any_place(case, function(place)
        return place.from >= case.from and place.from < case.from + case.size
      end)
  end

  function INJURIES.flagged(case)
    local image = support.simh(case.blocks)
    local start = (case.number - 1) * (case.size + 8)
    return replaced(replaced(image, start + 3, "\128"), start + case.size + 7, "\128"), true
  end

  function INJURIES.unframed(case)
    local start = (case.number - 1) * (case.size + 8)
    return replaced(support.simh(case.blocks), start, ("?"):rep(case.size + 7) .. "!"), true
  end

  for _, injury in ipairs(nt.kit.sorted_keys(INJURIES)) do
    it("loses only the members in a block that is " .. injury, function()
      for seed = 1, TRIALS * #FORMS do
        local form = FORMS[seed % #FORMS + 1]
        local case = make_case(seed, form)
        local image, is_visible = INJURIES[injury](case)
        local profile = (form == "v7" or form == "ustar") and "tar" or "cpio"
        local found = read(support.open(image .. ("\0"):rep(8), { container = "simh", profile = profile }))
        local label = ("seed %d, %s"):format(seed, form)
        assert.is_true(#found.damage > 0 or not is_visible, label)
        for i, file in ipairs(case.files) do
          local data, place = found.data[file.name], case.places[i]
          if place.to <= case.from or place.from >= case.from + case.size then
            assert.is_true(data == file.data, label .. ", " .. file.name)
          elseif data and data ~= file.data and is_visible then
            assert.is_not_nil(found.blamed[file.name], label .. ", " .. file.name)
          end
        end
      end
    end)
  end

  it("raises no error, whatever is garbled", function()
    for seed = 1, 2 * TRIALS * #FORMS do
      local case = make_case(seed, FORMS[seed % #FORMS + 1])
      local bytes = table.concat(case.blocks)
      for _ = 1, 4 do
        local place = case.places[math.random(#case.places)]
        bytes = replaced(bytes, math.random(place.from, place.data), support.random_text(2, "0127F\0\255"))
      end
      on_tape(bytes:sub(1, math.random(#bytes // 2, #bytes)), case.size)
    end
  end)
end)

describe("what other programs write", function()
  local tree = support.folder()
  local long = "d/" .. ("long"):rep(20) .. "/" .. ("name"):rep(20)
  support.peer(
    "cd %s && mkdir -p $(dirname %s) && seq 9999 >d/numbers && echo x >%s && ln -s numbers d/soft"
      .. " && ln d/numbers d/same && for i in $(seq 30); do echo $i | dd of=d/holes bs=16k seek=$i; done"
      .. " && truncate -s 600000 d/holes",
    tree,
    long,
    long
  )

  local function check(bytes, has_long_name)
    local found = on_tape(bytes)
    assert.same({}, found.damage)
    assert.is_true(support.read(tree .. "/d/holes") == found.data["d/holes"])
    local numbers = found.data["d/same"] == "" and found.data["d/numbers"] or found.data["d/same"]
    assert.is_true(support.read(tree .. "/d/numbers") == numbers)
    assert.equal(has_long_name and "x\n" or nil, found.data[long])
  end

  support.with("tar", it, pending)("is read, from GNU tar", function()
    check(support.peer("tar -C %s -c --format=v7 --exclude='long*' d", tree), false)
    for _, flags in ipairs({ "ustar", "oldgnu -S", "gnu -S -V label", "gnu -g " .. support.path() }) do
      check(support.peer("tar -C %s -c --format=%s d", tree, flags), true)
    end
    for _, version in ipairs({ "0.0", "0.1", "1.0" }) do
      check(support.peer("tar -C %s -c --format=pax -S --sparse-version=%s d", tree, version), true)
    end
  end)

  support.with("cpio", it, pending)("is read, from GNU cpio", function()
    for _, form in ipairs({ "bin", "odc", "newc", "crc" }) do
      check(support.peer("cd %s && find d | cpio -o -H %s", tree, form), true)
    end
  end)
end)
