-- The first blocks of a file, for profiles and guesses to judge it by.
local BlockReader = require("ninetrack.tape.read.block_reader")
local charsets = require("ninetrack.tape.guess.charsets")
local conversion = require("ninetrack.tape.guess.conversion")
local descriptors = require("ninetrack.tape.guess.descriptors")
local payload = require("ninetrack.tape.guess.payload")
local plain_text = require("ninetrack.tape.guess.plain_text")

---@class ninetrack.Sample
---@field blocks string[]
---@field bytes string the blocks joined
---@field is_raw boolean the file has no container, so its block boundaries mean nothing
---@field is_whole boolean nothing of the file is left out
---@field package size? integer of a whole plain file, where that is known
---@field container string
---@field labels string
---@field name? string
---@field recfm? string as declared
---@field header table[] its labels
---@field options table
---@field text_share number how much of it looks like text, from 0 to 1
---@field package payload ninetrack.Payload
---@field package characters ninetrack.Payload
---@field more_blocks string[] its blocks, and those that follow for some way
---@field package plain_set "ascii"|"cp037"|false if it is known to be plain text
---@field package ranked_charsets ninetrack.Candidate[]
---@field package fit ninetrack.DescriptorFit|false how its records chain, if they do
---@field package may_be_seven_track? boolean
---@field package conversion? "declared"|"guessed" its blocks were frames from IBM's data converter
---@field package buffer_offset integer
---@field package file ninetrack.FileState

-- Enough for block sizes and columns to show a pattern, and little enough to take for every file.
local MOST_BLOCKS, ENOUGH_BYTES = 32, 64 << 10

-- How far to look for what is rare. A pipe or a compressed image can go back twice this at no cost.
local FAR_BLOCKS, FAR_BYTES = 4000, 1 << 20

-- There can be very many members, and their archive has already said how their records lie.
local ENOUGH_OF_A_MEMBER = 4 << 10

-- The first sound blocks, or failing those the doubtful ones; and whether the file ended among them.
local function first_blocks(reader, most_blocks, enough_bytes)
  local least_blocks = reader.container == "raw" and 1 or 2 -- one block says nothing about block sizes
  local sound, doubtful = {}, {}
  local size = 0
  local has_ended = false
  for _ = 1, most_blocks do
    local item = reader:read()
    has_ended = item.kind ~= "block"
    if has_ended then
      break
    end
    table.insert(item.bad and doubtful or sound, item.data)
    size = size + #item.data
    if size >= enough_bytes and #sound >= least_blocks then
      break
    end
  end
  return #sound > 0 and sound or doubtful, has_ended
end

-- What takes time to work out is left until something asks for it.
local DERIVED = {}

DERIVED.plain_set = plain_text.set_of
DERIVED.payload = payload.whole
DERIVED.characters = payload.characters
DERIVED.ranked_charsets = charsets.rank

function DERIVED.text_share(sample)
  return sample.plain_set and 1 or charsets.text_share(sample)
end

-- Labels that declare fixed records are seldom wrong, so a glance for any descriptor will do.
local function is_plainly_fixed(sample)
  if sample.is_raw or sample.buffer_offset > 0 or not (sample.recfm or ""):find("^F") then
    return false
  end
  for _, block in ipairs(sample.blocks) do
    if block:find("^..[\0-\3]\0") or block:find("^\128") or block:find("^%d%d%d%d") then
      return false
    end
  end
  return true
end

function DERIVED.fit(sample)
  local header = sample.file.header
  local has_no_descriptors = header.adds and not (header.adds == "blocks" and header.recfm:find("^[VDS]"))
  if has_no_descriptors or is_plainly_fixed(sample) then
    return false
  end
  -- Under ANSI labels, decimal lengths are to be expected, and a short chain of them will do.
  local is_ansi = sample.labels == "ansi" and not header.recfm
  return descriptors.best(sample) or (is_ansi and descriptors.best(sample, { family = "D" })) or false
end

function DERIVED.header(sample)
  return sample.file.reels:labels_of(sample.file)
end

function DERIVED.more_blocks(sample)
  local file = sample.file
  if sample.is_whole then
    return sample.blocks
  elseif file.store then
    return (file.store:first_blocks(FAR_BYTES))
  end
  local reader <close> = BlockReader.quiet(file.reels, file.start)
  local blocks = first_blocks(reader, FAR_BLOCKS, FAR_BYTES)
  return sample.conversion and conversion.undo(blocks) or blocks
end

local Sample = {}

function Sample:__index(key)
  local derive = DERIVED[key]
  if derive then
    local derived = derive(self)
    self[key] = derived
    return derived
  end
end

-- The size of a compressed image or a pipe is known only once it has been read, so it must not count.
local function plain_size(file)
  local reel = file.reels[file.start.reel]
  return reel.known_size
end

-- Its labels are in ASCII or EBCDIC, so it is not from a seven-track tape.
local function sample_of_small_file(file)
  return {
    blocks = file.small.blocks,
    is_raw = false,
    is_whole = true,
    container = file.reels[file.start.reel].image:container(),
    labels = file.reels.scheme.name,
    may_be_seven_track = false,
    name = file.header.name,
    recfm = file.header.recfm,
    file = file,
  }
end

local function sample_of_tape_file(file, prefix_size)
  if file.small and file.small.blocks then
    return sample_of_small_file(file)
  end
  local reader <close> = BlockReader.quiet(file.reels, file.start)
  local enough_bytes = reader.container == "raw" and ENOUGH_BYTES + prefix_size or ENOUGH_BYTES
  local blocks, is_whole = first_blocks(reader, MOST_BLOCKS, enough_bytes)
  local label_charset = file.header.charset
  return {
    blocks = blocks,
    is_raw = reader.container == "raw",
    is_whole = is_whole,
    size = reader.container == "raw" and plain_size(file) or nil,
    container = file.reels[reader.reel].image:container(),
    labels = file.reels.scheme.name,
    may_be_seven_track = reader.container ~= "raw"
      and (not label_charset or label_charset.is_six_bit == true),
  }
end

-- A table is made much faster with all its keys at once.
local function sample_of_member(member)
  local blocks, is_whole = member.store:first_blocks(ENOUGH_OF_A_MEMBER)
  local header = member.header
  return {
    blocks = blocks,
    is_raw = header.adds == "stream",
    is_whole = is_whole,
    container = "member",
    labels = "none",
    name = header.name,
    recfm = header.recfm,
    buffer_offset = 0,
    file = member,
  }
end

-- A plain file is one block, and so has one prefix.
local function drop_prefix(sample, size)
  sample.blocks = { table.concat(sample.blocks):sub(size + 1) }
  sample.size = sample.size and math.max(sample.size - size, 0)
end

local function undo_any_conversion(sample)
  sample.conversion = conversion.find(sample)
  if sample.conversion then
    sample.blocks = conversion.undo(sample.blocks)
    sample.may_be_seven_track = false
    sample.size = nil
  end
end

local function join_blocks(sample)
  local blocks = sample.blocks
  sample.bytes = #blocks == 1 and blocks[1] or table.concat(blocks)
  if #sample.bytes > 2 * ENOUGH_BYTES then
    sample.bytes = sample.bytes:sub(1, 2 * ENOUGH_BYTES)
    sample.is_whole = sample.is_whole and not sample.is_raw
  end
end

---@param file ninetrack.FileState
---@param settings table
---@return ninetrack.Sample
local function take_sample(file, settings)
  local header = file.header
  local buffer_offset = settings.buffer_offset or header.buffer_offset or 0
  local sample = file.store and sample_of_member(file) or sample_of_tape_file(file, buffer_offset)
  if sample.is_raw and buffer_offset > 0 and #sample.blocks > 0 then
    drop_prefix(sample, buffer_offset)
    buffer_offset = 0
  end
  sample.name = header.name
  sample.recfm = header.recfm
  sample.buffer_offset = buffer_offset
  sample.options = settings
  sample.file = file
  setmetatable(sample, Sample)
  if not file.store then
    undo_any_conversion(sample)
  end
  join_blocks(sample)
  return sample
end

return take_sample
