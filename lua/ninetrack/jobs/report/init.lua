-- One self-contained page about a tape, to keep with its image.
local STYLE = require("ninetrack.jobs.report.style")
local core = require("ninetrack.core")
local draw = require("ninetrack.jobs.report.drawing")
local fault = require("ninetrack.base.fault")
local files = require("ninetrack.tape.file")
local hexdump = require("ninetrack.codec.hexdump")
local html = require("ninetrack.jobs.report.html")
local listing = require("ninetrack.tape.map.listing")
local nt = require("ninetrack")
local options = require("ninetrack.base.options")
local recfm = require("ninetrack.tape.recfm")
local sink = require("ninetrack.flow.sink")
local survey = require("ninetrack.jobs.report.survey")
local tables = require("ninetrack.base.tables")
local tape = require("ninetrack.tape.tape")
local text = require("ninetrack.base.text")
local tree = require("ninetrack.base.tree")
local verify = require("ninetrack.jobs.verify")

local report = {}

-- These keep the page small enough to read and to keep, whatever the size of the tape.
local LISTED_FILES, DETAILED_FILES, UNFOLDED_FILES = 500, 40, 4
local LISTED_FAULTS, LISTED_LABELS, LISTED_MEMBERS = 200, 24, 200
local SHOWN_RECORDS, SHOWN_ENTRIES, SHOWN_BYTES, SHOWN_CHARACTERS = 5, 2, 48, 1500

local FILE_HEADINGS = {
  ">file",
  "name",
  "format",
  "profile",
  ">blocks",
  ">bytes",
  ">records",
  "created",
  "SHA-256 of the records",
}

local MEMBER_HEADINGS = { "member", "profile", ">bytes", "modified", "SHA-256", "" }

local HEAD = [[
<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width">]]

local KEY = [[
<p class="key"><span class="file1"></span>data <span class="label"></span>labels
<span class="mark"></span>tape marks <span class="damage"></span>damage</p>]]

-- What `make` gives for each of the first items of a list.
local function from_first(list, most, make)
  local made = {}
  for i = 1, math.min(#list, most) do
    made[i] = make(list[i])
  end
  return made
end

local function shorten(whole)
  if #whole <= SHOWN_CHARACTERS then
    return whole
  end
  local cut = utf8.offset(whole, 0, SHOWN_CHARACTERS)
  return whole:sub(1, cut - 1) .. " ..."
end

local function show_bytes(record)
  return #record .. " bytes\n" .. hexdump(record:sub(1, SHOWN_BYTES))
end

local function show_label(label)
  return shorten(label.raw and core.printable(label.raw) or tree(label))
end

local function first_records(file)
  if files.profile_of(file).decode == "text" then
    return file:lines({ trim = true }):take(SHOWN_RECORDS):map(shorten):collect()
  elseif files.profile_of(file).decode == "bytes" or files.profile_of(file).members then
    return file:records():take(SHOWN_RECORDS):map(show_bytes):collect()
  end
  return file:entries():take(SHOWN_ENTRIES):map(tree):map(shorten):collect()
end

local function add_member_rows(rows, members, outer_path)
  for _, member in ipairs(members) do
    local path = outer_path .. member.name
    local modified = (member.modified or ""):gsub("T", " ")
    table.insert(rows, { path, member.profile or member.kind, member.size, modified, member.sha256 })
    add_member_rows(rows, member.members or {}, path .. "/")
  end
  return rows
end

local function members_table(members, number, faults)
  local is_damaged = {}
  for _, each in ipairs(faults) do
    if each.file == number and each.member and each.severity == "damage" then
      is_damaged[each.member] = true
    end
  end
  local rows = add_member_rows({}, members, "")
  for _, row in ipairs(rows) do
    row[#MEMBER_HEADINGS] = is_damaged[row[1]] and "damage" or nil
  end
  return html.table(MEMBER_HEADINGS, table.move(rows, 1, LISTED_MEMBERS, 1, {}), #rows)
end

local function file_details(file, members, faults)
  local parts =
    { file.number <= UNFOLDED_FILES and "<details open>" or "<details>", html.element("summary", file) }
  local labels = from_first(file.labels, LISTED_LABELS, show_label)
  if #labels > 0 then
    table.insert(parts, html.element("pre", table.concat(labels, "\n")))
  end
  if members then
    return table.concat(parts) .. members_table(members, file.number, faults) .. "</details>"
  end
  local records = first_records(file)
  if #records > 0 then
    table.insert(parts, html.element("pre", table.concat(records, "\n")))
  else
    table.insert(parts, html.element("p", "No records."))
  end
  return table.concat(parts) .. "</details>"
end

local function details_section(map, catalogue, results)
  local details = from_first(map.files, DETAILED_FILES, function(row)
    return file_details(catalogue:file(row.number), (results[row.number] or {}).members, map.faults)
  end)
  if #map.files > #details then
    table.insert(details, html.element("p", ("and %d more files"):format(#map.files - #details)))
  end
  return table.concat(details, "\n")
end

local function files_section(map, results)
  local rows = from_first(map.files, LISTED_FILES, function(file)
    local result = results[file.number] or { sha256 = "past the end" }
    local format = recfm.describe(file) .. ", " .. file.charset
    if #file.inferred > 0 then
      format = format .. " (inferred)"
    end
    return {
      file.number,
      file.name,
      format,
      file.profile,
      file.blocks,
      file.bytes,
      result.records,
      file.created,
      result.sha256,
    }
  end)
  return html.table(FILE_HEADINGS, rows, #map.files)
end

local function faults_section(map)
  local total = 0
  for _, count in pairs(map.fault_counts) do
    total = total + count
  end
  if total == 0 then
    return html.element("p", "None.")
  end
  local rows = from_first(map.faults, LISTED_FAULTS, function(each)
    local place = tables.merge(each)
    if #map.reels == 1 then
      place.image = nil
    end
    return { each.severity, each.code, fault.describe_place(place), each.message }
  end)
  return html.table({ "kind", "code", "place", "what happened" }, rows, total)
end

local function images_section(verified)
  local rows = from_first(verified.images, LISTED_FILES, function(image)
    return { image.image, image.size, image.sha256 }
  end)
  return html.table({ "image", ">bytes", "SHA-256" }, rows)
end

local function title_of(reels)
  local name = reels[1].name:match("[^/]*$")
  if #reels > 1 then
    return ("%s and %d more"):format(name, #reels - 1)
  end
  return name
end

local function summary_of(map, is_sound)
  local summary = ("%s, %s: %s, %s, %s. "):format(
    map.container,
    listing.labels(map),
    text.counted(#map.files, "file"),
    text.counted(map.blocks, "block"),
    text.counted(map.marks, "mark")
  )
  local verdict = html.element("span", "Damaged.", "bad")
  if is_sound then
    verdict = html.element("span", "No damage found.", "good")
  end
  return "<p>" .. html.escape(summary) .. verdict .. "</p>"
end

---Writes an HTML page that draws the tape and lists its files, labels, faults and checksums.
---@param source ninetrack.Tape
---@param target string|file*
---@param given? {force?: boolean}
function report.run(source, target, given)
  local reels, catalogue = tape.parts_of(source)
  local settings = options.check(given, { force = "boolean" })
  sink.check_target(target, settings.force)
  local _ <close> = reels.log:lenient()
  local _ <close> = catalogue:for_job()
  local verified = verify.run(source)
  local map = source:map()
  local results = {}
  for _, result in ipairs(verified.files) do
    results[result.number] = result
  end
  local details = details_section(map, catalogue, results)
  local page = {
    HEAD,
    html.element("title", title_of(reels)) .. "<style>\n" .. STYLE .. "</style></head><body>",
    html.element("h1", title_of(reels)),
    summary_of(map, verified.sound),
    draw(survey(catalogue)),
    KEY,
    "<h2>Files</h2>" .. files_section(map, results),
    "<h2>Faults</h2>" .. faults_section(map),
    "<h2>Labels, and members or first records</h2>" .. details,
    "<h2>Images</h2>" .. images_section(verified),
    html.element("p", "Made by ninetrack " .. nt.version .. ".") .. "</body></html>\n",
  }
  sink.write_all(target, table.concat(page, "\n"), settings.force)
end

return report
