local nt = require("ninetrack")
local support = require("spec.support")

local function results(script, on_error)
  return nt.stream({ { n = 1 }, { n = 2 } }):transform(script, on_error):collect()
end

local A, B = { name = "a" }, { name = "b" }

describe("stream:transform", function()
  local CASES = {
    ["the item"] = { "return item", { { n = 1 }, { n = 2 } } },
    ["another table"] = { "return A", { A, A } },
    ["a string"] = { "return 'x'", { "x", "x" } },
    ["nothing"] = { "return", {} },
    ["false"] = { "return item.n == 2 and A", { A } },
    ["the item, emptied"] = { "item.n = nil; return item", {} },
    ["an empty list"] = { "return {}", {} },
    ["a list of entries"] = { "return { A, B }", { A, B, A, B } },
    ["a list of scalars, which is one row"] = { "return { 7, 8 }", { { 7, 8 }, { 7, 8 } } },
    ["a stream"] = { "return (nt.stream({ item.n, 0 }))", { 1, 0, 2, 0 } },
    ["several values, with gaps"] = { "return nil, A, false, B", { A, B, A, B } },
    ["a list and an absent error"] = { "return { A }, nil", { A, A } },
  }
  for name, case in pairs(CASES) do
    it("takes " .. name, function()
      local script = load("local nt, A, B = ...; return function(item) " .. case[1] .. " end")(nt, A, B)
      assert.same(case[2], results(script))
    end)
  end

  it("takes hundreds of values, and long runs of none", function()
    local numbers = support.list(100000, tonumber)
    local last = nt.stream(numbers):transform(function(number)
      if number < #numbers then
        return {}
      end
      return table.unpack(numbers, 1, 500)
    end)
    assert.equal(500, last:count())
  end)

  it("raises a script's error as it is, or as the handler gives it", function()
    assert.same({ false, A }, { pcall(results, function()
      error(A)
    end) })
    local ok, problem = pcall(results, error, function(item)
      return "item " .. item.n
    end)
    assert.is_false(ok)
    assert.equal("item 1", problem)
  end)

  it("lets the source and the script yield, and raise afterwards", function()
    local reading = coroutine.wrap(function()
      local items = nt.stream(coroutine.yield):transform(function(item)
        local answer = coroutine.yield(item)
        return assert(answer, "no answer"), item
      end)
      return items:collect()
    end)
    reading()
    assert.equal("a", reading("a"))
    reading("b")
    assert.equal("c", reading("c"))
    assert.matches("no answer", support.failure(reading))
  end)
end)
