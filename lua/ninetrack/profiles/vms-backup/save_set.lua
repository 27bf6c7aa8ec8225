-- Turns the records in a save set's data blocks into members.
local Member = require("ninetrack.profiles.vms-backup.member")
local block = require("ninetrack.profiles.vms-backup.block")
local items = require("ninetrack.profiles.vms-backup.items")

---@class ninetrack.vms.SaveSet
---@field private archive ninetrack.Archive
---@field private count integer members begun
---@field private member? ninetrack.vms.Member
---@field private follows_loss? boolean records are lost since the member's latest one
---@field private deferred table[] faults that concern no member, and wait until none is open
local SaveSet = {}
SaveSet.__index = SaveSet

-- Types of record. The others, up to the last that is known, describe the save set or the disk.
local PADDING, FILE, FILE_DATA, DISK_DATA, LONG_DISK_DATA, LAST_KNOWN = 0, 3, 4, 6, 9, 11

-- A record's flags.
local UNREADABLE, ALIAS, HEADER_ONLY = 1, 16, 32

local RECORD_HEADER_SIZE, DISK_BLOCK = items.RECORD_HEADER_SIZE, items.DISK_BLOCK

-- A physical save holds a whole disk, block by block, instead of files.
local DISK_NAME = "DISK.IMG"
local DISK_BLOCK_SIZES = { [DISK_DATA] = DISK_BLOCK, [LONG_DISK_DATA] = 576 }

local REBUILT = "block %d of the save set was bad or missing, and is rebuilt from its parity block"

-- So many faults may wait for the end of one member. Any more are put down to that member.
local MOST_DEFERRED = 1000

---@param archive ninetrack.Archive
---@return ninetrack.vms.SaveSet
function SaveSet.new(archive)
  return setmetatable({ archive = archive, count = 0, deferred = {} }, SaveSet)
end

---@private
function SaveSet:defer(method, code, message)
  if self.member and #self.deferred < MOST_DEFERRED then
    table.insert(self.deferred, { method = method, code = code, message = message })
  else
    method(self.archive, code, "%s", message)
  end
end

---Reports damage to the save set, without blaming the member that happens to be open.
---@param code string
---@param message string a format for the other arguments
---@param ... any
function SaveSet:report(code, message, ...)
  self:defer(self.archive.damage, code, message:format(...))
end

---Likewise for a note.
---@param code string
---@param message string
---@param ... any
function SaveSet:note(code, message, ...)
  self:defer(self.archive.note, code, message:format(...))
end

---Says that records are lost here.
function SaveSet:lose()
  self.follows_loss = true
end

---Ends the open member, if there is one.
function SaveSet:finish()
  if self.member then
    self.member:finish(self.follows_loss)
    self.member = nil
  end
  for i, fault in ipairs(self.deferred) do
    self.deferred[i] = nil
    fault.method(self.archive, fault.code, "%s", fault.message)
  end
end

---@private
function SaveSet:begin(file)
  self:finish()
  self.count = self.count + 1
  self.member = Member.begin(self.archive, self.count, file)
  self.follows_loss = false
end

---@private
function SaveSet:read_file(body, flags)
  local file, is_well_formed = items.file(body)
  file.may_lack_data = file.may_lack_data or flags & (ALIAS | HEADER_ONLY) ~= 0
  self:begin(file)
  if not file.name then
    self.member:report("unnamed-member", "the record that describes this file has no name in it")
  elseif not is_well_formed then
    self.member:report("bad-archive", "the record that describes this file is malformed")
  end
end

-- Makes sure that the open member is the one that some data belongs to.
---@private
function SaveSet:find_owner(header, offset)
  local likely, capacity = items.bare_file(), 0
  if header then
    likely = items.file_in_header(header)
    capacity = (#header - block.HEADER_SIZE - RECORD_HEADER_SIZE) // DISK_BLOCK * DISK_BLOCK
  end
  if self.member and self.member:owns(likely.name, offset, capacity) then
    return
  end
  self:begin(likely)
  if likely.name then
    self.member:damage("the record that describes it is lost, and with that its date and its exact size")
  else
    self.member:report("unnamed-member", "the record that describes this data is lost")
  end
end

---@private
function SaveSet:add(data, offset, flags)
  if flags & UNREADABLE ~= 0 then
    self.member:damage("BACKUP could not read some of this file from its disk")
  end
  self.member:add(data, offset)
  self.follows_loss = false
end

-- Returns whether the record is a member's. `header` is its block, if no member's record came before it there.
---@private
function SaveSet:read_record(kind, flags, address, body, header)
  if kind == FILE then
    self:read_file(body, flags)
  elseif kind == FILE_DATA then
    local offset = math.max(address - 1, 0) * DISK_BLOCK
    if self.follows_loss or not self.member then
      self:find_owner(header, offset)
    end
    self:add(body, offset, flags)
  elseif DISK_BLOCK_SIZES[kind] then
    if not self.member or self.member.file.name ~= DISK_NAME then
      self:begin(items.bare_file(DISK_NAME))
    end
    self:add(body, address * DISK_BLOCK_SIZES[kind], flags)
  else
    if kind > LAST_KNOWN then
      self:note("odd-archive", "a record of the unknown type %d is passed over", kind)
    end
    return false
  end
  return true
end

-- Tells the open member that it has a record in a block that is bad, or was rebuilt.
---@private
function SaveSet:touch(source, number)
  if source.flaw then
    self.member:damage("some of this member's data is doubtful")
  elseif source.is_rebuilt and self.member.rebuilt ~= number then
    self.member.rebuilt = number
    self.member:report("rebuilt-block", REBUILT, number)
  end
end

---Reads the records of a data block.
---@param source ninetrack.vms.Block
---@param number integer
function SaveSet:read(source, number)
  local bytes = source.bytes
  local at = block.HEADER_SIZE + 1
  local header = bytes
  while at + RECORD_HEADER_SIZE - 1 <= #bytes do
    local length, kind, flags, address = string.unpack("<I2I2I4I4", bytes, at)
    local first = at + RECORD_HEADER_SIZE
    at = first + length
    if at > source.size + 1 or (source.flaw and kind > LAST_KNOWN) then
      self:report("bad-archive", "a record in block %d of the save set is malformed", number)
      self:lose()
      break
    end
    if kind ~= PADDING and self:read_record(kind, flags, address, bytes:sub(first, at - 1), header) then
      header = nil
      self:touch(source, number)
    end
  end
  if source.flaw then
    self:lose() -- its records may not be all that it had
  elseif source.is_rebuilt and header then
    self:report("rebuilt-block", REBUILT, number)
  end
end

return SaveSet
