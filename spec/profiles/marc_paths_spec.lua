-- Selectors and mrk have their rules twice: in C for a record's bytes, and in Lua once a script has its fields.
local marc = require("spec.support.marc")
local support = require("spec.support")

local TAGS = { "001", "008", "100", "245", "245", "650", "200", "CAT", "6x0" }
local OPENINGS = { "10", "  ", "10\31a", "10\31a", "", "1" }
local PIECES = { "a", "Tide ", " ", "\31a", "\31b", "\31x", "\0312", "$", "\\", "{", "\n", "\u{E9}", "/" }

local function pick(list)
  return list[math.random(#list)]
end

local function odd_field()
  local pieces = support.list(math.random(0, 5), function()
    return pick(PIECES)
  end)
  return { pick(TAGS), pick(OPENINGS) .. table.concat(pieces) }
end

local function odd_record()
  return support.iso2709(support.list(math.random(5), odd_field), "a")
end

local function decode_fields(record)
  assert(record.fields)
end

describe("odd MARC records", function()
  math.randomseed(1)
  local records = marc.book("First") .. table.concat(support.list(500, odd_record))

  local OUTPUTS = {
    mrk = { format = "mrk" },
    sheet = { format = "csv", sheet = true },
    selectors = { format = "csv", columns = { "001", "245ab", "245.1", "6xxa", "008/1-3", "CAT" } },
  }
  for name, options in pairs(OUTPUTS) do
    it("give the same " .. name .. " whether or not a script has touched them", function()
      assert.equal((marc.converted(records, options)), (marc.converted(records, options, decode_fields)))
    end)
  end

  it("keep their fields in CSV when a script adds a key that is one of their tags", function()
    local csv = marc.converted(marc.book("Tides"), { columns = { "245", "245.1" } }, function(record)
      record["245"] = "mine"
    end)
    assert.equal("245,245.1\nmine,10$aTides\n", csv)
  end)
end)
