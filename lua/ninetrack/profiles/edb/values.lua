-- The ways to read a field's list of values as what an entry holds under the field's key.
local codes = require("ninetrack.profiles.edb.codes")
local nt = require("ninetrack")

---@type table<string, fun(values: string[]): any>
local read = {}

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

local function as_text(values)
  if values[2] then
    return table.concat(values, "; ")
  end
  return values[1]
end

read.text = as_text

-- A short list is copied faster through the stack, since its size is then known at once.
local MOST_UNPACKED = 100

function read.list(values)
  if #values <= MOST_UNPACKED then
    return { table.unpack(values) }
  end
  return table.move(values, 1, #values, 1, {})
end

function read.letters(values)
  local letters = {}
  for letter in table.concat(values):gmatch("%S") do
    letters[#letters + 1] = letter
  end
  return letters
end

function read.file_number(values)
  local text = as_text(values)
  if text:find(": ", 1, true) then
    return (text:gsub(": ", ":"))
  end
  return text
end

function read.language(values)
  return (as_text(values):gsub("^In ", ""))
end

function read.item_type(values)
  return codes.ITEM_TYPE[values[1]] or as_text(values)
end

function read.inis_type(values)
  return codes.INIS_TYPE[values[1]] or as_text(values)
end

function read.report_origin(values)
  return codes.REPORT_ORIGIN[values[1]] or as_text(values)
end

function read.publications(values)
  local names = {}
  for i, code in ipairs(values) do
    names[i] = codes.PUBLICATION[code] or code
  end
  return names
end

-- Each is a name and perhaps an affiliation, as in "Doe, J.A. (Univ. (Main))".
function read.authors(values)
  local authors = read.list(values)
  for i = 1, #authors do
    local text = authors[i]
    local name, affiliation = text:match("^([^(]*[^( ]) *%((.*)%)$")
    authors[i] = setmetatable({ name = name or text, affiliation = affiliation }, Author)
  end
  return authors
end

-- Each is a publication and a number, as in "EDB-140100".
function read.categories(values)
  local categories = {}
  for i, text in ipairs(values) do
    local publication, number = text:match("^(%u%u%u)[- ]?(%d+)$")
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

function read.date(values)
  return iso_date(as_text(values))
end

-- A patent's kind of filing, its date and perhaps the office, as in "P 3 Jan 1979 US".
function read.filing(values)
  local text = as_text(values)
  local code, rest = text:match("^([PF]) (.*)$")
  if not code then
    return setmetatable({ date = iso_date(text) }, Filing)
  end
  local date, office = rest:match("^(.*) (%u%u)$")
  return setmetatable({ kind = codes.FILING[code], date = iso_date(date or rest), office = office }, Filing)
end

return read
