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
---@field taken integer bytes of its data so far
---@field latest? string its latest block
---@field earlier? string the one before

local function finish(reading)
  local member = reading.member
  if not member then
    return
  end
  if reading.declared and reading.taken < reading.declared then
    member:damage("%d bytes of data came, but its header counts %d", reading.taken, reading.declared)
  elseif reading.spare then
    reading.archive:note("odd-archive", "one more block than the header counts is passed over as stale")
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
local function is_filling(reading, data, latest_size)
  if latest_size < FULL_BLOCK or reading.spare then
    return false
  elseif reading.taken < reading.declared and reading.taken + #data <= reading.declared then
    return true
  elseif reading.declared < reading.member:bytes_used() then
    return true -- the header's sizes are wrong, so they show nothing
  end
  if is_spare(reading, data) then
    reading.spare = data
    return true
  end
  return false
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
  elseif not is_filling(reading, data, latest_size) then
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
