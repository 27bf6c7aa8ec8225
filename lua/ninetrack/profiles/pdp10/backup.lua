-- TOPS-10 BACKUP. A file is the data of a run of records, of which the first and last are flagged.
local SaveSet = require("ninetrack.profiles.pdp10.save_set")
local format = require("ninetrack.profiles.pdp10.backup_record")
local items = require("ninetrack.profiles.pdp10.backup_items")
local nt = require("ninetrack")
local records = require("ninetrack.profiles.pdp10.records")
local word = require("ninetrack.profiles.pdp10.word")

local frames36 = nt.kit.frames36
local HEADER_WORDS, MOST_WORDS_FILLED = format.HEADER_WORDS, SaveSet.MOST_WORDS_FILLED

local IS_LAST, IS_FIRST = word.bit(0), word.bit(3)
local HAD_DISK_ERROR = word.bit(4) | word.bit(5) | word.bit(6) | word.bit(7)

local function start_file(set, record)
  local header, found = items.read(record)
  local file = set:start_file(record, header)
  if found.byte_size and record.is_trusted then
    file:set_length(found.byte_size, found.byte_count)
  end
  file:begin()
  if not found.is_sound then
    file:damage("bad-archive", "the file's name or attributes overrun their place")
  end
end

local function start_midway(set, record)
  local file = set:start_file(record, items.short_name(record.bytes))
  file.position = nil
  file:begin()
  if record.offset == 0 then
    file:damage("damaged-member", "the file's first record is lost, with its date and length")
  else
    file:damage("damaged-member", "the file's first %d words are lost", record.offset)
  end
end

-- After a loss, a record may be from the middle of a later file.
local function belongs_to(file, record)
  if not record.is_trusted then
    return true
  end
  local position = file.position or 0
  if not record.lost and not file.lost then
    return record.offset >= position or record.offset == 0 -- a writer may leave the offsets out
  elseif record.offset < position then
    return false
  elseif file.key and (file.key ~= 0 or record.key ~= 0) then
    return record.key == file.key
  end
  -- To be in another file, the loss must take in the rest of this one and the first record of that.
  local lost = (record.lost or 0) + (file.lost or 0)
  local words_in_a_record = #record.bytes // word.FRAMES - HEADER_WORDS
  local left = file:words_left()
  if left then
    return left > math.max(lost - 1, 0) * words_in_a_record
  end
  return record.offset - position == lost * words_in_a_record
end

local function read_file_record(set, record)
  local flags = record.flags
  if flags & IS_FIRST ~= 0 then
    start_file(set, record)
  elseif not set.file or not belongs_to(set.file, record) then
    start_midway(set, record)
  elseif record.lost then
    set:report_loss(record)
  end
  local file = set.file
  if record.fault then
    set:report_fault(record)
  end
  if flags & HAD_DISK_ERROR ~= 0 then
    file:damage("damaged-member", "the disk could not be read when record %d was saved", record.number)
  end
  if record.words > 0 then
    local frames = frames36(record.bytes, HEADER_WORDS + record.skipped, record.words)
    file:put(frames, record.is_trusted and record.offset or nil, MOST_WORDS_FILLED)
  end
  if flags & IS_LAST ~= 0 then
    set:finish_file()
  end
end

-- Some writers never flag the last record of an empty file, so only the length can show a loss.
local function cut_file(set)
  if not set.file:words_left() and (set.file.pieces > 0 or set.file.is_damaged) then
    set.archive:gap()
  end
end

local PROGRAM =
  { format = format, readers = { file = read_file_record }, cut_file = cut_file, needs_end = true }

---@type ninetrack.Profile
return {
  name = "tops10-backup",
  summary = "the files in a save set of TOPS-10 BACKUP",
  detect = records.detector(format),
  is_binary = true,
  members = function(archive)
    SaveSet.read_all(archive, PROGRAM)
  end,
}
