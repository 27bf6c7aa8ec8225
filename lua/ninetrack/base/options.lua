-- Checks the tables of options that users pass, so that a misspelt one never goes unnoticed.
local core = require("ninetrack.core")
local fault = require("ninetrack.base.fault")
local tables = require("ninetrack.base.tables")

local options = {}

local type, number_type = type, math.type

---A rule is Lua type names, "count" or "size" (an integer from 0 or 1), joined by "|"; or a list of
---the allowed values, with other types under `also`.
---@alias ninetrack.Rule string|table

options.CONTAINERS =
  { "simh", "simh-be", "e11", "tpc", "p7b", "aws", "het", "faketape", "icl", "pick-floppy", "raw" }

-- Counts and sizes go to C as 32-bit integers.
local LARGEST_COUNT = (1 << 31) - 1
local LEAST = { count = 0, size = 1 }

local TYPE_WORDS = {
  count = "a whole number",
  size = "a whole number above 0",
  integer = "a whole number",
  ["nil"] = "nil",
}

-- For each string of types, what it allows. Rules are few, and checked very often.
local parsed_types = setmetatable({}, {
  __index = function(parsed, types)
    local allowed = {}
    for name in types:gmatch("[^|]+") do
      allowed[name] = true
      allowed.least = LEAST[name] or allowed.least
    end
    parsed[types] = allowed
    return allowed
  end,
})

local function has_type(value, types)
  local allowed, kind = parsed_types[types], type(value)
  if allowed[kind] or kind ~= "number" then
    return allowed[kind] == true
  end
  kind = number_type(value)
  if allowed[kind] then
    return true
  end
  return kind == "integer" and allowed.least ~= nil and value >= allowed.least and value <= LARGEST_COUNT
end

local function obeys(value, rule)
  if type(rule) == "string" then
    return rule == type(value) or has_type(value, rule)
  end
  for i = 1, #rule do
    if value == rule[i] then
      return true
    end
  end
  return has_type(value, rule.also or "")
end

local function describe(rule)
  if type(rule) == "table" then
    local choices = "one of " .. table.concat(rule, ", ")
    return rule.also and choices .. ", or " .. describe(rule.also) or choices
  end
  local words = {}
  for name in rule:gmatch("[^|]+") do
    table.insert(words, TYPE_WORDS[name] or "a " .. name)
  end
  return table.concat(words, " or ")
end

---Raises a failure unless the value obeys the rule.
---@param value any
---@param rule ninetrack.Rule such as "string|nil", or a list of the allowed values
---@param name string what to call the value in the message
function options.expect(value, rule, name)
  if rule == type(value) or obeys(value, rule) then
    return
  end
  local shown = type(value)
  if shown == "number" and type(rule) == "string" and parsed_types[rule].string then
    shown = "the number " .. value
  elseif shown == "string" or shown == "number" then
    shown = "'" .. value .. "'"
  end
  fault.misuse("%s must be %s, not %s", name, describe(rule), shown)
end

---Checks a table of options against a rule for each, and returns a copy of it.
---@param given? table
---@param rules table<string, ninetrack.Rule>
---@return table
function options.check(given, rules)
  if given == nil then
    return {}
  end
  local copy = core.copy_if_typed(given, rules)
  if copy then
    return copy
  end
  options.expect(given, "table", "the options")
  for key, value in pairs(given) do
    if not rules[key] then
      local known = table.concat(tables.sorted_keys(rules), ", ")
      fault.misuse("unknown option '%s'; the options here are %s", tostring(key), known)
    elseif not obeys(value, rules[key]) then
      options.expect(value, rules[key], "the option " .. key)
    end
  end
  return tables.merge(given)
end

local DEFAULT_LIMITS = {
  block = 16 << 20,
  record = 16 << 20,
  inflated = 64 << 30,
  files = 100000,
  members = 100000,
  archives = 8,
  nesting = 32,
  fields = 10000,
  parts = 250,
}

-- Sizes must fit C's 32-bit lengths, and nesting must stay within the C stack that Lua allows.
local HIGHEST_LIMITS = { block = 1 << 30, record = 1 << 30, archives = 16, nesting = 40 }

---@param given? table<string, integer>
---@return table<string, integer> # every limit
function options.limits(given)
  for name, value in pairs(given or {}) do
    options.expect(name, tables.sorted_keys(DEFAULT_LIMITS), "a limit")
    local highest = HIGHEST_LIMITS[name] or math.maxinteger
    if math.type(value) ~= "integer" or value < 1 or value > highest then
      fault.misuse("the limit %s must be a whole number from 1 to %d", name, highest)
    end
  end
  return tables.merge(DEFAULT_LIMITS, given)
end

return options
