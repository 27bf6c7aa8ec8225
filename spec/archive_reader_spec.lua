local nt = require("ninetrack")
local support = require("spec.support")
local unix = require("spec.support.unix")

local END = unix.TAR_END

describe("nt.kit.archive_reader", function()
  local function reader_of(pieces)
    return nt.kit.archive_reader("tar", function()
      return table.remove(pieces, 1)
    end)
  end

  it("gives entries and their data", function()
    local reader <close> = reader_of({ unix.tar_header("A", 600), "", ("a"):rep(512), ("b"):rep(512), END })
    assert.is_nil(reader:read())
    assert.same({ name = "A", kind = "file", size = 600, seconds = unix.SECONDS }, reader:next())
    assert.equal(("a"):rep(512), (reader:read()))
    local piece, offset = reader:read()
    assert.equal(("b"):rep(88), piece)
    assert.equal(512, offset)
    assert.is_nil(reader:read())
    assert.is_nil(reader:next())
    assert.is_nil(reader:next())
  end)

  it("gives the reason for bad bytes", function()
    local entry, reason = reader_of({ ("?"):rep(512) }):next()
    assert.is_nil(entry)
    assert.is_string(reason)
  end)

  it("raises what its function raises, and is then closed", function()
    local raised = {}
    local reader = nt.kit.archive_reader("cpio", function()
      error(raised)
    end)
    local _, problem = pcall(reader.next, reader)
    assert.equal(raised, problem)
    assert.matches("is closed", support.failure(reader.next, reader))
  end)

  it("refuses misuse", function()
    assert.matches("string or nil", support.failure(reader_of({}).next, reader_of({ 7 })))
    assert.matches("the format", support.failure(nt.kit.archive_reader, "zip", print))
    for _, method in ipairs({ "next", "read", "close" }) do
      local reader
      reader = nt.kit.archive_reader("tar", function()
        return reader[method](reader)
      end)
      assert.matches("is in use", support.failure(reader.next, reader))
    end
    local reader = nt.kit.archive_reader("tar", coroutine.yield)
    assert.matches("yield", support.failure(coroutine.wrap(reader.next), reader))
  end)
end)
