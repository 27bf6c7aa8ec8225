-- What a profile from outside can bring: labels, options, outputs and functions.
local nt = require("ninetrack")
local support = require("spec.support")

local MARK = support.MARK

local LISTS = support.file(
  support.simh({ "LIST MONDAY", "3*EGGS\n1*TEA\n", MARK, "LIST FRIDAY", "2*FISH\n", MARK, MARK })
)

local function with_folder(folder, command, ...)
  local path = ('LUA_PATH_5_4="%s/?.lua;%s/?/init.lua;$LUA_PATH_5_4" '):format(folder, folder)
  return support.shell(path .. command, ...)
end

local function with_rock(arguments, ...)
  return with_folder("$PWD/examples/rock", "ninetrack " .. arguments, ...)
end

describe("the example rock", function()
  it("divides and names the files by its own labels", function()
    local map = support.json_lines((with_rock("map --json %s", LISTS)))[1]
    assert.equal("shopping", map.labels)
    assert.equal("FRIDAY", map.files[2].name)
    assert.equal("shopping", map.files[2].profile)
  end)

  it("has its own flag, which is the same as -O", function()
    local expected = '{"count":3,"item":"EGGS"}\n'
    assert.equal(expected, (with_rock("convert %s -f MONDAY --at-least 2", LISTS)))
    assert.equal(expected, (with_rock("convert %s -f MONDAY -O at_least=2", LISTS)))
    local _, errors = with_rock("convert %s --at-least many", LISTS)
    assert.matches("at_least must be a whole number", errors)
  end)

  it("is in the help, the manual page and the completion scripts", function()
    assert.matches("%-%-at%-least <at%-least>%s+Only the items", (with_rock("convert --help")))
    assert.matches("\\%-\\%-at\\%-least", (with_rock("--man")))
    for _, shell in ipairs({ "bash", "zsh", "fish" }) do
      assert.matches("at%-least", (with_rock("--completion " .. shell)))
    end
  end)

  it("works from its file too, without being installed", function()
    local out =
      support.run("convert %s --profile examples/rock/ninetrack/profiles/shopping.lua --at-least 3", LISTS)
    assert.equal('{"count":3,"item":"EGGS"}\n', out)
  end)

  it("writes its labels", function()
    local file = { profile = "examples/rock/ninetrack/profiles/shopping.lua", name = "FRIDAY" }
    local image = support.create_file({}, file, "write_entry", { { count = 2, item = "FISH" } })
    assert.equal(support.simh({ "LIST FRIDAY", "2*FISH\n", MARK, MARK }), image)
  end)
end)

describe("a profile in a folder", function()
  local folder = support.folder()
  support.peer("mkdir -p %s/ninetrack/profiles/shout", folder)
  support.write(
    folder .. "/ninetrack/profiles/shout/init.lua",
    [[return {
      functions = { loud = string.upper },
      outputs = {
        shout = {
          extensions = { "loud" },
          options = { marks = { type = "count", help = "How many." } },
          header = "<",
          footer = ">",
          encode = function(entry, options)
            if entry.text == "skip" then
              return nil, "it is too quiet"
            end
            return entry.text:upper() .. ("!"):rep(options.marks or 1)
          end,
        },
      },
      decode = "text",
      variants = { { name = "shout-a" }, { name = "shout-b", decode = "bytes" } },
    }]]
  )
  local words = support.file("a\nb\n")

  it("brings an output format, with its extension and its flag", function()
    assert.equal("<A!!B!!>", (with_folder(folder, "ninetrack convert %s --to shout --marks 2", words)))
    local path = support.path("a.loud")
    with_folder(folder, "ninetrack convert %s -o %s", words, path)
    assert.equal("<A!B!>", support.read(path))
    local _, errors = with_folder(folder, "ninetrack convert %s --marks 2", words)
    assert.matches("marks is for shout output, not jsonl", errors)
  end)

  it("has an entry that its format leaves out reported as damage", function()
    local out, errors, status =
      with_folder(folder, "ninetrack convert %s --to shout", support.file("a\nskip\n"))
    assert.equal("<A!>", out)
    assert.matches("record 2.*too quiet %[unwritable%-record%]", errors)
    assert.equal(1, status)
  end)

  it("brings functions, and variants that share its other parts", function()
    local program = support.file([[local nt = require("ninetrack")
      print(nt.shout.loud("a"), nt.profile("shout-a").decode, nt.profile("shout-b").decode)]])
    assert.equal("A\ttext\tbytes\n", (with_folder(folder, "lua5.4 %s", program)))
  end)
end)

describe("a profile's decode", function()
  it("can name another profile's decoder", function()
    local profile = { frame = { kind = "counted", delimiter = "\29" }, decode = "marc" }
    local tape = support.open(support.iso2709({ { "245", "10\31aTitle" } }), { profile = profile })
    assert.equal("Title", tape:entries():collect()[1]:get("245", "a"))
  end)
end)

describe("a declared option", function()
  local sales = support.file(support.create({}, function(out)
    out:file({ profile = "tdump", name = "SALES" })
    out:write_entry({ id = "1", attributes = { "250" } })
    out:file({ profile = "tdump", name = "DICT SALES" })
    out:write_entry({ id = "PRICE", attributes = { "A", "1", "", "", "", "", "MD2" } })
  end))
  local book = support.iso2709({ { "001", "42" } })

  it("is the same as a flag and with -O, also when it has to go back in a pipe", function()
    for _, words in ipairs({ "--dict auto", "-O dict=auto", "--dict 2", "-O dict=2" }) do
      local out = support.shell("cat %s | ninetrack convert - -f 1 %s", sales, words)
      assert.equal('{"id":"1","PRICE":2.50}\n', out, words)
    end
  end)

  it("keeps as text a choice that looks like a number", function()
    local image = support.file(support.create_file({}, { profile = "marc" }, "write_record", { book }))
    local out, errors, status = support.run("convert %s -O edition=1977 --to marc", image)
    assert.equal(book, out)
    assert.equal("", errors)
    assert.equal(0, status)
  end)

  it("gets a note if no file has a use for it", function()
    local _, errors, status = support.run("convert %s --edition 1977", sales)
    assert.matches("no file that was read has a use for the option edition %[unused%-option%]", errors)
    assert.equal(0, status)

    local tape = support.open(book, { dict = "auto", nfc = true, utf8 = true })
    tape:entries():count()
    tape:close()
    assert.equal(2, tape.fault_counts["unused-option"])
  end)

  it("is listed by nt.installed", function()
    local installed = nt.installed()
    local by_name = {}
    for _, option in ipairs(installed.options) do
      by_name[option.name] = option
      assert.is_string(option.help, option.name)
    end
    assert.same({ "pick-basic", "pick-save", "tdump" }, by_name.dict.owners)
    assert.equal("ansi", installed.labels[1])
  end)
end)
