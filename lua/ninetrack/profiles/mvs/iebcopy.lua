-- A library as IEBCOPY unloads it: a header, the library's extents on disk, and then records of items.
-- An item is one disk block with its address. Those of the directory come first.
local Library = require("ninetrack.profiles.mvs.library")
local dataset = require("ninetrack.profiles.mvs.dataset")
local records = require("ninetrack.profiles.mvs.unload_records")

-- Flags, block size, LRECL, RECFM, key length, device type, tracks in a cylinder, bytes in a track.
local HEADER = ">BxxxxxI2I2BBxxxxxxxBxxxxxxI2I2"
local FORM_BITS, INCOMPLETE = 0xC0, 0x80
local PDSE_BITS, PROGRAM_OBJECTS = 0x41, 0x10
local TRACK_OVERFLOW = 0x20 -- in RECFM: a block may run on over several tracks

-- Flags, extent, cylinder and head, record number, key length, data length.
local ITEM <const> = ">BBxxI4BBI2"
local ITEM_SIZE <const> = 12
local NOTE_LIST = 0x20 -- an advance copy of a block that comes again in its place
local PDSE_DIRECTORY = 0x08
local ATTRIBUTES = 0x06 -- of a PDSE or one of its members

local KEY_SIZE, DIRECTORY_BLOCK_SIZE = 8, 256

local EXTENTS_SIZE = records.EXTENTS_SIZE

local byte, sub, unpack = string.byte, string.sub, string.unpack

---@class ninetrack.mvs.Unload
---@field archive ninetrack.Archive
---@field library ninetrack.mvs.Library
---@field stage "header"|"extents"|"directory"|"members" what is due
---@field skipped integer the flags of items that are not data

---@return ninetrack.mvs.Unload
local function new_unload(archive)
  return { archive = archive, library = Library.new(archive), stage = "header", skipped = NOTE_LIST }
end

local function expect_pdse(unload)
  unload.library.is_in_sequence = false
  unload.skipped = NOTE_LIST | ATTRIBUTES
end

local function read_header(unload, record)
  local library = unload.library
  local flags, blksize, lrecl, recfm, key_size, device_type, heads, track_size = unpack(HEADER, record)
  library.format = dataset.format(recfm, lrecl, blksize)
  if key_size > 0 then
    library.format = { recfm = "U" } -- each block keeps its key
    device_type = nil -- a key has a gap of its own, so the room on a track is not known
  end
  library.disk:describe(device_type, heads, track_size)
  -- A program that imitates IEBCOPY may describe no disk, and give a member's blocks all one address.
  library.is_in_sequence = recfm & TRACK_OVERFLOW == 0 and heads > 0
  if flags & PDSE_BITS ~= 0 then
    expect_pdse(unload)
  end
  if flags & PROGRAM_OBJECTS ~= 0 then
    library.holds_programs = true
    unload.archive:note("odd-archive", "the members are program objects, and come without their attributes")
  end
  if flags & FORM_BITS == INCOMPLETE then
    unload.archive:damage("bad-archive", "IEBCOPY marked this unload as incomplete or in error")
  end
  unload.stage = "extents"
end

local function begin_directory(unload)
  if not unload.library.format then
    unload.archive:damage("bad-archive", "the unload's header is lost, so record formats are guessed")
  end
  if not unload.library.has_extents then
    unload.archive:damage("bad-archive", "the list of extents is lost, so names are matched by their order")
  end
  unload.stage = "directory"
end

local function end_directory(unload)
  if not unload.library.directory.has_end then
    unload.archive:damage("bad-archive", "the end of the directory is missing, so names may be lost")
  end
  unload.stage = "members"
end

-- An empty member looks like the item that closes the directory, but the directory has its address.
local function may_start_member(library, extent, place, number)
  local track = library.disk:track(extent, place)
  return track == nil or library.directory.by_address[track << 8 | number] ~= nil
end

-- Returns where the items of members start in the record.
local function read_directory(unload, record)
  local at = 1
  while at + ITEM_SIZE - 1 <= #record do
    local flags, extent, place, number, key_size, size, key_at = unpack(ITEM, record, at)
    local block_at = key_at + key_size
    local is_data = number > 0 and flags & (unload.skipped | PDSE_DIRECTORY) == 0
    local may_close = key_size + size == 0 and unload.library.directory.has_end
    if flags == PDSE_DIRECTORY and not unload.library.format then
      expect_pdse(unload)
    end
    if key_size == KEY_SIZE and size == DIRECTORY_BLOCK_SIZE and block_at + size - 1 <= #record then
      local directory = unload.library.directory
      local block = record:sub(block_at, block_at + size - 1)
      if not directory.has_end and not directory:add_block(block, record:sub(key_at, block_at - 1)) then
        unload.archive:damage("bad-archive", "a block of the directory is malformed, so names may be lost")
      end
    elseif is_data and (not may_close or may_start_member(unload.library, extent, place, number)) then
      end_directory(unload)
      return at
    elseif may_close then
      end_directory(unload)
      return block_at
    elseif flags & unload.skipped == 0 then
      unload.archive:damage("bad-archive", "an item of the directory is malformed, so names may be lost")
      return #record + 1
    end
    at = block_at + size
  end
  return at
end

local function read_members(unload, record, at)
  local library, skipped = unload.library, unload.skipped
  local last = #record
  while at + ITEM_SIZE - 1 <= last do
    -- The fields of ITEM. This runs for every block, and string.unpack takes three times as long.
    local flags, extent, _, _, c1, c2, h1, h2, number, key_size, s1, s2 = byte(record, at, at + ITEM_SIZE - 1)
    local place, start = c1 << 24 | c2 << 16 | h1 << 8 | h2, at + ITEM_SIZE
    at = start + key_size + (s1 << 8 | s2)
    if flags & skipped == 0 then
      if number == 0 and library.is_in_sequence then -- a track's data starts at record 1
        at = start - ITEM_SIZE
        break
      elseif at > last + 1 and start <= last then
        library:add(extent, place, number, sub(record, start))
      elseif at <= last + 1 then
        library:add(extent, place, number, sub(record, start, at - 1))
      end
    end
  end
  if at ~= last + 1 then
    unload.archive:damage("bad-archive", "a record of %d bytes does not divide into items", last)
    unload.archive:gap()
  end
end

local function read_record(unload, record)
  if unload.stage == "header" or unload.stage == "extents" then
    if #record == EXTENTS_SIZE and not records.is_directory(record) then
      unload.library.disk:read_extents(record)
      unload.library.has_extents = unload.library.disk.extents[0] ~= nil
      begin_directory(unload)
      return
    elseif #record < EXTENTS_SIZE and unload.stage == "header" then
      unload.stage = "extents" -- this was the header, and is unreadable
      return
    end
    begin_directory(unload)
  end
  local at = 1
  if unload.stage == "directory" then
    at = read_directory(unload, record)
  end
  read_members(unload, record, at)
end

local function close(unload)
  if unload.stage ~= "members" and not unload.library.directory.has_end then
    unload.archive:damage("missing-end-code", "the unload stops before the end of its directory")
  end
  unload.library:close()
end

---@param archive ninetrack.Archive
local function members(archive)
  local read = archive.read
  local record = read(archive)
  if record and records.is_stream(archive, record) then
    read = records.from_stream(archive, record)
    record = read()
  end
  local unload = new_unload(archive)
  while record do
    if #record < EXTENTS_SIZE and records.is_header(record) then
      if unload.stage ~= "header" then -- another unload follows in the same file
        close(unload)
        unload = new_unload(archive)
      end
      read_header(unload, record)
    elseif unload.stage == "members" then
      read_members(unload, record, 1)
    else
      read_record(unload, record)
    end
    local trouble
    record, trouble = read(archive)
    if trouble == "gap" then
      unload.library.follows_gap = true
    end
  end
  close(unload)
end

---@type ninetrack.Profile
return {
  name = "iebcopy",
  summary = "a library unloaded by IEBCOPY, as members",
  detect = records.detect,
  is_binary = true,
  frame = records.frame,
  members = members,
}
