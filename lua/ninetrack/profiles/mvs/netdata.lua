-- NETDATA, which TSO's TRANSMIT and CMS's SENDFILE write. Control records describe every file, and then
-- the records of each follow a control record of their own.
local Segments = require("ninetrack.profiles.mvs.segments")
local dataset = require("ninetrack.profiles.mvs.dataset")
local nt = require("ninetrack")
local start = require("ninetrack.profiles.mvs.netdata_start")

local NAME_SIZE, FILE_NUMBER_SIZE = 6, 4

-- The keys of text units.
local DATA_SET_NAME, IS_MESSAGE = 0x0002, 0x0028
local BLKSIZE, LRECL, RECFM = 0x0030, 0x0042, 0x0049
local LAST_CHANGE, UTILITY, FILE_COUNT = 0x1021, 0x1028, 0x102F

local UNLOAD = { recfm = "VS" }
local UNDEFINED = { recfm = "U" }

---@class ninetrack.mvs.Transmission
---@field archive ninetrack.Archive
---@field headers table<integer, ninetrack.MemberHeader> by file number
---@field file_count integer as far as the header says
---@field number integer of the latest file that was begun
---@field has_header? boolean

-- Returns the values of each key, and whether the units fill the record exactly.
local function text_units(record, at)
  local units = {}
  while at + 3 <= #record do
    local key, count
    key, count, at = (">I2I2"):unpack(record, at)
    local values = {}
    for i = 1, count do
      if at + 1 > #record or at + 1 + (">I2"):unpack(record, at) > #record then
        return units, false
      end
      values[i], at = (">s2"):unpack(record, at)
    end
    units[key] = values
  end
  return units, at == #record + 1
end

local function read_units(archive, record, at)
  local units, is_whole = text_units(record, at)
  if not is_whole then
    archive:damage(
      "bad-archive",
      "the control record %s is malformed",
      dataset.text(record:sub(1, NAME_SIZE))
    )
  end
  return units
end

local function first_value(units, key)
  return units[key] and units[key][1] or ""
end

-- Numbers vary in width. None that is used here needs more than three bytes.
local function number_of(units, key)
  return ((">I3"):unpack(("\0\0\0" .. first_value(units, key)):sub(-3)))
end

local function name_of(units, number)
  local qualifiers = {}
  for i, qualifier in ipairs(units[DATA_SET_NAME] or {}) do
    qualifiers[i] = dataset.text(qualifier)
  end
  if #qualifiers > 0 then
    return table.concat(qualifiers, ".")
  end
  return units[IS_MESSAGE] and "MESSAGE" or "FILE" .. number
end

local function time_of_change(units)
  local digits = dataset.text(first_value(units, LAST_CHANGE))
  local year, month, day = digits:match("^(%d%d%d%d)(%d%d)(%d%d)")
  local date = year and nt.kit.date(tonumber(year), tonumber(month), tonumber(day))
  local hour, minute, second = digits:match("^([0-2]%d)([0-5]%d)([0-5]%d)", 9)
  if date and hour and tonumber(hour) < 24 then
    return ("%sT%s:%s:%s"):format(date, hour, minute, second)
  end
  return date
end

local function new_header(name, format)
  local header = dataset.header(name, format)
  -- Fixed records may arrive a block at a time. Others come singly, without descriptors.
  header.adds = format.recfm:find("^F") and "blocks" or "records"
  return header
end

-- A file has an INMR02 for each utility that it went through. The first tells what it was.
local function describe_file(transmission, record)
  local archive = transmission.archive
  local units = read_units(archive, record, NAME_SIZE + FILE_NUMBER_SIZE + 1)
  if #record < NAME_SIZE + FILE_NUMBER_SIZE then
    return
  end
  local number = (">I4"):unpack(record, NAME_SIZE + 1)
  local utility = dataset.text(first_value(units, UTILITY))
  local header = transmission.headers[number]
  if not header then
    local recfm = first_value(units, RECFM):byte() or 0
    local format = dataset.format(recfm, number_of(units, LRECL), number_of(units, BLKSIZE))
    header = new_header(name_of(units, number), utility == "IEBCOPY" and UNLOAD or format)
    header.modified = time_of_change(units)
  end
  if utility == "AMSCIPHR" then
    header = new_header(header.name, UNDEFINED)
    header.is_binary = true
  end
  transmission.headers[number] = header
end

local function begin_file(transmission)
  local archive = transmission.archive
  transmission.number = transmission.number + 1
  local header = transmission.headers[transmission.number]
  transmission.headers[transmission.number] = nil
  archive:begin(header or new_header("#" .. transmission.number, UNDEFINED))
  if not header then
    archive:damage("unnamed-member", "the description of this file is lost")
  elseif header.is_binary then
    archive:note("odd-archive", "the file is encrypted, and is delivered as it is")
  end
end

local function read_control(transmission, name, record)
  if name == "INMR01" then
    transmission.has_header = true
    transmission.file_count = number_of(read_units(transmission.archive, record, NAME_SIZE + 1), FILE_COUNT)
  elseif name == "INMR02" then
    describe_file(transmission, record)
  elseif name == "INMR03" then
    begin_file(transmission)
  elseif not name:find("^INMR%d%d") then
    transmission.archive:damage("bad-archive", "a control record has no valid name")
    transmission.archive:gap()
  end
end

local function add_record(transmission, record, is_doubtful)
  local archive = transmission.archive
  if transmission.number == 0 then
    begin_file(transmission)
    archive:gap()
  end
  archive:add(record, is_doubtful)
end

-- Returns whether the trailer was reached.
local function read_records(transmission, segments)
  local archive = transmission.archive
  while true do
    local record, kind, is_doubtful = segments:read()
    if kind == "data" then
      add_record(transmission, record, is_doubtful)
    elseif kind == "control" then
      local name = dataset.text(record:sub(1, NAME_SIZE))
      if name == "INMR06" then
        return true
      end
      read_control(transmission, name, record)
    elseif kind == "number" then
      archive:note("odd-archive", "a record number is passed over")
    else
      if record then
        add_record(transmission, record, is_doubtful)
      end
      if kind == "malformed" then
        archive:damage("bad-archive", "the segments do not chain; skipping to the next whole record")
      end
      archive:gap()
      if not segments:seek() then
        return false
      end
    end
  end
end

local function check_files(transmission)
  local archive = transmission.archive
  if not transmission.has_header then
    archive:damage("bad-archive", "the transmission's header is lost")
  end
  local missing = {}
  for number in pairs(transmission.headers) do
    table.insert(missing, number)
  end
  table.sort(missing)
  for _, number in ipairs(missing) do
    local name = transmission.headers[number].name
    archive:damage_to(name, "missing-member", "the file is described, but its start was not found")
  end
  local count = transmission.number + #missing
  if count < transmission.file_count then
    archive:damage(
      "bad-archive",
      "the header promises %d files, but there are %d",
      transmission.file_count,
      count
    )
  end
end

---@param archive ninetrack.Archive
local function members(archive)
  local segments = Segments.new(archive)
  repeat
    local transmission = { archive = archive, headers = {}, file_count = 0, number = 0 }
    local has_trailer = read_records(transmission, segments)
    archive:finish()
    if not has_trailer then
      archive:damage("missing-end-code", "the transmission stops without its trailer")
    end
    check_files(transmission)
    local has_another, has_skipped = segments:seek_header()
    if has_trailer and has_skipped then
      archive:note("after-end-code", "bytes that are not padding follow the transmission's trailer")
    end
  until not has_another
end

---@type ninetrack.Profile
return {
  name = "netdata",
  summary = "a transmission from TSO's XMIT or CMS's SENDFILE, as members",
  detect = start.detect,
  is_binary = true,
  frame = start.frame,
  members = members,
}
