-- The directory of a partitioned data set, which gives names to addresses.
--
-- An address is a TTR: 256 times the track, counted from the data set's first, plus a record number.
local dataset = require("ninetrack.profiles.mvs.dataset")
local nt = require("ninetrack")

---A member, with all its names.
---@class ninetrack.mvs.Entry
---@field name string
---@field address integer
---@field aliases? string[]
---@field modified? string
---@field is_alias boolean no main name has been found for it
---@field has_pointers boolean as the entry of a load module has
---@field next_address? integer of the member after it on the disk, once they have been sorted
---@field is_found? boolean some of its data has been met
---@field has_loose_track? boolean one of its tracks had room for more

---@class ninetrack.mvs.Directory
---@field entries ninetrack.mvs.Entry[]
---@field by_address table<integer, ninetrack.mvs.Entry>
---@field has_end? boolean
---@field private sorted? integer[] the addresses
local Directory = {}
Directory.__index = Directory

local LAST_NAME = ("\xFF"):rep(8)
local ENTRY, ENTRY_SIZE = ">c8I3B", 12
local ALIAS, POINTERS, HALFWORDS = 0x80, 0x60, 0x1F

local IS_STATISTICS_SIZE = { [30] = true, [40] = true }
-- The seconds; the century, year and day of the last change; its hour and minute.
local STATISTICS = ">xxxBxxxxBBI2BB"

-- Too large for any field, so that one test of the range also refuses a bad digit.
local NOT_DECIMAL = 1000

local function decimal(byte)
  if byte >> 4 > 9 or byte & 15 > 9 then
    return NOT_DECIMAL
  end
  return (byte >> 4) * 10 + (byte & 15)
end

-- When the editor last saved a member, if the user data at this place is its statistics.
local function time_of_change(block, at)
  local second, century, year, signed_day, hour, minute = STATISTICS:unpack(block, at)
  local day = decimal(signed_day >> 8) * 10 + decimal(signed_day >> 4 & 15)
  local has_sign = signed_day & 15 > 9
  if century > 1 or decimal(year) > 99 or not has_sign or day < 1 then
    return nil
  elseif decimal(hour) > 23 or decimal(minute) > 59 then
    return nil
  end
  year = 1900 + 100 * century + decimal(year)
  local days = nt.kit.date_to_days(year, 1, 1) + day - 1
  if days >= nt.kit.date_to_days(year + 1, 1, 1) then
    return nil
  end
  if decimal(second) > 59 then
    second = 0
  end
  return ("%sT%02x:%02x:%02x"):format(nt.kit.date_from_days(days), hour, minute, second)
end

---@return ninetrack.mvs.Directory
function Directory.new()
  return setmetatable({ entries = {}, by_address = {} }, Directory)
end

---@private
---@param entry ninetrack.mvs.Entry
function Directory:add(entry)
  local known = self.by_address[entry.address]
  if not known then
    table.insert(self.entries, entry)
    if entry.address > 0 then
      self.by_address[entry.address] = entry
    end
    return
  end
  known.aliases = known.aliases or {}
  if known.is_alias and not entry.is_alias then
    table.insert(known.aliases, 1, known.name)
    known.name = entry.name
    known.modified = entry.modified
    known.is_alias = false
  else
    table.insert(known.aliases, entry.name)
  end
end

---Takes in the entries of one block.
---@param block string its 256 bytes
---@param key string which repeats the last name in it
---@return boolean is_sound
function Directory:add_block(block, key)
  local used = math.min((">I2"):unpack(block), #block)
  local at = 3
  local name
  while at + ENTRY_SIZE - 1 <= used do
    local address, bits
    name, address, bits, at = ENTRY:unpack(block, at)
    if name == LAST_NAME then
      break
    end
    local size = 2 * (bits & HALFWORDS)
    if at + size - 1 > used then
      return false
    end
    local entry = {
      name = dataset.text(name),
      address = address,
      is_alias = bits & ALIAS ~= 0,
      has_pointers = bits & POINTERS ~= 0,
    }
    if IS_STATISTICS_SIZE[size] and not entry.has_pointers then
      entry.modified = time_of_change(block, at)
    end
    self:add(entry)
    at = at + size
  end
  -- Some writers count only the eight bytes of the closing name, or none of it.
  if name == LAST_NAME or (key == LAST_NAME and block:sub(at, at + #LAST_NAME - 1) == LAST_NAME) then
    self.has_end = true
    return true
  end
  return at == used + 1 and name == key
end

-- How many members start at or before an address.
---@private
function Directory:rank(address)
  if not self.sorted then
    self.sorted = {}
    for each in pairs(self.by_address) do
      table.insert(self.sorted, each)
    end
    table.sort(self.sorted)
    for i, each in ipairs(self.sorted) do
      self.by_address[each].next_address = self.sorted[i + 1] or math.maxinteger
    end
  end
  local low, high = 0, #self.sorted
  while low < high do
    local middle = (low + high + 1) // 2
    if self.sorted[middle] <= address then
      low = middle
    else
      high = middle - 1
    end
  end
  return low
end

---The members that start nearest to an address, once the whole directory has been read.
---@param address integer
---@return ninetrack.mvs.Entry? at_or_before
---@return ninetrack.mvs.Entry? after
function Directory:around(address)
  local rank = self:rank(address)
  return self.by_address[self.sorted[rank]], self.by_address[self.sorted[rank + 1]]
end

---Whether this is the last member to start at or before an address.
---@param entry? ninetrack.mvs.Entry
---@param address integer
---@return boolean
function Directory:is_owner(entry, address)
  if entry and entry.next_address then
    return address >= entry.address and address < entry.next_address
  end
  return self:around(address) == entry
end

return Directory
