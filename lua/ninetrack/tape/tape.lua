-- A tape: one image, or several reels read as one.
local BlockReader = require("ninetrack.tape.read.block_reader")
local Catalogue = require("ninetrack.tape.read.catalogue")
local Reels = require("ninetrack.tape.read.reels")
local fault = require("ninetrack.base.fault")
local files = require("ninetrack.tape.file")
local joined_iterator = require("ninetrack.flow.joined")
local make_map = require("ninetrack.tape.map")
local options = require("ninetrack.base.options")
local read_options = require("ninetrack.tape.read.options")
local stream = require("ninetrack.flow.stream")
local tables = require("ninetrack.base.tables")

---@class ninetrack.Tape
---@field container string
---@field labels string
---@field volumes string[]
---@field faults ninetrack.Fault[]
---@field fault_counts table<string, integer>
local Tape = {}

local tape = { methods = Tape }

-- A standard label keeps only this many characters from the end of a longer name.
local LABEL_NAME_SIZE = 17

-- Enough to remind the user, in a message of one line.
local NAMES_IN_A_MESSAGE = 10

---@type table<ninetrack.Tape, ninetrack.Catalogue>
local catalogues = tables.weak_keyed()

local function catalogue_of(self)
  if not catalogues[self] then
    fault.misuse("a tape was expected; call its methods with a colon")
  end
  return catalogues[self]
end

---@param self any an open tape
---@return ninetrack.Reels, ninetrack.Catalogue
function tape.parts_of(self)
  local catalogue = catalogue_of(self)
  catalogue.reels:check_open()
  return catalogue.reels, catalogue
end

local TapeMeta = { __name = "ninetrack.Tape" }

function TapeMeta:__index(key)
  if key == "container" then
    -- Reading can refine it: a first odd block or a first compressed one may come late.
    local name = catalogues[self].reels[1].image:container()
    return name == "simh-be" and "simh" or name
  end
  return Tape[key]
end

function TapeMeta:__tostring()
  if catalogues[self].reels.is_closed then
    return "a closed tape"
  end
  return tostring(self:map())
end

function TapeMeta:__close(problem)
  if problem == nil then
    self:close()
  else
    catalogues[self].reels:close()
  end
end

local function as_list(source)
  if type(source) ~= "table" or source.bytes ~= nil then
    return { source or false }
  end
  if #source == 0 then
    fault.misuse("the list of images is empty")
  end
  return source
end

local function open(inputs, given)
  local reels = Reels.open(inputs, read_options.for_tape(given))
  local self = setmetatable({
    labels = reels.scheme.name,
    volumes = reels.serials,
    faults = reels.log.faults,
    fault_counts = reels.log.counts,
  }, TapeMeta)
  catalogues[self] = Catalogue.new(self, reels)
  return self
end

---Opens an image, or a list of reels. Each is a path, an open file or { bytes = string }.
---Options: container, labels, member, recfm, lrecl, charset, profile, layout, trim, past_end,
---on_fault, on_progress, one_pass, limits, and those of the profiles.
---@param source ninetrack.Input|ninetrack.Input[]
---@param given? ninetrack.OpenOptions
---@return ninetrack.Tape?, string?, string?
function tape.open(source, given)
  return fault.returning(open, as_list(source), given)
end

-- What follows the file's number or name in FILE/MEMBER, if that is how `path` begins.
local function path_within(file, path)
  local first, rest = path:match("^([^/]+)/(.+)$")
  if not first or file.name == path then
    return nil
  end
  local is_named = (file.name or ""):upper() == first:upper():sub(-LABEL_NAME_SIZE)
  if is_named or first == tostring(file.number) then
    return rest
  end
  return nil
end

-- The file with this name, or else the first whose label could be short for it; and some names seen.
local function find_by_name(catalogue, name)
  local label_form = name:upper():sub(-LABEL_NAME_SIZE)
  local can_go_back = not catalogue.reels.options.one_pass
  local names, alike = {}, nil
  local outer_name = name:match("^[^/]*")
  local wanted = { label_form, outer_name:upper():sub(-LABEL_NAME_SIZE) }
  local outer_number = math.tointeger(tonumber(outer_name))
  for each in catalogue:search(wanted, outer_number, NAMES_IN_A_MESSAGE) do
    local own_name = each.name or ""
    local member_path = path_within(each, name)
    if member_path then
      return each:member(member_path)
    end
    if not alike and own_name:upper() == label_form then
      alike = each
    end
    if each.name == name or (alike and not can_go_back) then
      return each
    end
    if own_name ~= "" and #names < NAMES_IN_A_MESSAGE then
      table.insert(names, own_name)
    end
  end
  return alike, names
end

local function refuse_file(which, count, names)
  local listed = ""
  if #names > 0 then
    listed = ": " .. table.concat(names, ", ") .. (count > #names and ", ..." or "")
  end
  if type(which) == "string" and count > 0 then
    listed = listed .. "; for a member, which `map --members` lists, give FILE/MEMBER"
  end
  fault.fail("no-such-file", "the tape has no file '%s'; it has %d%s", which, count, listed)
end

---The file with this number or name. FILE/MEMBER gives a member of one.
---@param which integer|string
---@return ninetrack.File
function Tape:file(which)
  options.expect(which, "size|string", "a file's number or name")
  local _, catalogue = tape.parts_of(self)
  local found, names
  if type(which) == "number" then
    found = catalogue:file(which)
  else
    found, names = find_by_name(catalogue, which)
  end
  if not found then
    refuse_file(which, catalogue.count, names or {})
  end
  return found
end

local function file_iterator(catalogue, takes_past_end)
  local reels = catalogue.reels
  local next_file = catalogue:each(not takes_past_end)
  local function next_wanted()
    for each in next_file do
      if takes_past_end or not each.past_end then
        return each
      end
      -- An earlier reel may have leftovers past its end, and still be followed by real files.
      if each.volume == #reels then
        return nil
      end
    end
    reels.log:stop_for(catalogue.last_damage)
    return nil
  end
  return { next = next_wanted }
end

---The files up to the logical end, or all of them with `past_end`.
---@param given? {past_end?: boolean}
---@return ninetrack.Stream
function Tape:files(given)
  local reels, catalogue = tape.parts_of(self)
  local settings = tables.merge(reels.options, options.check(given, { past_end = "boolean" }))
  return stream.new("files", function()
    return file_iterator(catalogue, settings.past_end)
  end)
end

local function block_iterator(reels, takes_marks)
  local reader = BlockReader.new(reels, { reel = 1 })
  local number = 0
  local function next_block()
    for item in reader.stream, reader do
      local about = { volume = reader.reel, offset = item.offset, data_offset = item.data_offset }
      if item.kind == "block" then
        number = number + 1
        about.number = number
        about.bad = item.bad
        about.parity = item.parity
        return item.data, about
      elseif item.kind == "mark" and takes_marks then
        about.mark = true
        return "", about
      end
    end
  end
  local function close()
    reader:close()
  end
  return { next = next_block, close = close }
end

---Every block of the image, labels included, each with a table that tells about it.
---@param given? {marks?: boolean} with `marks`, a tape mark comes as an empty block
---@return ninetrack.Stream
function Tape:blocks(given)
  local reels = tape.parts_of(self)
  local settings = options.check(given, { marks = "boolean" })
  return stream.new("blocks", function()
    return block_iterator(reels, settings.marks)
  end)
end

local function across_files(self, kind, given)
  local reels = tape.parts_of(self)
  read_options.for_file(given, reels.options) -- a mistake raises now, even if there are no files
  local function stream_of(each)
    return files.share_of_tape(each, kind, given)
  end
  return stream.new(kind, function()
    return joined_iterator((self:files()), stream_of)
  end)
end

---The records of every file in `tape:files()`.
---@param given? ninetrack.ReadOptions
---@return ninetrack.Stream
function Tape:records(given)
  return across_files(self, "records", given)
end

---The lines of every file in `tape:files()`.
---@param given? ninetrack.ReadOptions
---@return ninetrack.Stream
function Tape:lines(given)
  return across_files(self, "lines", given)
end

---The entries of every file in `tape:files()`, each by its own profile.
---@param given? ninetrack.ReadOptions
---@return ninetrack.Stream
function Tape:entries(given)
  return across_files(self, "entries", given)
end

---Reads the whole image and describes it. Damage is listed, not raised.
---@param given? {explain?: boolean, members?: boolean, file?: integer|string}
---@return ninetrack.Map
function Tape:map(given)
  local _, catalogue = tape.parts_of(self)
  return make_map(
    self,
    catalogue,
    options.check(given, { explain = "boolean", members = "boolean", file = "size|string" })
  )
end

---Reads a compressed image on to its checksum, which comes last and so also covers a file read alone.
function Tape:check_compression()
  local reels = tape.parts_of(self)
  for number, reel in ipairs(reels) do
    local is_checked = #reel.wrappers == 0 or reels.log.counts["bad-compression"]
    local problem = not is_checked and reel:drain()
    if problem then
      local message = "the compression around the image is damaged (%s)"
      local fields = fault.fields("damage", "bad-compression", message, problem)
      reels.log:stop_for(reels.log:add(fields, reels:place(number)))
    end
  end
end

---Closes the images, and notes any option that no file had a use for. Leaving a <close> scope does too.
function Tape:close()
  local reels = catalogue_of(self).reels
  reels:close()
  reels:note_unused_options()
end

return tape
