-- Where the faults of one tape go. It keeps each once, in bounded memory, and applies `on_fault`.
local fault = require("ninetrack.base.fault")
local tables = require("ninetrack.base.tables")

-- Enough to see a pattern. A tape can have a fault in every record, so the rest are only counted.
local KEPT_OF_EACH_CODE = 100

---@class ninetrack.Log
---@field faults ninetrack.Fault[]
---@field counts table<string, integer>
---@field has_damage boolean
---@field private policy "raise"|"continue"|fun(fault: ninetrack.Fault, count: integer)
---@field private lenient_scopes integer
---@field private is_kept table<string, boolean> by each fault's signature
---@field private kept_counts table<string, integer> by code
---@field private advice table<integer, table<string, string>> by reel and code
---@field private frontiers table<string, {reel: integer, distance: integer, seen: table}>
local Log = {}
Log.__index = Log

local FaultList = {}

function FaultList:__tostring()
  if #self == 0 then
    return "no faults"
  end
  local lines = {}
  for i, item in ipairs(self) do
    lines[i] = tostring(item)
  end
  return table.concat(lines, "\n")
end

-- Makes JSON write the counts as an object, even when there are none.
local Counts = { __form = {} }

---@param policy? "raise"|"continue"|function
---@return ninetrack.Log
function Log.new(policy)
  return setmetatable({
    policy = policy or "raise",
    faults = setmetatable({}, FaultList),
    counts = setmetatable({}, Counts),
    has_damage = false,
    lenient_scopes = 0,
    is_kept = {},
    kept_counts = {},
    frontiers = {},
    advice = {},
  }, Log)
end

local function signature_of(item)
  local offset_or_file = item.offset or -(item.file or 0)
  local place = string.pack("jjj", item.volume or 0, offset_or_file, item.record or 0)
  return place .. item.code .. item.message .. (item.member or "")
end

-- Of the faults that are not kept, it is enough to know how far reading has come: one behind that
-- frontier was counted by an earlier reading.
---@private
function Log:advances_frontier(item, signature)
  local kind = item.code
    .. (item.file or "")
    .. (item.member or "")
    .. (item.record and " record" or " block")
  local reel = item.volume or 0
  local distance = item.record or item.offset or 0
  local frontier = self.frontiers[kind]
  if not frontier or reel > frontier.reel or (reel == frontier.reel and distance > frontier.distance) then
    frontier = { reel = reel, distance = distance, seen = {} }
    self.frontiers[kind] = frontier
  end
  if reel ~= frontier.reel or distance ~= frontier.distance or frontier.seen[signature] then
    return false
  end
  frontier.seen[signature] = true
  return true
end

-- Keeps the fault if there is room. False if it was met before, since a tape can be read many times.
---@private
function Log:remember(item)
  local signature = signature_of(item)
  if self.is_kept[signature] then
    return false
  end
  local kept = self.kept_counts[item.code] or 0
  if kept >= KEPT_OF_EACH_CODE then
    return self:advances_frontier(item, signature)
  end
  self.is_kept[signature] = true
  self.kept_counts[item.code] = kept + 1
  table.insert(self.faults, item)
  return true
end

---Adds advice to some of a reel's faults, when a doubtful guess may be their cause.
---@param reel integer
---@param codes string[]
---@param advice string
function Log:advise(reel, codes, advice)
  self.advice[reel] = self.advice[reel] or {}
  for _, code in ipairs(codes) do
    self.advice[reel][code] = advice
  end
end

---Records a fault without stopping for damage. A failure is raised.
---@param fields table
---@param place? ninetrack.Place
---@return ninetrack.Fault? damage
function Log:add(fields, place)
  local count = 1 + (fields.repeats or 0)
  fields.repeats = nil
  local item = fault.new(fields, place)
  local advice = self.advice[item.volume] and self.advice[item.volume][item.code]
  if advice then
    item.message = item.message .. "; " .. advice
  end
  if item.severity == "failure" then
    error(item)
  end
  local is_damage = item.severity == "damage"
  self.has_damage = self.has_damage or is_damage
  if self:remember(item) then
    self.counts[item.code] = (self.counts[item.code] or 0) + count
    if type(self.policy) == "function" then
      self.policy(item, count)
    end
  end
  return is_damage and item or nil
end

---@param place? ninetrack.Place
---@param code string
---@param format string
---@param ... any
function Log:note(place, code, format, ...)
  self:add(fault.fields("note", code, format, ...), place)
end

---@param list table[]
---@param place? ninetrack.Place
---@return ninetrack.Fault? first_damage
function Log:add_all(list, place)
  local first_damage
  for _, fields in ipairs(list) do
    local damage = self:add(fields, place)
    first_damage = first_damage or damage
  end
  return first_damage
end

---Raises damage, unless the user chose to go on.
---@param damage? ninetrack.Fault
function Log:stop_for(damage)
  if damage and self.policy == "raise" and self.lenient_scopes == 0 then
    fault.raise_damage(damage)
  end
end

---Keeps damage from being raised until the result is closed, for work that lists it instead.
---@return table
function Log:lenient()
  return tables.count_until_closed(self, "lenient_scopes")
end

return Log
