-- Record formats by name, as parameters for the C framers and blockers.
local fault = require("ninetrack.base.fault")

local recfm = {}

---The options that say how records lie in blocks.
recfm.OPTIONS = {
  recfm = "string",
  lrecl = "count",
  buffer_offset = "count",
  bdw = "boolean",
  rdw_little_endian = "boolean",
  rdw_exclusive = "boolean",
  rdw_length_last = "boolean",
}

-- ANSI fills the unused end of a block with these.
local CIRCUMFLEX = "^"

local FORMATS = {
  F = { kind = "fixed" },
  FB = { kind = "fixed", blocked = true },
  FS = { kind = "fixed" },
  FBS = { kind = "fixed", blocked = true },
  V = { kind = "variable" },
  VB = { kind = "variable", blocked = true },
  VS = { kind = "variable", spanned = true },
  VBS = { kind = "variable", blocked = true, spanned = true },
  U = { kind = "whole" },
  D = { kind = "decimal", blocked = true },
  S = { kind = "segments", blocked = true, spanned = true },
  LINES = { kind = "delimited" },
  LAYOUT = { kind = "measured" },
}
local ALIASES = { DB = "D", DS = "S", DBS = "S", SB = "S" }

---@param name string such as "fb" or "VBA"
---@return string name without its control letter
---@return string? control "A" or "M"
function recfm.parse(name)
  if FORMATS[name] then
    return name
  end
  local base, control = name:upper():match("^(.-)([AM]?)$")
  base = ALIASES[base] or base
  if not FORMATS[base] then
    fault.misuse("unknown record format '%s'; use F, FB, V, VB, VS, VBS, U, D, S, LINES or LAYOUT", name)
  end
  if control == "" then
    return base
  end
  return base, control
end

---@param file {recfm?: string, control?: string, lrecl?: integer}
---@return string # such as "FBA 133"
function recfm.describe(file)
  local name = (file.recfm or "-") .. (file.control or "")
  if (file.lrecl or 0) > 0 then
    return name .. " " .. file.lrecl
  end
  return name
end

---@param name string a parsed name
---@return {kind: string, blocked?: boolean, spanned?: boolean}
function recfm.traits(name)
  return FORMATS[name]
end

---@param format table the options above, and padded
---@return table
function recfm.frame(format)
  local kind = FORMATS[format.recfm].kind
  if kind == "fixed" and (format.lrecl or 0) == 0 then
    fault.misuse("the record format %s needs a record length (lrecl)", format.recfm)
  end
  local is_padded = kind == "decimal" or kind == "segments" or (kind == "fixed" and format.padded)
  return {
    kind = kind,
    skip = format.buffer_offset,
    pad = is_padded and CIRCUMFLEX or nil,
    length = format.lrecl,
    bdw = kind == "variable" and format.bdw ~= false,
    little_endian = format.rdw_little_endian,
    exclusive = format.rdw_exclusive,
    length_last = format.rdw_length_last,
    joined = kind == "delimited" or kind == "measured",
    delimiter = "\n",
    keep_delimiter = true,
  }
end

return recfm
