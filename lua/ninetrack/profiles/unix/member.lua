-- Delivers one member: libarchive reads its headers, and fills in the holes of a sparse one.
local data = require("ninetrack.profiles.unix.data")
local nt = require("ninetrack")

local member = {}

local function ignore() end

-- A reader of the headers, and then of whatever `more` gives.
local function reader_of(format, headers, more)
  return nt.kit.archive_reader(format.name, function()
    local first = headers
    headers = nil
    return first or more()
  end)
end

---@param format ninetrack.UnixFormat
---@param headers string
---@return ninetrack.ArchiveEntry? entry
---@return string? problem
function member.entry(format, headers)
  local reader <close> = reader_of(format, headers, ignore)
  return reader:next()
end

---Begins a member. With no entry, it is named by its number.
---@param reading ninetrack.UnixReading
---@param entry? ninetrack.ArchiveEntry
function member.begin(reading, entry)
  reading.count = reading.count + 1
  if not entry then
    reading.archive:begin({ name = "#" .. reading.count })
    return
  end
  local header = { name = entry.name, kind = entry.kind }
  if entry.seconds then
    header.modified = nt.kit.time_from_seconds(entry.seconds)
  end
  if entry.kind == "file" then
    header.size = entry.size
  elseif entry.kind == "link" then
    header.target = entry.target
  end
  reading.archive:begin(header)
  if entry.warning then
    reading.archive:damage("bad-archive", "part of this member's header was passed over (%s)", entry.warning)
  end
end

---A sink that adds to the open member.
---@param archive ninetrack.Archive
---@return ninetrack.UnixSink
function member.sink(archive)
  return {
    add = function(piece, is_doubtful)
      archive:add(piece, is_doubtful)
    end,
    gap = function()
      archive:gap()
    end,
  }
end

local function report(archive, sink)
  if sink.loss == "cut" then
    archive:damage("cut-short", "the archive ends within this member")
  elseif sink.loss then
    archive:gap()
  elseif sink.is_doubtful then
    archive:add("", true) -- the bad block may have held only its header, or its filling
  end
end

local function copy_with_sum(reading, header, sink)
  local add, total = sink.add, 0
  function sink.add(piece)
    total = total + nt.kit.checksum("sum", piece)
    add(piece)
  end
  data.copy(reading.format, reading.input, header, sink)
  total = total & 0xFFFFFFFF
  if total ~= header.sum and not sink.loss then
    local message = "this member's bytes add up to %08X, but its header says %08X"
    reading.archive:damage("bad-checksum", message, total, header.sum)
  end
end

---Delivers a member whose data is stored as it is.
---@param reading ninetrack.UnixReading
---@param header ninetrack.UnixHeader
---@param entry? ninetrack.ArchiveEntry
---@return ninetrack.UnixSink
function member.plain(reading, header, entry)
  local sink = member.sink(reading.archive)
  member.begin(reading, entry)
  if entry and entry.kind == "folder" then
    sink.add = ignore -- GNU's incremental dumps list a folder's names there
  end
  if header.sum then
    copy_with_sum(reading, header, sink)
  else
    data.copy(reading.format, reading.input, header, sink)
  end
  report(reading.archive, sink)
  return sink
end

-- Returns what is wrong with the map, if anything.
local function expand(archive, reader, size)
  local done = 0
  while true do
    local piece, offset = reader:read()
    if not piece and offset then
      return offset
    elseif not piece then
      archive:add_zeros(size - done)
      return nil
    elseif offset < done or offset > size - #piece then
      archive:add(piece)
      return "its parts overlap, or lie beyond its size"
    end
    archive:add_zeros(offset - done)
    archive:add(piece)
    done = offset + #piece
  end
end

---Delivers a sparse member. Its data is held back first, since its map may be part of that.
---@param reading ninetrack.UnixReading
---@param header ninetrack.UnixHeader
---@param headers string
---@return ninetrack.UnixSink
function member.sparse(reading, header, headers)
  local archive = reading.archive
  archive:finish()
  local sink = { gap = ignore }
  function sink.add(piece)
    archive:hold(piece)
  end
  data.copy(reading.format, reading.input, header, sink)
  archive:hold(("\0"):rep(sink.loss and 0 or header.padding))
  local held = archive:release()
  local reader <close> = reader_of(reading.format, headers, held)
  local entry, problem = reader:next()
  member.begin(reading, entry)
  if entry then
    problem = expand(archive, reader, entry.size)
  end
  if problem and not sink.loss then
    archive:damage("bad-archive", "the map of this sparse member is wrong (%s)", problem)
  end
  if problem then
    for piece in held do
      archive:add(piece)
    end
  end
  report(archive, sink)
  return sink
end

return member
