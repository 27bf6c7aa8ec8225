-- Plain text takes short cuts: runs of records in C, and one reading for members that are alike.
-- Each must give what the long way gives.
local iebcopy = require("spec.support.iebcopy")
local nt = require("ninetrack")
local support = require("spec.support")
local unix = require("spec.support.unix")

local function saved(stream, name)
  local path = support.path(name or "out.txt")
  local count = stream:save(path)
  return support.read(path), count
end

local function assert_saves_its_lines(stream)
  local lines = stream:collect()
  local text, count = saved(stream)
  assert.equal(table.concat(lines, "\n") .. "\n", text)
  assert.equal(#lines, count)
end

describe("runs of records", function()
  it("of a fixed length stop at a block's padding and at a short record", function()
    local blocks = { "aabb^accdd^^^^^^", "eeffgghhi", "jj" }
    local image = support.create({ labels = "ansi" }, function(writer)
      writer:file({ recfm = "FB", lrecl = 2, blksize = 18 })
      for _, block in ipairs(blocks) do
        writer:write_block(block)
      end
    end)
    local tape = support.open(image)
    local lines = tape:file(1):lines({ charset = "latin1" })
    assert.equal("aa\nbb\n^a\ncc\ndd\nee\nff\ngg\nhh\ni\njj\n", (saved(lines)))
    assert.equal(10, tape.faults[#tape.faults].record)
  end)

  it("of lines keep their count, so that a later fault has its place", function()
    local tape = support.open(("line\n"):rep(5000) .. "caf\xE9\nend\n", { charset = "ascii" })
    local text, count = saved(tape:lines())
    assert.equal(("line\n"):rep(5000) .. "caf\u{FFFD}\nend\n", text)
    assert.equal(5002, count)
    assert.equal(5001, tape.faults[#tape.faults].record)
  end)

  it("of lines give what a loop gives, wherever blocks end", function()
    for seed = 1, 40 do
      math.randomseed(seed)
      local alphabet = seed % 2 == 0 and "abc  \n" or ("abc  \n"):rep(30) .. "\r\xE9"
      local blocks = support.list(6, function()
        return support.random_text(math.random(1, 400), alphabet)
      end)
      local options = { recfm = "LINES", charset = "latin1", trim = seed % 5 == 0 }
      assert_saves_its_lines(support.open_blocks(blocks, options):lines())
    end
  end)
end)

local function cards(...)
  local padded = {}
  for i, line in ipairs({ ... }) do
    padded[i] = support.pad(line, 80)
  end
  return support.ebcdic(table.concat(padded))
end

local function described(member)
  return { member.profile, member.charset, member.recfm, member.lrecl, member.inferred }
end

-- A member that is asked for by number has had no other read before it.
local function assert_reads_each_as_if_alone(file)
  local lines, entries = {}, {}
  for member in file:members() do
    local alone = file:member(member.number)
    assert.same(described(alone), described(member))
    if alone.profile ~= "bytes" then
      nt.kit.append(lines, alone:lines():collect())
    end
    for entry in alone:entries() do
      entry.member = entry.member or alone.path
      table.insert(entries, entry)
    end
  end
  assert.same(lines, file:lines():collect())
  assert_saves_its_lines(file:lines())
  for _, name in ipairs({ "a.jsonl", "a.csv" }) do
    assert.equal(saved(nt.stream(entries), name), (saved(file:entries(), name)))
  end
end

describe("a member that follows plain text is still judged by its own bytes", function()
  it("in a library", function()
    local plain = cards("THE FIRST CARD", "THE SECOND CARD")
    local late_brackets = plain:rep(60) .. cards("X = A<1>;"):gsub("\x4C", "\xAD"):gsub("\x6E", "\xBD")
    local contents = {
      plain,
      plain,
      late_brackets,
      plain,
      cards("./ ADD NAME=INNER", "ITS CARD"),
      plain,
      support.pad("in ASCII, though the library is not", 80),
      plain,
      ("\0\1\2\3"):rep(20),
      "",
      plain,
    }
    local members = {}
    for i, data in ipairs(contents) do
      members[i] = { name = ("M%02d"):format(i), data = data }
    end
    local file = support.open_blocks((iebcopy.blocks(members, 800))):file(1)
    assert_reads_each_as_if_alone(file)
    assert.equal("cp1047", file:member("M03").charset)
    assert.equal("iebupdte", file:member("M05").profile)
    assert.equal("ascii", file:member("M07").charset)
  end)

  it("in a deck of lines", function()
    local deck = "./ ADD NAME=A\n"
      .. ("old\r"):rep(30)
      .. "end\n./ ADD NAME=B\none\ntwo\n./ ADD NAME=C\n"
      .. ("old\r"):rep(30)
      .. "end\n"
    local counts = support.open(deck):file(1):members():map(function(member)
      return member:lines():count()
    end)
    assert.same({ 31, 2, 31 }, counts:collect())
  end)

  it("in a tar", function()
    local plain = "one line\nand another\n"
    local texts = { plain, "no end", plain, "old\rMac\r", plain, "DOS\r\nlines\r\n", "caf\u{E9}\n", plain }
    nt.kit.append(texts, { support.pad("a card", 80):rep(2), plain, "\0\1\2", plain:rep(40000), plain })
    local files = {}
    for i, text in ipairs(texts) do
      files[i] = { name = "f" .. i, data = text }
    end
    local file = support.open_blocks(unix.blocks(files)):file(1)
    assert_reads_each_as_if_alone(file)
    assert.same({ "old", "Mac" }, file:member("f4"):lines():collect())
    assert.equal(80, file:member("f9").lrecl)
  end)
end)

describe("a fault in a run of like members", function()
  it("names its own member and record", function()
    local files = {
      { name = "a", data = "one\ntwo\n" },
      { name = "b", data = ("a line of text\n"):rep(2000) .. "caf\xE9\n" },
    }
    local tape = support.open_blocks(unix.blocks(files))
    saved(tape:lines())
    local fault = tape.faults[#tape.faults]
    assert.equal("wrong-guess", fault.code)
    assert.equal("b", fault.member)
    assert.equal(2001, fault.record)
  end)
end)
