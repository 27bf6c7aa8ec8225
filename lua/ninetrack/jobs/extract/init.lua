-- Writes every file of a tape, and every member of its archives, into a folder with a manifest.
local Draft = require("ninetrack.jobs.extract.draft")
local Folder = require("ninetrack.jobs.extract.names")
local checksum = require("ninetrack.jobs.checksum")
local file = require("ninetrack.tape.file")
local options = require("ninetrack.base.options")
local output = require("ninetrack.flow.output")
local shape = require("ninetrack.base.shape")
local sink = require("ninetrack.flow.sink")
local tables = require("ninetrack.base.tables")
local tape = require("ninetrack.tape.tape")
local write_contents = require("ninetrack.jobs.extract.contents")

local extract = {}

local MANIFEST, MANIFEST_VERSION = "manifest.json", 1

local RULES = { as = { "text", "bytes" }, file = "size|string", force = "boolean" }

local Manifest = shape({
  "manifest_version",
  "images",
  "container",
  "labels",
  "volumes",
  "blocks",
  "marks",
  "files",
  "faults",
  "fault_counts",
})
local MemberRow = shape({
  "name",
  "kind",
  "target",
  "aliases",
  "modified",
  "recfm",
  "lrecl",
  "charset",
  "inferred",
  "profile",
  "records",
  "outputs",
  "members",
})

local write_member

-- Writes a file's own data and then any members, and adds what it wrote to the row.
local function write_file(row, each, to, as)
  local is_archive = file.profile_of(each).members ~= nil
  -- An archive's name goes to the folder of its members.
  local folder = is_archive and to.folder:add_folder(to.name)
  to.is_bare = to.is_bare and not is_archive
  row.outputs, row.records = write_contents(each, to, as)
  if is_archive then
    row.members = {}
    for member in file.rereadable_members(each) do
      table.insert(row.members, write_member(member, to.draft, folder, as))
    end
  end
  return row
end

function write_member(member, draft, top, as)
  local row = setmetatable(file.member_row(member), MemberRow)
  local parts = Folder.parts_of(file.state_of(member).header)
  row.outputs = {}
  if member.kind == "folder" then
    draft:date_folder(top:within(parts).path, member.modified)
  elseif member.kind == "file" then
    for _, key in ipairs({ "recfm", "lrecl", "charset", "inferred", "profile" }) do
      row[key] = member[key]
    end
    local name = table.remove(parts) or ""
    local to =
      { draft = draft, folder = top:within(parts), name = name, modified = member.modified, is_bare = true }
    write_file(row, member, to, as)
  end
  return row
end

local function write_tape_file(each, draft, top, as)
  return write_file(
    {},
    each,
    { draft = draft, folder = top, name = Folder.stem_of(each), modified = each.created },
    as
  )
end

-- Returns what was written of each file, by its number.
local function write_files(source, draft, settings)
  local top, written = Folder.new(draft), {}
  local chosen = settings.file and source:file(settings.file)
  if not chosen then
    for each in source:files() do
      written[each.number] = write_tape_file(each, draft, top, settings.as)
    end
  elseif chosen.path then
    local folder = top:add_folder(Folder.stem_of(source:file(chosen.file)))
    written[chosen.file] = { members = { write_member(chosen, draft, folder, settings.as) } }
  else
    written[chosen.number] = write_tape_file(chosen, draft, top, settings.as)
  end
  return written
end

---Writes every file into a folder, and the members of each archive into a folder of its own, with a manifest.
---@param source ninetrack.Tape
---@param folder string
---@param given? {as?: "text"|"bytes", file?: integer|string, force?: boolean}
---@return table manifest
function extract.run(source, folder, given)
  local reels, catalogue = tape.parts_of(source)
  options.expect(folder, "string", "the folder")
  local settings = options.check(given, RULES)
  sink.check_target(folder .. "/" .. MANIFEST, settings.force)
  local draft <close> = Draft.new(folder)
  local _ <close> = reels.log:lenient()
  local _ <close> = catalogue:for_job()
  local written = write_files(source, draft, settings)

  local manifest = setmetatable(tables.merge(source:map()), Manifest)
  manifest.manifest_version = MANIFEST_VERSION
  manifest.images = checksum.images(reels)
  for _, row in ipairs(manifest.files) do
    local result = written[row.number] or {}
    row.records = result.records
    row.outputs = result.outputs or {}
    row.members = result.members
  end
  draft:add(MANIFEST, "manifest", nil, function(write)
    output.json(manifest, write)
    write("\n")
  end)
  draft:publish(settings.force)
  return manifest
end

return extract
