local reading = require("spec.support.unix_reading")
local support = require("spec.support")
local unix = require("spec.support.unix")

local on_tape = reading.on_tape
local plain = reading.plain
local CPIO_FORMS = unix.CPIO_FORMS
local A = ("a"):rep(3000)
local B = ("b"):rep(700)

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
