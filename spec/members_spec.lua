-- What every archive format gets from the core, shown with a toy format.
local nt = require("ninetrack")
local support = require("spec.support")

local MARK = support.MARK

-- After a block "TOY", a block "@NAME" begins a member, and "=NAME" names the data held before it.
local TOY = [[
local function members(archive)
  local is_open = false
  archive:read()
  for record in archive.read, archive do
    local sign, name = record:match("^([@=])(.*)")
    if sign == "@" then
      local kind = name:match("/$") and "folder" or name:match("^link") and "link" or nil
      local adds = name:match("^inner") and "records" or nil
      local aliases = name == "A" and { "ALSO" } or nil
      archive:begin({ name = name, kind = kind, adds = adds, aliases = aliases, modified = "1984-10-27T12:00:00" })
      is_open = true
    elseif sign == "=" then
      archive:begin({ name = name })
      for piece in archive:release() do
        archive:add(piece)
      end
      archive:finish()
    elseif record:find("^%.") then
      archive:add_zeros(tonumber(record:sub(2)))
    elseif is_open then
      archive:add((record:gsub("^\\", "")))
    else
      archive:hold(record)
    end
  end
end
return {
  detect = function(sample) return sample.blocks[1] == "TOY" end,
  frame = { recfm = "U" },
  members = members,
}]]

local home = support.folder()
support.peer("mkdir -p %s/ninetrack/profiles", home)
support.write(home .. "/ninetrack/profiles/toy.lua", TOY)

local function image_of(blocks)
  return support.simh({ "TOY" }) .. support.simh(blocks) .. support.simh({ MARK, MARK })
end

local function shell(command, ...)
  return support.shell(('export LUA_PATH_5_4="%s/?.lua;$LUA_PATH_5_4"; '):format(home) .. command, ...)
end

local function names(file)
  return file
    :members()
    :map(function(member)
      return member.name
    end)
    :collect()
end

local function joined(stream)
  return table.concat(stream:collect())
end

local BINARY = "\0\1\2\3\255\254\0\0"
local SMALL = { "@A", "one\ntw", "o\n", "@dir/B", BINARY, "@inner", "TOY", "\\@C", "deep\n" }

-- Lines that make a member far larger than what is kept in memory.
local function large_member(name, blocks)
  return nt.kit.append(
    { "@" .. name },
    support.list(blocks, function(i)
      return support.pad(name .. i, 29999) .. "\n"
    end)
  )
end

describe("members", function()
  local path = package.path
  setup(function()
    package.path = home .. "/?.lua;" .. path
  end)
  teardown(function()
    package.path = path
  end)

  local function open(blocks, options)
    return support.open(image_of(blocks), options)
  end

  it("are files again", function()
    local file = open(SMALL):file(1)
    assert.equal("toy", file.profile)
    assert.same({ "A", "dir/B", "inner" }, names(file))
    local member = file:member("A")
    assert.same({ "one", "two" }, member:lines():collect())
    assert.equal("one\ntwo\n", joined(member:records()))
    assert.equal("text", member.profile)
    assert.equal("1984-10-27T12:00:00", member.modified)
    assert.equal("bytes", file:member("dir/B").profile)
    assert.same({}, names(member))
  end)

  it("are found by name, alias, number or path, and then loosely", function()
    local tape = open(SMALL)
    for which, expected in pairs({ ALSO = "A", [2] = "dir/B", ["inner/C"] = "inner/C", ["DIR/b"] = "dir/B" }) do
      assert.equal(expected, tape:file(1):member(which).path)
    end
    assert.equal("inner/C", tape:file("1/inner/C").path)
    assert.equal("inner/C", tape:file("1/C").path)
    assert.equal("inner/C", tape:file("1/3/1").path)
    assert.matches("no member 'Z'; it has A, dir/B, inner", support.failure(tape.file, tape, "1/Z"))
  end)

  it("are found at their own level before any that lie deeper", function()
    local tape = open({ "@inner", "TOY", "\\@X", "x\n", "\\@B", "deep\n", "@B", "near\n" })
    assert.equal("B", tape:file("1/2").path)
    assert.equal("B", tape:file("1/b").path)
  end)

  it("give an archive its lines and entries, but not its records", function()
    local tape = open(SMALL)
    assert.same({ "one", "two", "deep" }, tape:lines():collect())
    assert.matches("not text: 1 member", tostring(tape.faults))
    local entries = support.plain(tape:entries():collect())
    assert.same({ member = "A", text = "one" }, entries[1])
    assert.same({ member = "dir/B", bytes = nt.hex(BINARY) }, entries[3])
    assert.same({ member = "inner/C", text = "deep" }, entries[4])
    assert.equal("TOY" .. table.concat(SMALL), joined(tape:records()))
  end)

  it("take a layout, a profile or a record format that is given for the tape", function()
    local blocks = { "@N", "\0\1\0", "\2" }
    local by_layout = open(blocks, { layout = "n int(2)\n" }):file("1/N"):entries():collect()
    assert.same({ { n = 1 }, { n = 2 } }, support.plain(by_layout))
    assert.same({ "\0\1", "\0\2" }, open(blocks, { lrecl = 2 }):file("1/N"):records():collect())
    assert.equal("bytes", open(SMALL, { profile = "bytes" }):file("1/A").profile)
    assert.equal("text", open(SMALL, { profile = "toy" }):file("1/A").profile)
  end)

  it("can be large, and read twice, late or out of order", function()
    local blocks = {}
    for _, name in ipairs({ "X", "Y", "Z" }) do
      nt.kit.append(blocks, large_member(name, 60))
    end
    local function check(member)
      local lines = member:lines({ trim = true }):collect()
      assert.equal(60, #lines)
      assert.equal(member.name .. "60", lines[60])
    end
    local file = open(blocks):file(1)
    for member in file:members() do
      check(member)
      check(member)
    end
    local kept = file:members():collect()
    for _, number in ipairs({ 2, 3, 1 }) do
      check(kept[number])
    end
  end)

  it("can be named after their data", function()
    local blocks = large_member("X", 60)
    table.remove(blocks, 1)
    table.insert(blocks, "=LATE")
    assert.equal(60, open(blocks):file("1/LATE"):lines():count())
  end)

  describe("on a damaged tape", function()
    local blocks = { "@A", "aaa\n", "@B", "bbb\n", "BBB\n", "@C", "ccc\n" }
    local function flagged(index)
      return support.create({ labels = "none" }, function(out)
        out:write_block("TOY")
        for i, block in ipairs(blocks) do
          out:write_block(block, { bad = i == index })
        end
        out:write_mark()
      end)
    end

    local function touched(tape)
      local found = {}
      for _, each in ipairs(tape.faults) do
        if each.code == "damaged-member" then
          table.insert(found, each.member)
        end
      end
      return found
    end

    it("are named if a bad block touches them, and only then", function()
      for index, name in pairs({ [2] = "A", [3] = "B", [5] = "B", [7] = "C" }) do
        local tape = support.open(flagged(index))
        assert.equal(4, tape:lines():count())
        assert.same({ name }, touched(tape))
      end
    end)

    it("are named if bytes are lost from them", function()
      local tape = support.open((image_of(blocks):gsub("....bbb\n....", ("?"):rep(14))))
      assert.same({ "aaa", "ccc" }, tape:lines():collect())
      assert.same({ "B" }, touched(tape))
    end)

    it("raise their own damage, but not that of others", function()
      local file = support.open(flagged(4), { on_fault = "raise" }):file(1)
      assert.same({ "ccc" }, file:member("C"):lines():collect())
      local lines = file:member("B"):lines()
      assert.matches("member B.*damaged%-member", support.failure(lines.collect, lines))
    end)

    it("set the command's status only for the one asked for", function()
      local image = support.file(flagged(4))
      local _, errors, status = shell("ninetrack cat %s -f 1/C", image)
      assert.matches("another part of file 1 is damaged", errors)
      assert.equal(0, status)
      _, errors, status = shell("ninetrack cat %s -f 1/B", image)
      assert.matches("member B", errors)
      assert.equal(1, status)
    end)
  end)

  it("are limited in number, in depth and in their holes", function()
    local function count(blocks, limits)
      return open(blocks, { limits = limits }):lines():count()
    end
    assert.matches("the limit 'members'", support.failure(count, SMALL, { members = 3 }))
    assert.matches("the limit 'archives'", support.failure(count, SMALL, { archives = 1 }))
    assert.matches("the limit 'inflated'", support.failure(count, { "@A", ".999999999999" }))
    assert.equal(("\0"):rep(70000), joined(open({ "@A", ".70000" }):file("1/A"):records()))
  end)

  it("let a handler of faults yield", function()
    local image = image_of({ "@A", "a\n" }):gsub("\2\0\0\0a\n\2\0\0\0", "\2\0\0\128a\n\2\0\0\128")
    local run = coroutine.wrap(function()
      return support.open(image, { on_fault = coroutine.yield, charset = "ascii" }):lines():count()
    end)
    assert.equal("bad-block", run().code)
    assert.equal("damaged-member", run().code)
    assert.equal(1, run())
  end)
end)

describe("the commands", function()
  local small = support.file(image_of(SMALL))

  it("list members in map, verify and report", function()
    assert.matches(
      "inner/C +LINES +ascii%? +5 +1984%-10%-27 12:00:00 +text",
      (shell("ninetrack map %s --members", small))
    )
    local members = support.json_lines((shell("ninetrack verify %s --json", small)))[1].files[1].members
    assert.equal(8, members[1].size)
    assert.equal(support.peer("printf 'one\\ntwo\\n' | sha256sum"):sub(1, 64), members[1].sha256)
    assert.same({ "ALSO" }, members[1].aliases)
    assert.equal("C", members[3].members[1].name)
    assert.matches("<td>inner/C</td>", (shell("ninetrack report %s", small)))
  end)

  it("take one member with -f", function()
    assert.equal('{"text":"deep"}\n', (shell("ninetrack convert %s -f 1/inner/C", small)))
    assert.matches("^block 1: 8 bytes\n +%+0  00 01 02", (shell("ninetrack dump %s -f 1/dir/B", small)))
    for _, command in ipairs({ "map", "verify" }) do
      local files = support.json_lines((shell("ninetrack %s %s -f 1/A --json", command, small)))[1].files
      assert.equal(1, #files[1].members)
      assert.equal(8, files[1].members[1].size)
    end
    local folder = support.path()
    shell("ninetrack extract %s -f 1/A -o %s", small, folder)
    assert.equal("./001/A\n./manifest.json\n", support.peer("cd %s && find . -type f | sort", folder))
  end)

  it("stream a large member from a pipe, in little memory and with no scratch file", function()
    local block = support.file(support.simh({ ("x"):rep(29999) .. "\n" }):rep(100))
    local cap = support.is_sanitized and "" or "ulimit -v 65536;"
    local out, errors = shell(
      "{ cat %s; for i in $(seq 40); do cat %s; done; } | { %s TMPDIR=/nowhere ninetrack cat - -f 1/BIG; } | wc -c",
      support.file(support.simh({ "TOY", "@BIG" })),
      block,
      cap
    )
    assert.equal(30000 * 4000, tonumber(out), errors)
  end)
end)

describe("extract", function()
  local function extract(blocks, flags, folder)
    folder = folder or support.path()
    local _, errors, status =
      shell("ninetrack extract %s -o %s %s", support.file(image_of(blocks)), folder, flags or "")
    local listing = support.peer("cd %s && find 001 ! -type d | LC_ALL=C sort", folder)
    return nt.split(listing:sub(1, -2), "\n"), folder, errors, status
  end

  it("writes members with their folders and dates, beside the archive's own bytes", function()
    local files, folder = extract(SMALL)
    assert.same({ "001/A", "001/dir/B", "001/inner.bin", "001/inner.lengths", "001/inner/C" }, files)
    assert.equal("one\ntwo\n", support.read(folder .. "/001/A"))
    assert.equal(BINARY, support.read(folder .. "/001/dir/B"))
    assert.equal("TOY" .. table.concat(SMALL), support.read(folder .. "/001.bin"))
    assert.equal("467726400\n", support.peer("stat -c %%Y %s/001/A", folder))
    local members = support.json_lines(support.read(folder .. "/manifest.json"))[1].files[1].members
    assert.equal("001/inner/C", members[3].members[1].outputs[1].path)
  end)

  it("keeps every name inside the folder, and apart from every other", function()
    local blocks = {}
    for _, name in ipairs({ "../up", "/abs", "a", "a", "A", "a/b", "x\27y", "..", "link", ("n"):rep(300), "" }) do
      nt.kit.append(blocks, { "@" .. name, "data\n" })
    end
    local files, folder = extract(blocks)
    local expected = { "A~3", "_", "__/up", "__~2", "a", "abs", "a~2", "a~4/b", ("n"):rep(199), "x_y" }
    for i, name in ipairs(expected) do
      assert.equal("001/" .. name, files[i])
    end
    assert.equal(#expected, #files)
    assert.matches('"name":"link","kind":"link"', support.read(folder .. "/manifest.json"))
  end)

  it("keeps the bytes too, if the text may not give them back", function()
    local prose = ("Plain words in a row.\n"):rep(400)
    assert.same({ "001/A", "001/A.bin" }, (extract({ "@A", prose, "\0\0\1\n" })))
    assert.same({ "001/A", "001/A.bin" }, (extract({ "@A", "caf\xE9 " .. prose })))
    local files, folder = extract({ "@A", "one\r\ntwo" })
    assert.same({ "001/A" }, files)
    assert.equal("one\r\ntwo", support.read(folder .. "/001/A"))
  end)

  it("replaces files only with --force, and never writes through a link", function()
    local _, folder = extract(SMALL)
    extract({ "@A", "new\n" }, "--force", folder)
    assert.equal("new\n", support.read(folder .. "/001/A"))
    local outside = support.folder()
    support.peer("rm -r %s/001/dir && ln -s %s %s/001/dir", folder, outside, folder)
    local _, _, errors, status = extract(SMALL, "--force", folder)
    assert.matches("001/dir exists and is not a folder", errors)
    assert.equal(2, status)
    assert.equal("", support.peer("ls -A %s", outside))
  end)
end)

describe("the report", function()
  it("marks the members that damage touched", function()
    local page, image = support.path("a.html"), image_of({ "@SOUND", "one\n", "@HURT", "two\n" })
    local flagged = image:gsub("\4\0\0\0two\n\4\0\0\0", "\4\0\0\x80two\n\4\0\0\x80")
    shell("ninetrack report %s -o %s", support.file(flagged), page)
    assert.matches("<tr><td>SOUND</td>[^\n]*</code></td><td></td></tr>", support.read(page))
    assert.matches('<tr><td>HURT</td>[^\n]*</code></td><td class="bad">damage</td></tr>', support.read(page))
  end)
end)
