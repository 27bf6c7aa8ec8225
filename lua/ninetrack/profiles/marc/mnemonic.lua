-- A record in the mnemonic form of MarcEdit and MARCMaker: a line for each field, in UTF-8.
-- The C decoder has the same rules for a record that no script has touched.
local encoding = require("ninetrack.profiles.marc.encoding")
local field = require("ninetrack.profiles.marc.field")
local lazy = require("ninetrack.profiles.marc.lazy")
local record = require("ninetrack.profiles.marc.record")

local mnemonic = {}

local DELIMITER = "\31"

-- What a reader of the form would take for markup or the end of a line.
local SPECIAL = "[\0-\31$\\{}]"
local SPECIAL_OR_BLANK = "[\0- $\\{}]"

local NAMES = { ["$"] = "{dollar}", ["\\"] = "{bsol}", ["{"] = "{lcub}", ["}"] = "{rcub}", ["\27"] = "{esc}" }

local function as_code(character)
  return ("{%02X}"):format(character:byte())
end

local function in_text(character)
  return NAMES[character] or as_code(character)
end

-- Where positions count, a blank must be seen.
local function in_codes(character)
  return character == " " and "\\" or in_text(character)
end

local IN_SUBFIELDS = setmetatable({ [DELIMITER] = "$" }, {
  __index = function(_, character)
    return in_text(character)
  end,
})

local function body_of(tag, data, indicator_count)
  local has_subfields = data:sub(indicator_count + 1, indicator_count + 1) == DELIMITER
  if not has_subfields and tag:find("^00") then
    return (data:gsub(SPECIAL_OR_BLANK, in_codes))
  end
  local start = utf8.offset(data, indicator_count + 1) or #data + 1
  local indicators = data:sub(1, start - 1):gsub(SPECIAL_OR_BLANK, in_codes)
  return indicators .. data:sub(start):gsub(SPECIAL, IN_SUBFIELDS)
end

---@param entry table a record, or MARC-in-JSON
---@return string # with a blank line after it
function mnemonic.encode(entry)
  local self = record.of(entry)
  if lazy.is_untouched(self) then
    return lazy.mnemonic(self)
  end
  local leader, tags, data = encoding.in_utf8(self)
  local indicator_count = field.counts(leader)
  local lines = { "=LDR  " .. leader:gsub(SPECIAL, in_text) }
  for i, tag in ipairs(tags) do
    local shown_tag = tag:gsub("[^ -~]", as_code)
    lines[i + 1] = "=" .. shown_tag .. "  " .. body_of(tag, data[i], indicator_count)
  end
  return table.concat(lines, "\n") .. "\n\n"
end

return mnemonic
