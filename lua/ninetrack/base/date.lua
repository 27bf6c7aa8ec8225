-- Dates as YYYY-MM-DD, and as counts of days from 1 January 1970.
local fault = require("ninetrack.base.fault")
local options = require("ninetrack.base.options")

local date = {}

local SECONDS_IN_A_DAY = 86400
local LEAP_DAYS_BEFORE_1970 = 477
local DAYS_BEFORE_MONTH = { 0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334 }

local START_OF_1000 = -354285 * SECONDS_IN_A_DAY
local START_OF_10000 = 2932897 * SECONDS_IN_A_DAY

---The date that is this many days after 1970-01-01.
---@param days integer
---@return string # YYYY-MM-DD
function date.from_days(days)
  local parts = os.date("!*t", days * SECONDS_IN_A_DAY)
  return ("%04d-%02d-%02d"):format(parts.year, parts.month, parts.day)
end

---The date and time that is this many seconds after 1970 began, or nil if its year is not of four digits.
---@param seconds integer
---@return string? # YYYY-MM-DDThh:mm:ss
function date.from_seconds(seconds)
  if seconds < START_OF_1000 or seconds >= START_OF_10000 then
    return nil
  end
  return os.date("!%Y-%m-%dT%H:%M:%S", seconds) --[[@as string]]
end

---@param text string YYYY-MM-DD, perhaps followed by Thh:mm:ss
---@return integer? # seconds after 1970 began
function date.to_seconds(text)
  local year, month, day = text:match("^(%d%d%d%d)-(%d%d)-(%d%d)")
  if not year or not date.spell(tonumber(year), tonumber(month), tonumber(day)) then
    return nil
  end
  local seconds = date.to_days(tonumber(year), tonumber(month), tonumber(day)) * SECONDS_IN_A_DAY
  local hour, minute, second = text:match("T(%d%d):(%d%d):(%d%d)$")
  if hour then
    return seconds + 3600 * tonumber(hour) + 60 * tonumber(minute) + tonumber(second)
  end
  return seconds
end

---How many days a date is after 1970-01-01. A day past the month's end runs on into later months.
---@param year integer
---@param month integer
---@param day integer
---@return integer
function date.to_days(year, month, day)
  local last_february = month > 2 and year or year - 1
  local leap_days = last_february // 4 - last_february // 100 + last_february // 400
  return 365 * (year - 1970) + leap_days - LEAP_DAYS_BEFORE_1970 + DAYS_BEFORE_MONTH[month] + day - 1
end

---A date as YYYY-MM-DD, or nil if there is no such day.
---@param year integer
---@param month integer
---@param day integer
---@return string?
function date.spell(year, month, day)
  if month < 1 or month > 12 then
    return nil
  end
  local spelt = ("%04d-%02d-%02d"):format(year, month, day)
  if date.from_days(date.to_days(year, month, day)) ~= spelt then
    return nil
  end
  return spelt
end

---The parts of a date that a label is to hold. Anything but a day from 1900 to 2999 is a failure.
---@param text string YYYY-MM-DD
---@return integer year, integer month, integer day
function date.parse(text)
  options.expect(text, "string", "a date")
  local year, month, day = text:match("^(%d%d%d%d)-(%d%d)-(%d%d)$")
  year, month, day = tonumber(year), tonumber(month), tonumber(day)
  if not year or year < 1900 or year > 2999 or not date.spell(year, month, day) then
    fault.misuse("'%s' is not a date from 1900 to 2999 in the form YYYY-MM-DD", text)
  end
  return year, month, day
end

return date
