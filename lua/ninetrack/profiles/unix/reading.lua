-- Goes through a tar or cpio archive from header to header, and finds the next one after damage.
local Input = require("ninetrack.profiles.unix.input")
local Links = require("ninetrack.profiles.unix.links")
local data = require("ninetrack.profiles.unix.data")
local member = require("ninetrack.profiles.unix.member")
local nt = require("ninetrack")
local pass_end = require("ninetrack.profiles.unix.ending")
local search = require("ninetrack.profiles.unix.search")

---@class ninetrack.UnixReading
---@field format ninetrack.UnixFormat
---@field archive ninetrack.Archive
---@field input ninetrack.UnixInput
---@field links ninetrack.UnixLinks
---@field count integer members begun
---@field origin integer where the latest archive begins, if several follow each other
---@field is_unconfirmed? boolean only the next header can show that the open member is whole
---@field owes_end? boolean nothing has been said yet that would explain a missing end
---@field has_loss? boolean

local function doubt_open_member(reading, what)
  if reading.is_unconfirmed then
    reading.archive:damage("damaged-member", "%s, so some of its data may be lost or wrong", what)
  end
  reading.is_unconfirmed = false
  reading.has_loss = true
  reading.archive:finish()
end

-- Delivers all before the next header, under a number.
local function read_unnamed(reading, why)
  local archive, input = reading.archive, reading.input
  local sink = member.sink(archive)
  local add, is_begun = sink.add, false
  function sink.add(piece)
    if not is_begun then
      is_begun = true
      member.begin(reading)
      archive:damage("unnamed-member", "%s", why)
    end
    add(piece)
  end
  data.copy_to_header(reading.format, input, sink)
  archive:finish()
  reading.owes_end = false
end

local function read_without_header(reading)
  local input = reading.input
  local name, length = reading.format.garbled(input, input.at)
  if name or input:trouble_in(input.at, input.at + 1) then
    reading.is_unconfirmed = false -- the header is where it should be, or its loss is explained
  end
  doubt_open_member(reading, "no header follows this member")
  if not name then
    read_unnamed(reading, "the header of this data is lost")
    return
  end
  name = nt.kit.printable(name)
  reading.archive:damage("bad-checksum", "a header is damaged; its name reads '%s'", name)
  local within = search.headers(reading.format, input, input.at, input.at + length)()
  input:skip_to(within or input.at + length)
  read_unnamed(reading, ("this data follows the damaged header of '%s'"):format(name))
end

-- A header that is sound in itself, but that cannot be read with what belongs to it.
local function pass_bad_header(reading, problem)
  local input = reading.input
  reading.is_unconfirmed = false
  doubt_open_member(reading)
  reading.archive:damage("bad-archive", "a header cannot be read (%s)", problem)
  local sink = member.sink(reading.archive)
  member.begin(reading)
  reading.archive:damage("unnamed-member", "this is that header, and what follows it")
  sink.add((input:take(input.at + 1)))
  data.copy_to_header(reading.format, input, sink)
  reading.archive:finish()
  reading.owes_end = false
end

local function deliver(reading, header, headers)
  if header.is_sparse then
    return member.sparse(reading, header, headers)
  end
  local entry, problem = member.entry(reading.format, headers)
  if not entry and reading.format.plain_entry then
    entry = reading.format.plain_entry(headers, header.size)
  end
  if entry and header.inode and header.size == 0 then
    reading.archive:finish()
    reading.links:add_name(header.inode, entry)
    return {}
  elseif entry and entry.kind == "device" and header.size > 0 then
    entry.kind = "file" -- its mode is wrong, or from a system with other types
  end
  local sink = member.plain(reading, header, entry)
  if not entry then
    reading.archive:damage(
      "unnamed-member",
      "this member's header cannot be read (%s)",
      problem or "it is empty"
    )
  end
  reading.link_target = entry and header.inode and { inode = header.inode, name = entry.name }
  return sink
end

local function deliver_links(reading)
  local target = reading.link_target
  reading.link_target = nil
  if target then
    reading.links:add_target(target.inode, target.name)
  end
end

local function read_member(reading)
  local archive, input = reading.archive, reading.input
  deliver_links(reading)
  local header = reading.format.header(input)
  local data_start = header and input.at + header.length
  if not header or not input:reach(data_start) then
    return pass_bad_header(reading, "a part of it is missing, or too long")
  elseif input:trouble_in(input.at + 1, data_start) == "gap" then
    return pass_bad_header(reading, "data is lost within it")
  end
  local trouble = input:trouble_in(input.at, data_start)
  if trouble == "gap" then
    reading.is_unconfirmed = false
    doubt_open_member(reading)
    archive:damage("missing-member", "data is lost before this header, and whole members may be")
    trouble = input:trouble_in(input.at + 1, data_start)
  end
  local headers = input:bytes(input.at, data_start)
  input:skip_to(data_start)
  if header.is_label then
    reading.is_unconfirmed = false
    return input:skip_to(data_start + header.size + header.padding)
  end

  local sink = deliver(reading, header, headers)
  if trouble and not sink.loss and not sink.is_doubtful then
    archive:damage("damaged-member", "this member's header is in a bad block")
  end
  if header.is_continued then
    archive:damage("missing-reel", "this is only the rest of a member that begins on an earlier reel")
  end
  reading.is_unconfirmed = header.size > 0 and not header.sum and not sink.loss
  reading.owes_end = sink.loss ~= "cut"
  reading.has_loss = reading.has_loss or sink.loss ~= nil
end

local function read_end(reading)
  local archive, input = reading.archive, reading.input
  local follows, stale = pass_end(reading.format, input, reading.origin)
  reading.owes_end = false
  if follows == "rest" then
    doubt_open_member(reading, "zeros follow this member in mid-archive")
    archive:damage("bad-archive", "there are zeros where a header should be, and members may be lost")
    read_unnamed(reading, "this data follows zeros, and has no header")
    return
  end
  reading.is_unconfirmed = false
  deliver_links(reading)
  reading.links:flush()
  archive:finish()
  if stale > 0 then
    archive:note("after-end-code", "%d stale bytes fill the last block, after the end of the archive", stale)
  end
  if follows == "archive" then
    reading.origin = input.at
    archive:note("odd-archive", "another archive follows the end of this one, and is read as part of it")
  elseif follows == "data" then
    read_unnamed(reading, "this data follows the end of the archive, and has no header")
  end
end

---@param format ninetrack.UnixFormat
---@param archive ninetrack.Archive
local function read_members(format, archive)
  archive.follows_damage = false -- the input is read ahead of the open member
  local input = Input.new(archive)
  local reading = { format = format, archive = archive, input = input, count = 0, origin = 0 }
  reading.links = Links.new(reading)
  while input:reach(input.at + 1) do
    local found = search.look(format, input, input.at)
    if found == "header" then
      read_member(reading)
    elseif found == "other" then
      read_without_header(reading)
    else
      read_end(reading)
    end
  end
  if reading.owes_end then
    doubt_open_member(reading, "nothing follows this member")
    archive:damage("missing-end-code", "the archive stops without its end, so members may be missing")
  end
  deliver_links(reading)
  reading.links:flush()
end

return read_members
