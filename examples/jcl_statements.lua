-- Splits the cards of a JCL deck into their fields, and drops the comments.
-- Usage: ninetrack convert TAPE -f 1 --script jcl_statements.lua -o out.csv
local nt = require("ninetrack")

local Statement = nt.shape({ "name", "operation", "operands", "sequence" })

return function(card)
  local text = card.text:sub(1, 71)
  if text:find("^//%*") then
    return nil
  end
  local name, operation, operands = text:match("^//(%S*) +(%u+) +(.-) *$")
  return setmetatable({
    name = name,
    operation = operation,
    operands = operands or text:match("^/?/? *(.-) *$"),
    sequence = card.text:sub(73),
  }, Statement)
end
