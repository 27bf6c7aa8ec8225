local marc = require("spec.support.marc")
local support = require("spec.support")

local function profile_of(text)
  return support.open(text):file(1).profile
end

local LEADER = "00000nam a2200000   4500"
local XML_RECORD = ('<record>\n<leader>%s</leader>\n<controlfield tag="001">1</controlfield>\n</record>\n'):format(
  LEADER
)
local JSON_FIELDS = '"fields": [{"001": "1"}, {"245": {"ind1": "1", "ind2": "0", "subfields": [{"a": "T"}]}}]'
local MRK = ("=LDR  %s\n=001  1\n=245  10$aT\n"):format(LEADER)

describe("MARC that is already text", function()
  for format, profile in pairs({ marcxml = "marcxml", jsonl = "marc-json", mrk = "mrk" }) do
    local text = marc.converted(marc.book("Caf\xE2e") .. marc.book("Tea"), { format = format })
    local path = support.file(text)

    it("is named " .. profile .. " by map, and by a note in convert", function()
      assert.matches(profile, support.run("map %s", path), 1, true)
      local out, errors, status = support.run("convert %s", path)
      assert.matches("this is MARC.*, which ninetrack does not read as MARC.*%[not%-decoded%]", errors)
      assert.matches('^{"text":', out)
      assert.equal(0, status)
    end)

    it("can be named " .. profile .. ", or text", function()
      local _, as_named = support.run("convert %s --profile %s", path, profile)
      assert.matches("not%-decoded", as_named)
      local _, as_text = support.run("convert %s --profile text", path)
      assert.not_matches("not%-decoded", as_text)
    end)

    it("is still text to cat and extract, as " .. profile, function()
      local out, errors = support.run("cat %s", path)
      assert.equal(text, out)
      assert.not_matches("not%-decoded", errors)
      local folder = support.path("out")
      support.run("extract %s -o %s", path, folder)
      assert.equal(text, support.peer("cat %s/*.txt", folder))
    end)
  end

  it("is found in the forms that other programs write", function()
    local prefixed = XML_RECORD:gsub("<(/?)", "<%1marc:")
    for text, profile in pairs({
      [XML_RECORD] = "marcxml",
      ['\u{FEFF}<?xml version="1.0"?>\r\n<!-- a > b -->\r\n<marc:collection>' .. prefixed] = "marcxml",
      ["\n  <OAI-PMH><record><header/><metadata>" .. prefixed] = "marcxml",
      ['<collection xmlns="http://www.loc.gov/MARC21/slim"/>\n'] = "marcxml",
      ["\xFF\xFE" .. XML_RECORD:gsub(".", "%0\0")] = "marcxml",
      [('[\n {\n  "leader": "%s",\n  %s\n }\n]\n'):format(LEADER, JSON_FIELDS)] = "marc-json",
      [('{"id": 7, %s, "leader": "%s"}\n'):format(JSON_FIELDS, LEADER)] = "marc-json",
      ["\u{FEFF}" .. MRK:gsub("\n", "\r\n")] = "mrk",
      ["\n" .. MRK:gsub("LDR", "000")] = "mrk",
      ["=001  1\n=245  10$aT\n"] = "mrk",
    }) do
      assert.equal(profile, profile_of(text), text)
    end
  end)

  it("is not seen in text that only resembles or mentions it", function()
    for _, text in ipairs({
      '<xsl:stylesheet xmlns:marc="http://www.loc.gov/MARC21/slim">\n' .. XML_RECORD,
      "<html><body><pre>\n" .. XML_RECORD,
      "<collection><record><name>Doe</name><leader>Roe</leader></record></collection>\n",
      "A record looks like this:\n" .. MRK .. XML_RECORD,
      '{"leader": "Doe", "fields": [{"one": 1}]}\n',
      '{"fields": [{"001": "a"}]}\n',
      '{"status": "N", "fields": [{"tag": "001", "values": ["80:000001"]}]}\n',
      "=LDR  is how a record opens\n",
      "=100  percent\n=200  percent\n",
      "==========\nA heading\n",
      "<!-- never closed\n",
      "   \n",
    }) do
      assert.equal("text", profile_of(text), text)
    end
  end)
end)
