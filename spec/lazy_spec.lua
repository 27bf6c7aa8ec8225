-- On its way to an output, a layout's entry is lazy. A script must not be able to tell.
local nt = require("ninetrack")
local support = require("spec.support")

local LAYOUT = nt.layout([[
  name text(2)
  price packed(3, 2)
  place {
    shelf uint(1)
  }
  count uint(1)
  sizes uint(1)[count]
]])

local RECORDS = { "aa\x12\x5C\1\0", "bb\xFF\xFF\2\2\7\8", "cc\x10\x0D\3\1\9", "dd\0\x1C\4\0" }

local function entries()
  return support.open_blocks(RECORDS, { recfm = "U", charset = "ascii", layout = LAYOUT }):entries()
end

local function written(stream, name)
  local path = support.path(name)
  stream:save(path)
  return support.read(path)
end

local SCRIPTS = {
  ["reads scalars"] = "return { e.name, e.price, e.count, e.nothing == nil, #e, e[1], e[false] }",
  ["returns it"] = "return e.name ~= 'aa' and e or nil",
  ["changes a key"] = "e.name = e.name .. '!'; return e",
  ["removes a key"] = "e.price = nil; return e",
  ["adds a key"] = "e.more = 1; return e",
  ["adds a key raw"] = "return rawset(e, 'more', 1)",
  ["changes a key raw"] = "return rawset(e, 'name', 'X')",
  ["changes what is within it"] = "e.place.shelf = 0; table.insert(e.sizes, 5); return e",
  ["copies it by pairs"] = "local copy = {}; for k, v in pairs(e) do copy[k] = v end; return copy",
  ["nests it"] = "return { inner = e, again = { e } }",
  ["prints it"] = "return { tostring(e), nt.json(e), nt.show(e) }",
  ["encodes it"] = "return not e._faults and { nt.hex(layout:encode(e, { charset = 'ascii' })) } or nil",
  ["compares it with the one before"] = "local before = state.latest or e; state.latest = e; "
    .. "return before.price ~= e.price and before.name < e.name and e or nil",
  ["reads a key after adding one raw"] = "rawset(e, 'more', 1); return { e.name, e.more }",
  ["keeps it for later"] = "local before = state.latest; state.latest = e; return before",
}

describe("a lazy entry is like a table to a script that", function()
  for name, body in pairs(SCRIPTS) do
    it(name, function()
      local function script()
        return load("local nt, layout, state = ...; return function(e) " .. body .. " end")(nt, LAYOUT, {})
      end
      for _, output in ipairs({ "a.jsonl", "a.csv" }) do
        local tables = nt.stream(entries():collect())
        assert.equal(written(tables:map(script()), output), written(entries():map(script()), output))
      end
    end)
  end
end)

describe("untouched entries on their way to an output", function()
  it("are all counted and written when a script yields between them", function()
    local path = support.path("a.jsonl")
    local saving = coroutine.wrap(function()
      return entries():filter(coroutine.yield):save(path)
    end)
    local result = saving()
    while type(result) == "table" do
      result = saving(result.name ~= "cc")
    end
    assert.equal(3, result)
    local expected = nt.stream(entries():collect()):filter(function(entry)
      return entry.name ~= "cc"
    end)
    assert.equal(written(expected, "b.jsonl"), support.read(path))
  end)
end)
