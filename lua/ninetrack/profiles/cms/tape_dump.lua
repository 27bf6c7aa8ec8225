-- TAPE DUMP: each file is its data, and then an N block that names it.
local Cutter = require("ninetrack.profiles.cms.cutter")
local Member = require("ninetrack.profiles.cms.member")
local detector = require("ninetrack.profiles.cms.detect")
local status = require("ninetrack.profiles.cms.status")

local CMS = "\x02\xC3\xD4\xE2"
local PREFIX_SIZE = 5
local KINDS = {
  [CMS .. "\x40"] = "old", -- a blank
  [CMS .. "\xC6"] = "F",
  [CMS .. "\xE5"] = "V",
  [CMS .. "\xF0"] = "zeros",
  [CMS .. "\xD5"] = "name",
}

-- A full block has 800 bytes of data on VM/370, and later a multiple of 1,024.
local OLD_BLOCK, NEW_UNIT = 800, 1024

-- The count of disk blocks has 16 bits.
local COUNT_WRAPS = 1 << 16

---The data blocks since the last N block. The archive holds their bytes.
---@class ninetrack.cms.Run
---@field blocks integer
---@field block_size integer the largest
---@field gaps table<integer, integer> how many bytes are known to be missing before a block
---@field doubts table<integer, true>
---@field seam? integer the last block that looks like the first of another file
---@field has_zeros? boolean
---@field is_blank? boolean the latest block holds only zeros
---@field kind? string of the latest block
---@field latest? integer its size

local function new_run()
  return { blocks = 0, block_size = 0, gaps = {}, doubts = {} }
end

local function is_full(size)
  return size == OLD_BLOCK or (size > 0 and size % NEW_UNIT == 0)
end

local function hold(archive, run, kind, data, trouble)
  local number = run.blocks + 1
  if trouble == "gap" then
    run.gaps[number] = 0
  end
  if trouble == "doubt" or not kind then
    run.doubts[number] = true
  end
  if kind == "zeros" then
    kind = run.kind
    run.has_zeros = true
    if is_full(#data) then
      data = ("\0"):rep(#data)
    else
      data = "" -- how much it stands for is not known
      run.gaps[number] = 0
    end
  elseif run.kind == "old" and run.latest < OLD_BLOCK then
    run.gaps[number] = OLD_BLOCK - run.latest
  end
  if number > 1 and (kind ~= run.kind or run.gaps[number] or not is_full(run.latest)) then
    run.seam = number
  end
  archive:hold(data)
  run.blocks = number
  run.block_size = math.max(run.block_size, #data)
  run.kind = kind
  run.latest = #data
  run.is_blank = not data:find("[^\0]")
end

-- How many blocks the N block says that its file has, if it does say.
local function blocks_counted(run, file)
  if run.block_size ~= OLD_BLOCK or file.extended_blocks or run.has_zeros then
    return nil
  elseif file.disk_blocks == run.blocks % COUNT_WRAPS then
    return run.blocks
  elseif file.disk_blocks > 0 then
    return file.disk_blocks
  end
  return nil
end

-- How many blocks the file's records take, if they are fixed. Filling may take more.
local function blocks_needed(run, file)
  if file.recfm == "F" and run.block_size > 0 then
    return (file.count * file.lrecl + run.block_size - 1) // run.block_size
  end
  return nil
end

local NOWHERE = { add = function() end }

-- Whether the file's records start in the held block `first` and end in the last one.
local function fits_from(archive, run, file, first)
  if first <= 1 or first > run.blocks or (file.recfm == "F" and file.lrecl > archive.limits.record) then
    return false
  end
  local cutter = Cutter.new(file, NOWHERE)
  local number, ends_early = 0, false
  for data in archive:release() do
    archive:hold(data)
    number = number + 1
    if number >= first then
      ends_early = cutter.left == 0
      cutter:feed(data)
    end
  end
  return cutter.left == 0 and not ends_early and not cutter.is_broken
end

-- The file's first block. It is not the first that is held if the N block before it is lost.
local function find_start(archive, run, file, declared)
  if not file.recfm or declared == run.blocks then
    return 1
  end
  local counted = blocks_counted(run, file)
  -- The file's size shows how far back it starts only if no filling follows it.
  local may_be_filled = run.kind == "old" or run.is_blank
  if not counted and not may_be_filled then
    counted = declared or file.extended_blocks
  end
  if counted and fits_from(archive, run, file, run.blocks - counted + 1) then
    return run.blocks - counted + 1
  elseif run.seam and fits_from(archive, run, file, run.seam) then
    return run.seam
  end
  return 1
end

---@class ninetrack.cms.DumpReading
---@field archive ninetrack.Archive
---@field count integer members begun

local function begin(reading, file)
  reading.count = reading.count + 1
  return Member.begin(reading.archive, reading.count, file)
end

local function give_unnamed(reading, next_block, count)
  local member = begin(reading, nil)
  for _ = 1, count do
    member:add(next_block())
  end
  member:finish()
end

-- Gives the member its blocks until its records are complete.
local function fill(member, next_block, run, first, missing)
  for number = first, run.blocks do
    if member:is_complete() then
      return
    end
    local gap = run.gaps[number]
    if gap and (number > first or missing > 0 or run.has_zeros) then
      member:gap(gap + missing)
      missing = 0
    end
    member:add(next_block(), run.doubts[number])
  end
end

-- Whole blocks after the last record are filling if the N block counts them, or if they are empty.
local function check_surplus(reading, member, next_block, are_counted)
  local unnamed
  local dropped = 0
  for data in next_block do
    if not unnamed and data:find("[^\0]") then
      if are_counted and not member.is_damaged then
        dropped = dropped + 1
      else
        member:damage("blocks follow its last record, so it may have the data of a file whose name is lost")
        member:finish()
        unnamed = begin(reading, nil)
      end
    end
    if unnamed then
      unnamed:add(data)
    end
  end
  if dropped > 0 then
    reading.archive:note("odd-archive", "stale blocks after the last record are passed over: %d", dropped)
  end
  return unnamed or member
end

local function give_file(reading, run, file, trouble)
  local archive = reading.archive
  local declared = blocks_counted(run, file) or blocks_needed(run, file)
  local first = find_start(archive, run, file, declared)
  local next_block = archive:release()
  if first > 1 then
    give_unnamed(reading, next_block, first - 1)
  end
  local blocks = run.blocks - first + 1
  local missing = math.max((declared or 0) - blocks, 0)
  local member = begin(reading, file)
  if trouble == "doubt" then
    member:damage("the block that describes this member is doubtful")
  elseif trouble == "gap" and blocks ~= declared then
    member:damage("data is lost just before the block that describes this member")
  end
  if run.has_zeros then
    archive:note("odd-archive", "the file is sparse: the tape marks blocks of it that were never written")
  end
  fill(member, next_block, run, first, missing * run.block_size)
  if missing > 0 then
    member:damage("%d of its %d blocks came", blocks, declared)
  end
  check_surplus(reading, member, next_block, blocks == declared):finish()
end

local function give_run(reading, run, file, trouble)
  if file then
    give_file(reading, run, file, trouble)
  elseif run.blocks > 0 then
    local next_block = reading.archive:release()
    give_unnamed(reading, next_block, run.blocks)
    next_block() -- its end frees the scratch file
  end
end

---@param archive ninetrack.Archive
local function members(archive)
  archive.follows_damage = false -- only the N block shows whose data a block is
  local reading = { archive = archive, count = 0 }
  local run = new_run()
  for block, trouble in archive.read_block, archive do
    local kind = KINDS[block:sub(1, PREFIX_SIZE)]
    if kind == "name" then
      local file = status.read(block, status.IN_N_BLOCK)
      if not file then
        archive:damage("bad-archive", "an N block has only %d bytes", #block)
      end
      give_run(reading, run, file, trouble)
      run = new_run()
    else
      hold(archive, run, kind, block:sub(PREFIX_SIZE + 1), trouble)
    end
  end
  give_run(reading, run, nil)
end

---@type ninetrack.Profile
return {
  name = "cms-tape",
  summary = "the files in a TAPE DUMP from VM/CMS",
  detect = detector("^\x02\xC3\xD4\xE2[\x40\xC6\xE5\xF0\xD5]"),
  is_binary = true,
  members = members,
}
