-- Puts the blocks of an unloaded library into members. A block has no name, only its address on the
-- disk. The directory says which address starts each member, and a skipped address shows a loss.
local Directory = require("ninetrack.profiles.mvs.directory")
local Disk = require("ninetrack.profiles.mvs.disk")
local dataset = require("ninetrack.profiles.mvs.dataset")

---@class ninetrack.mvs.Library
---@field directory ninetrack.mvs.Directory
---@field disk ninetrack.mvs.Disk
---@field format? ninetrack.mvs.Format unless the header is lost
---@field has_extents? boolean
---@field is_in_sequence boolean the blocks of a member have consecutive addresses
---@field holds_programs? boolean
---@field follows_gap? boolean the tape is known to have lost something since the latest block
---@field private archive ninetrack.Archive
---@field private count integer members begun
---@field private is_open boolean
---@field private owner? ninetrack.mvs.Entry of the open member, or the one before it if it has none
---@field private address integer of the latest block
---@field private extent_due? integer where the open member's next block is, if it is on the same track
---@field private place_due? integer
---@field private number_due? integer
---@field private track_bytes? integer on its track so far, if all of that has been seen
local Library = {}
Library.__index = Library

local CARD = 80
local CARDS, VARIABLE, UNDEFINED = { recfm = "FB", lrecl = CARD }, { recfm = "VB" }, { recfm = "U" }

---@param archive ninetrack.Archive
---@return ninetrack.mvs.Library
function Library.new(archive)
  return setmetatable({
    archive = archive,
    directory = Directory.new(),
    disk = Disk.new(),
    is_in_sequence = true,
    count = 0,
    is_open = false,
    address = 0,
  }, Library)
end

local function fits(block, format)
  local kind = format.recfm:sub(1, 1)
  if kind == "F" then
    return #block % format.lrecl == 0
  elseif kind == "V" then
    return block == "" or (#block >= 8 and (">I4"):unpack(block) == #block << 16)
  end
  return true
end

local function guess_format(block)
  if block ~= "" and fits(block, VARIABLE) then
    return VARIABLE
  end
  return fits(block, CARDS) and CARDS or UNDEFINED
end

---@private
---@param entry? ninetrack.mvs.Entry
---@param block string the first that there is
function Library:begin(entry, block)
  local archive = self.archive
  local format = self.format
  if not format or not fits(block, format) then
    format = guess_format(block)
  end
  self.count = self.count + 1
  self.is_open = true
  local header = dataset.header(entry and entry.name or "#" .. self.count, format)
  if not entry then
    archive:begin(header)
    archive:damage("unnamed-member", "the directory has no entry for this data")
    return
  end
  entry.is_found = true
  header.aliases = entry.aliases
  header.modified = entry.modified
  header.is_binary = self.holds_programs or (entry.has_pointers and format.recfm == "U")
  archive:begin(header)
  if entry.is_alias then
    archive:note("odd-archive", "this name is an alias, and the directory has no main name for it")
  end
  if self.format and format ~= self.format then
    archive:note("odd-archive", "the member does not have the library's record format")
  end
end

-- The end of a member that is still open was lost.
---@private
function Library:break_off()
  if self.is_open then
    self.archive:gap()
    self.archive:finish()
    self.is_open = false
  end
end

-- With no list of extents, the first block met in each is taken to be the one that is due.
---@private
function Library:assume_extent(extent, place, number)
  local _, due = self.directory:around(self.address)
  if self.is_open and number == 1 then
    self.disk:assume_extent(extent, place, (self.address >> 8) + 1)
  elseif not self.is_open and due and due.address & 0xFF == number then
    self.disk:assume_extent(extent, place, due.address >> 8)
  end
end

-- Finds the member for a block that neither starts one nor follows the block before it.
---@private
function Library:resume(address, block)
  local owner = self.directory:around(address)
  if self.is_open and owner == self.owner then
    self.archive:gap()
    return
  end
  self:break_off()
  self.owner = owner
  if owner and not owner.is_found and address ~= self.address + 1 then
    self:begin(owner, block)
    self.archive:gap()
  else
    self:begin(nil, block)
  end
end

-- No address is skipped when a track loses its last block, but the track is left with room.
---@private
function Library:check_track(next_block)
  if not self.track_bytes or not self.disk:has_room(self.address & 0xFF, self.track_bytes, #next_block) then
    return
  elseif self.disk:fills_tracks() then
    self.archive:gap()
  elseif self.owner and not self.follows_gap then
    self.owner.has_loose_track = true
  end
end

-- Where addresses need not be consecutive, they only tell which member starts.
---@private
function Library:place_loosely(entry, block)
  if self.is_open and (not entry or entry.is_found) then
    return
  end
  self:break_off()
  if entry or block ~= "" then
    self:begin(entry, block)
    if self.follows_gap then
      self.archive:gap()
    end
  end
end

-- Opens the member for a block that is not simply the next on its track.
---@private
function Library:place(address, is_inside, block)
  local entry = self.directory.by_address[address]
  local starts_next_track = address == (self.address | 0xFF) + 2
  if not self.is_in_sequence then
    self:place_loosely(entry, block)
  elseif entry then
    self:break_off()
    self.owner = entry
    self:begin(entry, block)
  elseif self.is_open and starts_next_track and self.directory:is_owner(self.owner, address) then
    self:check_track(block)
  elseif is_inside then
    self:resume(address, block)
  elseif self.is_open then
    self.archive:gap()
  else
    self.owner = nil
    self:begin(nil, block)
  end
end

---Takes the next block of the library. An empty one ends a member.
---@param extent integer
---@param place integer its cylinder and head
---@param number integer its record number on that track
---@param block string
function Library:add(extent, place, number, block)
  local is_next_on_track = number == self.number_due and place == self.place_due and extent == self.extent_due
  if is_next_on_track and block ~= "" and not self.follows_gap then -- as most are
    self.number_due = number + 1
    self.address = self.address + 1
    self.track_bytes = self.track_bytes and self.track_bytes + #block
    self.archive:add(block)
    return
  end
  if not self.has_extents and not self.disk.extents[extent] then
    self:assume_extent(extent, place, number)
  end
  local track, is_inside = self.disk:track(extent, place)
  local address = track and track << 8 | number
  local is_next = address == self.address + 1
  if not (is_next and self.is_open) or (self.follows_gap and not self.is_in_sequence) then
    self:place(address, is_inside, block)
  end
  self.follows_gap = false

  if number == 1 then
    self.track_bytes = #block
  elseif is_next and self.track_bytes then
    self.track_bytes = self.track_bytes + #block
  else
    self.track_bytes = nil
  end
  self.address = address or self.address + 1

  if block == "" then
    self.archive:finish()
    self.is_open = false
  else
    self.archive:add(block)
  end
  self.extent_due = extent
  self.place_due = place
  self.number_due = nil
  if track and self.is_open and number > 0 then
    self.number_due = number + 1
  end
end

---Accounts for every name that has had no data.
function Library:close()
  self:break_off()
  for _, entry in ipairs(self.directory.entries) do
    if entry.address == 0 then -- such an entry is only a name
      self:begin(entry, "")
      self.archive:finish()
      self.is_open = false
    elseif not entry.is_found then
      self.archive:damage_to(entry.name, "missing-member", "the directory lists it, but its data is missing")
    elseif entry.has_loose_track and self.disk:fills_tracks() then
      self.archive:damage_to(entry.name, "damaged-member", "the last block of one of its tracks is lost")
    end
  end
end

return Library
