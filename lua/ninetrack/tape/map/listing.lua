-- A map as a terminal shows it.
local columns = require("ninetrack.base.columns")
local core = require("ninetrack.core")
local inside = require("ninetrack.tape.members.inside")
local recfm = require("ninetrack.tape.recfm")
local registry = require("ninetrack.base.registry")
local tables = require("ninetrack.base.tables")
local text = require("ninetrack.base.text")
local value = require("ninetrack.base.value")

local listing = {}

local FILE_HEADINGS =
  { ">file", "name", "format", ">blksize", "charset", ">blocks", ">bytes", "created", "profile" }
local MEMBER_HEADINGS = { "member", "format", "charset", ">bytes", "modified", "profile" }
local TOPICS = { "container", "profile", "recfm", "lrecl", "charset" }

local function reel_line(reel)
  local container = reel.container
  local size = text.counted(reel.blocks, "block") .. ", " .. text.counted(reel.marks, "mark")
  if container == "raw" then
    container = "no container"
    size = text.counted(reel.size, "byte")
  end
  if #reel.compression > 0 then
    container = container .. " in " .. table.concat(reel.compression, " and ")
  end
  return ("%s: %s, %s"):format(reel.image, container, size)
end

---@param map ninetrack.Map
---@return string # such as "ibm labels, volume A1"
function listing.labels(map)
  local described = (map.labels == "none" and "no" or map.labels) .. " labels"
  if #map.volumes > 0 then
    return described .. ", volume " .. core.printable(table.concat(map.volumes, ", "))
  end
  return described
end

local function block_size(file)
  if (file.blksize or 0) > 0 then
    return file.blksize
  end
  return file.blocks > 0 and file.longest_block or ""
end

local function is_archive(profile_name)
  for _, profile in ipairs(registry.installed().profiles) do
    if profile.name == profile_name then
      return inside.applies_to(profile)
    end
  end
  return false
end

-- Such as "batched?", "not batched?" or "frames inverted?".
local function guess_remark(name, guess)
  local words = name:gsub("_", " ")
  if guess == true then
    return words .. "?"
  elseif guess == false then
    return "not " .. words .. "?"
  end
  return ("%s %s?"):format(words, guess)
end

-- A question mark for each key that was inferred.
local function doubts_of(file)
  local doubt = {}
  for _, key in ipairs(file.inferred) do
    doubt[key] = "?"
  end
  return doubt
end

-- A guess from the bytes of an archive says nothing of its members.
local function charset_cell(file, doubt)
  if doubt.charset and is_archive(file.profile) then
    return "-"
  end
  return file.charset .. (doubt.charset or "")
end

local function file_row(file)
  local doubt = doubts_of(file)
  local remarks = { file.profile }
  if file.guessed then
    for _, name in ipairs(tables.sorted_keys(file.guessed)) do
      table.insert(remarks, guess_remark(name, file.guessed[name]))
    end
  end
  if file.parity then
    table.insert(remarks, file.parity .. " parity")
  end
  if file.past_end then
    table.insert(remarks, "past the end")
  end
  return {
    file.number,
    file.name or "",
    recfm.describe(file) .. (doubt.recfm or doubt.lrecl or ""),
    block_size(file),
    charset_cell(file, doubt),
    file.blocks,
    file.bytes,
    file.created or "",
    table.concat(remarks, ", "),
  }
end

local function add_lines(lines, more, indent)
  for _, line in ipairs(more) do
    table.insert(lines, (indent or "") .. line)
  end
end

local function add_files(lines, files)
  local rows = {}
  local has_guesses = false
  for i, file in ipairs(files) do
    rows[i] = file_row(file)
    has_guesses = has_guesses or #file.inferred > 0 or file.guessed ~= nil
  end
  table.insert(lines, "")
  add_lines(lines, columns.align(FILE_HEADINGS, rows))
  if has_guesses then
    table.insert(lines, "? inferred from the bytes")
  end
end

-- `contents` is flat tables with the same keys.
local function contents_lines(contents)
  local keys, rows = value.keys(contents[1]), {}
  for i, item in ipairs(contents) do
    rows[i] = {}
    for column, key in ipairs(keys) do
      rows[i][column] = item[key] or ""
    end
  end
  return columns.align(keys, rows)
end

local function explanation_lines(explanation)
  local rows = {}
  for _, topic in ipairs(TOPICS) do
    for i, candidate in ipairs(explanation[topic] or {}) do
      table.insert(rows, { i == 1 and topic or "", candidate.name, candidate.score, candidate.evidence })
    end
  end
  local lines = columns.align({ "", "candidate", ">score", "evidence" }, rows)
  if explanation.try then
    table.insert(lines, "try: " .. core.printable(explanation.try))
  end
  return lines
end

local function add_member_rows(rows, members, outer_path)
  for _, member in ipairs(members) do
    local path = outer_path .. member.name
    local remarks = { member.profile or member.kind }
    if member.target then
      table.insert(remarks, "to " .. member.target)
    end
    if member.aliases then
      table.insert(remarks, "also " .. table.concat(member.aliases, " "))
    end
    local modified = (member.modified or ""):gsub("T", " ")
    local format = member.profile and recfm.describe(member)
    local charset = member.profile and charset_cell(member, doubts_of(member))
    table.insert(rows, { path, format, charset, member.size, modified, table.concat(remarks, ", ") })
    add_member_rows(rows, member.members or {}, path .. "/")
  end
  return rows
end

local function add_details(lines, title, subject)
  local details = {}
  if subject.contents and #subject.contents > 0 then
    add_lines(details, contents_lines(subject.contents))
  end
  if subject.members then
    add_lines(details, columns.align(MEMBER_HEADINGS, add_member_rows({}, subject.members, "")))
  end
  if subject.explanation then
    add_lines(details, explanation_lines(subject.explanation))
  end
  if #details > 0 then
    add_lines(lines, { "", title })
    add_lines(lines, details, "  ")
  end
end

---@param map ninetrack.Map
---@return string
function listing.map(map)
  local lines = {}
  for i, reel in ipairs(map.reels) do
    lines[i] = reel_line(reel)
  end
  table.insert(lines, listing.labels(map) .. ", " .. text.counted(#map.files, "file"))
  if #map.files > 0 then
    add_files(lines, map.files)
  end
  add_details(lines, "the image", map)
  for _, file in ipairs(map.files) do
    add_details(lines, "file " .. file.number, file)
  end
  if #map.faults > 0 then
    table.insert(lines, "")
    add_lines(lines, columns.faults(map.faults, map.fault_counts))
  end
  return table.concat(lines, "\n")
end

return listing
