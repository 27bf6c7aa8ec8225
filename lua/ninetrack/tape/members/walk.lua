-- One pass through an archive. The profile's `members` runs in a coroutine, which pauses whenever a
-- member is complete or has batches waiting.
local Store = require("ninetrack.tape.members.store")
local archives = require("ninetrack.tape.members.archive")
local fault = require("ninetrack.base.fault")
local readings = require("ninetrack.tape.read.reading")
local recfm = require("ninetrack.tape.recfm")
local tables = require("ninetrack.base.tables")

---@class ninetrack.Walk
---@field file ninetrack.FileState the archive
---@field reading ninetrack.Reading of the archive
---@field spills boolean large members go to scratch files, so that each can be read many times
---@field private settings table
---@field private depth integer 1 for a tape's file
---@field private second_pass? ninetrack.Walk
---@field private member_options table
---@field private precedent ninetrack.Precedent
---@field private archive ninetrack.Archive
---@field private thread thread
---@field private count integer members begun
---@field private latest? ninetrack.FileState the member that was begun last
---@field private given integer members handed out
---@field private tally {members: integer} shared with the walks inside this one
---@field private is_over? boolean
local Walk = {}
Walk.__index = Walk

-- What the coroutine yields. Anything else comes from a user's handler, and is passed on.
local PAUSE = {}

-- These say how to read data. Unless the user named the archive's own profile, they are meant for
-- the members.
local DATA_OPTIONS = tables.merge(recfm.OPTIONS, { profile = true })

local function without_data_options(settings)
  local rest = settings
  for key in pairs(DATA_OPTIONS) do
    if settings[key] ~= nil then
      rest = tables.merge(rest)
      rest[key] = nil
    end
  end
  return rest
end

local function reading_with(file, settings)
  if settings == file.options then
    return readings.usual(file)
  end
  return readings.settle(file, settings)
end

---@param file ninetrack.FileState
---@param settings table
---@return ninetrack.Walk? # nil if the file is not an archive
function Walk.open(file, settings)
  local names_archive = settings.profile and settings.profile.members
  local plain = without_data_options(settings)
  local reading = reading_with(file, names_archive and settings or plain)
  if not reading.profile.members then
    return nil
  end
  local depth = (file.depth or 0) + 1
  if depth > settings.limits.archives then
    local message = "archives nest more than %d deep; raise the limit 'archives' if they really do"
    file.reels.log:add(fault.fields("failure", "limit", message, depth - 1), file.reels:place_of(file))
  end
  file.reels:use_options_of(reading.profile)
  local self = setmetatable({
    file = file,
    reading = reading,
    settings = settings,
    member_options = names_archive and plain or settings,
    depth = depth,
    tally = file.tally_of_walk or { members = 0 },
    precedent = {},
    spills = false,
    count = 0,
    given = 0,
  }, Walk)
  self.archive = archives.new(self)
  self.thread = coroutine.create(function()
    archives.run(self.archive, reading.profile)
  end)
  return self
end

---A record format that is the archive's own, as `map` prints it, is not meant for all of its members.
function Walk:keep_own_format()
  local given, reading = self.member_options, self.reading
  if given.recfm and given.recfm == reading.recfm and (given.lrecl or reading.lrecl) == reading.lrecl then
    self.member_options = tables.merge(given)
    self.member_options.recfm = nil
    self.member_options.lrecl = nil
  end
end

function Walk.pause()
  coroutine.yield(PAUSE)
end

---@private
function Walk:after_resume(ok, first, ...)
  if not ok then
    self:close()
    error(first, 0)
  elseif coroutine.status(self.thread) == "dead" then
    self:close()
  elseif first ~= PAUSE then
    return self:after_resume(coroutine.resume(self.thread, coroutine.yield(first, ...)))
  end
end

-- Runs the profile until it pauses or ends.
---@private
function Walk:step()
  self:after_resume(coroutine.resume(self.thread))
end

---@param name string
---@return string # the way to a member of this archive from the tape's file
function Walk:path_of(name)
  return self.file.path and self.file.path .. "/" .. name or name
end

-- The member's data from a second pass through the archive. The same pass serves later members.
---@private
function Walk:replay(number)
  self.spills = true -- whoever needed this will probably read the next member twice too
  local second = self.second_pass
  if not second or second.given >= number or second.is_over then
    second = Walk.open(self.file, self.settings)
    second.tally = { members = 0 }
    self.second_pass = second
  end
  local _ <close> = self.file.reels.log:lenient() -- all that it meets has been met before
  second.spills = false
  while second.given < number - 1 and not second.is_over do
    second:next_member()
  end
  second:pass_over_latest()
  second.spills = true
  local member = second:next_member()
  if not member then
    fault.fail("unreadable", "the archive has changed since it was first read")
  end
  return member.store
end

-- A batch of a large member: the next from the archive if that is where reading stands.
---@private
function Walk:fetch(member, number)
  local store = member.store
  while number > store.count and self.latest == member and not self.is_over do
    if store.is_complete then
      return nil
    end
    store:drop_waiting()
    self:step()
  end
  local batch = store:at_hand(number)
  if batch or (store.is_complete and number > store.count) then
    return batch
  end
  member.replayed = member.replayed or self:replay(member.number)
  return member.replayed:batch(number)
end

---@param header ninetrack.MemberHeader
---@param place ninetrack.Place
---@return ninetrack.FileState
function Walk:add_member(header, place)
  local file = self.file
  self.tally.members = self.tally.members + 1
  if self.tally.members > self.settings.limits.members then
    local message = "the file has more than %d members; raise the limit 'members' if they are real"
    file.reels.log:add(fault.fields("failure", "limit", message, self.settings.limits.members), place)
  end
  self.count = self.count + 1
  place.member = self:path_of(header.name)
  place.block = nil
  local member = {
    tape = file.tape,
    reels = file.reels,
    number = self.count,
    header = header,
    path = place.member,
    place = place,
    depth = self.depth,
    tally_of_walk = self.tally,
    options = self.member_options,
    precedent = self.precedent,
    store = Store.new(self.spills),
  }
  function member.store.fetch(number)
    return self:fetch(member, number)
  end
  self.latest = member
  return member
end

-- Reads on to the end of the member that was handed out last.
---@private
function Walk:pass_over_latest()
  local store = self.latest and self.count == self.given and self.latest.store
  while store and not store.is_complete and not self.is_over do
    store:drop_waiting()
    self:step()
  end
end

---@private
function Walk:has_member_ready()
  return self.count > self.given and self.latest.store:is_ready()
end

---The next member. All of a small one has been read; a large one is read as it is asked for.
---@return ninetrack.FileState?
function Walk:next_member()
  self.file.reels:check_open()
  self:pass_over_latest()
  while not self:has_member_ready() do
    if self.is_over then
      return nil
    end
    self:step()
  end
  self.given = self.count
  return self.latest
end

---Refuses now an archive with too many members, if it looks like one. A job on them would take long.
function Walk:count_ahead()
  local place = self.latest.place
  local size = self.depth == 1 and self.file.reels[place.volume].known_size
  local read = place.offset and place.offset - self.file.start.on_reel.offset
  if not size or not read or self.count * size < self.settings.limits.members * read then
    return
  end
  local _ <close> = self.file.reels.log:lenient()
  local ahead = Walk.open(self.file, self.settings)
  ahead.tally = { members = 0 }
  repeat
    local member = ahead:next_member()
  until not member
end

function Walk:close()
  self.is_over = true
  if coroutine.status(self.thread) == "suspended" or coroutine.status(self.thread) == "dead" then
    coroutine.close(self.thread)
  end
  archives.close(self.archive)
end

return Walk
