-- Tapes of the DOE Energy Data Base (DOE/TIC-4581-R4, 1980).
local entry = require("ninetrack.profiles.edb.entry")
local font = require("ninetrack.profiles.edb.font")
local framing = require("ninetrack.profiles.edb.framing")
local reading = require("ninetrack.profiles.edb.reading")
local ris = require("ninetrack.profiles.edb.ris")
local writing = require("ninetrack.profiles.edb.writing")

---@type ninetrack.Profile
return {
  summary = "the DOE Energy Data Base",
  charset = font,
  outputs = { ris = ris },
  functions = { font = font, entry = entry.checked },

  detect = framing.detect,
  is_binary = true,
  frame = framing.frame,
  decode = reading.decode,

  labels = "ansi",
  blocking = writing.blocking,
  encode = writing.encode,
}
