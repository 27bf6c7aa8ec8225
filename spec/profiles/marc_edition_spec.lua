local marc = require("spec.support.marc")
local support = require("spec.support")

describe("the option edition, for a plain MARC file", function()
  local book = marc.book("Tea")
  local segments = ("0%04d"):format(#book + 5) .. book

  local function convert(bytes, edition)
    return support.run("convert %s --edition %s --to marc", support.file(bytes), edition)
  end

  it("gets a note, and costs no record", function()
    for _, case in ipairs({ { book, "1977" }, { book, "pre-1977" }, { segments, "pre-1977" } }) do
      local out, errors, status = convert(case[1], case[2])
      assert.equal(book, out)
      assert.matches("the option edition %(.*1977%) is not used: .* plain file.*%[unused%-option%]", errors)
      assert.equal(0, status)
    end
  end)

  it("is followed if the file has the segments of 1977", function()
    local out, errors = convert(segments .. segments, "1977")
    assert.equal(book .. book, out)
    assert.equal("", errors)
  end)
end)
