-- The output formats for MARC records.
local encoding = require("ninetrack.profiles.marc.encoding")
local mnemonic = require("ninetrack.profiles.marc.mnemonic")
local record = require("ninetrack.profiles.marc.record")

---@type table<string, ninetrack.OutputFormat>
local outputs = {}

outputs.marc = {
  extensions = { "mrc", "marc", "iso" },
  options = { utf8 = { type = "boolean", default = false, help = "Convert the records to UTF-8." } },
  encode = function(entry, options)
    return encoding.for_file(entry, options.utf8)
  end,
  native = function(options)
    -- The C writer copies records as they are. `encode` has each one converted in C.
    return not options.utf8 and "iso2709" or nil
  end,
}

outputs.marcxml = { extensions = { "xml", "marcxml" }, encode = encoding.for_xml, native = "marcxml" }

outputs.mrk = { extensions = { "mrk", "mrk8" }, encode = mnemonic.encode }

for _, format in pairs(outputs) do
  format.holds = "a MARC record"
  format.accepts = record.is_one
end

return outputs
