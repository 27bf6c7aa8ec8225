-- Finds one member of an archive. A name may hold "/", and so may the way to a member of a member.
local Walk = require("ninetrack.tape.members.walk")
local fault = require("ninetrack.base.fault")
local readings = require("ninetrack.tape.read.reading")

-- Enough to remind the user, in a message of one line.
local NAMES_IN_A_MESSAGE = 10

local function names_of(member)
  return { member.header.name, table.unpack(member.header.aliases or {}) }
end

local function as_given(name)
  return name
end

-- What people are likely to type: any case, and no leading "./" or "/".
local function loosely(name)
  return (name:lower():gsub("^%.?/+", ""))
end

local search

-- The member itself, or one inside it, if `path` leads there.
local function follow(member, path, query)
  for _, name in ipairs(names_of(member)) do
    local spelt = query.spell(name)
    if path == spelt then
      return member
    end
    if path:sub(1, #spelt + 1) == spelt .. "/" then
      local found = search(member, member.options, path:sub(#spelt + 2), query)
      if found then
        return found
      end
    end
  end
  if query.is_loose then
    local number, rest = path:match("^(%d+)/?(.*)$")
    if tonumber(number) == member.number and (rest == "" or path:find("^%d+/")) then
      return rest == "" and member or search(member, member.options, rest, query)
    end
    if query.goes_deeper then
      return search(member, member.options, path, query)
    end
  end
  return nil
end

local function has_alias(member, path, query)
  for _, alias in ipairs(member and member.header.aliases or {}) do
    if query.spell(alias) == path then
      return true
    end
  end
  return false
end

-- The walk that finds a member is left open, so that a large one can still be read from a pipe.
function search(file, settings, path, query)
  local walk = Walk.open(file, settings)
  if not walk then
    return nil
  end
  local previous -- an archive may give a large member's aliases only after its data
  for member in walk.next_member, walk do
    if has_alias(previous, path, query) then
      return previous
    end
    previous = member
    if #query.names <= NAMES_IN_A_MESSAGE then
      table.insert(query.names, member.path)
    end
    local found
    if query.number then
      found = member.number == query.number and member
    else
      found = follow(member, path, query)
    end
    if found then
      return found
    end
  end
  return has_alias(previous, path, query) and previous or nil
end

local function refuse(file, which, names, was_searched_once)
  local profile = readings.usual(file).profile
  local listed = "it has no members"
  if profile.contents and #names == 0 then
    listed = ("it is %s data, whose parts are chosen by the options that `convert --help` lists"):format(
      profile.name
    )
  elseif #names > NAMES_IN_A_MESSAGE then
    listed = "it has " .. table.concat(names, ", ", 1, NAMES_IN_A_MESSAGE) .. ", ..."
  elseif #names > 0 then
    listed = "it has " .. table.concat(names, ", ")
  end
  if was_searched_once then
    listed = listed .. "; from a pipe, only the exact name finds a member"
  end
  local subject = file.path or "file " .. file.number
  fault.fail("no-such-member", "%s has no member '%s'; %s", subject, which, listed)
end

local function search_level_then_deeper(file, path)
  local query = { spell = loosely, is_loose = true, names = {} }
  local found = search(file, file.options, path, query)
  if found then
    return found
  end
  query.goes_deeper = true
  return search(file, file.options, path, query)
end

-- A pipe that is read in one pass cannot be searched twice, and the second result then says so.
local function search_loosely(file, path)
  local ok, result = pcall(search_level_then_deeper, file, loosely(path))
  if ok then
    return result
  elseif not (fault.is(result) and result.code == "unreadable" and file.reels.options.one_pass) then
    error(result, 0)
  end
  return nil, true
end

---The first member with exactly this name, alias or number. Failing that, one whose name differs in
---case, whose number is given as text, or that lies deeper.
---@param file ninetrack.FileState
---@param which string|integer
---@return ninetrack.FileState
local function find_member(file, which)
  -- Damage to the members that are passed over does not concern the one that is wanted.
  local _ <close> = file.reels.log:lenient()
  local query = { spell = as_given, names = {} }
  if type(which) == "number" then
    query.number = which
  end
  local found = search(file, file.options, which, query)
  local was_searched_once
  if not found and not query.number then
    found, was_searched_once = search_loosely(file, which)
  end
  if not found then
    refuse(file, which, query.names, was_searched_once)
  end
  return found
end

return find_member
