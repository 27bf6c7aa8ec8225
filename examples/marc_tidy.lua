-- Drops a library's local fields, and records where each record came from.
-- Usage: ninetrack convert TAPE --script marc_tidy.lua --utf8 -o clean.mrc
return function(record)
  record:remove("9xx")
  record:add("887", "  ", "a", "Recovered from magnetic tape")
  return record
end
