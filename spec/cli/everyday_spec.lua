-- The commonest jobs, as a newcomer would type them.
local iebcopy = require("spec.support.iebcopy")
local nt = require("ninetrack")
local support = require("spec.support")
local unix = require("spec.support.unix")

local function image_of(file, method, items)
  return support.file(support.create_file({}, file, method, items))
end

local cards = image_of({ name = "DECK", lrecl = 5 }, "write_line", { "ONE", "TWO" })

describe("text off a tape", function()
  it("goes to a file with cat -o, whatever its extension, and replaces one only by force", function()
    local path = support.path("deck.csv")
    support.run("cat %s --trim -o %s", cards, path)
    assert.equal("ONE\nTWO\n", support.read(path))
    local _, errors, status = support.run("cat %s --as blocks -o %s", cards, path)
    assert.equal(2, status)
    assert.matches("exists; %-%-force", errors)
    support.run("cat %s --as blocks -o %s --force", cards, path)
    assert.equal(support.ebcdic("ONE  TWO  "), support.read(path))
  end)

  it("is not given the name of a spreadsheet or a compressed file", function()
    for _, name in ipairs({ "deck.xlsx", "deck.gz" }) do
      local _, errors, status = support.run("cat %s -o %s", cards, support.path(name))
      assert.equal(2, status)
      assert.matches("writes plain text", errors)
    end
  end)

  it("comes from convert --to text, also through a script", function()
    assert.equal("ONE\nTWO\n", (support.run("convert %s --to text --trim", cards)))
    local script =
      support.file("return function(e) return e.text == 'ONE' and e or e.text:lower() end", "s.lua")
    assert.equal("ONE\ntwo\n", (support.run("convert %s --to text --trim --script %s", cards, script)))
  end)

  it("is refused if an entry has more than a line would keep", function()
    local script = support.file("return function(e) e.size = #e.text; return e end", "s.lua")
    local _, errors, status = support.run("convert %s --to text --script %s", cards, script)
    assert.equal(2, status)
    assert.matches("have a script return a string", errors)
  end)

  it("is not what entries become in a .txt, and a note says how to get it", function()
    local path = support.path("deck.txt")
    local _, errors, status = support.run("convert %s --trim -o %s", cards, path)
    assert.equal('{"text":"ONE"}\n{"text":"TWO"}\n', support.read(path))
    assert.equal(0, status)
    assert.matches("written as JSON Lines; for plain text use %-%-to text", errors)
    assert.equal("", (select(2, support.run("convert %s --to jsonl --force -o %s", cards, path))))
  end)
end)

describe("an image with no command", function()
  it("gets the advice to map it", function()
    local _, errors, status = support.run("%s", cards)
    assert.equal(2, status)
    assert.is_not_nil(errors:find(("`ninetrack map %s`"):format(cards), 1, true), errors)
    _, errors = support.run("%s %s --trim", cards, cards)
    assert.is_not_nil(errors:find(("`ninetrack map %s %s`"):format(cards, cards), 1, true), errors)
  end)
end)

describe("the word help", function()
  it("gives the help of ninetrack or of a command", function()
    assert.equal((support.run("--help")), (support.run("help")))
    assert.equal((support.run("cat --help")), (support.run("help cat")))
  end)
end)

describe("what map prints is accepted back:", function()
  it("the character set of a profile", function()
    assert.equal("π", nt.charset("tic"):decode("\xFE"))
  end)

  it("a record format with its length, and a guess with its mark", function()
    local plain = support.file(support.ebcdic("ONE TWO "))
    assert.equal("ONE \nTWO \n", (support.run("cat %s --recfm 'FB 4?' --charset 'cp037?'", plain)))
  end)

  it("the words for no container, no labels and no format, and a container in its wrapper", function()
    local plain = support.file("ONE\n")
    local flags = "--container 'no container' --labels 'no labels' --recfm - --charset -"
    assert.equal("ONE\n", (support.run("cat %s %s", plain, flags)))
    assert.equal("ONE\nTWO\n", (support.run("cat %s --trim --container 'simh in gzip'", cards)))
  end)

  it("a fixed format with no length, for a file that is empty", function()
    assert.equal(
      0,
      support.open(support.simh({ false, "ab", false }), { recfm = "F" }):file(1):records():count()
    )
  end)

  it("the format of an archive, which is not then taken for that of its members", function()
    local card = support.ebcdic(support.pad("HELLO", 80))
    local blocks = iebcopy.blocks({ { name = "GREET", data = card:rep(2) } }, 6160)
    local library = image_of({ recfm = "VS", lrecl = 32756, blksize = 32760 }, "write_block", blocks)
    assert.matches(" VS 32756 ", (support.run("map %s", library)))
    local out, errors = support.run("cat %s --trim --recfm 'VS 32756'", library)
    assert.equal("HELLO\nHELLO\n", out, errors)
    assert.equal("HELLO\n\nHELLO\n\n", (support.run("cat %s --trim --recfm 'FB 40'", library)))
  end)

  it("the character set of a member, and none for an archive that does not declare one", function()
    local image = support.file(table.concat((unix.blocks({ { name = "a", data = "one\n" } }))))
    local listing = support.run("map %s --members", image)
    assert.matches(" %- +0 +%d+ +tar\n", listing)
    assert.matches("\n  a +LINES +ascii%? +4 ", listing)
  end)
end)

describe("a large member of a deck", function()
  it("is found by an alias that follows its data", function()
    local lines = support.list(20000, function(i)
      return "LINE " .. i
    end)
    table.insert(lines, 1, "./ ADD NAME=LONG")
    nt.kit.append(lines, { "./ ALIAS NAME=OTHER", "./ ADD NAME=NEXT", "X", "./ ENDUP" })
    local deck = image_of({ recfm = "FB", lrecl = 80, blksize = 8000 }, "write_line", lines)
    local member = assert(nt.open(deck)):file("1/OTHER")
    assert.equal("LONG", member.name)
    assert.equal(20000, member:lines():count())
  end)
end)

describe("damage that is raised", function()
  it("names the option that reads past it", function()
    local tape = support.open_blocks({ "abcd", "ef" }, { recfm = "F", lrecl = 4, on_fault = "raise" })
    local ok, problem = pcall(function()
      return tape:records():count()
    end)
    assert.is_false(ok)
    assert.matches('on_fault = "continue" reads past damage %[short%-record%]$', tostring(problem))
    assert.is_nil(problem.message:find("on_fault"))
  end)
end)

describe("the prompt", function()
  local function typing(...)
    local out = support.run("shell %s <%s", cards, support.file(table.concat({ ... }, "\n")))
    return out:match("leaves%.\n(.*)")
  end

  it("takes help and exit as bare words", function()
    local out = typing("help", "exit", "print('still here')")
    assert.matches("^This is a Lua prompt", out)
    assert.is_nil(out:find("still here"))
  end)

  it("finds help by a function's own name", function()
    assert.matches("^stream:save%(target, options%?%)\n  Writes", typing("help save"))
    assert.matches("^file:lines%(.*\n\ntape:lines%(", typing('help("lines")'))
    assert.matches("^nt.layout%(.*\nlayout:decode ", typing("help layout"))
  end)

  it("lists a file's fields with its methods", function()
    assert.matches(
      'file:lines .*\nfile.name +"DECK"\n.*file.lrecl +5\n',
      typing("f = tape:file(1)", "help f")
    )
    assert.matches("\nFields: number, name, ", typing("help file"))
  end)

  it("shows the keys that follow a long value", function()
    assert.matches("xx %.%.%.\n.*last.*shows it all", typing('{ abstract = ("x"):rep(20000), last = 1 }'))
  end)

  it("shows only the start of a long record", function()
    local advice = "... (9000 bytes in all; :sub(from, to) shows a part)\n\n"
    assert.equal(("é"):rep(1200) .. "\n" .. advice, typing('("é"):rep(4500)'))
    assert.equal(("ab\n"):rep(12) .. advice, typing('("ab\\n"):rep(3000)'))
  end)
end)
