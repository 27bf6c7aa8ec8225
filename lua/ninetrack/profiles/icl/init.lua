-- ICL 1900 tapes. A record is a whole number of 24-bit words, three bytes each.
--
-- An unbatched record is a block. Batched records share one, each opening with its length in words.
-- A block has at least five words. The labels' words are in the table nt.icl.labels.
local framing = require("ninetrack.profiles.icl.framing")
local functions = require("ninetrack.profiles.icl.functions")
local labels = require("ninetrack.profiles.icl.labels")
local reading = require("ninetrack.profiles.icl.reading")
local writing = require("ninetrack.profiles.icl.writing")

-- The label is as sure as a signature, though the records themselves are not looked at.
local LABELLED_SCORE = 90

local function detect(sample)
  if sample.labels == "icl" then
    return LABELLED_SCORE, "the tape has ICL labels"
  end
  return nil
end

---@type ninetrack.Profile
return {
  summary = "ICL 1900 records as words; give a layout to name them",
  options = {
    batched = { type = "boolean", help = "Each record opens with its length in words." },
    frames = { type = { "none", "plain", "inverted" }, help = "Each word is four seven-track frames." },
    generation = { type = "count", when = "writing", help = "For the header label." },
    retention = { type = "count", when = "writing", help = "For the header label." },
  },
  label_scheme = labels,
  functions = functions,

  detect = detect,
  is_binary = true,
  charset = "icl1900",
  frame = framing.frame,
  text = reading.text,
  decode = reading.decode,

  labels = "icl",
  blocking = writing.blocking,
  encode = writing.encode,
}
