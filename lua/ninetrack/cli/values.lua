-- Turns the words of a command line into the values of options.
local values = {}

local UNITS = { [""] = 1, k = 1 << 10, m = 1 << 20, g = 1 << 30, t = 1 << 40 }

local BOOLEANS = { ["true"] = true, ["false"] = false }

---@param text string such as "800" or "32M"
---@return integer?, string?
function values.size(text)
  local digits, unit = text:lower():match("^(%d+)([kmgt]?)$")
  -- As a float, a size that is too large fails to convert instead of wrapping round.
  local size = digits and math.tointeger(tonumber(digits) * 1.0 * UNITS[unit])
  if not size then
    return nil, ("'%s' is not a whole number"):format(text)
  end
  return size
end

---@param text string
---@return integer|string
function values.number_or_name(text)
  return text:find("^%d+$") and math.tointeger(tonumber(text)) or text
end

---@param text string such as "a, b"
---@return string[]
function values.list(text)
  local list = {}
  for item in text:gmatch("[^,]+") do
    table.insert(list, item:match("^%s*(.-)%s*$"))
  end
  return list
end

---@param text string
---@return {name: string, text: string}?, string?
function values.assignment(text)
  local name, setting = text:match("^([%w_-]+)=(.*)$")
  if not name then
    return nil, ("'%s' is not NAME=VALUE"):format(text)
  end
  return { name = name:gsub("-", "_"), text = setting }
end

local function choice_spelt(text, choices)
  for _, choice in ipairs(choices) do
    if tostring(choice) == text then
      return choice
    end
  end
  return text
end

---The value that a word stands for under an option's rule. One that fits no type is left as it
---is, for the library to refuse.
---@param text string
---@param rule ninetrack.Rule
---@return any
function values.by_rule(text, rule)
  if type(rule) == "table" then
    return choice_spelt(text, rule)
  end
  local allows = {}
  for name in rule:gmatch("[^|]+") do
    allows[name] = true
  end
  local is_whole_number = text:find("^%-?%d+$")
  if allows.boolean and BOOLEANS[text] ~= nil then
    return BOOLEANS[text]
  elseif is_whole_number and (allows.count or allows.size or allows.integer) then
    return tonumber(text)
  elseif allows.number or allows.float then
    return tonumber(text) or text
  elseif allows.table and not allows.string then
    return values.list(text)
  end
  return text
end

---A name as `map` prints it may end in the mark of a guess.
---@param text string
---@return string
function values.without_doubt(text)
  return (text:gsub("%?$", ""))
end

return values
