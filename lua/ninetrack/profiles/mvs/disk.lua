-- The disk that a library was unloaded from: where its tracks lay, and how much each could hold.

---@class ninetrack.mvs.Extent
---@field start integer its first cylinder and head
---@field first_track integer counted from the library's first
---@field tracks number

---@class ninetrack.mvs.Disk
---@field extents table<integer, ninetrack.mvs.Extent> from 0
---@field private heads? integer tracks in a cylinder
---@field private track_size integer
---@field private device? {gap: integer, stretch: number}
---@field private full_tracks integer
---@field private loose_tracks integer
local Disk = {}
Disk.__index = Disk

local MOST_EXTENTS, EXTENT_SIZE = 16, 16
local EXTENT = ">xxxxxxI4I4I2" -- its first and last cylinder and head, and its count of tracks

-- On disks with this many heads, the spare bits of the head number extend the cylinder number.
local EXTENDED_HEADS = 15

-- Keeps cylinders so far apart that no address matches by accident.
local UNKNOWN_HEADS = 1 << 16

-- By device type: a block takes no more of a track than `gap` plus `stretch` times its length.
local DEVICES = {
  [0x01] = { gap = 62, stretch = 537 / 512 }, -- 2311
  [0x08] = { gap = 102, stretch = 534 / 512 }, -- 2314
  [0x09] = { gap = 135, stretch = 1 }, -- 3330
  [0x0A] = { gap = 167, stretch = 1 }, -- 3340
  [0x0B] = { gap = 185, stretch = 1 }, -- 3350
  [0x0C] = { gap = 415, stretch = 1 }, -- 3375
  [0x0D] = { gap = 135, stretch = 1 }, -- 3330-11
  [0x0E] = { gap = 523, stretch = 1 }, -- 3380
  [0x0F] = { gap = 691, stretch = 238 / 232 }, -- 3390
}

-- Programs that imitate IEBCOPY make their addresses up. Room on a track is evidence only where
-- this many tracks were full for each that was not.
local FULL_FOR_EACH_LOOSE = 3

---@return ninetrack.mvs.Disk
function Disk.new()
  return setmetatable({ extents = {}, track_size = 0, full_tracks = 0, loose_tracks = 0 }, Disk)
end

---@param device_type? integer
---@param heads integer
---@param track_size integer
function Disk:describe(device_type, heads, track_size)
  self.device = DEVICES[device_type]
  self.heads = heads
  self.track_size = track_size
end

---@param record string the unload's second
function Disk:read_extents(record)
  local first_track = 0
  for number = 0, math.min(record:byte(1), MOST_EXTENTS) - 1 do
    local start, last, tracks = EXTENT:unpack(record, (number + 1) * EXTENT_SIZE + 1)
    self.extents[number] = { start = start, first_track = first_track, tracks = tracks }
    first_track = first_track + tracks
    local cylinders = (last >> 16) - (start >> 16)
    if not self.heads and cylinders > 0 then
      self.heads = (tracks - 1 - (last & 0xFFFF) + (start & 0xFFFF)) // cylinders
    end
  end
end

---Stands in for an extent whose description is lost, given which track one place in it is.
---@param number integer
---@param place integer a cylinder and head
---@param track integer
function Disk:assume_extent(number, place, track)
  self.extents[number] = { start = place, first_track = track, tracks = math.huge }
end

---@private
function Disk:absolute_track(place)
  local cylinder, head = place >> 16, place & 0xFFFF
  if self.heads == EXTENDED_HEADS then
    cylinder = cylinder | (head >> 4) << 16
    head = head & 15
  end
  return cylinder * (self.heads or UNKNOWN_HEADS) + head
end

---@param number integer of an extent
---@param place integer a cylinder and head
---@return integer? track counted from the library's first
---@return boolean? is_inside whether the extent holds it
function Disk:track(number, place)
  local extent = self.extents[number]
  if not extent then
    return nil
  end
  local distance = self:absolute_track(place) - self:absolute_track(extent.start)
  return extent.first_track + distance, distance >= 0 and distance < extent.tracks
end

---Whether a track had room for the block that starts the next, and so may have lost its last one.
---@param blocks integer on the track
---@param bytes integer in them
---@param next_size integer
---@return boolean
function Disk:has_room(blocks, bytes, next_size)
  if bytes > self.track_size then
    self.device = nil -- no such disk held this
  end
  local device = self.device
  if not device then
    return false
  elseif (blocks + 1) * device.gap + (bytes + next_size) * device.stretch > self.track_size then
    self.full_tracks = self.full_tracks + 1
    return false
  end
  self.loose_tracks = self.loose_tracks + 1
  return true
end

---@return boolean # whether the tracks so far were filled as a real disk's are
function Disk:fills_tracks()
  return self.device ~= nil and self.full_tracks >= FULL_FOR_EACH_LOOSE * self.loose_tracks
end

return Disk
