-- Most members of an archive are plain text. For those, every guess comes out as it did for the last
-- such member with the same declared format, so their reading is worked out once.
local charsets = require("ninetrack.tape.guess.charsets")
local code_page = require("ninetrack.tape.guess.code_page")
local recfm = require("ninetrack.tape.recfm")

local plain_text = {}

-- Whether the records are declared, or else are lines that surely end in line feeds.
local function has_settled_records(sample, name)
  if sample.recfm and sample.recfm ~= "LINES" then
    return true
  end
  local payload = sample.payload
  if name ~= "ascii" or not payload.bytes:find("\n", 1, true) then
    return false
  end
  return not payload.bytes:find("\r", 1, true) or payload.counts:count("\r") <= payload.counts:count("\n")
end

-- A tape's file may hold anything after a start that looks like text, so all of it must be seen.
local function may_be_judged(sample)
  local file, settings = sample.file, sample.options
  if file.header.text or file.header.is_binary or settings.charset or settings.layout then
    return false
  elseif file.store then
    return true
  end
  return file.small ~= nil and sample.is_whole and #sample.payload.bytes == #sample.bytes
end

---Whether a member or a small file is text that leaves nothing to weigh, and if so in which set.
---@param sample ninetrack.Sample
---@return "ascii"|"cp037"|false
function plain_text.set_of(sample)
  if not may_be_judged(sample) then
    return false
  end
  local name = charsets.plain_family(sample.payload.bytes)
  if not name or not has_settled_records(sample, name) then
    return false
  elseif name == "cp037" and code_page.has_brackets(sample.more_blocks) then
    return false
  end
  return name
end

---The last plain member of an archive that was worked out in full.
---@class ninetrack.Precedent
---@field header? ninetrack.MemberHeader
---@field set? string
---@field reading? ninetrack.Reading

local function is_declared_alike(a, b)
  return a.recfm == b.recfm and a.lrecl == b.lrecl and a.adds == b.adds and a.charset == b.charset
end

---@param sample ninetrack.Sample
---@param profile ninetrack.Profile the one that it has been given
---@return ninetrack.Reading? # that of an earlier member, if this one's would be the same
function plain_text.earlier_reading(sample, profile)
  local precedent = sample.file.precedent
  local reading = precedent and precedent.reading
  if not reading or reading.profile ~= profile or reading.options ~= sample.options then
    return nil
  elseif precedent.set == sample.plain_set and is_declared_alike(precedent.header, sample.file.header) then
    return reading
  end
  return nil
end

---@param sample ninetrack.Sample
---@param reading ninetrack.Reading
function plain_text.remember(sample, reading)
  local settings, precedent = sample.options, sample.file.precedent
  if not precedent or not sample.plain_set then
    return
  end
  -- A profile's frame, or a record format from the user, is settled from more than the header.
  local looks_further = reading.profile.frame or settings.profile or settings ~= sample.file.options
  for name in pairs(recfm.OPTIONS) do
    looks_further = looks_further or settings[name] ~= nil
  end
  if not looks_further then
    precedent.header = sample.file.header
    precedent.set = sample.plain_set
    precedent.reading = reading
  end
end

return plain_text
