-- Finds where each file lies. Files are found only when asked for, so that a single pass over a
-- pipe sees everything once.
local BlockReader = require("ninetrack.tape.read.block_reader")
local SmallFiles = require("ninetrack.tape.read.small_files")
local continuation = require("ninetrack.tape.read.continuation")
local core = require("ninetrack.core")
local fault = require("ninetrack.base.fault")
local file = require("ninetrack.tape.file")
local noise = require("ninetrack.tape.labels.noise")
local tables = require("ninetrack.base.tables")

---@class ninetrack.Catalogue
---@field reels ninetrack.Reels
---@field count integer how many files have been found so far
---@field last_damage? ninetrack.Fault met after the last file
---@field private tape ninetrack.Tape
---@field private files table<integer, ninetrack.File> those that are kept, or that something else still holds
---@field private kept table<integer, ninetrack.File>
---@field private given table<integer, ninetrack.File> those that a program has had, and may have marked
---@field private jobs integer how many of our own are running
---@field private small_files ninetrack.SmallFiles
---@field private runs table<integer, ninetrack.Position> where a file starts, if it or the one before is not kept
---@field private is_complete? boolean
local Catalogue = {}
Catalogue.__index = Catalogue

-- The file being read and the one before it.
local LATEST_KEPT = 2

-- Files are passed over this many at a time. Going back to one passes over as many again.
local LONGEST_RUN = 100

-- A job on every file would take long to reach their limit. After this many, it counts the marks ahead.
local FILES_BEFORE_COUNTING = 1000
local MARKS_IN_A_LABELLED_FILE = 3
local BYTES_TO_COUNT_IN_A_STREAM = 64 << 20

local function weak_list()
  return setmetatable({}, { __mode = "v" })
end

---@param tape ninetrack.Tape
---@param reels ninetrack.Reels
---@return ninetrack.Catalogue
function Catalogue.new(tape, reels)
  local self =
    { tape = tape, reels = reels, files = weak_list(), kept = {}, given = {}, jobs = 0, count = 0, runs = {} }
  self.small_files = SmallFiles.new(reels)
  return setmetatable(self, Catalogue)
end

local function refuse_many_files(reels)
  local message = "the tape has more than %d files; raise the limit 'files' if they are real"
  fault.fail("limit", message, reels.options.limits.files)
end

local function header_on_this_reel(reader, scheme, noise_under)
  if noise_under and noise.pass_to_end(reader, noise_under) then
    return nil
  end
  if scheme.finds_files or reader:has_file() then
    return scheme.read_header(reader)
  end
end

local function next_header(reader, scheme, noise_under)
  local header = header_on_this_reel(reader, scheme, noise_under)
  while not header and reader:has_next_reel() do
    reader:next_reel()
    header = header_on_this_reel(reader, scheme)
  end
  return header
end

-- Where the search for a file starts, once the one before it is known.
---@private
function Catalogue:position_of(number)
  local previous = self.files[number - 1]
  if previous then
    return file.measure(previous).after
  end
  local first = number
  while not self.runs[first] and first > 1 do
    first = first - 1
  end
  local position = self.runs[first] or { reel = 1 }
  if first < number then
    local _, after = self.small_files:pass(position, number - first)
    return after
  end
  return position
end

---@private
function Catalogue:new_file(number, header, start, small, header_damage)
  return file.new({
    tape = self.tape,
    reels = self.reels,
    number = number,
    header = header,
    header_damage = header_damage,
    start = start,
    small = small,
    later_labels = {},
    options = self.reels.options,
  })
end

-- The file after `previous`, or nil at the end of the last reel.
---@private
function Catalogue:find_file(previous, number)
  local reels = self.reels
  local position = self:position_of(number)
  local small = number <= reels.options.limits.files and self.small_files:take(position)
  if small then
    return self:new_file(number, small.header, small.start, small)
  end
  local noise_under = previous and file.state_of(previous).reading.frame.noise_under
  local reader <close> = BlockReader.new(reels, position, number)
  local header = next_header(reader, reels.scheme, noise_under)
  if not header then
    reader.file = nil
    reader:run_out()
    self.last_damage = reader.first_damage
    return nil
  end
  if number > reels.options.limits.files then
    refuse_many_files(reels)
  end
  continuation.check_start(reader, header)
  if reader.past_end and not (previous and previous.past_end) then
    local message =
      "blocks follow the logical end; they are listed from file %d on, and read with -f or --past-end"
    if reels.options.past_end then
      message = "blocks follow the logical end; they are read as file %d and those after it"
    end
    reader:note("past-end", message, number)
  end
  self.small_files:learn(header)
  return self:new_file(number, header, reader:tell(), nil, reader.first_damage)
end

-- So that memory stays flat, earlier files go if they cannot be asked for again, or are quickly found.
---@private
function Catalogue:keep(number, found)
  self.files[number] = found
  self.kept[number] = found
  local earlier = number - LATEST_KEPT
  local small = self.kept[earlier] and file.state_of(self.kept[earlier]).small
  if self.reels.options.one_pass then
    self.files[earlier] = nil
    self.kept[earlier] = nil
  elseif small then
    self.runs[earlier] = small.before
    self.runs[earlier + 1] = small.after
    self.kept[earlier] = nil
  end
end

---@private
function Catalogue:extend()
  local number = self.count + 1
  local found = self:find_file(self.files[self.count], number)
  if self.count >= number then
    return -- a handler of faults has asked for this file meanwhile
  end
  if not found then
    self.is_complete = true
    return
  end
  self.count = number
  self:keep(number, found)
end

---Passes over as many of the next files as are small and sound, with no guesses about what they hold.
---@param last integer the number of the last that may be passed
---@param wanted? string[] names in upper case, at which to stop
function Catalogue:pass_to(last, wanted)
  last = math.min(last, self.reels.options.limits.files)
  while self.count > 0 and self.count < last and not self.is_complete do
    local first = self.count + 1
    local position = self:position_of(first)
    if self.count >= first then
      return -- a handler of faults has asked for a later file meanwhile
    end
    local count, after = self.small_files:pass(position, math.min(last - self.count, LONGEST_RUN), wanted)
    if count == 0 then
      return
    end
    self.count = self.count + count
    if self.reels.options.one_pass then
      self.files = weak_list()
      self.kept = {}
      self.runs = {}
    else
      self.runs[first] = position
    end
    self.runs[self.count + 1] = after
  end
end

---@private
function Catalogue:look_up(number)
  self.reels:check_open()
  while self.count < number and not self.is_complete do
    self:pass_to(number - 1)
    self:extend()
  end
  local known = self.files[number]
  if known or number > self.count then
    return known
  end
  if self.reels.options.one_pass then
    fault.misuse("file %d has gone by; open the tape without one_pass", number)
  end
  local found = self:find_file(self.files[number - 1], number)
  found = self.files[number] or found -- a handler of faults may have asked for it meanwhile
  self:keep(number, found)
  return found
end

---@param number integer
---@return ninetrack.File? # nil if the tape has fewer
function Catalogue:file(number)
  local found = self:look_up(number)
  if found and self.jobs == 0 and not self.reels.options.one_pass then
    self.given[number] = found
  end
  return found
end

---Until the result is closed, files are asked for by a job that does not need the same objects again.
---@return table
function Catalogue:for_job()
  return tables.count_until_closed(self, "jobs")
end

-- Refuses at once a tape that is sure to have too many files.
---@private
function Catalogue:count_ahead(takes_past_end)
  local reels = self.reels
  local start = self.files[self.count] and file.state_of(self.files[self.count]).start
  if not start then
    return
  end
  local reel = reels[start.reel]
  local marks_each = reels.scheme.name == "none" and 1 or MARKS_IN_A_LABELLED_FILE
  local too_many = marks_each * math.min(reels.options.limits.files - self.count + 2, math.maxinteger // 4)
  local cursor <close> = core.cursor()
  cursor:seek(reel.image, start.on_reel)
  local bytes = reel.known_size or BYTES_TO_COUNT_IN_A_STREAM
  if cursor:count_marks(too_many, bytes, not takes_past_end) >= too_many then
    refuse_many_files(reels)
  end
end

function Catalogue:find_all()
  if self:file(FILES_BEFORE_COUNTING) then
    self:count_ahead(true)
  end
  self:file(math.maxinteger)
end

---Like `each`, but it may leave out files that have none of these names, and come before this number.
---@param wanted string[] in upper case
---@param wanted_number? integer
---@param first_few integer how many to give in any case
---@return fun(): ninetrack.File?
function Catalogue:search(wanted, wanted_number, first_few)
  local number = 0
  return function()
    if number >= first_few and number == self.count then
      self:pass_to((wanted_number or math.maxinteger) - 1, wanted)
      number = self.count
    end
    number = number + 1
    return self:file(number)
  end
end

---Every file, with no regard to damage or the logical end.
---@param stops_at_end? boolean the caller goes no further than that end
---@return fun(): ninetrack.File?
function Catalogue:each(stops_at_end)
  local number = 0
  return function()
    if number == FILES_BEFORE_COUNTING then
      self:count_ahead(not stops_at_end)
    end
    number = number + 1
    return self:file(number)
  end
end

return Catalogue
