-- Opens the right kind of reader for a file or a member.
local FedReader = require("ninetrack.tape.read.fed_reader")
local FileReader = require("ninetrack.tape.read.file_reader")
local tables = require("ninetrack.base.tables")

local open_reader = {}

local function member_reader(member, frame)
  return FedReader.new(member, frame, member.store:batches())
end

---@param file ninetrack.FileState
---@param frame table
---@return ninetrack.RecordReader
function open_reader.of_blocks(file, frame)
  if file.store then
    return member_reader(file, frame)
  end
  return FileReader.of_blocks(file, frame)
end

-- Cuts lines from the text that the file's header finds in each block.
local function text_reader(file, reading)
  local stored = open_reader.of_blocks(file, {})
  local offset = 0
  local reader = FedReader.new(file, reading.frame, function()
    local block = stored:next_block()
    if not block then
      return nil
    end
    local text = reading.text(block, offset)
    offset = offset + #block
    return { text }
  end)
  function reader.on_close()
    stored:close()
  end
  return reader
end

-- Each guess is told once for the tape, and only when something is read that depends on it.
local function note_guessed_options(file, guessed)
  local reels = file.reels
  for _, name in ipairs(tables.sorted_keys(guessed)) do
    local guess = ("%s=%s"):format(name, guessed[name])
    if not reels.told_guesses[guess] then
      reels.told_guesses[guess] = true
      local message =
        "%s inferred from the bytes, here and wherever `map` shows it; the option overrides this"
      reels.log:note(reels:place_of(file), "inferred", message, guess)
    end
  end
end

---@param file ninetrack.FileState
---@param reading {frame: table, text?: function, guessed?: table}
---@return ninetrack.RecordReader
function open_reader.of_records(file, reading)
  if reading.guessed then
    note_guessed_options(file, reading.guessed)
  end
  if reading.text then
    return text_reader(file, reading)
  elseif file.store then
    return member_reader(file, reading.frame)
  end
  return FileReader.of_records(file, reading.frame)
end

return open_reader
