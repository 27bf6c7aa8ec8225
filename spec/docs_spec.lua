local support = require("spec.support")

local pages = { "README.md" }
for path in support.peer("ls docs/*.md"):gmatch("%S+") do
  pages[#pages + 1] = path
end

local manual = table.concat(support.list(#pages, function(i)
  return support.read(pages[i])
end))

-- A page's `lua` blocks run in order in one folder. One that opens with "-- NAME.lua" is saved
-- under that name instead. In a `console` block, the lines after each command must be among what
-- it prints, and "> " lines are typed into the shell that the command before them starts.
local function run_console(block, folder)
  for command, rest in ("\n" .. block .. "\n$ "):gmatch("%$ ([^\n]+)(.-\n)%f[$]") do
    local typed, expected = {}, {}
    for line in rest:gmatch("[^\n]+") do
      table.insert(line:find("^>>? ") and typed or expected, (line:gsub("^>>? ", "")))
    end
    -- Other programs that the manual runs leak.
    local out = support.shell(
      "cd %s && export ASAN_OPTIONS=detect_leaks=0 && { %s; } 2>&1 <%s; echo status $?",
      folder,
      command,
      support.file(table.concat(typed, "\n"))
    )
    assert.matches(rest:find("damage: ") and "status 1\n$" or "status 0\n$", out)
    local at = 1
    for _, line in ipairs(expected) do
      at = line == "..." and at or out:find(line, at, true)
      assert(at, ("`%s` did not print\n%s\nbut\n%s"):format(command, line, out))
    end
  end
end

local function anchors_of(page)
  local anchors = {}
  for heading in page:gmatch("\n#+ ([^\n]+)") do
    anchors[heading:lower():gsub("[^%w -]", ""):gsub(" ", "-")] = true
  end
  return anchors
end

describe("the manual", function()
  for _, path in ipairs(pages) do
    local text = support.read(path)
    if text:find("```lua") or text:find("```console") then
      local with_programs = text:find("$ sqlite3", 1, true) and support.with("sqlite3", it, pending) or it
      with_programs("has examples that run, in " .. path, function()
        local folder = support.folder()
        support.peer('ln -s "$PWD/examples" %s/examples', folder)
        support.shell("lua5.4 examples/write_tape.lua %s/demo.aws", folder)
        support.shell("lua5.4 examples/practice_tapes.lua %s", folder)
        for language, block in text:gmatch("\n```(%a+)\n(.-)\n```") do
          local name = block:match("^%-%- ([%w_-]+%.lua)\n")
          if name then
            support.write(folder .. "/" .. name, block)
          elseif language == "lua" then
            local _, errors, status = support.shell("cd %s && lua5.4 %s", folder, support.file(block))
            assert.equal(0, status, errors)
          elseif language == "console" then
            run_console(block, folder)
          end
        end
      end)
    end

    it("has links that lead somewhere, in " .. path, function()
      for target in text:gmatch("%]%(([^)#]+)") do
        assert.is_not_nil(io.open((path:match("^.*/") or "") .. target), target)
      end
      for target, anchor in text:gmatch("%]%(([^)#]*)#([^)]+)") do
        local page = target == "" and text or support.read((path:match("^.*/") or "") .. target)
        assert.is_true(anchors_of(page)[anchor], target .. "#" .. anchor)
      end
      assert.matches("^# ", text)
    end)
  end

  it("documents every public function, and so does help()", function()
    for name in pairs(require("ninetrack.jobs.help").catalogue()) do
      assert.is_not_nil(manual:find("`" .. name .. "(", 1, true), name .. " is not in the manual")
      assert.matches("^[^\n]+\n  %u", require("ninetrack").help(name))
    end
  end)

  it("documents every flag, option and fault code", function()
    local profile_options = require("ninetrack.base.registry").installed().rules
    for flag in support.run("--man"):gsub("\\%-", "-"):gmatch("%-%-%a[%w-]+") do
      local option = flag:gsub("^%-%-n?o?%-", ""):gsub("^%-%-", ""):gsub("%-", "_")
      local is_documented = manual:find(flag, 1, true)
        or (profile_options[option] and manual:find(option, 1, true))
      assert.is_not_nil(is_documented, flag .. " is not in the manual")
    end
    for _, rules in ipairs({
      require("ninetrack.tape.read.options").FOR_TAPE,
      require("ninetrack.tape.writer").OPTIONS,
      require("ninetrack.tape.write.new_file").OPTIONS,
      profile_options,
    }) do
      for option in pairs(rules) do
        assert.is_not_nil(manual:find("`" .. option .. "[` ]"), option .. " is not in the manual")
      end
    end
    local source, faults =
      support.peer("cat csrc/*/*.c $(find lua -name '*.lua')"), support.peer("cat docs/faults.md")
    for _, before in ipairs({
      "NT_%u+,%s*",
      '"note",%s*',
      '"damage",%s*',
      "[.:]fail%(%s*",
      "note%(%s*",
      'note%([^"\n]*, ',
      "report_next_reel%(reader, ",
      ":damage%(%s*",
      ':damage_to%([^"\n]*, ',
      "%f[%w]code = ",
    }) do
      for code in source:gmatch(before .. '"(%l[%l-]+)",') do
        assert.is_not_nil(faults:find("`" .. code .. "`", 1, true), code .. " is not in docs/faults.md")
      end
    end
  end)
end)
