-- Files that a Pick BASIC program wrote with WRITET (SMA 201, section 5).
--
-- Each record is one logical block, filled out with blanks. READT passes over labels, and stops
-- reading a block at FF.
local gather = require("ninetrack.profiles.pick.gather")
local item = require("ninetrack.profiles.pick.item")
local label = require("ninetrack.profiles.pick.label")
local media = require("ninetrack.profiles.pick.media")
local naming = require("ninetrack.profiles.pick.naming")
local nt = require("ninetrack")
local selection = require("ninetrack.profiles.pick.selection")
local signs = require("ninetrack.profiles.pick.signs")
local single_file = require("ninetrack.profiles.pick.single_file")
local sizes = require("ninetrack.profiles.pick.sizes")

local SEGMENT_MARK = "\xFF"
local ATTRIBUTE_MARK = "\xFE"

-- These files have no signature, so this beats plain text and yields to every other Pick profile.
local SCORE = 30

-- Icelandic has FE as a letter, but has many more of these.
local SMALL_ACCENTED_LETTERS = "\xE1\xE6\xE9\xED\xF0\xF3\xF6\xFA"

local function holds_dynamic_arrays(sample)
  local bytes = sample.bytes
  if sample.labels ~= "none" or sample.is_raw or not bytes:find(ATTRIBUTE_MARK, 1, true) then
    return false
  end
  local has_padding = false
  for _, block in ipairs(sample.blocks) do
    has_padding = has_padding or signs.ends_in_blank(block)
  end
  if not has_padding or not sizes.physical(sample) or not signs.is_text(bytes) then
    return false
  end
  return nt.kit.count_bytes(bytes, ATTRIBUTE_MARK) > nt.kit.count_bytes(bytes, SMALL_ACCENTED_LETTERS)
end

local function detect(sample)
  if sample.labels == "pick" and #sample.blocks > 0 then
    return SCORE, "it is on a Pick tape"
  end
  if holds_dynamic_arrays(sample) then
    return SCORE, "blocks of one size hold text and attribute marks, and are filled out with blanks"
  end
  return nil
end

-- Without a label, a cartridge's records are as far apart as their padding shows, or else usual.
local function guess_record_size(sample, physical_size)
  if physical_size ~= media.CARTRIDGE.physical_size then
    return physical_size
  end
  local usual_count = media.CARTRIDGE.blksize // physical_size
  local count = gather.usual_count(sample.blocks) or usual_count
  -- The sample holds only two records of the usual size, and one may have lost a block.
  if count == usual_count - 1 then
    count = usual_count
  end
  return count * physical_size
end

local function frame_of_plain_file(sample, record_size)
  if sample.bytes:find(signs.LABEL_CODE, 1, true) then
    return { recfm = "U", lrecl = record_size, split = gather.bytes(record_size) }
  end
  return { recfm = "FB", lrecl = record_size }
end

-- With the format U, lrecl is only the size that `decode` expects.
local function frame(context)
  local sample, given_size = context.sample, context.options.lrecl
  local declared_size = given_size or sizes.declared(sample)
  if sample.is_raw then
    return frame_of_plain_file(sample, declared_size or media.DISK.blksize)
  end
  local physical_size = sizes.physical(sample)
  if not physical_size then
    -- Blocks of many sizes are a writer's habit, but one alone has only the label to go by.
    return { recfm = "U", lrecl = #sample.blocks == 1 and declared_size or nil }
  end
  local record_size = declared_size or guess_record_size(sample, physical_size)
  if sizes.is_sector(physical_size) and record_size > physical_size then
    local whole_size = math.ceil(record_size / physical_size) * physical_size
    return { recfm = "U", lrecl = whole_size, split = gather.blocks(record_size, physical_size) }
  end
  if given_size and given_size < physical_size then
    return { recfm = "FB" }
  end
  return { recfm = "U", lrecl = physical_size }
end

local function start(context)
  local is_cut_by_user = context.options.recfm or context.options.lrecl
  if context.frame.kind == "whole" and (context.frame.split or not is_cut_by_user) then
    context.state.record_size = context.frame.length
  end
  single_file.start(context)
end

-- The drive may have been attached again, so a label's block size is right for what follows it too.
local function pass_label(record, context)
  local found = label.parse(record)
  context.state.relabelled_size = found and found.blksize
  if context.frame.kind == "fixed" and record:find("[^ \0\xF6\xFB]", label.SIZE + 1) then
    context:damage(
      "hidden-data",
      "the data that shares a record with a label is left out; it can be read as records"
    )
  end
end

-- False if nothing of the record's data is left.
local function check_whole(record, context)
  local state = context.state
  if signs.is_zeroed(record) then
    context:damage("zeroed-block", "a record of %d bytes is all zeros, and is left out", #record)
    return false
  end
  local sector = media.CARTRIDGE.physical_size
  local zeros_at = context.frame.split and sizes.find_zeroed(record, sector)
  -- Zeros that begin within a block are some writer's padding.
  if zeros_at and (zeros_at - 1) % sector == 0 then
    context:damage("zeroed-block", "a block of this record is all zeros, from byte %d", zeros_at - 1)
  end
  local size = state.record_size
  if not size or #record == size or #record == state.relabelled_size then
    return true
  end
  if #record > size then
    context:damage("wrong-block-size", "a record has %d bytes, not %d", #record, size)
    return true
  end
  if not record:find("[^ ]") then
    local message = ("only %d blanks are left of a record of %d bytes"):format(#record, size)
    gather.report_short(context, "broken-record", message)
    return false
  end
  gather.report_short(context, "short-record", ("a record has only %d of its %d bytes"):format(#record, size))
  return true
end

local function before_segment_mark(record, context)
  local mark_at = record:find(SEGMENT_MARK, 1, true)
  if not mark_at then
    return record
  end
  local has_more_data = record:find("[^ \xFF]", mark_at)
  if has_more_data then
    context:damage(
      "hidden-data",
      "READT stops at the FF in byte %d, and the data after it is left out; it can be read as records",
      mark_at - 1
    )
  end
  return record:sub(1, mark_at - 1)
end

local function without_padding(bytes)
  local last_from_end = bytes:reverse():match("^ *()")
  return bytes:sub(1, -last_from_end)
end

local function decode(record, context)
  if signs.is_label(record) then
    pass_label(record, context)
    return nil
  end
  if not check_whole(record, context) or context.state.is_left_out then
    return nil
  end
  local bytes = without_padding(before_segment_mark(record, context))
  return single_file.deliver(item.parse_without_id(bytes, context), context)
end

local function encode(entry, context)
  local record = item.join(entry.attributes, context)
  if record:sub(-1) == " " then
    context:fail("unwritable-entry", "blanks at the end of a record would be lost in its padding")
  end
  return record
end

local function blocking(context)
  local medium = media.choose(context)

  local function join(record, emit)
    if not record then
      return
    end
    if record == "" or #record > medium.blksize or record:find(SEGMENT_MARK, 1, true) then
      context:fail(
        "unwritable-entry",
        "WRITET takes 1 to %d bytes without FF, and this record has %d",
        medium.blksize,
        #record
      )
    end
    local padding = (" "):rep(medium.blksize - #record)
    media.put_block(medium, record .. padding, emit)
  end

  return media.blocking(medium, join)
end

---@type ninetrack.Profile
return {
  name = "pick-basic",
  summary = "files written by Pick BASIC's WRITET",
  options = nt.kit.merge(naming.OPTIONS, selection.OPTIONS, media.OPTIONS),
  detect = detect,
  is_binary = true,
  frame = frame,
  start = start,
  decode = decode,

  labels = "pick",
  blocking = blocking,
  encode = encode,
}
