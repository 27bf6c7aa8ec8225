-- What tar and cpio share: detection, injuries, and the archives of other programs.
local nt = require("ninetrack")
local reading = require("spec.support.unix_reading")
local support = require("spec.support")
local unix = require("spec.support.unix")

local read = reading.read
local on_tape = reading.on_tape
local replaced = reading.replaced
local CPIO_FORMS = unix.CPIO_FORMS

describe("other data", function()
  it("is taken for neither", function()
    math.randomseed(1)
    local binary = support.random_bytes(4094)
    for _, bytes in ipairs({ ("\0"):rep(4096), ("070707 \n"):rep(512), "\xC7\x71" .. binary, ("0"):rep(4096) }) do
      local profile = support.open_blocks({ bytes }):file(1).profile
      assert.is_true(profile ~= "tar" and profile ~= "cpio")
    end
  end)
end)

describe("an injured archive", function()
  local TRIALS = tonumber(os.getenv("TRIALS")) or 2
  local FORMS = nt.kit.append({ "v7", "ustar" }, CPIO_FORMS)
  math.randomseed(2)
  local NOISE = support.random_bytes(200000)

  local function make_case(seed, form)
    math.randomseed(seed)
    local files = support.list(12, function(i)
      local size = math.random(0, ({ 0, 600, 5000, 5000, 20000 })[math.random(5)])
      size = (seed % 4 == 0 and i == 6) and 150000 or size
      local from = math.random(#NOISE - size)
      return { name = "dir/file" .. i, data = NOISE:sub(from, from + size - 1) }
    end)
    local bytes, places = unix.archive(files, form)
    local size = ({ 512, 2048, 5120, 10240 })[math.random(#bytes > 30000 and 4 or 1)]
    local blocks = unix.cut(bytes, size)
    local number = math.random(math.max(1, places[#files].from // size - 1))
    return {
      files = files,
      places = places,
      blocks = blocks,
      number = number,
      from = (number - 1) * size,
      size = size,
    }
  end

  -- Each gives the image, and whether the format can show the loss.
  local INJURIES = {}

  local function any_place(case, test)
    for _, place in ipairs(case.places) do
      if test(place) then
        return true
      end
    end
    return false
  end

  function INJURIES.dropped(case)
    table.remove(case.blocks, case.number)
    -- It does not show if what is left of the archive fits together.
    local is_seamless = any_place(case, function(before)
      return before.from <= case.from
        and case.from <= before.to
        and (
          before.from == case.from
          or any_place(case, function(after)
            return after.from == before.to + case.size
          end)
        )
    end) and any_place(case, function(place)
      return place.from >= case.from + case.size and (place.from - case.size) % 512 == 0
    end)
    return support.simh(case.blocks), not is_seamless
  end

  function INJURIES.shortened(case)
    local left = math.random(case.size - 8)
    case.blocks[case.number] = case.blocks[case.number]:sub(1, left)
    return support.simh(case.blocks), left % 512 ~= 0 -- or else the next header may fall where one is due
  end

  function INJURIES.zeroed(case)
    case.blocks[case.number] = ("\0"):rep(case.size)
    return support.simh(case.blocks),
      any_place(case, function(place)
        return place.from >= case.from and place.from < case.from + case.size
      end)
  end

  function INJURIES.flagged(case)
    local image = support.simh(case.blocks)
    local start = (case.number - 1) * (case.size + 8)
    return replaced(replaced(image, start + 3, "\128"), start + case.size + 7, "\128"), true
  end

  function INJURIES.unframed(case)
    local start = (case.number - 1) * (case.size + 8)
    return replaced(support.simh(case.blocks), start, ("?"):rep(case.size + 7) .. "!"), true
  end

  for _, injury in ipairs(nt.kit.sorted_keys(INJURIES)) do
    it("loses only the members in a block that is " .. injury, function()
      for seed = 1, TRIALS * #FORMS do
        local form = FORMS[seed % #FORMS + 1]
        local case = make_case(seed, form)
        local image, is_visible = INJURIES[injury](case)
        local profile = (form == "v7" or form == "ustar") and "tar" or "cpio"
        local found = read(support.open(image .. ("\0"):rep(8), { container = "simh", profile = profile }))
        local label = ("seed %d, %s"):format(seed, form)
        assert.is_true(#found.damage > 0 or not is_visible, label)
        for i, file in ipairs(case.files) do
          local data, place = found.data[file.name], case.places[i]
          if place.to <= case.from or place.from >= case.from + case.size then
            assert.is_true(data == file.data, label .. ", " .. file.name)
          elseif data and data ~= file.data and is_visible then
            assert.is_not_nil(found.blamed[file.name], label .. ", " .. file.name)
          end
        end
      end
    end)
  end

  it("raises no error, whatever is garbled", function()
    for seed = 1, 2 * TRIALS * #FORMS do
      local case = make_case(seed, FORMS[seed % #FORMS + 1])
      local bytes = table.concat(case.blocks)
      for _ = 1, 4 do
        local place = case.places[math.random(#case.places)]
        bytes = replaced(bytes, math.random(place.from, place.data), support.random_text(2, "0127F\0\255"))
      end
      on_tape(bytes:sub(1, math.random(#bytes // 2, #bytes)), case.size)
    end
  end)
end)

describe("what other programs write", function()
  local tree = support.folder()
  local long = "d/" .. ("long"):rep(20) .. "/" .. ("name"):rep(20)
  support.peer(
    "cd %s && mkdir -p $(dirname %s) && seq 9999 >d/numbers && echo x >%s && ln -s numbers d/soft"
      .. " && ln d/numbers d/same && for i in $(seq 30); do echo $i | dd of=d/holes bs=16k seek=$i; done"
      .. " && truncate -s 600000 d/holes",
    tree,
    long,
    long
  )

  local function check(bytes, has_long_name)
    local found = on_tape(bytes)
    assert.same({}, found.damage)
    assert.is_true(support.read(tree .. "/d/holes") == found.data["d/holes"])
    local numbers = found.data["d/same"] == "" and found.data["d/numbers"] or found.data["d/same"]
    assert.is_true(support.read(tree .. "/d/numbers") == numbers)
    assert.equal(has_long_name and "x\n" or nil, found.data[long])
  end

  support.with("tar", it, pending)("is read, from GNU tar", function()
    check(support.peer("tar -C %s -c --format=v7 --exclude='long*' d", tree), false)
    for _, flags in ipairs({ "ustar", "oldgnu -S", "gnu -S -V label", "gnu -g " .. support.path() }) do
      check(support.peer("tar -C %s -c --format=%s d", tree, flags), true)
    end
    for _, version in ipairs({ "0.0", "0.1", "1.0" }) do
      check(support.peer("tar -C %s -c --format=pax -S --sparse-version=%s d", tree, version), true)
    end
  end)

  support.with("cpio", it, pending)("is read, from GNU cpio", function()
    for _, form in ipairs({ "bin", "odc", "newc", "crc" }) do
      check(support.peer("cd %s && find d | cpio -o -H %s", tree, form), true)
    end
  end)
end)
