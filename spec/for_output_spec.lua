-- Entries that no script sees hold recordings in place of lists. They must be written the same.
local nt = require("ninetrack")
local support = require("spec.support")

local function written(stream, name, options)
  local path = support.path(name)
  stream:save(path, options)
  return support.read(path)
end

local function icsti_entry(number)
  local elements = {
    { tag = "000100", value = "Химия воды" },
    { tag = "000200", value = -number },
    { tag = "000300", value = "abc" },
    { tag = "0003A0", coding = "iso", value = 'a "quoted" text' },
    { tag = "000400", value = "" },
  }
  if number % 3 == 0 then
    table.insert(elements, { tag = "000500", value = 1.5 })
  end
  return { order = number % 2 == 0 and "ascending" or "any", elements = elements }
end

local function pick_entry(number)
  local attributes = { "a,b", "", { "1", { "x", "", "y" }, "" }, number % 3 == 0 and "caf\u{E9}" or "\t" }
  return { id = tostring(number), attributes = number == 4 and {} or attributes }
end

local function edb_entry(number)
  local fields = {
    { tag = "001", values = { ("80:%06d"):format(number) } },
    { tag = "060", values = { "Doe, J. (Lab)", "Roe, R." } },
    { tag = "090", values = { number % 3 == 0 and "Decay of π⁰" or "Title " .. number } },
    { tag = "210", values = { "R-" .. number } },
    { tag = "801", values = { "DECAY:Q1", "PIONS:M1", "HEAT" } },
    { tag = "802", values = { "PIONS:M1" } },
  }
  return { status = "N", type = "J", level = "A", fields = { table.unpack(fields, 1, 7 - number) } }
end

local SOURCES = {
  { profile = "icsti", entry = icsti_entry, list = "elements" },
  { profile = "tdump", entry = pick_entry, list = "attributes" },
  { profile = "edb", entry = edb_entry, list = "fields" },
}

for _, source in ipairs(SOURCES) do
  describe(source.profile .. " entries", function()
    local image = support.create_file(
      {},
      { profile = source.profile },
      "write_entry",
      support.list(6, source.entry)
    )

    it("are written as their tables are", function()
      local file = support.open(image):file(1)
      local tables = nt.stream(file:entries():collect())
      assert.equal(6, tables:count())
      for _, name in ipairs({ "a.jsonl", "a.csv" }) do
        assert.equal(written(tables, name), written(file:entries(), name))
      end
      for _, options in ipairs({ { sheet = true }, { columns = { source.list } } }) do
        assert.equal(written(tables, "a.csv", options), written(file:entries(), "a.csv", options))
      end
    end)

    it("are tables to a profile that builds on theirs", function()
      local base = nt.profile(source.profile)
      local derived = nt.kit.merge(base, { name = "derived" })
      function derived.decode(record, context)
        return { kind = type(base.decode(record, context)[source.list]) }
      end
      local entries = support.open(image):file(1):entries({ profile = derived })
      assert.equal(('{"kind":"table"}\n'):rep(6), written(entries, "a.jsonl"))
    end)
  end)
end

describe("a dump's items that C writes", function()
  local pieces = { "a", "b c", '"', ",", "\xFE", "\xFE", "\xFD", "\xFC", "\xE9", "\x81", "\0", "\t" }
  math.randomseed(1)
  local records = support.list(400, function(number)
    return number
      .. table.concat(support.list(math.random(0, 8), function()
        return pieces[math.random(#pieces)]
      end))
  end)
  local image = support.create_file({}, { profile = "tdump", name = "PARTS" }, "write_record", records)

  local function outcome(charset, name, step)
    local tape = support.open(image, { profile = "tdump", charset = charset })
    return { text = written(step(tape:entries()), name), faults = support.codes(tape) }
  end

  local function as_it_is(item)
    return item
  end

  local function through_lua(entries)
    return entries:map(as_it_is)
  end

  for _, charset in ipairs({ "latin1", "cp1252", "ascii", "utf-8", "cp037" }) do
    it("are as Lua writes them, in " .. charset, function()
      for _, name in ipairs({ "a.jsonl", "a.csv" }) do
        local expected = outcome(charset, name, through_lua)
        assert.matches("PARTS", expected.text)
        assert.same(expected, outcome(charset, name, as_it_is))
      end
    end)
  end
end)

describe("nt.kit.marked_decoder", function()
  it("refuses wrong arguments", function()
    local function failure(changes)
      local sound = { marks = "\xFE\xFD\xFC", charset = nt.charset("ascii"), keys = { "id", "list" } }
      return support.failure(nt.kit.marked_decoder, nt.kit.merge(sound, changes))
    end
    assert.matches("three marks beyond ASCII", failure({ marks = ";:," }))
    assert.matches("a key for each", failure({ keys = { "id" } }))
    assert.matches("not UTF%-8 text", failure({ keys = { "a", "id", "list" }, constants = { true } }))
    assert.matches(
      "too many constants",
      failure({ keys = nt.split("a b c d e f g", " "), constants = { 1, 2, 3, 4, 5 } })
    )
  end)
end)

describe("nt.kit.directory", function()
  local reader = nt.kit.directory({
    tag_size = 1,
    number_size = 1,
    kinds = { { name = "text", charset = nt.charset("ascii") }, { name = "number", inline = 2 } },
    shape = nt.shape({ "id", "kind", "data" }),
  })

  it("reads values from the area and from their entries", function()
    local elements, ascends, descends = reader:read("\x0A\1\2\0" .. "\x0B\2\xFF\xFE" .. "\x0B\1\1\2", "abc")
    assert.same({
      { id = "0A", kind = "text", data = "ab" },
      { id = "0B", kind = "number", data = -2 },
      { id = "0B", kind = "text", data = "c" },
    }, elements)
    assert.is_true(ascends)
    assert.is_false(descends)
  end)

  it("gives nothing if anything is out of the ordinary", function()
    assert.is_nil(reader:read("\x0A\3\2\0", "ab")) -- an unknown kind
    assert.is_nil(reader:read("\x0A\1\3\0", "ab")) -- beyond the area
    assert.is_nil(reader:read("\x0A\1\1\0", "ab")) -- a byte that no element has
    assert.is_nil(reader:read("\x0A\1\1\1" .. "\x0B\1\1\0", "ab")) -- out of order
    assert.is_nil(reader:read("\x0A\1\2\0", "a\xFF")) -- undecodable
    assert.is_nil(reader:read("\x0A\1\2\0\0", "ab")) -- part of an entry
  end)
end)

describe("nt.kit.term_splitter", function()
  local Term = nt.shape({ "name", "group", "labels" })
  local split = nt.kit.term_splitter(";:,", Term)

  it("gives the terms of all the texts, and then their labels", function()
    local list, labels, terms, groups = split({ "HEAT ; WATER : M1 , Q2", "ICE:" }, { 0, 7 })
    assert.same({
      { name = "HEAT ", group = 0, labels = {} },
      { name = "WATER", group = 0, labels = { "M1", "Q2" } },
      { name = "ICE", group = 7, labels = { "" } },
    }, list)
    assert.equal(Term, getmetatable(list[1]))
    assert.same({ "M1", "Q2", "" }, labels)
    assert.same({ "WATER", "WATER", "ICE" }, terms)
    assert.same({ 0, 0, 7 }, groups)
  end)

  it("writes the same for an output, even if a text is not UTF-8", function()
    for _, text in ipairs({ "", ";", "A:1:2,;B", 'caf\u{E9}:"M"', "caf\xE9:M" }) do
      local tables, recording = split({ text }, { 1 }), split({ text }, { 1 }, true)
      assert.equal(nt.json({ terms = tables }), nt.json({ terms = recording }))
    end
  end)

  it("refuses wrong arguments", function()
    assert.matches("three marks", support.failure(nt.kit.term_splitter, ";:", Term))
    assert.matches("three keys", support.failure(nt.kit.term_splitter, ";:,", nt.shape({ "name" })))
    assert.matches("strings expected", support.failure(split, { 1 }, { 1 }))
    assert.matches("an integer for each text", support.failure(split, { "A" }, {}))
  end)
end)

describe("EDB descriptors", function()
  local function descriptors_of(values)
    local entry = nt.edb.entry("N", "J", "A", { { tag = "801", values = values } })
    return entry.descriptors, entry.headings
  end

  -- A colon that no label follows sends the whole entry through the grammar.
  it("are the same when cut in C as by the grammar", function()
    local pieces = { "HEAT", "A B", " ", " ", ":", ":", ",", "M", "M1", "Q1", "Q01", "D", "7" }
    math.randomseed(1)
    for _ = 1, 3000 do
      local text = table.concat(support.list(math.random(0, 6), function()
        return pieces[math.random(#pieces)]
      end))
      local alone, headings = descriptors_of({ text, "ICE:M1,Q1" })
      local by_grammar, expected_headings = descriptors_of({ text, "ICE:M1,Q1", "RATIO 1:2" })
      assert.same(by_grammar[1], alone[1])
      assert.same(expected_headings, headings)
    end
  end)
end)

describe("a table's keys", function()
  it("keep their order, whether they are few or many, short or long", function()
    local long = ("k"):rep(60)
    for _, count in ipairs({ 1, 37, 38, 100 }) do
      local keys = support.list(count, function(i)
        return "key" .. 1000 - i
      end)
      table.insert(keys, long)
      local entry, expected = { b = 1, a = 1 }, {}
      for i, key in ipairs(keys) do
        entry[key:sub(1, 1) .. key:sub(2)] = 1
        expected[i] = ('"%s":1'):format(key)
      end
      local json = nt.json(setmetatable(entry, nt.shape(keys)))
      assert.equal("{" .. table.concat(expected, ",") .. ',"a":1,"b":1}', json)
    end
  end)

  it("make a list only if they are 1 up to its length", function()
    assert.equal("[7,8,9]", nt.json({ [3] = 9, [2] = 8, [1] = 7 }))
    assert.equal('{"1":7,"2":8,"x":9}', nt.json({ 7, 8, x = 9 }))
    assert.equal('{"1":7,"3":9}', nt.json({ 7, nil, 9 }))
  end)
end)
