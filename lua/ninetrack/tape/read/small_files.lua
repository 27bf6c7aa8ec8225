-- A short cut for tapes of thousands of small files. C takes each in one step if its labels agree and
-- nothing is wrong with it, and leaves any other to the label scheme.
local charset = require("ninetrack.codec.charset")
local core = require("ninetrack.core")
local label = require("ninetrack.tape.labels.label")

---@class ninetrack.SmallFiles
---@field private reels ninetrack.Reels
---@field private cursor? userdata
---@field private models table<string, table> a header and what its likes share, by the labels after HDR1
---@field private model_count integer
local SmallFiles = {}
SmallFiles.__index = SmallFiles

local LABEL_CHARSETS = { ansi = "latin1", ibm = "cp037" }
local HEADER_IDS = { "HDR1", "HDR2", "HDR3", "HDR4" }
local TRAILER_IDS = { "EOF1", "EOF2", "EOF3", "EOF4" }
local NAME_FROM, NAME_SIZE = 5, 17
local DATES_FROM, DATES_TO = 42, 53

-- A tape has a few record formats, unless each HDR2 also names its own job.
local MOST_MODELS = 100

---@param reels ninetrack.Reels
---@return ninetrack.SmallFiles
function SmallFiles.new(reels)
  return setmetatable({ reels = reels, models = {}, model_count = 0 }, SmallFiles)
end

-- A cursor at this position, unless the start or the end of a reel makes it a special case.
---@private
function SmallFiles:cursor_at(position)
  local reel = self.reels[position.reel]
  if position.past_end or not position.on_reel or position.on_reel.marks_in_a_row ~= 1 or reel:is_raw() then
    return nil
  end
  self.cursor = self.cursor or core.cursor()
  self.cursor:seek(reel.image, position.on_reel)
  if self.reels.options.one_pass then
    self.cursor:release()
  end
  return self.cursor
end

-- How many of these names come before the first that may be one of those wanted.
local function count_before(names, wanted, standard)
  local text = charset.get(LABEL_CHARSETS[standard]).codec:decode(names)
  if #text ~= #names then
    return 0 -- a letter outside ASCII has shifted the columns
  end
  text = text:upper()
  local first = #text + 1
  for _, name in ipairs(wanted) do
    first = math.min(first, text:find(name, 1, true) or first)
  end
  return (first - 1) // NAME_SIZE
end

---Passes over files without looking into them.
---@param position ninetrack.Position after a file
---@param most integer
---@param wanted? string[] names in upper case, at which to stop
---@return integer count
---@return ninetrack.Position after
function SmallFiles:pass(position, most, wanted)
  local standard = self.reels.scheme.name
  local cursor = (standard == "none" or LABEL_CHARSETS[standard]) and self:cursor_at(position)
  if not cursor then
    return 0, position
  end
  local count, names = cursor:pass_files(standard, most)
  if wanted and standard ~= "none" then
    local unwanted = count_before(names, wanted, standard)
    if unwanted < count then
      return self:pass(position, unwanted)
    end
  end
  return count, { reel = position.reel, on_reel = cursor:tell() }
end

---Remembers a header that the scheme has read, for later files with the same record format.
---@param header ninetrack.Header
function SmallFiles:learn(header)
  local standard = self.reels.scheme.name
  if not LABEL_CHARSETS[standard] or self.model_count == MOST_MODELS then
    return
  end
  local after_first
  for _, raw in ipairs(header.labels or {}) do
    if raw.id == "HDR1" then
      after_first = ""
    elseif after_first then
      after_first = after_first .. raw.bytes
    end
    if raw.charset.name ~= LABEL_CHARSETS[standard] then
      return
    end
  end
  local is_understood = after_first == "" or header.recfm
  if after_first and is_understood and not self.models[after_first] then
    self.models[after_first] = { header = header, shared = {}, dates = {} }
    self.model_count = self.model_count + 1
  end
end

local function split_labels(bytes, ids, standard)
  local set = charset.get(LABEL_CHARSETS[standard])
  local labels = {}
  for i = 1, #bytes // label.SIZE do
    local own_bytes = bytes:sub((i - 1) * label.SIZE + 1, i * label.SIZE)
    labels[i] = { id = ids[i], bytes = own_bytes, charset = set, standard = standard }
  end
  return labels
end

-- The dates of most files are those of the one before. Nil if the scheme would have something to say.
local function dates_of(model, raw)
  local bytes = raw.bytes:sub(DATES_FROM, DATES_TO)
  if model.dates.bytes ~= bytes then
    local parsed = label.parse(raw)
    if not parsed.created and parsed.created_raw:find("[^ 0]") then
      return nil
    end
    model.dates = { bytes = bytes, created = parsed.created, expires = parsed.expires }
  end
  return model.dates
end

-- It needs no identity, since the file ends on this reel.
local function header_like(model, bytes, standard)
  local labels = split_labels(bytes, HEADER_IDS, standard)
  local dates = dates_of(model, labels[1])
  if not dates then
    return nil
  end
  local name = labels[1].charset.codec:decode(bytes:sub(NAME_FROM, NAME_FROM + NAME_SIZE - 1))
  local like = model.header
  return {
    labels = labels,
    name = name:match("^.*[^ \0]") or "",
    created = dates.created,
    expires = dates.expires,
    reel_number = 1,
    recfm = like.recfm,
    lrecl = like.lrecl,
    blksize = like.blksize,
    control = like.control,
    buffer_offset = like.buffer_offset,
    charset = like.charset,
    padded = like.padded,
    expects_trailer = like.expects_trailer,
  }
end

local function tally_of(scan, reel)
  local longest, shortest = 0, #(scan.blocks[1] or "")
  for _, block in ipairs(scan.blocks) do
    shortest = math.min(shortest, #block)
    longest = math.max(longest, #block)
  end
  return {
    blocks = #scan.blocks,
    bytes = scan.stop.bytes - scan.start.bytes,
    losses = 0,
    noise = 0,
    shortest = shortest,
    longest = longest,
    spans = { { reel = reel, from = scan.start.offset, to = scan.stop.offset } },
  }
end

---What the catalogue would otherwise learn by reading a file's labels and passing over it.
---@class ninetrack.SmallFile
---@field header ninetrack.Header
---@field before ninetrack.Position its labels
---@field start ninetrack.Position
---@field after ninetrack.Position
---@field tally table
---@field header_bytes string its labels, end to end
---@field trailer_bytes string
---@field shared {reading?: ninetrack.Reading} with the files that have the same record format
---@field blocks? string[] until a sample has been taken

---The file at this position, if it is small and sound, and has standard labels like those of an earlier one.
---@param position ninetrack.Position
---@return ninetrack.SmallFile?
function SmallFiles:take(position)
  local standard = self.reels.scheme.name
  local cursor = self.model_count > 0 and self:cursor_at(position)
  local scan = cursor and cursor:scan_file(standard)
  local model = scan and self.models[scan.header:sub(label.SIZE + 1)]
  local header = model and header_like(model, scan.header, standard)
  if not header then
    return nil
  end
  return {
    header = header,
    before = position,
    start = { reel = position.reel, on_reel = scan.start },
    after = { reel = position.reel, on_reel = cursor:tell() },
    tally = tally_of(scan, position.reel),
    header_bytes = scan.header,
    trailer_bytes = scan.trailer,
    shared = model.shared,
    blocks = scan.blocks,
  }
end

---@param small ninetrack.SmallFile
---@return ninetrack.RawLabel[]
function SmallFiles.trailer_of(small)
  return split_labels(small.trailer_bytes, TRAILER_IDS, small.header.labels[1].standard)
end

return SmallFiles
