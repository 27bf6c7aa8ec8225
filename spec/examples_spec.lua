local nt = require("ninetrack")
local support = require("spec.support")

local function lua(arguments, ...)
  local out, errors, status = support.shell("lua5.4 examples/" .. arguments, ...)
  assert.equal(0, status, errors)
  return out, errors
end

local function convert(image, script, flags)
  local out, errors, status = support.run("convert %s --script examples/%s %s", image, script, flags)
  assert.equal(0, status, errors)
  return out
end

local function tape_of(file, entries)
  return support.file(
    support.create_file({}, file, type(entries[1]) == "string" and "write_line" or "write_entry", entries)
  )
end

describe("the example", function()
  it("write_tape writes a labelled tape", function()
    local path = support.path("demo.aws")
    lua("write_tape.lua " .. path)
    assert.matches("^DURHAM    19760301   7.5 1003\n", (support.run("cat %s --trim", path)))
  end)

  it("jcl_statements splits cards", function()
    local deck = tape_of({}, { support.pad("//STEP1 EXEC PGM=A,PARM=B", 72) .. "00000100", "//* A COMMENT" })
    assert.equal(
      'name,operation,operands,sequence\nSTEP1,EXEC,"PGM=A,PARM=B",00000100\n',
      convert(deck, "jcl_statements.lua", "--to csv")
    )
  end)

  support.with_corpus(it, pending)("jcl_statements converts a real tape", function()
    assert.matches(
      '\nXMITAPE,JOB,"%(01%)',
      convert(support.CORPUS .. "tapes/xmi_test_tape.het", "jcl_statements.lua", "-f 1 --to csv")
    )
  end)

  it("marc_tidy edits records", function()
    local out = convert(
      support.file(support.iso2709({ { "001", "1" }, { "999", "  \31alocal" } })),
      "marc_tidy.lua",
      "--to marc"
    )
    assert.equal(support.iso2709({ { "001", "1" }, { "887", "  \31aRecovered from magnetic tape" } }), out)
  end)

  local function edb(status, number, title)
    return {
      status = status,
      type = "J",
      level = "A",
      fields = {
        { tag = "001", values = { "80:00000" .. number } },
        { tag = "060", values = { "Doe, J. (Lab)" } },
        { tag = "090", values = { title } },
        { tag = "370", values = { "Jun 1980" } },
        { tag = "801", values = { "COAL:M1", "MINING:Q1" } },
      },
    }
  end
  local first = tape_of({ profile = "edb" }, { edb("N", 1, "One"), edb("N", 2, "Two") })

  it("edb_index prints a subject index", function()
    assert.equal("COAL / MINING\n    80:000001  One\n    80:000002  Two\n", (lua("edb_index.lua " .. first)))
  end)

  it("edb_update applies new, changed and deleted entries", function()
    local path = support.path("now.jsonl")
    local _, errors = lua(
      "edb_update.lua %s %s %s",
      path,
      first,
      tape_of({ profile = "edb" }, { edb("D", 1, "x"), edb("C", 2, "Second"), edb("C", 3, "Three") })
    )
    local now = support.json_lines(support.read(path))
    assert.equal(2, #now)
    assert.equal("Second", now[1].title)
    assert.equal("Three", now[2].title)
    assert.matches("Change 80:000003, which was not there", errors)
  end)

  it("icsti_columns makes a column of each tag", function()
    local image = tape_of({ profile = "icsti" }, {
      { elements = { { tag = "000100", value = "Химия" }, { tag = "000200", value = 7 } } },
      { available = false },
    })
    assert.equal("000100.1,000200.1\nХимия,7\n", convert(image, "icsti_columns.lua", "--to csv"))
  end)

  it("pick_tables turns a dump and its dictionary into tables", function()
    local image, folder =
      support.file(support.create({}, function(out)
        out:file({ profile = "tdump", name = "DICT SALES" })
        out:write_entry({ id = "ZIP", attributes = { "A", "1" } })
        out:write_entry({ id = "PRICE", attributes = { "A", "2", "", "C;3", "", "", "MD2" } })
        out:write_entry({ id = "SOLD", attributes = { "A", "3", "", "D;2", "", "", "D" } })
        out:file({ profile = "tdump", name = "SALES" })
        out:write_entry({ id = "9", attributes = { "07273", { "150", "-5" }, { "732", "0" } } })
      end)), support.folder()
    lua("pick_tables.lua %s 1 SALES %s", image, folder)
    assert.equal("id,ZIP\n9,07273\n", support.read(folder .. "/items.csv"))
    assert.equal(
      "id,position,PRICE,SOLD\n9,1,1.50,1970-01-01\n9,2,-0.05,1967-12-31\n",
      support.read(folder .. "/PRICE.csv")
    )
  end)

  support.with("hetget", it, pending)("icl_census makes an IBM tape that hetget reads, and a CSV", function()
    local layout = "words icl_int\nsquare icl_text(12)\ndensity icl_float\npeople icl_int[*]\n"
    local image = tape_of(
      { profile = "icl", name = "CENSUS 1971", frames = "inverted", layout = layout },
      { { words = 8, square = "NZ2742", density = -1, people = { 5, -2 } } }
    )
    local tape, csv, records = support.path("out.aws"), support.path("out.csv"), support.path()
    lua("icl_census.lua %s %s %s", image, tape, csv)
    assert.equal("square,density,people.1,people.2\nNZ2742,-1.0,5,-2\n", support.read(csv))
    support.peer("hetget -u %s %s 1", tape, records)
    assert.equal(
      support.ebcdic("NZ2742      ") .. nt.unhex("c110000000000000 00000005 fffffffe"),
      support.read(records)
    )
  end)

  support.with("parallel sqlite3", it, pending)(
    "archive recipe for GNU parallel resumes after a kill, and ends in one table",
    function()
      local folder, sound =
        support.folder(), support.create_file({}, { name = "DECK" }, "write_line", { "A" })
      local images = support.list(12, function(i)
        return support.write(("%s/tape's %d.tap"):format(folder, i), i == 12 and sound:sub(1, -185) or sound)
      end)
      -- Opening a named pipe waits for ever, so the first run is still going when it is killed.
      local stuck = folder .. "/stuck"
      table.insert(images, 7, stuck)
      table.insert(images, folder .. "/missing")
      local recipe = ("env HOME=%s examples/archive/with_parallel.sh %s %s/work"):format(
        folder,
        support.file(table.concat(images, "\n") .. "\n"),
        folder
      )
      local program = [[mkfifo %s; setsid %s & for i in $(seq 600); do
        [ "$(cat %s/work/joblog | wc -l)" -gt 6 ] && break; sleep 0.1; done
      env -u LD_PRELOAD pkill -KILL -s $!; wait; rm %s; cp "%s" %s]]
      support.shell(program, stuck, recipe, folder, stuck, images[1], stuck)
      assert.is_nil(support.read(folder .. "/work/archive.db"))
      support.shell("ASAN_OPTIONS=detect_leaks=0 " .. recipe)
      local rows = support.peer(
        [[sqlite3 %s/work/archive.db "SELECT sound, name, faults, failure LIKE '%%No such file%%',
          count(*) FROM archive GROUP BY 1, 2, 3, 4"]],
        folder
      )
      assert.equal("|||1|1\n0|DECK|missing-trailer||1\n1|DECK|||12\n", rows)
    end
  )
end)
