-- Settles how a file is read. The user's options come first, then the profile, the labels, and
-- last whatever the bytes suggest.
local Context = require("ninetrack.tape.context")
local charset = require("ninetrack.codec.charset")
local fault = require("ninetrack.base.fault")
local frames = require("ninetrack.tape.frames")
local guess_by_layout = require("ninetrack.tape.guess.by_layout")
local guess_charsets = require("ninetrack.tape.guess.charsets")
local guess_profiles = require("ninetrack.tape.guess.profiles")
local guess_records = require("ninetrack.tape.guess.records")
local in_byte_order_of = require("ninetrack.tape.guess.byte_order")
local options = require("ninetrack.base.options")
local plain_text = require("ninetrack.tape.guess.plain_text")
local recfm = require("ninetrack.tape.recfm")
local settle_record_format = require("ninetrack.tape.read.record_format")
local tables = require("ninetrack.base.tables")
local take_sample = require("ninetrack.tape.guess.sample")

---One way of reading a file.
---@class ninetrack.Reading
---@field options table
---@field profile ninetrack.Profile
---@field charset ninetrack.Charset
---@field recfm? string
---@field lrecl? integer
---@field frame table for the C framer, perhaps with `split`
---@field text? function where the header gives the text in each block, that function
---@field as_text? ninetrack.Reading the reading that then gives the lines
---@field as_fields? ninetrack.Reading of lines, the reading that fits each to the layout
---@field inferred string[] which of recfm, lrecl and charset were guessed
---@field guessed? table<string, any> other options that were not given, with the values guessed for them

local FRAME_PARTS = tables.merge(recfm.OPTIONS, {
  kind = { "whole", "prefixed", "counted", "delimited" },
  joined = "boolean",
  pad = "string",
  skip = "count",
  noise_under = "count",
  count_digits = "count",
  longest_block = "count",
  line_width = "count",
  six_bit = "count|boolean",
  parity_bit = "boolean",
  word_size = "size",
  fewest_words = "count",
  most_words = "count",
  pad_to = "count",
  is_guess = "boolean",
  guessed = "table",
  remove = "string",
  translate = "string",
  length_at = "count",
  length_size = "size",
  little_endian = "boolean",
  unit = "size",
  delimiter = "string",
  keep_delimiter = "boolean",
  stop = "string",
  block_size = "size",
  logical_size = "size",
  remove_every = "size",
  remove_is_sure = "boolean",
  ends_before = "string",
  full_block = "count",
  line_end = "string",
  split = "function",
  charset = "string|table",
})

local function choose_profile(sample, note)
  if sample.options.profile then
    return sample.options.profile
  end
  local best, problems = guess_profiles.best(sample)
  for i = 1, #problems do
    note("profile-error", "a profile failed and is passed over: %s", problems[i])
  end
  return best
end

local function choose_charset(reading, sample, header)
  local declared = sample.options.charset or reading.profile.charset
  if declared then
    reading.charset = in_byte_order_of(sample, charset.get(declared))
    return
  end
  local of_labels = header.charset and charset.get(header.charset)
  if sample.conversion and of_labels and of_labels.is_six_bit then
    of_labels = charset.get("cp037") -- what the drive translated to BCD, the converter leaves as it was
  end
  local chosen, is_inferred = guess_charsets.choose(sample, of_labels)
  reading.charset = sample.file.reels:guessed_charset(chosen)
  if is_inferred then
    table.insert(reading.inferred, "charset")
  end
end

local function profile_frame(reading, sample, note)
  local frame = reading.profile.frame
  if type(frame) == "function" then
    local settings = sample.options
    frame = frame(Context.new({
      sample = sample,
      options = settings,
      limits = settings.limits,
      charset = reading.charset,
      on_note = note,
    }))
  end
  return options.check(frame, FRAME_PARTS)
end

local function given_record_options(reading, sample, header, own_frame)
  local settings = sample.options
  local given = tables.merge(tables.only(own_frame, recfm.OPTIONS), tables.only(settings, recfm.OPTIONS))
  if given.recfm or given.lrecl or header.recfm or not settings.layout then
    return given
  end
  given.recfm, given.lrecl = guess_by_layout.format(sample, reading.charset)
  return given, given.recfm and "recfm"
end

local function layout_of(reading)
  local decode = reading.profile.decode
  return reading.options.layout or (type(decode) == "table" and decode) or nil
end

local function frame_for(format, sample, reading)
  local set, layout = reading.charset, layout_of(reading)
  if format.recfm ~= "LINES" then
    return frames.of_records(format, set, layout)
  end
  local line_end = layout and guess_by_layout.line_end(sample, set, layout)
  return frames.of_lines(format, set, layout, line_end or guess_records.line_end(sample, set) or "\n")
end

-- An archive says how a member's records lie, so nothing is guessed that could drop a byte of it.
local function frame_of_member(reading, sample, header)
  if not header.recfm then
    reading.recfm, reading.lrecl = guess_records.stream_format(sample, reading.charset, header.size)
  end
  if header.adds == "records" then
    return { kind = "whole" }
  end
  local frame = frame_for(reading, sample, reading)
  frame.is_guess = not header.recfm
  return frame
end

local function frame_by_record_format(reading, sample, header, own_frame, note)
  local given, by_layout = given_record_options(reading, sample, header, own_frame)
  if header.adds and next(given) == nil then
    return tables.merge(frame_of_member(reading, sample, header), not own_frame.kind and own_frame or nil)
  end
  local format, inferred = settle_record_format(sample, header, given, reading.charset, note)
  inferred = inferred or by_layout
  reading.recfm = format.recfm
  reading.lrecl = format.lrecl
  if inferred then
    table.insert(reading.inferred, inferred)
  end
  local frame = tables.merge(frame_for(format, sample, reading), header.frame)
  frame.is_guess = inferred ~= nil
  if own_frame.kind then
    return frame -- the user's record format has replaced the profile's kind, and all that went with it
  end
  return tables.merge(frame, own_frame)
end

local function text_reading(reading, sample, text)
  local frame = frame_for({ recfm = "LINES" }, sample, reading)
  frame.is_guess = true
  return tables.merge(reading, { recfm = "LINES", frame = frame, text = text })
end

local function guessed_options(sample, own_frame)
  if sample.conversion == "guessed" then
    return tables.merge(own_frame.guessed, { data_conversion = true })
  end
  return own_frame.guessed
end

-- Whether the labels alone settle how the records lie, so that all files with those labels are alike.
local function is_as_declared(reading, sample, header)
  local is_usual = sample.options == sample.file.options and not sample.conversion
  if not is_usual or reading.profile.frame or #reading.inferred > 0 or #sample.blocks == 0 then
    return false
  end
  if not (header.recfm or ""):find("^F") or (header.lrecl or 0) == 0 or sample.fit then
    return false
  end
  for _, block in ipairs(sample.blocks) do
    if (#block - sample.buffer_offset) % header.lrecl ~= 0 then
      return false
    end
  end
  return not sample.options.recfm and not sample.options.lrecl and not sample.options.layout
end

local function settle_reading(sample, profile, header, note)
  local settings = sample.options
  local reading =
    { options = settings, profile = profile, inferred = {}, recfm = header.recfm, lrecl = header.lrecl }
  choose_charset(reading, sample, header)

  local small = sample.file.small
  if small and is_as_declared(reading, sample, header) then
    local earlier = small.shared.reading
    if earlier and earlier.profile == reading.profile and earlier.charset == reading.charset then
      return earlier
    end
    small.shared.reading = reading
  end

  local own_frame = profile_frame(reading, sample, note)
  if own_frame.charset then
    reading.charset = charset.get(own_frame.charset)
    reading.inferred = {}
  end
  local has_record_format = own_frame.recfm or settings.recfm or settings.lrecl
  if (own_frame.kind or own_frame.split) and not has_record_format then
    reading.frame = tables.merge(header.frame, own_frame)
  else
    reading.frame = frame_by_record_format(reading, sample, header, own_frame, note)
  end

  if #sample.blocks == 0 then -- there was nothing to guess from
    reading.inferred = {}
    reading.recfm = header.recfm
  end
  reading.frame.six_bit = reading.frame.six_bit or nil -- false undoes what the labels say
  reading.frame.conversion = sample.conversion
  if #sample.blocks > 0 then
    reading.guessed = guessed_options(sample, own_frame)
  end
  if sample.is_raw then
    reading.frame.contiguous = true
    reading.frame.joined = reading.frame.joined or (reading.frame.kind or "whole") ~= "whole"
  end
  local is_lines = reading.recfm == "LINES" and reading.frame.keep_delimiter and not reading.frame.split
  if is_lines and layout_of(reading) then
    local frame = frames.of_fields(reading.frame, reading.charset, layout_of(reading), sample.bytes)
    reading.as_fields = tables.merge(reading, { frame = frame })
  end
  if header.text and not settings.recfm and not settings.lrecl then
    reading.as_text = text_reading(reading, sample, header.text)
  end
  return reading
end

local function reads_frames(reading)
  local of_profile = reading.profile.charset and charset.get(reading.profile.charset)
  return reading.frame.six_bit ~= nil or (of_profile ~= nil and of_profile.is_six_bit)
end

local readings = {}

---@param file ninetrack.FileState
---@param settings table
---@return ninetrack.Reading
function readings.settle(file, settings)
  local function note(code, message, ...)
    file.reels.log:note(file.reels:place_of(file), code, message, ...)
  end
  local sample = take_sample(file, settings)
  local profile = choose_profile(sample, note)
  local reading = plain_text.earlier_reading(sample, profile)
  if reading then
    return reading
  end
  reading = settle_reading(sample, profile, file.header, note)
  plain_text.remember(sample, reading)
  if not reading.frame.conversion or not reads_frames(reading) then
    return reading
  end
  if settings.data_conversion then
    fault.misuse("data_conversion does not apply: the profile %s reads frames itself", reading.profile.name)
  end
  return readings.settle(file, tables.merge(settings, { data_conversion = false }))
end

---How a file is read unless a call gives options. A member's is settled only when it is needed.
---@param file ninetrack.FileState
---@return ninetrack.Reading
function readings.usual(file)
  if not file.reading then
    file.reading = readings.settle(file, file.options)
  end
  return file.reading
end

return readings
