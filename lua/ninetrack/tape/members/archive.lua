-- What a profile's `members` works with. It reads the archive's records from here and gives back
-- members, while this keeps track of which of them damage touches.
local Store = require("ninetrack.tape.members.store")
local charset = require("ninetrack.codec.charset")
local fault = require("ninetrack.base.fault")
local open_reader = require("ninetrack.tape.read.open_reader")
local options = require("ninetrack.base.options")
local recfm = require("ninetrack.tape.recfm")
local tables = require("ninetrack.base.tables")

---What an archive says of a member. docs/profiles.md explains each part.
---@class ninetrack.MemberHeader: ninetrack.Header
---@field name string
---@field parts? string[] its folders and its own name, if they are not the name split at each /
---@field modified? string
---@field aliases? string[]
---@field kind? "file"|"folder"|"link"|"device"
---@field target? string of a link
---@field adds? "blocks"|"records"|"stream"
---@field size? integer
---@field is_binary? boolean

---@class ninetrack.Archive
---@field options table
---@field limits table<string, integer>
---@field is_raw boolean its block boundaries mean nothing
---@field is_cut? boolean the image has ended, where there should have been a mark after the archive
---@field follows_damage boolean whether damage to the tape is put down to the member that is open
---@field package member? ninetrack.FileState the one that is open
---@field private walk ninetrack.Walk
---@field private reader? ninetrack.RecordReader
---@field private next_record? function
---@field private reads integer
---@field private is_alert? boolean there has been trouble, so each record is checked for it
---@field private doubtful_until integer the last block that is doubtful
---@field private is_doubtful? true of the latest record
---@field private losses integer
---@field private zeros integer how many have been added
---@field private held? ninetrack.Store
local Archive = { __name = "ninetrack.Archive" }
Archive.__index = Archive

local HEADER_PARTS = {
  name = "string",
  parts = "table",
  modified = "string",
  aliases = "table",
  kind = { "file", "folder", "link", "device" },
  target = "string",
  adds = { "blocks", "records", "stream" },
  size = "integer",
  recfm = "string",
  lrecl = "integer",
  blksize = "integer",
  control = { "A", "M" },
  charset = "string|table",
  text = "function",
  is_binary = "boolean",
}

local type = type

local LONGEST_LENGTH = 1 << 30

-- A signal is only noticed outside the profile's coroutine, so it is left this often.
local READS_BETWEEN_PAUSES <const> = 4096

-- A multiple of every word size in use, so that a text function gets whole words.
local ZEROS = ("\0"):rep(60 << 10)

---@param walk ninetrack.Walk
---@return ninetrack.Archive
local function new(walk)
  local file, settings = walk.file, walk.reading.options
  return setmetatable({
    walk = walk,
    options = settings,
    limits = settings.limits,
    is_raw = walk.reading.frame.contiguous or false,
    follows_damage = true,
    log = file.reels.log,
    reads = 0,
    doubtful_until = 0,
    losses = 0,
    zeros = 0,
  }, Archive)
end

local function place_here(self)
  local file = self.walk.file
  local place = self.reader and self.reader:place() or tables.merge(file.reels:place_of(file))
  place.record = nil -- the archive's records mean nothing to someone who reads its members
  return place
end

local function report(self, fields, path)
  local place = place_here(self)
  place.member = path or place.member
  local damage = self.log:add(fields, place)
  local member = self.member
  if damage and member and member.path == path then
    member.header_damage = member.header_damage or damage
  end
  self.log:stop_for(damage)
end

---Reports something odd that loses nothing, in the open member or else in the archive.
---@param code string
---@param message string a format for the other arguments
---@param ... any
function Archive:note(code, message, ...)
  report(self, fault.fields("note", code, message, ...), self.member and self.member.path)
end

---Reports data that is lost, doubtful or repaired, in the open member or else in the archive.
---@param code string
---@param message string a format for the other arguments
---@param ... any
function Archive:damage(code, message, ...)
  report(self, fault.fields("damage", code, message, ...), self.member and self.member.path)
end

---Reports damage to a member that is not open: one that is finished, or whose data never came.
---@param name string
---@param code string
---@param message string a format for the other arguments
---@param ... any
function Archive:damage_to(name, code, message, ...)
  report(self, fault.fields("damage", code, message, ...), self.walk:path_of(name))
end

local function touch_member(self, what)
  local member = self.member
  if member and not member.is_touched then
    member.is_touched = true
    self:damage("damaged-member", "some of this member's data is %s", what)
  end
end

---Says that data is missing from the open member at this point, so that no record is joined across it.
function Archive:gap()
  if self.member then
    self.member.store:add_gap()
  elseif self.held then
    self.held:add_gap()
  end
  touch_member(self, "lost")
end

local function open(self, frame)
  local reader = open_reader.of_records(self.walk.file, { frame = frame })
  function reader.on_trouble(about)
    self.is_alert = true
    -- What there is of a block that was cut short is sound.
    if about.block and about.code ~= "cut-short" then
      self.doubtful_until = math.max(self.doubtful_until, about.block)
    end
  end
  self.reader = reader
  self.next_record = reader:iterator()
  self.is_alert = true -- its start may be on a reel that is missing
end

-- Finds out what trouble the record that has just been read is in.
local function check_trouble(self, record)
  local cursor = self.reader.cursor
  self.is_cut = not record and not self.is_raw and self.reader.lacks_mark
  local losses = cursor:tally().losses
  local follows_gap = losses > self.losses
  self.losses = losses
  local _, block = cursor:place()
  local is_doubtful = record ~= nil and block > 0 and block <= self.doubtful_until
  -- The loss that goes with a bad block is only known after it, so stay alert for one more record.
  self.is_alert = is_doubtful or follows_gap
  if self.follows_damage then
    self.is_doubtful = is_doubtful or nil
    if follows_gap then
      self:gap()
    end
  end
  if follows_gap then
    return "gap"
  end
  return is_doubtful and "doubt" or nil
end

---The archive's next record, or nil at its end.
---@return string? record
---@return "gap"|"doubt"|nil trouble data is missing just before it, or it comes from a bad block
function Archive:read()
  if not self.reader then
    open(self, self.walk.reading.frame)
  end
  local reads = self.reads + 1
  self.reads = reads
  if reads % READS_BETWEEN_PAUSES == 0 and coroutine.isyieldable() then
    self.walk:pause()
  end
  local record = self.next_record()
  if self.is_alert or not record then
    return record, check_trouble(self, record)
  end
  return record
end

---Like `read`, for an archive that is read in whole blocks instead.
---@return string? block
---@return "gap"|"doubt"|nil trouble
function Archive:read_block()
  if not self.reader then
    local frame = self.walk.reading.frame
    open(
      self,
      { kind = "whole", skip = frame.skip, contiguous = frame.contiguous, conversion = frame.conversion }
    )
  end
  return self:read()
end

local function as_utf8(name)
  if utf8.len(name) then
    return name
  end
  return (charset.get("latin1"):decode(name))
end

-- Only damage gives such a length.
local function drop_absurd_length(header, key)
  local length = header[key]
  if length and (length < 0 or length > LONGEST_LENGTH) then
    header[key] = nil
    header.recfm = header.recfm and "U"
  end
end

local function settle_header(given)
  local header = options.check(given, HEADER_PARTS)
  options.expect(header.name, "string", "a member's name")
  header.name = as_utf8(header.name)
  header.target = header.target and as_utf8(header.target)
  drop_absurd_length(header, "lrecl")
  drop_absurd_length(header, "blksize")
  header.adds = header.adds or (header.recfm and "blocks" or "stream")
  if header.recfm then
    header.recfm = recfm.parse(header.recfm)
  elseif header.adds ~= "stream" then
    header.recfm = "U"
  end
  return header
end

---Ends the open member, if there is one.
function Archive:finish()
  local member = self.member
  if member then
    self.member = nil
    member.store:complete()
    self.walk:pause()
  end
end

---Ends any open member and begins the next.
---@param header ninetrack.MemberHeader
function Archive:begin(header)
  self:finish()
  self.member = self.walk:add_member(settle_header(header), place_here(self))
  if self.is_doubtful then
    touch_member(self, "doubtful")
  end
end

---Adds a block, a record or a piece of a stream to the open member.
---@param bytes string
---@param is_doubtful? boolean they come from a bad block, even if the latest record does not
function Archive:add(bytes, is_doubtful)
  local member = self.member
  if not member or type(bytes) ~= "string" then
    fault.misuse("add takes a string, after begin")
  end
  is_doubtful = is_doubtful or self.is_doubtful
  if is_doubtful then
    touch_member(self, "doubtful")
  end
  if member.store:add(bytes, is_doubtful) then
    self.walk:pause()
  end
end

---Adds the zeros that a hole in a sparse member stands for.
---@param count integer bytes
function Archive:add_zeros(count)
  options.expect(count, "integer", "a count of zeros")
  if count > self.limits.inflated - self.zeros then
    local message = "holes in members come to more than %d bytes; raise the limit 'inflated' if that is right"
    report(self, fault.fields("failure", "limit", message, self.limits.inflated))
  end
  self.zeros = self.zeros + math.max(count, 0)
  for left = count, 1, -#ZEROS do
    self:add(left >= #ZEROS and ZEROS or ZEROS:sub(1, left))
  end
end

---Keeps data back, in a scratch file if there is much, for a member whose name or size comes after it.
---@param bytes string
function Archive:hold(bytes)
  options.expect(bytes, "string", "the bytes")
  self.held = self.held or Store.new(true)
  self.held:add(bytes, self.is_doubtful)
end

---Gives each string that was held, once. Damage to them is put down to the member that is open by then.
---@return fun(): string?
function Archive:release()
  local store = self.held or Store.new(true)
  self.held = nil
  store:complete()
  local number, batch, index = 0, {}, 0
  return function()
    while batch and index == #batch do
      number = number + 1
      batch, index = store:batch(number), 0
      if not batch then
        store:close()
      elseif batch.after_gap or batch.is_doubtful then
        touch_member(self, batch.after_gap and "lost" or "doubtful")
      end
    end
    index = index + 1
    return batch and batch[index]
  end
end

---Runs the profile over the whole archive.
---@param self ninetrack.Archive
---@param profile ninetrack.Profile
local function run(self, profile)
  profile.members(self)
  self:finish()
  repeat -- the file's trailer is still to be checked
    local record = self:read()
  until not record
end

---@param self ninetrack.Archive
local function close(self)
  if self.reader then
    self.reader:close()
  end
end

return { new = new, run = run, close = close, methods = Archive }
