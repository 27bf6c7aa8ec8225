-- The iterators behind a file's streams: its blocks, records, lines and entries.
local Context = require("ninetrack.tape.context")
local ascii = require("ninetrack.base.ascii")
local core = require("ninetrack.core")
local fault = require("ninetrack.base.fault")
local layout = require("ninetrack.codec.layout")
local open_reader = require("ninetrack.tape.read.open_reader")
local profile_steps = require("ninetrack.tape.read.profile_steps")
local registry = require("ninetrack.base.registry")
local shape = require("ninetrack.base.shape")

---@type table<string, fun(file: ninetrack.FileState, reading: ninetrack.Reading, ...): ninetrack.Iterator>
local iterators = {}

local function iterator_on(reader, next_item, offers)
  return {
    next = next_item,
    offers = offers,
    pump = function(step, take_one)
      return reader:pump(step, take_one)
    end,
    close = function()
      reader:close()
    end,
    place = function()
      return reader:place()
    end,
    data_offset = function()
      return reader.cursor:record_offset()
    end,
    report = function(faults)
      reader:report(faults)
    end,
  }
end

function iterators.blocks(file, reading)
  local reader = open_reader.of_blocks(file, reading.frame)
  return iterator_on(reader, function()
    return reader:next_block()
  end)
end

local function describe_guess(reading, key)
  if key == "charset" then
    return "charset " .. reading.charset.name
  elseif key == "lrecl" then
    return "lrecl " .. reading.lrecl
  elseif reading.lrecl then
    return ("recfm %s %d"):format(reading.recfm, reading.lrecl)
  end
  return "recfm " .. reading.recfm
end

-- Each guess is told once for the tape, and only when something is read that depends on it.
local function note_guesses(reels, reading, reader, uses_charset)
  local guesses = {}
  for _, key in ipairs(reading.inferred) do
    local guess = describe_guess(reading, key)
    if (uses_charset or key ~= "charset") and not reels.told_guesses[guess] then
      reels.told_guesses[guess] = true
      table.insert(guesses, guess)
    end
  end
  if #guesses > 0 then
    local message = "%s inferred from the bytes, here and wherever `map` shows it; options override this"
    reels.log:note(reader:whole_place(), "inferred", message, table.concat(guesses, " and "))
  end
end

local function start_reading(file, reading, uses_charset)
  local reader = open_reader.of_records(file, reading)
  file.reels:use_options_of(reading.profile)
  note_guesses(file.reels, reading, reader, uses_charset)
  local context = Context.new({
    file = file.public,
    tape = file.tape,
    options = reading.options,
    limits = reading.options.limits,
    charset = reading.charset,
    frame = reading.frame,
    reader = reader,
  })
  return reader, context
end

local function record_function(reading, reader, context)
  local next_piece = reader:iterator()
  if reading.frame.split then
    return profile_steps.records(next_piece, reading.frame.split, context)
  end
  return next_piece
end

function iterators.records(file, reading, uses_charset)
  local reader, context = start_reading(file, reading, uses_charset)
  local next_record = record_function(reading, reader, context)
  if reading.frame.split then
    return iterator_on(reader, next_record)
  end
  return iterator_on(reader, next_record, { bytes = {} })
end

local ONE_KEY = { [0] = shape({}) }

local function simple_decoder(reading, kind, member_path)
  return core.decoder({
    kind = kind,
    charset = reading.charset.codec,
    trim = reading.options.trim,
    drop_line_end = reading.recfm == "LINES",
    member = member_path,
    shapes = ONE_KEY,
  })
end

local function decoding_with(decoder, reader)
  return function(record)
    local entry, faults = decoder:decode(record)
    if faults then
      reader:report(faults)
    end
    return entry
  end
end

local function note_not_text(reels, profile, reader)
  local message = "this is not text, but %s, so its lines may be gibberish; %s"
  if profile.decode == "bytes" then
    local what = profile.name == "bytes" and "binary data" or profile.name
    reels.log:note(reader:whole_place(), "not-text", message, what, "`dump` shows it and `extract` saves it")
  else
    reels.log:note(
      reader:whole_place(),
      "not-text",
      message,
      profile.name .. " data",
      "`convert` decodes it, with any --to but text"
    )
  end
end

---@param next_member? fun(): ninetrack.FileState? gives members with the same reading, to go on with
function iterators.lines(file, reading, next_member)
  reading = reading.as_text or reading
  local reader, context = start_reading(file, reading, true)
  local decoder = simple_decoder(reading, "text")
  local own_text = reading.profile.text
  if reading.profile.decode ~= "text" and not own_text then
    note_not_text(file.reels, reading.profile, reader)
  end
  if not own_text and not reading.frame.split then
    if not reading.text then
      reader.next_member = next_member
    end
    return iterator_on(reader, reader:iterator(decoder), { lines = { decoder = decoder } })
  end
  local next_record = record_function(reading, reader, context)
  local decode = decoding_with(decoder, reader)
  return iterator_on(reader, function()
    local record = next_record()
    if not record then
      return nil
    end
    local line = own_text and own_text(record, context) or decode(record).text
    if reading.options.trim then
      return ascii.trim_end(line)
    end
    return line
  end)
end

local function own_decoder(profile, context)
  if not profile.decoder then
    fault.misuse("the profile %s has no decoder that another can name", profile.name)
  end
  local decode, native = profile.decoder(context)
  if not native then
    return decode
  end
  local offer = { decoder = native }
  return decode, { entries = offer, rows = offer, tables = offer, marc = offer }
end

local function shortcut_for(decode, context)
  local shortcut = context.shortcut
  if not shortcut or shortcut.decode ~= decode then
    return nil
  end
  local offer = { decoder = shortcut.decoder }
  return { entries = offer, rows = offer }
end

-- The function that decodes a record, and the C decoder that an output may run instead of it.
local function choose_decoder(profile, reading, reader, context, member_path)
  local decode = profile.decode
  local decoder
  if type(decode) == "function" then
    return decode, shortcut_for(decode, context)
  elseif type(decode) == "table" then
    decoder = layout.decoder(decode, context.charset)
  elseif decode == "bytes" or decode == "text" then
    decoder = simple_decoder(reading, decode, member_path)
  elseif profile.decoder then
    return own_decoder(profile, context)
  elseif decode then
    return own_decoder(registry.get(decode), context)
  else
    decoder = simple_decoder(reading, "bytes")
  end
  local offer = { decoder = decoder }
  return decoding_with(decoder, reader), { entries = offer, rows = offer, tables = offer }
end

-- Other decoders serve only outputs: their profiles make entries in Lua.
local function is_decoded_in_c(profile)
  return type(profile.decode) == "table" or profile.decode == "text" or profile.decode == "bytes"
end

---@param member_path? string for the key `member`, if the entries are plain text or bytes
function iterators.entries(file, reading, member_path)
  reading = reading.as_fields or reading
  local profile = reading.profile
  if reading.options.layout then
    profile = { decode = reading.options.layout }
  elseif profile.decode == "text" then
    reading = reading.as_text or reading
  end
  local reader, context = start_reading(file, reading, profile.decode ~= "bytes")
  if profile.start then
    profile.start(context)
  end
  local next_record = record_function(reading, reader, context)
  local decode, offers = choose_decoder(profile, reading, reader, context, member_path)
  if profile.finish or reading.frame.split then
    offers = nil -- C alone would leave out what Lua adds
  end
  local next_entry = profile_steps.entries(next_record, decode, profile.finish, context)
  local iterator = iterator_on(reader, next_entry, offers)
  function iterator.go_unseen()
    context.unseen_decode = decode
  end
  if offers and is_decoded_in_c(profile) then
    local decoder = offers.entries.decoder
    iterator.next = profile_steps.entries_in_c(next_entry, decoder, reader)
    if type(profile.decode) == "table" then
      function iterator.for_output()
        return profile_steps.entries_in_c(next_entry, decoder, reader, true)
      end
    end
  end
  return iterator
end

return iterators
