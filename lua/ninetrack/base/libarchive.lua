-- The C module that uses libarchive. It is loaded on first use, because that library takes longer
-- to load than a small tape takes to map, and most images do not need it.

local module

---@return table
local function libarchive()
  module = module or require("ninetrack.archive")
  return module
end

return libarchive
