-- Pick T-DUMP and S-DUMP files (SMA 201, section 4).
--
-- Items run on from block to block, each ending in FE FB. FF FB follows every 120 bytes of an item,
-- and FF X ends the file. FB fills the last block, and sometimes one more.
local item = require("ninetrack.profiles.pick.item")
local media = require("ninetrack.profiles.pick.media")
local naming = require("ninetrack.profiles.pick.naming")
local nt = require("ninetrack")
local selection = require("ninetrack.profiles.pick.selection")
local signs = require("ninetrack.profiles.pick.signs")
local single_file = require("ninetrack.profiles.pick.single_file")
local sizes = require("ninetrack.profiles.pick.sizes")

local ITEM_END = signs.ITEM_END
local BUFFER_CODE = signs.BUFFER_CODE
local BUFFER_SIZE = signs.BUFFER_SIZE
local END_CODE = signs.END_CODE
local SEGMENT_MARK = "\xFF"
local FILL = "\xFB"

-- Just below pick-save's scores, since a save may hold FE FB by chance.
local LABELLED_SCORE = 88
-- Well above plain text, but low enough to yield to a format that has a signature.
local UNLABELLED_SCORE = 70

local function has_at(bytes, at, code)
  return bytes:sub(at, at + #code - 1) == code
end

-- The first item may be longer than the sample, and then only its buffer codes show.
local function has_items(bytes, sample)
  if not bytes:find(FILL, 1, true) then
    return false
  end
  if sample.labels ~= "pick" and not signs.is_text(bytes) then
    return false
  end
  if signs.has_end_code(bytes) or signs.spacing(bytes) == "even" then
    return true
  end
  -- To BASIC, FE FB is data like any other.
  return bytes:find(ITEM_END, 1, true) ~= nil and not signs.is_padded(signs.before_label(sample.blocks))
end

local function detect(sample)
  local bytes = signs.bytes_of(sample)
  if sample.labels == "pick" then
    if bytes == END_CODE or has_items(bytes, sample) then
      return LABELLED_SCORE, "items end in FE FB, or the file has its end code"
    end
    return nil
  end
  local has_code = signs.has_text_item(bytes) or has_at(bytes, BUFFER_SIZE + 1, BUFFER_CODE)
  if has_code and has_items(bytes, sample) then
    return UNLABELLED_SCORE, "text items end in FE FB"
  end
  return nil
end

local FRAME = {
  kind = "delimited",
  joined = true,
  delimiter = ITEM_END,
  remove = BUFFER_CODE,
  stop = END_CODE,
  pad = FILL,
}

local function frame(context)
  local checks = sizes.checks(context.sample)
  local spacing = signs.spacing(context.sample.bytes)
  if spacing ~= "uneven" then
    checks.remove_every = BUFFER_SIZE
    checks.remove_is_sure = spacing == "even"
  end
  return nt.kit.merge(FRAME, checks)
end

-- False if the record is not one item.
local function check_unusual(record, context)
  local first, last = sizes.find_zeroed(record, context.frame.block_size)
  if first then
    local message = "%d bytes are zeroed, so the %d around them are not a whole item, and are left out"
    context:damage("zeroed-block", message, last - first + 1, #record - (last - first + 1))
    return false
  end
  local mark_at = record:find(SEGMENT_MARK, 1, true)
  if mark_at then
    context:note("stray-mark", "the FF in byte %d of an item begins no code, and is kept", mark_at - 1)
  end
  return true
end

local function decode(record, context)
  local is_plain = item.is_plain(record, context)
  if not is_plain and not check_unusual(record, context) then
    return nil
  end
  if context.state.is_left_out then
    return nil
  end
  return single_file.deliver(item.parse(record, is_plain, context), context)
end

local function start(context)
  if not context.file.name and context.tape.container ~= "raw" then
    context:note("missing-label", "the dump has no label, so its name is not known")
  end
  single_file.start(context)
  local are_items_as_stored = not context.state.table and not context.state.is_left_out
  local decoder = are_items_as_stored and item.decoder(context)
  if decoder then
    context:add_shortcut(decode, decoder)
  end
end

local function encode(entry, context)
  if type(entry.id) ~= "string" or type(entry.attributes) ~= "table" then
    context:fail("unwritable-entry", "an item needs an id and a list of attributes")
  end
  if entry.frames then
    context:fail(
      "unwritable-entry",
      "a dump has no place for an item's frames; set them to nil to leave them out"
    )
  end
  local id_and_attributes = nt.kit.append({ entry.id }, entry.attributes)
  return item.join(id_and_attributes, context)
end

-- A reader would take any of these for a code or for fill.
local function check_record(record, context)
  if record:find(SEGMENT_MARK, 1, true) or record:find(ITEM_END, 1, true) or has_at(record, 1, FILL) then
    context:fail(
      "unwritable-entry",
      "an item cannot hold FF, nor FB at the start of its id or of an attribute"
    )
  end
end

local function with_buffer_codes(bytes)
  local buffers = {}
  for at = 1, #bytes, BUFFER_SIZE do
    table.insert(buffers, bytes:sub(at, at + BUFFER_SIZE - 1))
  end
  return table.concat(buffers, BUFFER_CODE)
end

local function by_id(left, right)
  return item.id_bytes(left) < item.id_bytes(right)
end

local function blocking(context)
  local given = context.options
  local medium = media.choose(context)
  local blksize = medium.blksize
  local wants_buffer_codes = given.buffer_codes ~= false
  local held_for_sorting = {}
  local partial_block = ""
  local last_given_byte = ""
  local has_ended = false

  local function put_bytes(bytes, emit)
    local pending = partial_block .. bytes
    local in_whole_blocks = #pending - #pending % blksize
    for at = 1, in_whole_blocks, blksize do
      media.put_block(medium, pending:sub(at, at + blksize - 1), emit)
    end
    partial_block = pending:sub(in_whole_blocks + 1)
  end

  local function put_item(record, emit)
    local bytes = record .. ITEM_END
    if wants_buffer_codes then
      bytes = with_buffer_codes(bytes)
    end
    put_bytes(bytes, emit)
  end

  -- FB may fill a block after any item.
  local function fill_block(emit)
    if partial_block ~= "" then
      put_bytes(FILL:rep(blksize - #partial_block), emit)
    end
  end

  local function end_file(emit)
    table.sort(held_for_sorting, by_id)
    for _, record in ipairs(held_for_sorting) do
      put_item(record, emit)
    end
    if not has_ended then
      put_bytes(END_CODE, emit)
    end
    fill_block(emit)
    if given.extra_block then
      put_bytes(FILL:rep(blksize), emit)
    end
  end

  -- Blocks that are copied from another dump bring their own end code.
  local function make_way_for(block, emit)
    if given.sorted then
      context:fail("bad-argument", "a sorted dump cannot take blocks, since their items would not be sorted")
    end
    fill_block(emit)
    has_ended = has_ended or (last_given_byte .. block):find(END_CODE, 1, true) ~= nil
    last_given_byte = block:sub(-1)
  end

  local function add_item(record, emit)
    if has_ended then
      context:fail("unwritable-entry", "an item cannot follow a block that holds the dump's end code")
    end
    check_record(record, context)
    if given.sorted then
      table.insert(held_for_sorting, record)
    else
      put_item(record, emit)
    end
  end

  local function join(record, emit, block)
    if record then
      add_item(record, emit)
    elseif block then
      make_way_for(block, emit)
    else
      end_file(emit)
    end
  end

  return media.blocking(medium, join)
end

local OWN_OPTIONS = {
  buffer_codes = { type = "boolean", when = "writing", help = "Whether FF FB follows every 120 bytes." },
  extra_block = { type = "boolean", when = "writing", help = "Add a block of FB at the end." },
  sorted = { type = "boolean", when = "writing", help = "Sort by id, as S-DUMP does." },
}

---@type ninetrack.Profile
return {
  name = "tdump",
  summary = "Pick T-DUMP and S-DUMP files",
  options = nt.kit.merge(naming.OPTIONS, selection.OPTIONS, media.OPTIONS, OWN_OPTIONS),
  detect = detect,
  is_binary = true,
  frame = frame,
  start = start,
  decode = decode,

  labels = "pick",
  blocking = blocking,
  encode = encode,
}
