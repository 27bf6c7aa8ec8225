local dos11 = require("spec.support.dos11")
local nt = require("ninetrack")
local support = require("spec.support")

local MARK = support.MARK
local DATA = support.pad("one\r\ntw\0\0o\r\n", 512, "\0")

-- INI, T, SYS; programmer 8, project 255; protection; day 60 of 1972.
local HEADER = "\x79\x3A\x00\x7D\xBB\x7A\x08\xFF\x9B\x00\x0C\x08\x00\x00"

local FILES = {
  { name = "A.TXT", data = ("first file\r\n"):rep(128) },
  { name = "EMPTY.", data = "" },
  { name = "B.BIN", data = ("\1\2\3\255"):rep(256) },
  { name = "C.MAC", data = ("last one\r\n"):rep(256) },
}

local function open(items, options)
  return support.open(support.simh(items), options)
end

local function with_header(header)
  return open({ header, DATA, MARK, MARK })
end

local function read_all(tape)
  local found = {}
  for file in tape:files() do
    found[file.name] = table.concat(file:records():collect())
  end
  return found
end

describe("a DOS-11 header", function()
  it("names and dates its file, and is not data", function()
    local tape = with_header(HEADER)
    local file = tape:file(1)
    assert.equal("dos11", tape.labels)
    assert.equal("[377,10]INIT.SYS", file.name)
    assert.equal("1972-02-29", file.created)
    assert.equal("U", file.recfm)
    assert.equal(155, file.labels[1].protection)
    assert.same({ DATA }, file:records():collect())
    assert.same({ "one", "two" }, file:lines():collect())
    assert.same({}, support.codes(tape))
  end)

  it("may have nine characters in its name", function()
    assert.equal("[1,2]LONGNAME9.A", with_header(dos11.header("LONGNAME9.A")):file(1).name)
  end)

  it("has Radix-50's dollar, dot and digits, and may have no extension", function()
    -- $ . 0 is 27, 28, 30; and 9 is 39.
    assert.equal("[377,10]$.09.", with_header("\x3E\xAD\xC0\xF3\0\0" .. HEADER:sub(7)):file(1).name)
  end)

  it("may end in a count of blocks, or have only six words", function()
    assert.equal("[1,2]ZRLABC.BIN", with_header(dos11.header("ZRLABC.BIN"):sub(1, 12) .. "\1\0"):file(1).name)
    assert.equal("[377,10]INIT.SYS", with_header(HEADER:sub(1, 12)):file(1).name)
  end)

  it("may have no date, or an impossible one", function()
    local undated = with_header(HEADER:sub(1, 10) .. "\0\0\0\0")
    assert.is_nil(undated:file(1).created)
    assert.not_matches("odd%-label", tostring(undated.faults))
    local odd = with_header(HEADER:sub(1, 10) .. "\x6E\x01\0\0") -- day 366 of 1970
    assert.is_nil(odd:file(1).created)
    assert.matches("odd%-label", tostring(odd.faults))
  end)
end)

describe("a DOS-11 tape", function()
  it("has line ends that may cross blocks, and blocks that may be larger", function()
    local tape = open({ HEADER, ("a"):rep(511) .. "\r", support.pad("\nb\r\n", 8192, "\0"), MARK, MARK })
    assert.same({ ("a"):rep(511), "b" }, tape:lines():collect())
    assert.same({}, support.codes(tape))
  end)

  it("has lines that end in a line feed alone, and keeps a return that follows one", function()
    local tape = open({ HEADER, support.pad("one\n10 A=1\n\r\0+2\r\n", 512, "\0"), MARK, MARK })
    assert.same({ "one", "10 A=1", "\r+2" }, tape:lines():collect())
  end)

  it("may open with an empty file", function()
    local tape = open(dos11.blocks({ FILES[2], FILES[1] }))
    assert.equal("", read_all(tape)["[1,2]EMPTY."])
    assert.same({}, support.codes(tape))
  end)

  it("is not just any tape with blocks of 14 or 512 bytes", function()
    assert.equal("none", open({ HEADER, MARK, HEADER, MARK, HEADER, MARK, MARK }).labels)
    assert.equal("none", open({ HEADER, ("x"):rep(80), MARK, MARK }).labels)
    assert.equal("none", open({ DATA, DATA, MARK, DATA, MARK, MARK }).labels)
    assert.equal("none", with_header(("\255"):rep(14)).labels)
  end)

  it("keeps its labels if the first header is lost, cut or garbled", function()
    for _, first in ipairs({ {}, { HEADER:sub(1, 9) }, { ("\255"):rep(14) }, { ("\0"):rep(14) } }) do
      local tape = open(nt.kit.append(first, { DATA, MARK, HEADER, DATA, MARK, MARK }))
      assert.same({ ["#1"] = DATA, ["[377,10]INIT.SYS"] = DATA }, read_all(tape))
      assert.same({ "unnamed-member" }, support.codes(tape))
    end
  end)

  it("shows a lost mark, and an image that stops within a file", function()
    local joined = open({ HEADER, DATA, HEADER, DATA, MARK, MARK })
    read_all(joined)
    assert.same({ "wrong-length" }, support.codes(joined))
    local stopped = open({ HEADER, DATA })
    read_all(stopped)
    assert.same({ "cut-short" }, support.codes(stopped))
  end)

  it("may have leftovers past its end", function()
    local tape = open({ HEADER, DATA, MARK, MARK, "stale" }, { past_end = true })
    assert.equal(2, tape:records():count())
    assert.same({}, support.codes(tape))
  end)

  it("loses only the file that has a block cut, and says so", function()
    math.randomseed(11)
    for _ = 1, tonumber(os.getenv("TRIALS")) or 60 do
      local items = dos11.blocks(FILES)
      local index = math.random(#items)
      if items[index] then
        items[index] = items[index]:sub(1, math.random(math.min(#items[index] - 3, 511)))
        local tape = open(items)
        local found, whole = read_all(tape), 0
        for _, file in ipairs(FILES) do
          whole = whole + (found["[1,2]" .. file.name] == file.data and 1 or 0)
        end
        assert.equal(#FILES - 1, whole)
        assert.equal(1, #support.codes(tape))
      end
    end
  end)

  it("keeps all its data whatever a header holds", function()
    math.randomseed(12)
    for _ = 1, tonumber(os.getenv("TRIALS")) or 60 do
      local items = dos11.blocks(FILES)
      items[1] = support.random_bytes(14)
      local tape = open(items)
      assert.equal(FILES[1].data, table.concat(tape:file(1):records():collect()))
      assert.equal(FILES[4].data, read_all(tape)["[1,2]C.MAC"])
    end
  end)
end)

describe("writing DOS-11", function()
  local function write(file)
    return support.create_file({ labels = "dos11" }, file, "write_line", { "one\r", "two\r" })
  end

  it("gives a header and whole blocks", function()
    local image = write({ name = "[377,10]INIT.SYS", created = "1972-02-29", recfm = "LINES" })
    local expected = { HEADER, support.pad("one\r\ntwo\r\n", 512, "\0"), MARK, MARK }
    assert.same(expected, support.items(support.open(image)))
  end)

  it("refuses a name or a date that a header cannot hold", function()
    assert.matches("not a DOS%-11 name", support.failure(write, { name = "A_B.TEXT" }))
    assert.matches("from 1970 to 2035", support.failure(write, { created = "1969-12-31" }))
  end)
end)
