-- ISO 2709 records as raw tags and bytes, for a profile with a dialect of its own.
local core = require("ninetrack.core")
local options = require("ninetrack.base.options")
local tables = require("ninetrack.base.tables")

---@class ninetrack.Iso2709
---@field package codec userdata
local Dialect = { __name = "ninetrack.Iso2709" }
Dialect.__index = Dialect

local iso2709 = { methods = Dialect }

local RULES = { length_at = "count", field_end = "string", record_end = "string", merged_end = "boolean" }

---A dialect of ISO 2709. Options: length_at, field_end, record_end, merged_end.
---@param given? table
---@return ninetrack.Iso2709
function iso2709.new(given)
  local dialect = tables.merge({ field_end = "\30", record_end = "\29" }, options.check(given, RULES))
  return setmetatable({ codec = core.iso2709(dialect) }, Dialect)
end

---Splits a record into its fields, repairing what it can.
---@param record string
---@param context? ninetrack.Context takes the faults, which are otherwise returned
---@return string[]? tags nil if the bytes are not a record
---@return string[]? data without terminators
---@return table[]? faults
---@return boolean? lie_in_order whether the fields do so as the directory lists them
function Dialect:parse(record, context)
  local faults, tags, data, lie_in_order = self.codec:parse(record)
  if faults and context then
    context:report(faults)
    faults = nil
  end
  return tags, data, faults, lie_in_order
end

---Makes a record of fields, or says why they do not fit.
---@param leader string 24 bytes; its length and base address are filled in
---@param tags string[]
---@param data string[]
---@return string? record
---@return string? problem
function Dialect:build(leader, tags, data)
  return self.codec:build(leader, tags, data)
end

return iso2709
