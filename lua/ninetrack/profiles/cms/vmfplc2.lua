-- VMFPLC2: each file is a header block, and then its data.
local Member = require("ninetrack.profiles.cms.member")
local detector = require("ninetrack.profiles.cms.detect")
local status = require("ninetrack.profiles.cms.status")

local HEADER, DATA = "\x02\xD7\xD3\xC3\xC8", "\x02\xD7\xD3\xC3\xC4" -- PLCH and PLCD
local PREFIX_SIZE = 5
local UNIT, FULL_BLOCK = 800, 4000
local SIZES_AT = 46

-- After a last block that is full, CMS may write a spare one. This much of it repeats the last block but one.
local STALE_PART = 3200

---@class ninetrack.cms.PlcReading
---@field archive ninetrack.Archive
---@field count integer members begun
---@field member? ninetrack.cms.Member
---@field declared? integer bytes of data that its header promises
---@field may_have_spare? boolean
---@field spare? string a block beyond those declared, which may be stale
---@field uncounted integer blocks that were dropped though the header does not count them
---@field ends_cleanly? boolean its last record ends exactly where zeros begin
---@field taken integer bytes of its data so far
---@field latest? string its latest block
---@field earlier? string the one before

-- The header's sizes may be wrong. But if a block vanishes, filling can make up the record count.
local function check_size(reading)
  local archive, member = reading.archive, reading.member
  local shortfall = reading.declared - reading.taken
  local message = "%d bytes of data came, but its header counts %d"
  local may_lack_block = shortfall >= FULL_BLOCK and not reading.ends_cleanly
  if shortfall > 0 and (may_lack_block or not member:is_complete()) then
    member:damage(message, reading.taken, reading.declared)
  elseif shortfall > 0 then
    archive:note("odd-archive", message, reading.taken, reading.declared)
  elseif reading.spare then
    archive:note("odd-archive", "one more block than the header counts is passed over as stale")
  elseif reading.uncounted > 0 then
    archive:note("odd-archive", "stale blocks after the last record are passed over: %d", reading.uncounted)
  end
end

local function finish(reading)
  local member = reading.member
  if not member then
    return
  end
  if reading.declared then
    check_size(reading)
  end
  member:finish()
  reading.member = nil
end

local function begin(reading, file)
  finish(reading)
  reading.count = reading.count + 1
  reading.member = Member.begin(reading.archive, reading.count, file)
  reading.declared = nil
  reading.spare = nil
  reading.uncounted = 0
  reading.ends_cleanly = nil
  reading.taken = 0
  reading.latest = nil
  reading.earlier = nil
end

local function read_header(reading, block, trouble)
  local file = status.read(block, status.IN_HEADER_BLOCK)
  begin(reading, file)
  if not file then
    return
  end
  local last_units, full_blocks = string.unpack(">I4I4", block, SIZES_AT)
  reading.declared = full_blocks * FULL_BLOCK + last_units * UNIT
  reading.may_have_spare = last_units * UNIT == FULL_BLOCK
  if trouble == "doubt" then
    reading.member:damage("the block that describes this member is doubtful")
  end
end

local function is_spare(reading, data)
  if not reading.may_have_spare or #data ~= FULL_BLOCK then
    return false
  end
  return not reading.earlier or data:sub(1, STALE_PART) == reading.earlier:sub(1, STALE_PART)
end

-- Whether data that follows a file's last record is that file's own filling, and so can be dropped.
local function is_filling(reading, data, latest_size, trouble)
  if latest_size < FULL_BLOCK or reading.spare then
    return false
  elseif reading.taken < reading.declared and reading.taken + #data <= reading.declared then
    return true
  elseif reading.taken == reading.declared and is_spare(reading, data) then
    reading.spare = data
    return true
  end
  -- A size that does not end where this block starts is wrong, and so shows nothing.
  local may_be_next_file = reading.taken == reading.declared and data:find("[^\0]") ~= nil
  if may_be_next_file or trouble then
    return false
  end
  reading.uncounted = reading.uncounted + 1
  return true
end

-- Takes each block from the one that completes the member's records.
local function check_ending(reading, data)
  local used = reading.member:bytes_used() - reading.taken
  if used > 0 then
    reading.ends_cleanly = data:byte(used) ~= 0
  end
  if reading.ends_cleanly and data:find("[^\0]", math.max(used, 0) + 1) then
    reading.ends_cleanly = false
  end
end

local function read_data(reading, data, trouble)
  local member = reading.member
  local latest_size = reading.latest and #reading.latest or FULL_BLOCK
  if not member then
    begin(reading, nil)
  elseif not member:is_complete() then
    if trouble == "gap" then
      member:gap(0)
    elseif latest_size % UNIT ~= 0 then
      member:gap(math.max(FULL_BLOCK - latest_size, 0))
    elseif latest_size < FULL_BLOCK and reading.taken < (reading.declared or 0) then
      member:damage("a block in the middle of this member is short")
    end
  elseif not is_filling(reading, data, latest_size, trouble) then
    local spare = reading.spare
    reading.spare = nil
    begin(reading, nil)
    if spare then
      reading.member:add(spare)
    end
  end
  if not reading.member:is_complete() then
    reading.member:add(data, trouble == "doubt")
  end
  if reading.member:is_complete() then
    check_ending(reading, data)
  end
  reading.taken = reading.taken + #data
  reading.earlier = reading.latest
  reading.latest = data
end

---@param archive ninetrack.Archive
local function members(archive)
  archive.follows_damage = false -- damage to filling, or just before a header, touches no member
  local reading = { archive = archive, count = 0 }
  for block, trouble in archive.read_block, archive do
    local prefix = block:sub(1, PREFIX_SIZE)
    if prefix == DATA then
      read_data(reading, block:sub(PREFIX_SIZE + 1), trouble)
    elseif prefix == HEADER then
      read_header(reading, block, trouble)
    elseif #block == status.IN_HEADER_BLOCK.size then
      begin(reading, nil) -- it was a header
      reading.member:add(block)
    else
      read_data(reading, block:sub(PREFIX_SIZE + 1), trouble or "doubt")
      archive:damage("bad-archive", "a block does not start as those of VMFPLC2 do")
    end
  end
  finish(reading)
end

---@type ninetrack.Profile
return {
  name = "vmfplc2",
  summary = "the files in a VMFPLC2 dump from VM/CMS",
  detect = detector("^\x02\xD7\xD3\xC3[\xC8\xC4]"),
  is_binary = true,
  members = members,
}
