-- FILE-SAVE and ACCOUNT-SAVE tapes of Pick R83. No standard covers them.
--
-- The data is a run of segments, which describe files and hold their items. save_segment.lua has their forms.
local catalogue = require("ninetrack.profiles.pick.save_catalogue")
local delivery = require("ninetrack.profiles.pick.save_delivery")
local item = require("ninetrack.profiles.pick.item")
local naming = require("ninetrack.profiles.pick.naming")
local nt = require("ninetrack")
local segment = require("ninetrack.profiles.pick.save_segment")
local selection = require("ninetrack.profiles.pick.selection")
local signs = require("ninetrack.profiles.pick.signs")
local sizes = require("ninetrack.profiles.pick.sizes")

-- A whole segment head is as sure as a signature. One letter is less so, but must still beat tdump.
local SEGMENT_HEAD_SCORE = 90
local OPENING_LETTER_SCORE = 89

-- FF X alone is left out of these, since it is also an empty T-DUMP.
local OPENS_WITH_END = "^\xFFX[CX]"
local CLOSES_WITH_END = "\xFE\xFFX[CX] "
local OPENS_WITH_OTHER_LETTER = "^\xFF[A-WYZ]"

-- The attribute of a pointer item that counts its frames, in hex.
local FRAME_COUNT = 3

local ATTRIBUTE_MARK = 0xFE

---What a reading keeps in context.state.
---@class ninetrack.PickSaveState: ninetrack.PickDeliveryState
---@field files ninetrack.PickCatalogue
---@field pointer? {entry: table, home: ninetrack.PickHome, count?: integer} its frames are still coming
---@field is_among_stray_frames? boolean
---@field offset integer how many bytes of the file lie before the end of the latest segment
---@field has_leftovers? boolean
---@field is_closed? boolean the latest segment was an end
---@field is_over? boolean the whole save has ended, and what follows is leftovers

local function detect(sample)
  local bytes = signs.bytes_of(sample)
  if signs.has_segments(bytes) then
    return SEGMENT_HEAD_SCORE, "it holds R83 file, item or frame segments"
  end
  if sample.labels ~= "pick" then
    return nil
  end
  if bytes:find(OPENS_WITH_END) or bytes:find(OPENS_WITH_OTHER_LETTER) or bytes:find(CLOSES_WITH_END) then
    return OPENING_LETTER_SCORE, "it opens or closes with a save segment"
  end
  return nil
end

local function frame(context)
  return nt.kit.merge({ kind = "delimited", joined = true, delimiter = "\xFF" }, sizes.checks(context.sample))
end

local function start(context)
  context.state.files = catalogue.new(context.file)
  context.state.offset = -1 -- no FF comes before the first record
  delivery.start(context)
  if not context.file.name and context.tape.container ~= "raw" then
    context:note("missing-label", "the save has no label")
  end
end

-- The entries of the pointer item that was waiting for its frames.
local function finish_pointer(context)
  local pointer = context.state.pointer
  context.state.pointer = nil
  local entry = pointer.entry
  if pointer.count ~= #entry.frames then
    context.state.files:mark_loss()
    context:damage(
      "missing-frames",
      "pointer item %s counts %s frames (hex), but %d follow it",
      entry.id,
      pointer.count and ("%X"):format(pointer.count) or "no",
      #entry.frames
    )
  end
  return delivery.entries(entry, pointer.home, context)
end

local function begin_pointer(entry, home, context)
  local digits = entry.attributes[FRAME_COUNT]
  entry.frames = {}
  local count = type(digits) == "string" and tonumber(digits, 16) or nil
  context.state.pointer = { entry = entry, home = home, count = count }
end

local function read_frame(digits, is_whole, context)
  local state = context.state
  local pointer = state.pointer
  if not pointer then
    if not state.is_among_stray_frames then
      state.files:mark_loss()
      context:damage(
        "broken-record",
        "frames follow no pointer item, and are left out; they can be read as records"
      )
    end
    state.is_among_stray_frames = true
    return nil
  end
  local frames = pointer.entry.frames
  table.insert(frames, digits)
  if not is_whole then
    state.files:mark_loss()
    local message = "frame %d of pointer item %s is not whole; it has %d hex digits"
    context:damage("wrong-length", message, #frames, pointer.entry.id, #digits)
  end
  -- It goes now, so that damage further on is not laid at its door.
  if #frames == pointer.count then
    return finish_pointer(context)
  end
  return nil
end

local function describe_file(head, name, context)
  local files = context.state.files
  if head.level > catalogue.ACCOUNT_LEVEL and files:has_lost_description(head) then
    local message = "descriptions before that of %s were lost, so its account may not be the one given"
    context:note("unknown-file", message, name)
  end
  files:describe(head, name)
end

local function report_foreign(kind, context)
  context.state.files:mark_loss()
  context:damage(
    "foreign-segment",
    "a segment of type '%s' does not have R83's form and is left out; "
      .. "it is damaged or another vendor's, and can be read as a record",
    kind
  )
end

-- Whether a segment that is too long should have ended with a block. Then it is whole, and the rest is
-- the tail of one that began in a lost block.
local function ends_with_block(bytes, head, context)
  local surplus, block_size = head.length - head.stated_length, context.frame.block_size
  if surplus <= 0 or not block_size or not segment.head(bytes:sub(1, -surplus - 1)) then
    return false
  end
  return (context.state.offset - surplus) % block_size == 0 and bytes:byte(-surplus - 1) == ATTRIBUTE_MARK
end

-- Descriptions, items and pointer items all have a head and then an item.
local function read_item_segment(bytes, kind, context)
  local head = segment.head(bytes)
  if not head then
    report_foreign(kind, context)
    return nil
  end
  local files = context.state.files
  local is_whole = head.stated_length == head.length
  if not is_whole then
    local message = "a segment gives its length as %d, but has %d bytes"
    context:damage("wrong-length", message, head.stated_length, head.length)
    if ends_with_block(bytes, head, context) then
      bytes = bytes:sub(1, head.stated_length - head.length - 1)
      head = segment.head(bytes)
    end
  end
  local item_bytes = segment.item_bytes(bytes, head)
  local entry = item.parse(item_bytes, item.is_plain(item_bytes, context), context)
  local home
  if kind == segment.DESCRIPTION then
    describe_file(head, entry.id, context)
  else
    home = files:home_of(head, context)
  end
  if not is_whole then
    files:mark_loss()
  end
  if kind == segment.ITEM then
    return delivery.entries(entry, home, context)
  elseif kind == segment.POINTER then
    begin_pointer(entry, home, context)
  end
  return nil
end

local function note_leftovers(context)
  if not context.state.has_leftovers then
    context.state.has_leftovers = true
    context:note("after-end-code", "old data follows an end segment; it can be read as records")
  end
end

local function read_segment(bytes, context)
  local state = context.state
  local kind = bytes:sub(1, 1)
  state.is_closed = kind == segment.END
  state.is_among_stray_frames = false
  if kind == segment.ITEM or kind == segment.DESCRIPTION or kind == segment.POINTER then
    return read_item_segment(bytes, kind, context)
  elseif kind == segment.END then
    state.is_over = segment.ends_save(bytes)
    if segment.has_leftovers(bytes) then
      note_leftovers(context)
    end
  elseif kind == segment.UNEXPLAINED then
    context:note("unknown-segment", "a Q segment, whose meaning is unknown, is passed over")
  else
    report_foreign(kind, context)
  end
  return nil
end

-- What comes before a zeroed block. What comes after it is the tail of some other segment.
local function before_zeros(bytes, context)
  local first, last = sizes.find_zeroed(bytes, context.frame.block_size)
  if not first or segment.is_end(bytes) then
    return bytes
  end
  context.state.files:mark_loss()
  local message = "%d bytes are zeroed, and the %d after them are left out"
  context:damage("zeroed-block", message, last - first + 1, #bytes - last)
  return bytes:sub(1, first - 1)
end

local function decode(bytes, context)
  local state = context.state
  state.offset = state.offset + 1 + #bytes
  if state.is_over then
    note_leftovers(context)
    return nil
  end
  if bytes:find("\0", 1, true) then
    bytes = before_zeros(bytes, context)
  end
  if bytes == "" then
    return nil
  end
  if bytes:byte() == segment.FRAME_LETTER then
    local digits, is_whole = segment.frame(bytes)
    if digits then
      state.is_closed = false
      return read_frame(digits, is_whole, context)
    end
  end
  if not state.pointer then
    return read_segment(bytes, context)
  end
  local entries = { finish_pointer(context) }
  return table.unpack(nt.kit.append(entries, { read_segment(bytes, context) }))
end

local function finish(context)
  local state = context.state
  local entries = state.pointer and { finish_pointer(context) } or {}
  if not state.is_closed then
    context:damage("missing-end-code", "the save stops without its end segment; more may be on another reel")
  elseif
    selection.is_selecting(context.options)
    and not state.has_delivered
    and not state.files:is_empty()
  then
    context:note(
      "nothing-selected",
      "no item of this tape file is in the account and file asked for; map lists them"
    )
  end
  return table.unpack(entries)
end

---@type ninetrack.Profile
return {
  name = "pick-save",
  summary = "Pick R83 FILE-SAVE and ACCOUNT-SAVE tapes",
  options = nt.kit.merge(naming.OPTIONS, selection.OPTIONS),
  detect = detect,
  is_binary = true,
  frame = frame,
  start = start,
  decode = decode,
  finish = finish,
  contents = catalogue.list,
}
