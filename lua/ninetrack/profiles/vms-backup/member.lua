-- One file of a save set on its way into the archive. It checks that the data is all there.
local Cutter = require("ninetrack.profiles.vms-backup.rms")
local items = require("ninetrack.profiles.vms-backup.items")
local nt = require("ninetrack")

---@class ninetrack.vms.Member
---@field file ninetrack.vms.File
---@field rebuilt? integer the last rebuilt block that it has a record in
---@field private archive ninetrack.Archive
---@field private header ninetrack.MemberHeader
---@field private cutter? ninetrack.vms.Cutter once it is the archive's open member
---@field private early_faults {code: string, message: string}[] those found before then
---@field private offset integer where its next data should start
---@field private is_damaged? boolean
---@field private surplus integer disk blocks past its end that are not blank
local Member = {}
Member.__index = Member

---@param archive ninetrack.Archive
---@param number integer its place in the archive
---@param file ninetrack.vms.File
---@return ninetrack.vms.Member
function Member.begin(archive, number, file)
  local name = file.name or "#" .. number
  if not utf8.len(name) then
    name = nt.charset("latin1"):decode(name)
  end
  -- DEC's own set is nearly Latin-1.
  local header = { name = name, parts = items.parts(name), modified = file.modified, charset = "latin1" }
  return setmetatable(
    { archive = archive, file = file, header = header, early_faults = {}, offset = 0, surplus = 0 },
    Member
  )
end

-- The member waits for its first data, which may show how its lines end.
---@private
function Member:open(start)
  self.cutter = Cutter.new(self.archive, self.file, self.header, start)
  self.archive:begin(self.header)
  for _, fault in ipairs(self.early_faults) do
    self.archive:damage(fault.code, "%s", fault.message)
  end
end

---Reports damage to the member.
---@param code string
---@param message string a format for the other arguments
---@param ... any
function Member:report(code, message, ...)
  if self.cutter then
    self.archive:damage(code, message, ...)
  else
    table.insert(self.early_faults, { code = code, message = message:format(...) })
  end
end

---Reports the first damage to the member's data.
---@param message string a format for the other arguments
---@param ... any
function Member:damage(message, ...)
  if not self.is_damaged then
    self.is_damaged = true
    self:report("damaged-member", message, ...)
  end
end

---Whether data that comes after a loss is this member's.
---@param name? string as the header of the data's block has it
---@param offset integer
---@param capacity integer how much data a block can hold
---@return boolean
function Member:owns(name, offset, capacity)
  local skipped = offset - self.offset
  if skipped < 0 then
    return false
  elseif name then
    return name == (self.file.name or ""):sub(1, items.LONGEST_NAME_IN_HEADER)
  end
  -- A file that began in a lost block has lost less than a whole block's data.
  return offset < (self.file.size or math.maxinteger) and (skipped == 0 or skipped >= capacity)
end

local function count_used_blocks(data, from)
  local count = 0
  local used = data:find("[^\0]", from + 1)
  while used do
    count = count + 1
    used = data:find("[^\0]", used + -used % items.DISK_BLOCK + 1)
  end
  return count
end

---@param data string whole disk blocks
---@param offset integer where they start in the file
function Member:add(data, offset)
  local size = self.file.size or math.maxinteger
  if not self.cutter then
    self:open(offset == 0 and data:sub(1, size) or "")
  end
  if self.offset == 0 and offset > 0 and size > 0 then
    self.cutter:gap()
    self:damage("its first %d bytes are lost", offset)
  elseif offset ~= self.offset and math.min(offset, self.offset) < size then
    self.cutter:gap()
    self.is_damaged = true
    self.archive:gap()
  end
  if offset + #data <= size then
    self.cutter:feed(data, offset)
  else
    if offset < size then
      self.cutter:feed(data:sub(1, size - offset), offset)
    end
    local blocks_end = size + -size % items.DISK_BLOCK
    self.surplus = self.surplus + count_used_blocks(data, math.max(blocks_end - offset, 0))
  end
  self.offset = offset + #data
end

---@param follows_loss? boolean records are lost since its latest one
function Member:finish(follows_loss)
  local archive, file = self.archive, self.file
  if not self.cutter then
    self:open("")
  end
  local overran = self.cutter:flush()
  if self.offset >= (file.size or 0) then
    if overran and not self.is_damaged then
      archive:note("odd-archive", "a record's length runs past the end, so the rest is given as one record")
    end
  elseif self.offset > 0 then
    self:damage("its data ends after %d of its %d bytes", self.offset, file.size)
  elseif file.may_lack_data and not follows_loss then
    archive:note("odd-archive", "BACKUP saved this file's description without its data")
  else
    archive:damage("missing-member", "none of its %d bytes came", file.size)
  end
  if self.surplus > 0 then
    local message =
      "disk blocks past the end of the file are left out, though the save set has data in %d of them"
    archive:note("odd-archive", message, self.surplus)
  end
  archive:finish()
end

return Member
