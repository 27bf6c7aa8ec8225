local support = require("spec.support")

-- Far more than the pool holds, in values of every size that grow, shrink and are collected.
local PROGRAM = [[
local nt = require "ninetrack"
local before = { "made", "before" }
nt.system.pool_memory()
nt.system.pool_memory()
local kept = {}
for i = 1, 100000 do
  local list = { ("%d"):format(i):rep(i % 70) }
  for n = 2, i % 20 do list[n] = n end
  kept[i % 30011] = list
  before[#before + 1] = i
end
collectgarbage()
for _, list in pairs(kept) do
  assert(not list[1]:find("%D") and (#list == 1 or list[#list] == #list))
end
print(kept[99999 % 30011][1] == ("99999"):rep(39), #kept[99999 % 30011], #before, before[2])
]]

describe("nt.system.pool_memory", function()
  it("keeps values whole, and lets the state close", function()
    local out, errors, status = support.shell("lua5.4 %s", support.file(PROGRAM))
    assert.equal("true\t19\t100002\tbefore\n", out, errors)
    assert.equal(0, status)
  end)
end)
