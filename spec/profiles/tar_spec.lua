local reading = require("spec.support.unix_reading")
local support = require("spec.support")
local unix = require("spec.support.unix")

local member = unix.tar_member
local END = unix.TAR_END
local read = reading.read
local on_tape = reading.on_tape
local plain = reading.plain
local replaced = reading.replaced
local A = ("a"):rep(3000)
local B = ("b"):rep(700)
local C = ("c"):rep(5000)
local THREE = member("A", A) .. member("B", B) .. member("C", C) .. END

local function pax(attributes, type)
  local lines = {}
  for i, text in ipairs(attributes) do
    lines[i] = ("%d %s\n"):format(#text + 2 + #tostring(#text + 4), text)
  end
  return member("PaxHeader", table.concat(lines), { type = type or "x", form = "ustar" })
end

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
