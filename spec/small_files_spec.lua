local SmallFiles = require("ninetrack.tape.read.small_files")
local nt = require("ninetrack")
local parts_of = require("ninetrack.tape.tape").parts_of
local support = require("spec.support")

local TRIALS = tonumber(os.getenv("TRIALS")) or 8

local FORMATS = {
  { recfm = "FB", lrecl = 20, blksize = 40 },
  { recfm = "FB", lrecl = 80, blksize = 80, created = "1980-06-12" },
  { recfm = "U", expires = "never" },
}

local function make_items(labels, count)
  local image = support.create({ labels = labels, container = "simh" }, function(out)
    for number = 1, count do
      out:file(
        nt.kit.merge(FORMATS[number % #FORMATS + 1], { name = labels ~= "none" and "F" .. number or nil })
      )
      for _ = 1, labels == "none" and 1 or number % 4 do
        out:write_line("LINE OF FILE " .. number)
      end
    end
  end)
  return support.items(support.open(image))
end

-- Runs an action with every file left to the label scheme.
local function without_short_cut(action)
  local take, pass = SmallFiles.take, SmallFiles.pass
  function SmallFiles.take() end
  function SmallFiles.pass(_, position)
    return 0, position
  end
  local ok, result = pcall(action)
  SmallFiles.take, SmallFiles.pass = take, pass
  assert(ok, result)
  return result
end

local function injure(items)
  local index = math.random(#items)
  local how = math.random(3)
  if how == 1 or not items[index] then
    table.remove(items, index)
  elseif how == 2 then
    items[index] = items[index]:sub(1, -2)
  else
    local at = math.random(#items[index])
    items[index] = items[index]:sub(1, at - 1) .. support.random_bytes(1) .. items[index]:sub(at + 1)
  end
end

describe("a tape of many small files", function()
  it("keeps the files that a program has had, but not those that only verify has", function()
    local tape = support.open(support.simh(make_items("ibm", 40)))
    nt.verify(tape)
    collectgarbage()
    collectgarbage()
    local _, catalogue = parts_of(tape)
    assert.is_nil(catalogue.files[20])
    for file in tape:files() do
      file.mine = file.number
    end
    nt.verify(tape)
    collectgarbage()
    collectgarbage()
    assert.equal(20, tape:file(20).mine)
  end)

  for _, labels in ipairs({ "ibm", "ansi", "none" }) do
    local sound = make_items(labels, 15)

    it("finds again the files that it has let go, with labels " .. labels, function()
      local tape = support.open(support.simh(sound))
      local expected = nt.json(support.open(support.simh(sound)):map().files)
      local held = tape:file(9)
      nt.verify(tape)
      collectgarbage()
      for number = 15, 1, -2 do
        assert.equal("LINE OF FILE " .. number, tape:file(number):lines({ trim = true }):first())
      end
      collectgarbage()
      assert.equal(expected, nt.json(tape:map().files))
      assert.equal(held, tape:file(9))
    end)

    it("reads the same by the short cut, sound or injured, with labels " .. labels, function()
      for seed = 0, TRIALS do
        math.randomseed(seed)
        local items = table.move(sound, 1, #sound, 1, {})
        if seed > 0 then
          injure(items)
        end
        local image = support.simh(items)
        local function survey()
          local passed = support.open(image)
          local late = passed:file(13)
          local found = { late = late:records():collect(), name = late.name, damage = support.codes(passed) }
          found.earlier = passed:file(7):records():collect()
          found.map = nt.json(support.open(image):map())
          found.listing = tostring(support.open(image))
          return found
        end
        assert.same(without_short_cut(survey), survey(), seed)
      end
    end)
  end

  local image = support.simh(make_items("ibm", 250))

  it("has nothing guessed about the files that are passed over", function()
    local profile = nt.profile("bytes")
    local detect, count = profile.detect, 0
    function profile.detect(sample)
      count = count + 1
      return detect(sample)
    end
    finally(function()
      profile.detect = detect
    end)
    assert.equal("F249", support.open(image):file(249).name)
    assert.equal(2, count)
    assert.equal(249, support.open(image):file("f249").number)
    assert.equal(2 + 11, count)
  end)

  it("can go back to any of them, unless it is read in one pass", function()
    local tape = support.open(image)
    tape:file(250)
    for _, number in ipairs({ 101, 2, 249, 102, 103, 100 }) do
      assert.equal("F" .. number, tape:file(number).name)
    end
    assert.equal(250, tape:files():count())
    tape = support.open(image, { one_pass = true })
    tape:file(250)
    assert.matches("has gone by", support.failure(tape.file, tape, 100))
  end)

  it("is searched through a pipe, and within the limit", function()
    local path = support.file(image)
    assert.equal("LINE OF FILE 249\n", (support.shell("cat %s | ninetrack cat - -f 249 --trim", path)))
    local tape = support.open(image, { limits = { files = 200 } })
    assert.matches("more than 200 files", support.failure(tape.file, tape, 249))
  end)

  it("has every file's labels in its map", function()
    local rows = support.open(image):map().files
    assert.equal("EOF1", rows[200].labels[3].id)
    assert.equal("F201", nt.kit.merge(rows[201]).labels[1].name)
    assert.matches("HDR2", tostring(rows[202]))
  end)
end)
