-- The lines and entries of an archive, which are those of its members.
local iterators = require("ninetrack.tape.read.iterators")
local joined_iterator = require("ninetrack.flow.joined")
local readings = require("ninetrack.tape.read.reading")
local stream = require("ninetrack.flow.stream")
local text = require("ninetrack.base.text")

local inside = {}

---Whether a file with this profile gives its members' lines and entries rather than its own.
---@param profile ninetrack.Profile
---@return boolean
function inside.applies_to(profile)
  return profile.members ~= nil and profile.decode == nil
end

---Whether a profile's files are text, or hold text in a form of their own.
---@param profile ninetrack.Profile
---@return boolean
function inside.has_lines(profile)
  return profile.decode == "text" or profile.text ~= nil or inside.applies_to(profile)
end

---@param file ninetrack.FileState
---@param walk ninetrack.Iterator of the states of its members
---@param open_lines fun(member: ninetrack.FileState, next_alike: function): ninetrack.Iterator
---@return ninetrack.Iterator
function inside.lines(file, walk, open_lines)
  local left_out = 0
  local waiting -- a member that was taken, but is not read as the one before it

  local function next_text_member()
    local member = waiting or walk.next()
    waiting = nil
    while member and not inside.has_lines(readings.usual(member).profile) do
      left_out = left_out + 1
      member = walk.next()
    end
    return member
  end

  -- One reader serves a run of members that share a reading, since opening one takes longer than most do.
  local function lines_from(first)
    local function next_alike()
      local member = next_text_member()
      if member and member.reading == first.reading then
        return member
      end
      waiting = member
      return nil
    end
    return stream.new("lines", function()
      return open_lines(first, next_alike)
    end)
  end

  local function note_left_out()
    if left_out > 0 then
      local message = "the lines leave out what is not text: %s. `extract` writes them all"
      file.reels.log:note(file.reels:place_of(file), "not-text", message, text.counted(left_out, "member"))
    end
  end

  local members = stream.new("members", function()
    return { next = next_text_member, close = walk.close }
  end)
  return joined_iterator(members, lines_from, note_left_out)
end

-- C then adds the key `member`, and no entry need become a table.
local function is_text_or_bytes(reading)
  local profile = reading.profile
  local is_simple = profile.decode == "text" or profile.decode == "bytes"
  return is_simple and not profile.finish and not reading.options.layout
end

local function entries_of(member)
  local reading = readings.usual(member)
  if is_text_or_bytes(reading) then
    return stream.new("entries", function()
      return iterators.entries(member, reading, member.path)
    end)
  elseif inside.applies_to(reading.profile) then
    return member.public:entries() -- they name their own members, more exactly
  end
  return member.public:entries():map(function(entry)
    if type(entry) == "table" then
      entry[rawget(entry, "member") == nil and "member" or "_member"] = member.path
    end
    return entry
  end)
end

local function is_file(member)
  return member.kind == "file"
end

---@param members ninetrack.Stream
---@param state_of fun(member: ninetrack.Member): ninetrack.FileState
---@return ninetrack.Iterator
function inside.entries(members, state_of)
  return joined_iterator(members:filter(is_file):map(state_of), entries_of)
end

return inside
