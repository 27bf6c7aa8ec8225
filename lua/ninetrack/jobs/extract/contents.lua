-- Writes the data of one file or member: as text, as bytes, or as both if its text would lose something.
local ascii = require("ninetrack.base.ascii")
local core = require("ninetrack.core")
local file = require("ninetrack.tape.file")
local stream = require("ninetrack.flow.stream")

---Where a file's outputs go.
---@class ninetrack.Destination
---@field draft ninetrack.Draft
---@field folder ninetrack.Folder
---@field name string
---@field modified? string
---@field is_bare? boolean the first output takes the name with no ending

-- Text that holds one of these may not be text at all, or would not divide into the same lines again.
local SUSPECT = "\0\1\2\3\4\5\6\n\14\15\16\17\18\19\20\21\22\23\24\25\28\29\30\31"
local UNDECODABLE = "\u{FFFD}"

local function add_output(outputs, to, ending, holds, fill)
  local name = (to.is_bare and #outputs == 0) and to.name or to.name .. ending
  table.insert(outputs, to.draft:add(to.folder:claim(name), holds, to.modified, fill))
end

local function is_clean(line)
  return core.count_bytes(line, SUSPECT) == 0 and not line:find(UNDECODABLE, 1, true)
end

-- The text that a profile or a header finds in the records, which drops filling.
local function write_found_text(each, write)
  local count, is_exact = 0, true
  for line in each:lines() do
    write(line .. "\n")
    count = count + 1
    is_exact = is_exact and is_clean(line)
  end
  -- What a member's text drops is still there in the bytes of its archive.
  return count, is_exact and each.path ~= nil
end

-- A record's text, and whether it is sure to turn back into the record.
local function decode(record, reading, source)
  local set = reading.charset
  local text, faults = (set.strict or set).codec:decode(record)
  if faults then
    text, faults = set.codec:decode(record)
    source.report(faults or {})
    return text, false
  end
  -- Any bytes can be taken for Latin-1, and most for six-bit text, so those may well be wrong guesses.
  local is_guess = reading.options.charset == nil and (set.name == "latin1" or set.is_six_bit)
  return text, not is_guess or text == record or (set.is_six_bit and set:encode(text) == record)
end

local function as_line(text, reading)
  if reading.recfm == "LINES" then
    text = text:gsub("\n$", ""):gsub("\r$", "")
  end
  if reading.options.trim then
    return ascii.trim_end(text)
  end
  return text
end

local function write_records(each, reading, write)
  -- A member that has line ends of its own keeps them just as they are.
  local keeps_line_ends = each.path and reading.recfm == "LINES" and not reading.options.trim
  local count, is_exact = 0, true
  local source <close> = file.text_records(each)
  for record in source.next do
    local text, turns_back = decode(record, reading, source)
    local line = as_line(text, reading)
    local written = keeps_line_ends and text or line .. "\n"
    write(written)
    count = count + 1
    local loses_line_end = reading.recfm == "LINES" and not reading.options.trim and written ~= text
    is_exact = is_exact and turns_back and is_clean(line) and not loses_line_end
  end
  return count, is_exact
end

local function write_text(outputs, each, to)
  local reading = file.state_of(each).reading
  local count, is_exact
  add_output(outputs, to, ".txt", "text", function(write)
    if reading.as_text or reading.profile.text then
      count, is_exact = write_found_text(each, write)
    else
      count, is_exact = write_records(each, reading, write)
    end
  end)
  return count, is_exact
end

local function write_bytes(outputs, each, to)
  local pieces, are_records = file.stored_data(each)
  local count = 0
  local is_fixed = (each.recfm or ""):find("^F") ~= nil
  add_output(outputs, to, ".bin", "records", function(write)
    local source <close> = stream.open(pieces)
    for piece in source.next do
      write(piece)
      count = count + 1
      is_fixed = is_fixed and #piece == each.lrecl
    end
  end)
  if not are_records then
    return nil
  end
  if not is_fixed then
    add_output(outputs, to, ".lengths", "lengths", function(write)
      for record in each:records() do
        write(#record .. "\n")
      end
    end)
  end
  return count
end

---@param each ninetrack.File
---@param to ninetrack.Destination
---@param as? "text"|"bytes"
---@return table[] outputs
---@return integer? records
local function write_contents(each, to, as)
  local profile = file.profile_of(each)
  local is_text = profile.decode == "text"
  if as and not (profile.members and not is_text) then
    is_text = as == "text"
  end
  local outputs = {}
  if is_text then
    local count, is_exact = write_text(outputs, each, to)
    if is_exact then
      return outputs, count
    end
  end
  return outputs, write_bytes(outputs, each, to)
end

return write_contents
