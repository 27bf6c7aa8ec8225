local nt = require("ninetrack")
local support = require("spec.support")

local function saved(entries, name, options)
  local path = support.path(name)
  nt.stream(entries):save(path, options)
  return support.read(path), path
end

describe("JSON Lines", function()
  it("keeps 64-bit integers and doubles exactly", function()
    assert.equal(
      "[9223372036854775807,-9223372036854775808,0.1,1.0,-0.0,1e+300]",
      nt.json({ math.maxinteger, math.mininteger, 0.1, 1.0, -0.0, 1e300 })
    )
    math.randomseed(4)
    for _ = 1, 3000 do
      local number = string.unpack("d", string.pack("j", math.random(0) & ~(1 << 62)))
      assert.equal(number, tonumber(nt.json(number)))
    end
  end)

  it("orders keys by shape and then by name", function()
    assert.equal(
      '{"z":1,"a":[],"b":null,"c":{}}',
      nt.json(
        setmetatable(
          { a = {}, z = 1, c = setmetatable({}, nt.shape({})), b = nt.null },
          nt.shape({ "z", "y" })
        )
      )
    )
    assert.equal('{"1":"a","3":"c"}', nt.json({ "a", nil, "c" }))
  end)

  it("escapes controls at any position, and writes bytes that are not text as hex", function()
    for before = 0, 20 do
      local lead = ("x"):rep(before)
      assert.equal(
        '"' .. lead .. '\\"\\\\\\n\\u001b\\u007f\\u009b£é"',
        nt.json(lead .. '"\\\n\27\127\u{9B}£é')
      )
    end
    assert.equal('"ff00"', nt.json("\xFF\0"))
  end)

  it("refuses what JSON cannot hold, and leaves no file", function()
    local loop = {}
    loop[1] = loop
    for _, entry in ipairs({ { x = 0 / 0 }, { f = print }, loop, { [true] = 1 } }) do
      local path = support.path("a.jsonl")
      assert.matches(
        "unwritable%-entry",
        support.failure(nt.stream({}).save, nt.stream({ { 1 }, entry }), path)
      )
      assert.is_nil(support.read(path))
    end
  end)
end)

describe("CSV", function()
  it("flattens nested entries, and puts a late key beside its relatives", function()
    local entries = {
      { a = { "x" }, z = { n = 1 } },
      { a = { "x", { k = "y" } }, m = 'a,"b"\n' },
      { a = { "p", "q", "r" } },
    }
    assert.equal('a.1,a.2,a.2.k,a.3,m,z.n\nx,,,,,1\nx,,y,,"a,""b""\n",\np,q,,r,,\n', saved(entries, "a.csv"))
  end)

  it("keeps a key that first appears after many rows", function()
    local entries = support.list(40000, function(i)
      return { n = i, text = 'with "quotes",\nand lines', a_late_one = i == 39999 and "here" or nil }
    end)
    local text = saved(entries, "a.csv")
    assert.equal('a_late_one,n,text\n,1,"with ""quotes"",\nand lines"\n', text:sub(1, 50))
    assert.matches('\nhere,39999,"with', text)
  end)

  it("keeps formulas as text, unless told not to", function()
    local entries = { { v = "=1+1" }, { v = "@x" }, { v = "-2+3" }, { v = "-2.5" }, { v = -3 }, { v = "" } }
    assert.equal("v\n'=1+1\n'@x\n'-2+3\n-2.5\n-3\n\"\"\n", saved(entries, "a.csv"))
    assert.matches("^v\n=1%+1\n@x\n", (saved(entries, "a.csv", { formula_guard = false })))
  end)

  it("writes chosen columns, and refuses keys that collide", function()
    assert.equal("c,a\n,1\n", saved({ { a = 1, b = 2 } }, "a.csv", { columns = { "c", "a" } }))
    assert.matches(
      "two keys flatten to the column 'a.b'",
      support.failure(saved, { { a = { b = 1 }, ["a.b"] = 2 } }, "a.csv")
    )
    assert.matches("columns is for csv", support.failure(saved, {}, "a.jsonl", { columns = {} }))
  end)
end)

describe("SQLite", function()
  local with_sqlite = support.with("sqlite3", it, pending)
  local function query(path, sql)
    return support.peer("sqlite3 %s < %s", path, support.file(sql))
  end

  with_sqlite("types each column by all its values, and changes none", function()
    local wide = "12345678901234567890.12"
    local _, path = saved({
      {
        n = math.maxinteger,
        x = 0.1,
        mixed = 7,
        money = nt.decimal("1.25"),
        wide = nt.decimal(wide),
        ['a"; DROP'] = "it's",
        ID = 1,
        id = 2,
      },
      { n = "", x = nt.null, mixed = "007", money = 3, wide = nt.decimal("1.5") },
    }, "a.db")
    assert.equal(
      'ID INTEGER,a"; DROP TEXT,id_2 INTEGER,mixed ,money NUMERIC,n INTEGER,wide TEXT,x REAL\n',
      query(path, "SELECT group_concat(name || ' ' || type) FROM pragma_table_info('entries') WHERE cid > 3")
    )
    assert.equal(
      ("9223372036854775807|0.1|7|1.25|'%s'\nNULL|NULL|'007'|3|'1.5'\n"):format(wide),
      query(path, "SELECT quote(n), quote(x), quote(mixed), quote(money), quote(wide) FROM entries")
    )
  end)

  with_sqlite("puts lists in child tables, also where a key is only sometimes a list", function()
    local _, path = saved(
      { { tags = "one", by = { { name = "A", ids = { 1, 2 } } } }, { tags = { "two", "three" } } },
      "a.sqlite",
      { table = "t" }
    )
    assert.equal(
      "1|1|one\n2|1|two\n2|2|three\n",
      query(path, "SELECT _entry, _position, value FROM t_tags ORDER BY 1, 2")
    )
    assert.equal(
      "A|1\nA|2\n",
      query(path, "SELECT name, value FROM t_by JOIN t_by_ids ON t_by_ids._parent = t_by._id")
    )
  end)

  for name, case in pairs({
    edb = {
      "SELECT _file, _record, file_number, name FROM entries JOIN entries_authors ON _entry = entries._id LIMIT 1",
      "1|1|80:000001|Doe, J.\n",
    },
    marc = {
      "SELECT value FROM entries_fields_subfields WHERE tag = '245' AND code = 'a' AND _entry = 2",
      "Títle 2\n",
    },
    tdump = {
      "SELECT id, text FROM entries JOIN entries_attributes ON _entry = entries._id WHERE subvalue = 2 LIMIT 1",
      "1|3\n",
    },
  }) do
    with_sqlite("gives tables of " .. name .. " that can be queried at once", function()
      for _, sample in ipairs(require("spec.support.samples")) do
        if sample[1] == name then
          local image, path = support.file(sample[2]), support.path("a.db")
          assert(nt.open(image)):entries():save(path)
          assert.equal(case[2], query(path, case[1]))
          assert.equal(image .. "\n", query(path, "SELECT DISTINCT _image FROM entries"))
        end
      end
    end)
  end
end)

describe("an output file", function()
  it("replaces another only with force, and keeps the old one if the work fails", function()
    for _, name in ipairs({ "a.jsonl", "a.csv", "a.db" }) do
      local folder = support.folder()
      local path = support.write(folder .. "/" .. name, "old")
      local entries = nt.stream({ { a = 1 }, { a = print } })
      assert.matches("exists", support.failure(entries.save, entries:take(1), path))
      assert.matches("cannot be written", support.failure(entries.save, entries, path, { force = true }))
      assert.equal("old", support.read(path))
      assert.same(name .. "\n", (support.shell("ls -A " .. folder)))
      assert.equal(1, entries:take(1):save(path, { force = true }))
      assert.not_equal("old", support.read(path))
    end
  end)

  it("is refused if it is an input, under any name", function()
    local path, link = support.file("a line\n"), support.path()
    os.execute(("ln -s %s %s"):format(path, link))
    local tape <close> = assert(nt.open(path))
    assert.matches("also an input", support.failure(tape:lines().save, tape:lines(), link, { force = true }))
    assert.equal("output-is-input", select(3, nt.create(path, { force = true })))
  end)

  it("appears when its scope ends, and not after an error", function()
    for _, leave in ipairs({ function() end, error }) do
      local path, tape_path = support.path("a.jsonl"), support.path()
      local is_kept = pcall(function()
        local out <close> = assert(nt.output(path))
        local tape <close> = assert(nt.create(tape_path))
        out:write({ a = 1 })
        tape:file():write_line("A")
        assert.is_nil(support.read(path))
        leave("stop")
      end)
      assert.equal(is_kept and '{"a":1}\n' or nil, support.read(path))
      assert.equal(is_kept, support.read(tape_path) ~= nil)
    end
  end)
end)

describe("an output that would mislead", function()
  it("is refused by its extension, unless the format is named", function()
    assert.matches("does not write .xlsx", support.failure(saved, { { a = 1 } }, "a.xlsx"))
    assert.equal("a\n1\n", (saved({ { a = 1 } }, "a.xlsx", { format = "csv" })))
    assert.matches(
      "does not write .gz",
      support.failure(function()
        assert(nt.create(support.path("a.aws.gz")))
      end)
    )
  end)

  it("names a chosen column that stayed empty", function()
    local record, path = nt.marc.record(), support.path("a.csv")
    record:add("001", "1")
    assert.same(
      { 1, "no entry has a value for the column N" },
      { nt.stream({ { n = 1, record = record } }):save(path, { columns = { "n", "N" } }) }
    )
    assert.equal("n,N\n1,\n", support.read(path))
  end)

  it("does not put a database beside an old journal, and keeps the old one's mode", function()
    local _, path = saved({ { a = 1 } }, "a.db")
    local entries = nt.stream({ { a = 2 } })
    support.write(path .. "-wal", "")
    assert.matches("a.db%-wal exists", support.failure(entries.save, entries, path, { force = true }))
    support.peer("rm %s-wal; chmod 600 %s", path, path)
    entries:save(path, { force = true })
    assert.equal("600\n", support.peer("stat -c %%a %s", path))
  end)
end)

describe("nt.json with a function", function()
  it("gives it the same text, a piece for each item of a list", function()
    local Row = nt.shape({ "z", "rows" })
    local values =
      { 7, "a", nt.null, {}, { 1, { 2 } }, { [2] = "b" }, (nt.stream({ 1, 2 })), setmetatable({}, Row) }
    table.insert(
      values,
      setmetatable({ a = {}, rows = { { x = 1 }, "two", { 3 } }, z = nt.decimal("1.50") }, Row)
    )
    local pieces
    for _, item in ipairs(values) do
      pieces = {}
      nt.json(item, function(piece)
        table.insert(pieces, piece)
      end)
      assert.equal(nt.json(item), table.concat(pieces))
    end
    assert.matches('|{"x":1}|,"two"|,[3]|', table.concat(pieces, "|"), 1, true)
  end)
end)

describe("an entry with a metatable of its own", function()
  it("is written though that is protected, or refuses unknown keys", function()
    for _, metatable in ipairs({ { __metatable = true }, setmetatable({}, { __index = error }) }) do
      for _, name in ipairs({ "a.jsonl", "a.csv", "a.db" }) do
        assert.equal(1, nt.stream({ setmetatable({ a = 1 }, metatable) }):save(support.path(name)))
      end
    end
  end)
end)
