-- The ways to read a field's text, which has separators between its values, as what an entry holds
-- under the field's key.
local codes = require("ninetrack.profiles.edb.codes")
local nt = require("ninetrack")
local standard = require("ninetrack.profiles.edb.standard")

---@type table<string, fun(field: string): any>
local read = {}

local VALUE_SEPARATOR = standard.VALUE_SEPARATOR
local find, match, split = string.find, string.match, nt.split

local Author = nt.shape({ "name", "affiliation" })
local Category = nt.shape({ "publication", "number" })
local Filing = nt.shape({ "kind", "date", "office" })

local MONTHS = {
  jan = "01",
  feb = "02",
  mar = "03",
  apr = "04",
  may = "05",
  jun = "06",
  jul = "07",
  aug = "08",
  sep = "09",
  oct = "10",
  nov = "11",
  dec = "12",
}

local function as_text(field)
  if find(field, VALUE_SEPARATOR, 1, true) then
    return (field:gsub(VALUE_SEPARATOR, "; "))
  end
  return field
end

local function as_list(field)
  return split(field, VALUE_SEPARATOR)
end

read.text = as_text
read.list = as_list

function read.letters(field)
  local letters = {}
  for letter in field:gsub(VALUE_SEPARATOR, ""):gmatch("%S") do
    letters[#letters + 1] = letter
  end
  return letters
end

function read.file_number(field)
  local text = as_text(field)
  if find(text, ": ", 1, true) then
    return (text:gsub(": ", ":"))
  end
  return text
end

function read.language(field)
  return (as_text(field):gsub("^In ", ""))
end

-- The name of the first value, if that is a known code.
local function named_by(names)
  return function(field)
    return names[field] or names[as_list(field)[1]] or as_text(field)
  end
end

read.item_type = named_by(codes.ITEM_TYPE)
read.inis_type = named_by(codes.INIS_TYPE)
read.report_origin = named_by(codes.REPORT_ORIGIN)

function read.publications(field)
  local names = as_list(field)
  for i, code in ipairs(names) do
    names[i] = codes.PUBLICATION[code] or code
  end
  return names
end

-- Each is a name and perhaps an affiliation, as in "Doe, J.A. (Univ. (Main))".
function read.authors(field)
  local authors = as_list(field)
  for i = 1, #authors do
    local text = authors[i]
    local name, affiliation
    if find(text, "(", 1, true) then
      name, affiliation = match(text, "^([^(]*[^( ]) *%((.*)%)$")
    end
    authors[i] = setmetatable({ name = name or text, affiliation = affiliation }, Author)
  end
  return authors
end

-- Each is a publication and a number, as in "EDB-140100".
function read.categories(field)
  local categories = as_list(field)
  for i, text in ipairs(categories) do
    local publication, number = match(text, "^(%u%u%u)[- ]?(%d+)$")
    categories[i] = setmetatable({ publication = publication, number = number or text }, Category)
  end
  return categories
end

local DAYS_IN_EVERY_MONTH = 28

local function exists(year, month, day)
  day = tonumber(day)
  if day <= DAYS_IN_EVERY_MONTH then
    return day >= 1
  end
  return nt.kit.date(tonumber(year), tonumber(month), day) ~= nil
end

-- As much of an ISO date as "2 Jun 1980" or "Jun 1980" gives.
-- Seasons, ranges and days that do not exist stay as they are.
local function iso_date(text)
  local day, month_name, year = text:match("^(%d?%d?) ?(%a%a%a) (%d%d%d%d)$")
  local month = month_name and MONTHS[month_name:lower()]
  if not month then
    return text
  end
  if day == "" then
    return year .. "-" .. month
  end
  if not exists(year, month, day) then
    return text
  end
  if #day == 1 then
    day = "0" .. day
  end
  return year .. "-" .. month .. "-" .. day
end

function read.date(field)
  return iso_date(as_text(field))
end

-- A patent's kind of filing, its date and perhaps the office, as in "P 3 Jan 1979 US".
function read.filing(field)
  local text = as_text(field)
  local code, rest = text:match("^([PF]) (.*)$")
  if not code then
    return setmetatable({ date = iso_date(text) }, Filing)
  end
  local date, office = rest:match("^(.*) (%u%u)$")
  return setmetatable({ kind = codes.FILING[code], date = iso_date(date or rest), office = office }, Filing)
end

return read
