-- MARC and other ISO 2709 records, in a plain file or on tape.
local field = require("ninetrack.profiles.marc.field")
local framing = require("ninetrack.profiles.marc.framing")
local functions = require("ninetrack.profiles.marc.functions")
local outputs = require("ninetrack.profiles.marc.outputs")
local record = require("ninetrack.profiles.marc.record")
local search = require("ninetrack.profiles.marc.search")
local writing = require("ninetrack.profiles.marc.writing")

---@type ninetrack.Profile
return {
  summary = "MARC 21, UNIMARC, CDS/ISIS and other ISO 2709 records",
  options = {
    edition = { type = { "1977", "pre-1977" }, help = "The specification that a tape follows." },
    nfc = {
      type = "boolean",
      default = false,
      when = "reading",
      help = "Join each letter and its accents into one character where Unicode has one (NFC).",
    },
    utf8 = { type = "boolean", when = "writing", help = "Convert the records to UTF-8." },
  },
  charset = "marc8",
  outputs = outputs,
  functions = functions,
  classes = { record = record.methods, field = field.methods },

  detect = search.detect,
  frame = framing.frame,
  decode = "marc",
  decoder = record.decoder,

  labels = "ansi",
  blocking = writing.blocking,
  encode = writing.encode,
}
