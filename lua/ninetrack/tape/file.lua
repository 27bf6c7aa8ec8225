-- A file on a tape, or a member of an archive, which is a file again.
local FileReader = require("ninetrack.tape.read.file_reader")
local Walk = require("ninetrack.tape.members.walk")
local core = require("ninetrack.core")
local fault = require("ninetrack.base.fault")
local find_member = require("ninetrack.tape.members.search")
local inside = require("ninetrack.tape.members.inside")
local iterators = require("ninetrack.tape.read.iterators")
local options = require("ninetrack.base.options")
local read_options = require("ninetrack.tape.read.options")
local readings = require("ninetrack.tape.read.reading")
local recfm = require("ninetrack.tape.recfm")
local stream = require("ninetrack.flow.stream")
local tables = require("ninetrack.base.tables")

---@class ninetrack.File
---@field number integer
---@field volume integer the reel that it starts on
---@field name? string
---@field recfm? string
---@field lrecl? integer
---@field blksize? integer
---@field control? "A"|"M"
---@field charset string
---@field profile string
---@field created? string
---@field expires? string
---@field past_end? boolean
---@field inferred string[]
---@field guessed? table<string, any> other options that were guessed, with their values
---@field labels table[] those read so far
local File = {}

---@class ninetrack.Member: ninetrack.File
---@field number integer its place in its archive
---@field file integer the tape's file that holds it
---@field path string its name, after those of any members that hold it
---@field kind "file"|"folder"|"link"|"device"
---@field target? string of a link
---@field modified? string
---@field aliases string[]

---All that is known of a file or member and hidden from its user.
---@class ninetrack.FileState
---@field public ninetrack.File
---@field tape ninetrack.Tape
---@field reels ninetrack.Reels
---@field number integer
---@field header ninetrack.Header|ninetrack.MemberHeader
---@field header_damage? ninetrack.Fault met before it was handed out, and raised when it is read
---@field options table
---@field reading? ninetrack.Reading by those options, once it is settled
---A tape's file has these:
---@field start? ninetrack.Position of its data
---@field later_labels? table[][] those that follow each of its parts
---@field after? ninetrack.Position once it has been passed over
---@field tally? table its counts, likewise
---@field small? ninetrack.SmallFile if it was taken in one step
---A member has these:
---@field store? ninetrack.Store its data
---@field replayed? ninetrack.Store the same, from a second pass
---@field path? string
---@field place? ninetrack.Place where it begins
---@field depth? integer how many archives hold it
---@field tally_of_walk? {members: integer}
---@field precedent? ninetrack.Precedent shared by the members of one archive
---@field is_touched? boolean by damage to the tape

local file = { methods = File }

---@type table<ninetrack.File, ninetrack.FileState>
local states = tables.weak_keyed()

---@param self any
---@return ninetrack.FileState
function file.state_of(self)
  local state = states[self]
  if not state then
    fault.misuse("a file was expected; call its methods with a colon")
  end
  state.reels:check_open()
  return state
end

local FileMeta = { __name = "ninetrack.File" }

-- Copies into a file or member the fields that say how it is read.
local function describe_reading(self)
  local reading = readings.usual(states[self])
  self.recfm = reading.recfm
  self.lrecl = reading.lrecl
  self.charset = reading.charset.name
  self.profile = reading.profile.name
  self.inferred = { table.unpack(reading.inferred) } -- files may share a reading
  self.guessed = reading.guessed and tables.merge(reading.guessed)
end

local IS_OF_READING =
  { recfm = true, lrecl = true, charset = true, profile = true, inferred = true, guessed = true }

function FileMeta:__index(key)
  if key == "labels" then
    return states[self].reels:labels_of(states[self])
  elseif IS_OF_READING[key] and not rawget(self, "profile") then
    describe_reading(self)
    return rawget(self, key)
  end
  return File[key]
end

function FileMeta:__pairs()
  describe_reading(self)
  return next, self
end

function FileMeta:__tostring()
  if self.kind and self.kind ~= "file" then
    return core.printable(("member %d, %s, %s"):format(self.number, self.name, self.kind))
  end
  local parts = { (self.path and "member " or "file ") .. self.number }
  if self.name and self.name ~= "" then
    table.insert(parts, self.name)
  end
  if self.recfm then
    table.insert(parts, recfm.describe(self))
  end
  table.insert(parts, self.charset)
  table.insert(parts, "profile " .. self.profile)
  if #self.inferred > 0 then
    table.insert(parts, "inferred: " .. table.concat(self.inferred, " "))
  end
  if self.past_end then
    table.insert(parts, "past the end")
  end
  return core.printable(table.concat(parts, ", "))
end

local function publish(state, fields)
  local header = state.header
  fields.number = state.number
  fields.name = header.name
  fields.blksize = header.blksize
  fields.control = header.control
  state.public = setmetatable(fields, FileMeta)
  states[state.public] = state
  return state.public
end

---@param state ninetrack.FileState
---@return ninetrack.File
function file.new(state)
  local self = publish(state, {
    volume = state.start.reel,
    created = state.header.created,
    expires = state.header.expires,
    past_end = state.start.past_end or false,
  })
  describe_reading(self) -- now, while its first blocks are at hand even in a pipe
  if state.small then
    state.small.blocks = nil
  end
  return self
end

local function new_member(state)
  local header = state.header
  return publish(state, {
    volume = state.place.volume,
    file = state.place.file,
    path = state.path,
    kind = header.kind or "file",
    target = header.target,
    modified = header.modified,
    aliases = header.aliases or {},
  })
end

---@param self ninetrack.File
---@return ninetrack.Profile
function file.profile_of(self)
  return readings.usual(file.state_of(self)).profile
end

---An open iterator of records that the caller will decode as text, so that any guess at the set is told.
---@param self ninetrack.File
---@return ninetrack.Iterator
function file.text_records(self)
  local state = file.state_of(self)
  return stream.open((stream.new("records", function()
    return iterators.records(state, readings.usual(state), true)
  end)))
end

---What every listing says of a member.
---@param member ninetrack.Member
---@return table
function file.member_row(member)
  local row = { name = member.name, target = member.target, modified = member.modified }
  if member.kind ~= "file" then
    row.kind = member.kind
  end
  if #member.aliases > 0 then
    row.aliases = member.aliases
  end
  return row
end

---The bytes that a file's checksum is of. A stream has no records of its own, whatever it is read as.
---@param self ninetrack.File
---@return ninetrack.Stream pieces
---@return boolean are_records
function file.stored_data(self)
  local header = file.state_of(self).header
  if header.adds == "stream" and not header.recfm then
    return self:blocks(), false
  end
  return self:records(), true
end

local MEMBERS_BEFORE_COUNTING = 1000

-- Gives the states of the members.
local function walk_iterator(state, settings, spills)
  local walk = Walk.open(state, settings)
  if not walk then
    return { next = function() end }
  end
  walk.spills = spills
  walk:keep_own_format()
  local function next_member()
    local member = walk:next_member()
    if member and member.number == MEMBERS_BEFORE_COUNTING then
      walk:count_ahead()
    end
    return member
  end
  local function close()
    walk:close()
  end
  return { next = next_member, close = close }
end

local function members_of(state, settings, spills)
  return stream.new("members", function()
    local walk = walk_iterator(state, settings, spills)
    local function next_member()
      local member = walk.next()
      return member and new_member(member)
    end
    return { next = next_member, close = walk.close }
  end)
end

---Like file:members(), for a job that reads each member more than once.
---@param self ninetrack.File
---@return ninetrack.Stream
function file.rereadable_members(self)
  local state = file.state_of(self)
  return members_of(state, state.options, true)
end

---Passes over the file unless that has been done, so that its counts and its end are known.
---@param self ninetrack.File
---@return ninetrack.FileState
function file.measure(self)
  local state = file.state_of(self)
  local small = state.small
  -- Where a profile knows of noise, it has to see the blocks to count it.
  if not state.after and small and not state.reading.frame.noise_under then
    state.after = small.after
    state.tally = small.tally
  elseif not state.after then
    local _ <close> = state.reels.log:lenient()
    local reader <close> = FileReader.of_blocks(state, state.reading.frame)
    reader:skip()
  end
  return state
end

local function settings_for(state, given)
  if not given then
    return state.options
  end
  local settings = read_options.for_file(given, state.options)
  state.reels:expect_use_of(settings)
  return settings
end

local open_iterator

local function open_member_lines(member, next_alike)
  new_member(member)
  return open_iterator(member, "lines", member.reading, next_alike)
end

function open_iterator(state, kind, reading, next_alike)
  if kind == "lines" and inside.applies_to(reading.profile) then
    return inside.lines(state, walk_iterator(state, reading.options, false), open_member_lines)
  elseif kind == "entries" and inside.applies_to(reading.profile) then
    return inside.entries((members_of(state, reading.options, false)), file.state_of)
  elseif kind == "lines" then
    return iterators.lines(state, reading, next_alike)
  end
  return iterators[kind](state, reading)
end

local function stream_of(self, kind, given, is_whole_tape)
  local state = file.state_of(self)
  local reading = given and readings.settle(state, settings_for(state, given)) or readings.usual(state)
  if is_whole_tape then
    reading = tables.merge(reading, { options = tables.merge(reading.options, { whole_tape = true }) })
  end
  return stream.new(kind, function()
    return open_iterator(state, kind, reading)
  end)
end

---A file's share of a stream of the whole tape.
---@param self ninetrack.File
---@param kind "records"|"lines"|"entries"
---@param given? ninetrack.ReadOptions
---@return ninetrack.Stream
function file.share_of_tape(self, kind, given)
  return stream_of(self, kind, given, true)
end

---The data blocks, each with a table that gives its number, offset and whether it is bad.
---@return ninetrack.Stream
function File:blocks()
  local state = file.state_of(self)
  return stream.new("blocks", function()
    return iterators.blocks(state, state.reading or { frame = {} })
  end)
end

---The records, as byte strings.
---@param given? ninetrack.ReadOptions for this reading alone
---@return ninetrack.Stream
function File:records(given)
  return stream_of(self, "records", given)
end

---The records, as UTF-8 text. An archive gives those of its members that are text.
---@param given? ninetrack.ReadOptions for this reading alone
---@return ninetrack.Stream
function File:lines(given)
  return stream_of(self, "lines", given)
end

---The records, decoded by the file's profile or a layout. An archive gives those of its members.
---@param given? ninetrack.ReadOptions for this reading alone
---@return ninetrack.Stream
function File:entries(given)
  return stream_of(self, "entries", given)
end

---The members, if the file is an archive. Each is a file again.
---@param given? ninetrack.ReadOptions for the members
---@return ninetrack.Stream
function File:members(given)
  local state = file.state_of(self)
  return members_of(state, settings_for(state, given), false)
end

---The member with this name, alias or number. "OUTER/INNER" gives a member of a member.
---@param which string|integer
---@return ninetrack.Member
function File:member(which)
  options.expect(which, "size|string", "a member's number or name")
  return new_member(find_member(file.state_of(self), which))
end

return file
