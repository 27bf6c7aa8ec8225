-- Reads a tape down to its entries, and tells what is wrong with it.
local checksum = require("ninetrack.jobs.checksum")
local columns = require("ninetrack.base.columns")
local file = require("ninetrack.tape.file")
local inside = require("ninetrack.tape.members.inside")
local options = require("ninetrack.base.options")
local shape = require("ninetrack.base.shape")
local tables = require("ninetrack.base.tables")
local tape = require("ninetrack.tape.tape")

local verify = {}

local FileResult = shape({ "number", "name", "profile", "records", "entries", "sha256", "members" })
local MemberResult = shape({
  "name",
  "kind",
  "target",
  "aliases",
  "modified",
  "size",
  "profile",
  "records",
  "entries",
  "sha256",
  "members",
})
local Result =
  shape({ "sound", "images", "container", "labels", "volumes", "files", "faults", "fault_counts" })

local HEADINGS = { ">file", "name", "profile", ">records", ">entries", "SHA-256 of the records" }

local function add_rows(rows, results, outer_path)
  for _, each in ipairs(results) do
    local name = outer_path .. (each.name or "")
    table.insert(
      rows,
      { each.number, name, each.profile or each.kind, each.records, each.entries, each.sha256 }
    )
    add_rows(rows, each.members or {}, each.number and "  " or name .. "/")
  end
  return rows
end

function Result:__tostring()
  local rows = add_rows({}, self.files, "")
  local lines = columns.align(HEADINGS, rows)
  table.insert(lines, "")
  tables.append(lines, columns.faults(self.faults, self.fault_counts))
  table.insert(lines, self.sound and "no damage found" or "damaged")
  return table.concat(lines, "\n")
end

local verify_member

local function count_entries(each, row)
  if inside.applies_to(file.profile_of(each)) then
    local count = 0
    for _, member in ipairs(row.members) do
      count = count + (member.entries or 0)
    end
    return count
  end
  -- Writing each entry out is what decodes every field of a lazy one.
  return (each:entries():save("/dev/null", { format = "jsonl" }))
end

local function add_results(row, each)
  local sum = checksum.records(each)
  row.profile = each.profile
  row.records = sum.records
  row.sha256 = sum.sha256
  row.size = each.path and sum.size
  if file.profile_of(each).members then
    row.members = file.rereadable_members(each):map(verify_member):collect()
  end
  row.entries = sum.entries or count_entries(each, row)
  return row
end

function verify_member(member)
  local row = setmetatable(file.member_row(member), MemberResult)
  if member.kind ~= "file" then
    return row
  end
  return add_results(row, member)
end

local function verify_file(each)
  return add_results(setmetatable({ number = each.number, name = each.name }, FileResult), each)
end

local function verify_chosen(source, which)
  local chosen = source:file(which)
  if not chosen.path then
    return verify_file(chosen)
  end
  local holder = source:file(chosen.file)
  local row = { number = holder.number, name = holder.name, profile = holder.profile }
  row.members = { verify_member(chosen) }
  return setmetatable(row, FileResult)
end

---Reads a tape down to its members and entries, and returns its faults and the SHA-256 of each.
---@param source ninetrack.Tape
---@param given? {file?: integer|string} only this file or member
---@return table
function verify.run(source, given)
  local reels, catalogue = tape.parts_of(source)
  local settings = options.check(given, { file = "size|string" })
  local _ <close> = reels.log:lenient()
  local _ <close> = catalogue:for_job()
  local files
  if settings.file then
    files = { verify_chosen(source, settings.file) }
  else
    files = source:files():map(verify_file):collect()
  end
  source:files({ past_end = true }):count() -- the framing past the logical end is checked too
  reels:note_unused_options()
  return setmetatable({
    sound = not reels.log.has_damage,
    images = checksum.images(reels),
    container = source.container,
    labels = source.labels,
    volumes = source.volumes,
    files = files,
    faults = source.faults,
    fault_counts = source.fault_counts,
  }, Result)
end

return verify
