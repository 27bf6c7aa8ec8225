-- DUMPER, of TOPS-20 and TENEX. A file is a header, a record for each page that exists, and a trailer.
local SaveSet = require("ninetrack.profiles.pdp10.save_set")
local format = require("ninetrack.profiles.pdp10.dumper_record")
local nt = require("ninetrack")
local read_name = require("ninetrack.profiles.pdp10.dumper_name")
local records = require("ninetrack.profiles.pdp10.records")
local word = require("ninetrack.profiles.pdp10.word")

local frames36 = nt.kit.frames36
local PAGE, PAGE_WORDS = format.HEADER_WORDS, format.PAGE_WORDS

-- The file's descriptor block follows the name in a header, and opens a trailer.
local NAME_WORDS, DESCRIPTOR_WORDS_USED = 128, 13

-- Such a file has a length, but its pages are not saved.
local IS_DIRECTORY, IS_OFFLINE = word.bit(4), word.bit(13)

-- As many pages as a page number can count. A greater length only marks a file as having no end.
local LONGEST_FILE = (word.HALF + 1) * PAGE_WORDS

---@class ninetrack.DumperFile: ninetrack.Pdp10File
---@field is_old? boolean its name is in the style of TENEX
---@field pages? integer how many exist
---@field is_elsewhere? boolean

-- Returns whether there is one: the oldest formats have none in a header.
local function read_descriptor(file, record, at)
  local _, flags, _, _, _, changed, _, _, _, sizes, byte_count, _, written =
    nt.kit.words36(record.bytes, at, DESCRIPTOR_WORDS_USED)
  if not written or changed | sizes | byte_count | written == 0 then
    return false
  end
  if not file.header.modified then
    file.header.modified = word.time(written ~= 0 and written or changed, file.is_old)
  end
  if record.is_trusted then
    file:set_length((sizes >> 24) & 63, byte_count)
    file.pages = sizes & word.HALF
    file.is_elsewhere = flags & (IS_DIRECTORY | IS_OFFLINE) ~= 0
  end
  return true
end

local function name_in(record)
  return read_name(word.text(record.bytes, PAGE, NAME_WORDS))
end

local function start_file(set, record, header_record)
  local header, is_old = {}, false
  if header_record then
    header, is_old = name_in(header_record)
  end
  -- TENEX gives each file a tape file of its own.
  local file = set:start_file(record, header, is_old)
  file.is_old = is_old
  if header_record and read_descriptor(file, header_record, PAGE + NAME_WORDS) then
    file:begin()
  end
  return file
end

-- A reel that starts within a file has that file's header again.
local function read_header(set, record)
  local is_again = set.is_new_reel and set.file and set.file.header.name == name_in(record).name
  if record.is_continued or is_again then
    set:report_loss(record)
    set.repeated_header = record
  else
    local may_start_midway = set.is_new_reel and set.lacks_a_reel
    set.repeated_header = nil
    local file = start_file(set, record, record)
    file.lost = may_start_midway and 0 or nil -- so that missing pages are not taken for a hole
  end
  set:report_fault(record)
end

-- After a loss, a record may be from a later file.
local function belongs_to(file, record)
  if not record.is_trusted then
    return true
  elseif record.kind == "data" and record.offset < (file.position or 0) then
    return false
  elseif not record.lost and not file.lost then
    return true
  elseif file.key and file.key ~= 0 and record.key ~= 0 then
    return record.key == file.key
  end
  -- To be in another file, the loss must take in a trailer and a header.
  local lost = (record.lost or 0) + (file.lost or 0)
  if record.kind == "data" then
    return lost < 2 or record.offset == (file.position or 0) + lost * PAGE_WORDS
  end
  return lost < 2 or (file:words_left() or 0) > (lost - 2) * PAGE_WORDS
end

local function file_of(set, record)
  if not set.file or not belongs_to(set.file, record) then
    local header_record = set.repeated_header
    set.repeated_header = nil
    local file = start_file(set, record, header_record)
    file.position = nil
    if header_record then
      file:damage("damaged-member", "the start of the file is on an earlier reel")
    end
  elseif record.lost then
    set:report_loss(record)
  end
  if record.fault then
    set:report_fault(record)
  end
  return set.file
end

local function read_page(set, record)
  local file = file_of(set, record)
  local frames = frames36(record.bytes, PAGE)
  if not record.is_trusted then
    file:put(frames, nil, 0)
    file.lost = 0 -- it may have been cut short, or have come after a hole
    return
  end
  local is_vouched_for = record.is_checked or record.offset < (file.words or 0)
  file:put(frames, record.offset, is_vouched_for and LONGEST_FILE or SaveSet.MOST_WORDS_FILLED, true)
end

local function read_trailer(set, record)
  local file = file_of(set, record)
  set.repeated_header = nil
  read_descriptor(file, record, PAGE)
  file:begin()
  local left = file:words_left() or 0
  if file.is_elsewhere and file.pieces == 0 then
    set.archive:note("odd-archive", "the file is offline or a directory, so its data was not saved")
    file.words = nil
  elseif left > 0 and file.words > LONGEST_FILE then
    set.archive:note("odd-archive", "the file claims an impossible length, so it ends with its last page")
    file.words = nil
  elseif (left > 0 or file.has_holes) and not file.is_damaged and file.pieces < (file.pages or 0) then
    file:damage("damaged-member", "the file has %d pages, but only %d are here", file.pages, file.pieces)
  end
  set:finish_file(not file.is_damaged)
end

local function cut_file(set)
  if set.state ~= "between reels" then
    set.file:damage("missing-trailer", "the file has no trailer, so it may be incomplete")
  end
end

local PROGRAM = {
  format = format,
  readers = { header = read_header, data = read_page, trailer = read_trailer },
  cut_file = cut_file,
  needs_end = false,
}

---@type ninetrack.Profile
return {
  name = "tops20-dumper",
  summary = "the files in a save set of TOPS-20 or TENEX DUMPER",
  detect = records.detector(format),
  is_binary = true,
  members = function(archive)
    SaveSet.read_all(archive, PROGRAM)
  end,
}
