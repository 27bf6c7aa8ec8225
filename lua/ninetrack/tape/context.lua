-- What a profile is given along with each record or entry.
local charsets = require("ninetrack.codec.charset")
local core = require("ninetrack.core")
local fault = require("ninetrack.base.fault")
local options = require("ninetrack.base.options")
local value = require("ninetrack.base.value")

---@class ninetrack.Context
---@field file? ninetrack.File when reading
---@field tape? ninetrack.Tape when reading
---@field frame? table when reading
---@field sample? ninetrack.Sample while `frame` runs
---@field container? string when writing
---@field options table
---@field limits table<string, integer>
---@field charset ninetrack.Charset
---@field state table the profile's own
---@field package reader? ninetrack.FileReader
---@field package unseen_decode? function one whose entries go straight to an output
---@field package shortcut? {decode: function, decoder: userdata}
---@field package on_note? fun(code: string, message: string, ...: any) while `frame` runs
---@field package has_written_a_line? boolean
local Context = { __name = "ninetrack.Context" }
Context.__index = Context

---@param fields table
---@return ninetrack.Context
local function new(fields)
  fields.state = {}
  return setmetatable(fields, Context)
end

---Reports faults that a C decoder returned: at the current record, or at a bookmark.
---@param faults table[]
---@param ... integer what the bookmark function returned
function Context:report(faults, ...)
  if self.reader then
    self.reader:report(faults, ... and self.reader:place_of(...))
    return
  end
  -- When writing there is no log: a note has nowhere to go, and anything worse must stop the work.
  for _, fields in ipairs(faults) do
    if fields.severity ~= "note" then
      fault.fail(fields.code, "%s", fields.message)
    elseif self.on_note then
      self.on_note(fields.code, "%s", fields.message)
    end
  end
end

---Reports the faults of a lazy entry that has already been delivered, and adds to its `_faults`.
---@param entry table
---@param faults table[]
---@param ... integer its bookmark
function Context:report_late(entry, faults, ...)
  value.add_faults(entry, fault.damage_codes(faults))
  self:report(faults, ...)
end

---Reports something odd that loses nothing.
---@param code string
---@param message string a format for the other arguments
---@param ... any
function Context:note(code, message, ...)
  self:report({ fault.fields("note", code, message, ...) })
end

---Reports data that is lost, doubtful or repaired.
---@param code string
---@param message string a format for the other arguments
---@param ... any
function Context:damage(code, message, ...)
  self:report({ fault.fields("damage", code, message, ...) })
end

---Stops the work: the entry cannot be written, or the record is past a limit.
---@param code string
---@param message string a format for the other arguments
---@param ... any
function Context:fail(code, message, ...)
  self:report({ fault.fields("failure", code, message, ...) })
end

---Whether what this function returns goes straight to JSON or CSV, so that no script can see it.
---@param decode function the profile's own. Another profile may be calling it
---@return boolean
function Context:is_for_output(decode)
  return self.unseen_decode == decode
end

---In `start`, names a C decoder that gives JSON and CSV what this function would, for each record
---that it does not refuse.
---@param decode function the profile's own. A profile that is built on it may have another
---@param decoder userdata
function Context:add_shortcut(decode, decoder)
  options.expect(decode, "function", "the function that a shortcut stands for")
  options.expect(decoder, "userdata", "a shortcut's decoder")
  self.shortcut = { decode = decode, decoder = decoder }
end

---Bytes as UTF-8. Undecodable ones are reported.
---@param bytes string
---@param field? string to name in the report
---@param charset? ninetrack.Charset instead of the file's
---@return string
function Context:decode(bytes, field, charset)
  if type(self) ~= "table" then
    error("call the context's methods with a colon", 2)
  end
  local text, faults = (charset or self.charset).codec:decode(bytes, field)
  if faults then
    self:report(faults)
  end
  return text
end

---UTF-8 as bytes. A character that the set lacks is a failure.
---@param text string
---@param field? string to name in the failure
---@param charset? ninetrack.Charset instead of the file's
---@return string
function Context:encode(text, field, charset)
  local bytes, problem = (charset or self.charset):encode(text)
  if not bytes then
    local where = field and core.printable(field) .. ": " or ""
    self:fail("unwritable-entry", "%s%s", where, problem)
  end
  return bytes
end

---Text as a record of the file being written: blanks fill a fixed length, or a line end is added.
---@param text string
---@return string
function Context:line(text)
  local record = self:encode(text)
  local recfm, lrecl = self.options.recfm, self.options.lrecl
  if recfm == "LINES" then
    if text:find("\n") then
      self:fail("unwritable-entry", "a line cannot hold a line end")
    end
    if self.has_written_a_line then -- one byte order mark serves the whole file
      record = record:sub(#charsets.mark(self.charset) + 1)
    end
    self.has_written_a_line = true
    return record .. (charsets.spell(self.charset, "\n") or self:encode("\n"))
  end
  if recfm:find("^F") and #record < lrecl then
    local blank = charsets.spell(self.charset, " ") or self:encode(" ")
    return record .. blank:rep((lrecl - #record) // #blank)
  end
  return record
end

---Where the current record is, and how many blocks it lies in.
---@return ninetrack.Place, integer
function Context:place()
  return self.reader:place(), self:block_span()
end

---How many blocks the current record lies in.
---@return integer
function Context:block_span()
  return self.reader.cursor:block_span()
end

---A function that gives the current record's place as three integers, cheaply enough for every record.
---@return fun(): integer, integer, integer
function Context:bookmarker()
  return self.reader.cursor:bookmarker()
end

return { new = new, methods = Context }
