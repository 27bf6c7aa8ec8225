-- Each kind of guess, on the bytes that are most likely to mislead it.
local nt = require("ninetrack")
local support = require("spec.support")

local MARK, ebcdic, pad = support.MARK, support.ebcdic, support.pad

local function sentences(count)
  return support.list(count, function(i)
    return ("Line %d %s of the text"):format(i, ("and more "):rep(i * 7 % 5))
  end)
end

local function cards(count)
  return table.concat(support.list(count, function(i)
    return pad(sentences(i)[i])
  end))
end

local function file_of(blocks, options)
  return support.open_blocks(blocks, options):file(1)
end

local function messages(tape, code)
  local found = {}
  for _, fault in ipairs(tape.faults) do
    if fault.code == code then
      table.insert(found, fault.message)
    end
  end
  return found
end

describe("the container", function()
  local function tpc(blocks)
    return table.concat(support.list(#blocks, function(i)
      return ("<s2"):pack(blocks[i]) .. ("\0"):rep(#blocks[i] % 2)
    end)) .. "\0\0\0\0"
  end

  it("is TPC when lengths of any size lead to its marks, with or without padding", function()
    local image = tpc({ cards(3), cards(7):sub(8), cards(20), cards(1) })
    assert.equal("tpc", support.open(image).container)
    assert.equal("tpc", support.open(image .. ("\0"):rep(-#image % 512)).container)
  end)

  it("is none for a table of small numbers", function()
    assert.equal("raw", support.open(("\1\0\0\0\2\0\0\0"):rep(999)).container)
  end)

  it("is none on the strength of one chance pair of lengths", function()
    local bytes = ("<I4"):pack(256) .. ("\0"):rep(256) .. ("<I4"):pack(256) .. cards(50)
    local tape = support.open(bytes)
    assert.equal("raw", tape.container)
    assert.is_true(nt.verify(tape).sound)
  end)

  it("is none if the record length fits the file, and not its would-be blocks", function()
    local record = ("<I4"):pack(32) .. pad("A CUSTOMER", 32) .. ("<I4"):pack(32)
    local bytes = record:rep(2) .. pad("no lengths here", #record):rep(3)
    assert.equal("simh", support.open(bytes).container)
    assert.equal("raw", support.open(bytes, { lrecl = #record }).container)
  end)

  it("is named as a possible cause of damage, if it was in doubt", function()
    local tape = support.open(support.simh({ cards(1), cards(1) }) .. cards(5))
    assert.is_false(nt.verify(tape).sound)
    assert.matches("--container raw", messages(tape, support.codes(tape, "damage")[1])[1], 1, true)
  end)

  it("is AWS, and not a floppy, when a mark comes before a Pick label", function()
    local label = pad("\xFFL 01F4 12:00:00  01 JAN 1990 CUSTOMERS", 76) .. "\xFE01\xFF"
    local image = support.aws({ MARK, label, pad("A\xFEB\xFE\xFB\xFFX", 500), MARK, MARK })
    assert.equal("aws", support.open(image).container)
  end)

  it("may repeat the last block's length after an AWS mark", function()
    local function header(size, previous, flags)
      return ("<I2I2BB"):pack(size, previous, flags, 0)
    end
    local card = cards(1)
    local first = header(80, 0, 0xA0) .. card .. header(80, 80, 0xA0) .. card .. header(0, 80, 0x40)
    local second = header(80, 80, 0xA0) .. card .. header(0, 80, 0x40) .. header(0, 0, 0x40)
    local tape = support.open(first .. second)
    assert.is_true(nt.verify(tape).sound)
    assert.equal(1, tape.fault_counts["odd-framing"])
    assert.equal(2, tape:files():count())
  end)
end)

describe("the record format", function()
  it("is not V for zeros", function()
    local block = ("\0"):rep(2000) .. "\0\8\0\0DATA" .. ("\0"):rep(2088)
    assert.equal(block:rep(2), table.concat(file_of({ block, block }):records():collect()))
  end)

  it("is found whatever part of a descriptor the file ends in", function()
    local records = table.concat(support.list(20, function(i)
      return (">I2xx"):pack(4 + #sentences(i)[i]) .. sentences(i)[i]
    end))
    for size = 1, 3 do
      local tape = support.open(records .. ("\0\30\0"):sub(1, size))
      assert.equal(21, tape:records():count())
      assert.same({}, support.codes(tape, "damage"))
    end
  end)

  it("is cards, not pairs or quarters of them", function()
    local two_kinds = (pad("C     A COMMENT ON THE NEXT LINE") .. pad("      X = Y + 1")):rep(20)
    local four_columns = pad("  1.25000E+03", 20):rep(160)
    assert.equal(80, file_of({ two_kinds, two_kinds }).lrecl)
    assert.equal(80, file_of({ four_columns, four_columns:sub(1, 880) }).lrecl)
  end)

  it("is lines if returns alone end them", function()
    local text = table.concat(sentences(30), "\r") .. "\r"
    assert.same(sentences(30), support.open(text):lines():collect())
  end)

  it("gives way to a short last block, which is damage only if the length was given", function()
    local blocks = support.list(40, function()
      return cards(10)
    end)
    table.insert(blocks, "The end")
    local guessed, given = support.open_blocks(blocks), support.open_blocks(blocks, { lrecl = 80 })
    assert.equal("The end", guessed:records():collect()[401])
    assert.same({}, support.codes(guessed, "damage"))
    assert.equal(1, guessed.fault_counts["wrong-guess"])
    given:records():count()
    assert.same({ "short-record" }, support.codes(given, "damage"))
  end)

  it("is noted once for many files", function()
    local tape = support.open_blocks({ cards(5), MARK, cards(6), MARK, cards(7) })
    assert.equal(18, tape:lines():count())
    assert.equal(1, #messages(tape, "inferred"))
  end)
end)

describe("text", function()
  it("is not a file of names among binary fields, and lines of that say so", function()
    local tape = support.open_blocks({ (pad("a readable name", 40) .. "\0\0\1\44\0\2"):rep(50) })
    assert.equal("bytes", tape:file(1).profile)
    tape:lines():count()
    assert.equal(1, #messages(tape, "not-text"))
  end)

  it("that runs on into binary data is not a Pick dump for one FE FB there", function()
    local binary = ("\x78\x9C\x05\xD2\x11\xE7"):rep(500)
    local tape = support.open(cards(40) .. binary .. "\xFE\xFB" .. binary)
    assert.equal("bytes", tape:file(1).profile)
    assert.is_true(nt.verify(tape).sound)
  end)

  it("is BCD if six bits come with their parity", function()
    local function with_even_parity(frame)
      local byte, ones = frame:byte() & 63, 0
      for bit = 0, 5 do
        ones = ones + (byte >> bit & 1)
      end
      return string.char(byte | ones % 2 << 6)
    end
    local line = "THE QUICK BROWN FOX JUMPS OVER 12 LAZY DOGS"
    local block = nt.charset("bcd"):encode(pad(line)):gsub(".", with_even_parity)
    local file = file_of({ block, block, block })
    assert.equal("bcd", file.charset)
    assert.equal(pad(line), file:lines():collect()[1])
  end)

  it("that seemed to be ASCII may have a high byte later", function()
    local tape = support.open((table.concat(sentences(50), "\n") .. "\n"):rep(200) .. "caf\xE9\n")
    local lines = tape:lines():collect()
    assert.equal("café", lines[#lines])
    assert.same({}, support.codes(tape, "damage"))
  end)

  it("is judged by a layout's characters, and not by its packed and binary fields", function()
    local layout = nt.layout("01 ROW.\n 05 NAME PIC X(4).\n 05 AMOUNT PIC S9(5) COMP-3 OCCURS 12.\n")
    local record = ebcdic("ANNA") .. ("\x20\x31\x4C"):rep(12)
    assert.equal("cp037", support.open(record:rep(20), { layout = layout }):file(1).charset)
  end)

  for page, brackets in pairs({ cp037 = "\xBA\xBB", cp1047 = "\xAD\xBD", cp500 = "\x4A\x5A" }) do
    it("is in " .. page .. " if its square brackets pair there", function()
      local line = ebcdic("total = a") .. brackets:sub(1, 1) .. ebcdic("i") .. brackets:sub(2)
      local card = pad(line, 80, "\x40")
      local file = file_of({ card:rep(5), card:rep(3) }, { trim = true })
      assert.equal(page, file.charset)
      assert.equal("total = a[i]", file:lines():collect()[1])
    end)
  end

  it("stays in cp037 for a cent sign and an exclamation mark", function()
    local card = ebcdic(pad("ONLY 99¢ TODAY!", 81))
    assert.equal("cp037", file_of({ card .. ebcdic(cards(5)) }).charset)
  end)
end)

describe("a home computer's cassette", function()
  local spectrum_header = "\0\0GAME      \27\0\10\0\27\0"
  local sum = 0
  for at = 1, #spectrum_header do
    sum = sum ~ spectrum_header:byte(at)
  end
  for machine, bytes in pairs({
    ["Commodore 64"] = "C64-TAPE-RAW\1\0\0\0\200\0\0\0" .. ("0B0V"):rep(50),
    ["ZX Spectrum"] = "\19\0" .. spectrum_header .. string.char(sum) .. "\29\0\255" .. ("?"):rep(28),
  }) do
    it("is named as from a " .. machine, function()
      local output, _, status = support.run("map %s", support.file(bytes, "game.tap"))
      assert.equal(0, status)
      assert.matches("cassette.*" .. machine, output)
    end)
  end
end)

describe("a block of a little ASCII and many zeros", function()
  it("is not taken for frames that keep their parity", function()
    local block = support.pad("Gauges were read at noon, by hand.\n", 10240, "\0")
    assert.equal("ascii", support.open_blocks({ block }):file(1).charset)
  end)
end)

describe("a small plain file of EBCDIC", function()
  local LINES =
    { "Greetings from Munich, a fine street.", "The books", "are on the table, where you left them." }

  for name, line_end in pairs({ ["line feeds"] = "\x25", ["new lines"] = "\x15" }) do
    it("is cut at its " .. name, function()
      for _, ending in ipairs({ line_end, "" }) do
        local text = support
          .ebcdic(table.concat(LINES, "\n"):rep(2, "\n"))
          :gsub("%\x25", { ["\x25"] = line_end }) .. ending
        local lines = support.open(text):lines():collect()
        assert.same(nt.kit.append({ table.unpack(LINES) }, LINES), lines)
      end
    end)
  end

  it("is fixed records if its line ends are digits of packed numbers", function()
    for _, amounts in ipairs({ { "\x02\x5C", "\x25\x0C" }, { "\x15\x5C", "\x99\x0C" } }) do
      for _, width in ipairs({ 80, 100, 133 }) do
        local rows = support.list(201, function(i)
          return support.ebcdic(support.pad(("%06d SMITH JOHN"):format(i), width - 2)) .. amounts[i % 2 + 1]
        end)
        assert.same(rows, support.open(table.concat(rows)):records():collect())
      end
    end
  end)

  it("is lines though it has a stray zero", function()
    local text = support.ebcdic((table.concat(LINES, "\n") .. "\n"):rep(20))
    assert.equal(60, support.open(text:sub(1, 99) .. "\0" .. text:sub(101)):lines():count())
  end)

  it("is lines if a table has a title and a footer of other lengths", function()
    local lines = support.list(199, function(i)
      return support.pad(("%06d SMITH JOHN"):format(i), 39)
    end)
    table.insert(lines, 1, "THE TITLE")
    table.insert(lines, support.pad("THE END", 29))
    assert.same(lines, support.open(support.ebcdic(table.concat(lines, "\n") .. "\n")):lines():collect())
  end)

  it("is lines if they are all of one length", function()
    local lines = support.list(50, function(i)
      return ("%06d SMITH JOHN"):format(i)
    end)
    assert.same(lines, support.open(support.ebcdic(table.concat(lines, "\n") .. "\n")):lines():collect())
  end)

  it("is cards if it has no line ends, however few they are", function()
    local deck = support.list(3, function(i)
      return support.pad(LINES[i], 80)
    end)
    assert.same(deck, support.open(support.ebcdic(table.concat(deck))):lines():collect())
  end)
end)

describe("one short block of text", function()
  local PROSE = "This tape holds the survey of the northern district, as it stood in June of that year. "
    .. "Each file is a deck of cards, and the last has the programs that read them."

  it("is one record if it is prose, whatever its length", function()
    for size = 12, #PROSE do
      if size % 80 > 0 then
        assert.equal(1, support.open_blocks({ PROSE:sub(1, size) }):records():count(), size)
      end
    end
  end)

  it("is rows if it has columns", function()
    local rows = { "00037 TAPE          4211", "00074 SURVEY         980", "00111 NORTH         1733" }
    assert.same(rows, support.open_blocks({ table.concat(rows) }):records():collect())
  end)
end)

describe("lines in a set that has only an escape for EBCDIC's new line", function()
  it("end at line feeds, however common the escape's own bytes are", function()
    for _, name in ipairs({ "marc8", "UTF-7" }) do
      local tape = support.open("0085 hQ 0085 hQ\n0085 x\n", { recfm = "LINES", charset = name })
      assert.same({ "0085 hQ 0085 hQ\n", "0085 x\n" }, tape:records():collect())
    end
  end)
end)
