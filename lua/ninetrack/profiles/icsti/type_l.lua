-- Type L tapes of ICSTI standard S 2-74: IBM variable blocks of whole records.
local detect = require("ninetrack.profiles.icsti.detection")
local reading = require("ninetrack.profiles.icsti.reading")
local standard = require("ninetrack.profiles.icsti.standard")
local writing = require("ninetrack.profiles.icsti.writing")

local USUAL_DESCRIPTORS = { bdw = true, rdw_little_endian = false, rdw_exclusive = false }

-- Damage can make another form of descriptors seem to fit, so once the usual one is seen it is kept.
local function frame(context)
  local parts = { recfm = "VB", longest_block = standard.LONGEST_BLOCK }
  if detect(context.sample) then
    for name, usual in pairs(USUAL_DESCRIPTORS) do
      if context.options[name] == nil then
        parts[name] = usual
      end
    end
  end
  return parts
end

---@type ninetrack.Profile
return {
  name = "icsti",
  summary = "ICSTI S 2-74 records of type L",
  options = {
    iso_charset = {
      type = "string|table",
      argument = "charset",
      help = "The character set of elements in the ISO code.",
    },
  },
  charset = "cp1025",

  detect = detect,
  is_binary = true,
  frame = frame,
  decode = reading.decode,

  blocking = writing.blocking,
  encode = writing.encode,
}
