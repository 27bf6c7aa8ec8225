-- An output: entries, lines or records going to a file that appears whole or not at all.
local core = require("ninetrack.core")
local fault = require("ninetrack.base.fault")
local formats = require("ninetrack.flow.formats")
local sink = require("ninetrack.flow.sink")
local tables = require("ninetrack.base.tables")
local value = require("ninetrack.base.value")

---@class ninetrack.Output
local Output = {}

local output = { methods = Output }

-- These are about the output, not about the item that was being written.
local IS_ABOUT_OUTPUT = { unwritable = true, ["closed-pipe"] = true }

-- In these forms an entry that damage touched has `_faults`, which only Lua adds.
local MARKS_FAULTS = { entries = true, rows = true, tables = true }

-- Items that come from no tape have no log for their faults to go to.
local function raise_damage(faults)
  for _, fields in ipairs(faults) do
    if fields.severity ~= "note" then
      fault.fail(fields.code, "%s", fields.message)
    end
  end
end

-- The items that the backend cannot take straight from `next_item` in C. `tally` counts the others.
local function all_but_plain(backend, next_item, report, tally)
  local handle = backend.handle
  local emit_plain = handle.emit_plain
  return function()
    while true do
      local written, item, faults = emit_plain(handle, next_item)
      tally.count = tally.count + written
      if not faults then
        return item
      end
      report(faults)
    end
  end
end

local function write_each(iterator, backend, most)
  local write, place = backend.write, iterator.place
  local report = iterator.report or raise_damage
  local in_c = { count = 0 }
  local next_item = iterator.next
  if iterator.for_output and not most and MARKS_FAULTS[backend.takes] then
    next_item = iterator.for_output()
  end
  if backend.plays_recordings and not most then
    next_item = all_but_plain(backend, next_item, report, in_c)
  end
  local count = 0
  for item in next_item do
    local faults = write(item, place)
    if faults then
      report(faults)
    end
    count = count + 1
    if count == most then
      break
    end
  end
  return count + in_c.count
end

local function pump(iterator, backend, target, decoder)
  local function in_c(cursor)
    if backend.locate then
      backend.locate(iterator.place())
    end
    return sink.checked(target, cursor:pump(backend.handle, backend.pump_mode, decoder))
  end
  local function one_in_lua()
    return write_each(iterator, backend, 1)
  end
  return iterator.pump(in_c, MARKS_FAULTS[backend.takes] and one_in_lua or nil)
end

-- Writes all that an iterator has, in C if both sides allow it, and returns how many items that was.
local function drain(iterator, backend, target)
  local offer = iterator.offers and iterator.offers[backend.takes]
  if offer then
    return pump(iterator, backend, target, offer.decoder)
  end
  if iterator.go_unseen and backend.plays_recordings then
    iterator.go_unseen()
  end
  if not iterator.parts then
    return write_each(iterator, backend)
  end
  local count = 0
  for part in iterator.parts do
    count = count + drain(part, backend, target)
  end
  return count
end

-- An error that does not say where it happened gets the place of the latest item.
local function with_place(problem, iterator)
  local place = iterator.place and iterator.place()
  if not place then
    return problem
  end
  if type(problem) == "string" and not problem:find("interrupted!?$") then
    local code = problem:find("not enough memory") and "limit" or "script-error"
    return fault.new(fault.fields("failure", code, problem), place)
  end
  if fault.is(problem) and not problem.image and not IS_ABOUT_OUTPUT[problem.code] then
    return fault.new(problem, place)
  end
  return problem
end

---@param open fun(): ninetrack.Iterator
---@param kind string what its items are
---@param target string|file*
---@param given? table
---@return integer count
---@return string? problem
function output.save(open, kind, target, given)
  local backend = formats.open(target, given, kind)
  local _ <close> = tables.on_close(backend.discard)
  local iterator <close> = open()
  local ok, result = pcall(drain, iterator, backend, target)
  if not ok then
    error(with_place(result, iterator), 0)
  end
  local unused_columns = backend.unused_columns and backend.unused_columns() or ""
  backend.commit()
  if unused_columns ~= "" then
    return result, "no entry has a value for the column " .. unused_columns
  elseif backend.advice then
    return result, backend.advice
  end
  return result
end

local backends = tables.weak_keyed()

local OutputMeta =
  { __name = "ninetrack.Output", __index = Output, __close = sink.close_or_discard(backends) }

function OutputMeta:__tostring()
  return backends[self] and "an output" or "a closed output"
end

---Opens a file to write items to one at a time. It takes the options of stream:save.
---@param target string|file*
---@param given? table
---@return ninetrack.Output?, string?, string?
function output.open(target, given)
  return fault.returning(function()
    local self = setmetatable({}, OutputMeta)
    backends[self] = formats.open(target, given, "items")
    return self
  end)
end

local function backend_of(self)
  if not backends[self] then
    fault.misuse("the output is closed")
  end
  return backends[self]
end

local function write_one(backend, item)
  raise_damage(backend.write(item) or {})
end

---Writes one entry, line or record.
---@param item any
function Output:write(item)
  local ok, problem = pcall(write_one, backend_of(self), item)
  if not ok then
    -- After an error part-way through an item, the file can no longer be completed.
    self:discard()
    error(problem, 0)
  end
end

---Finishes the file and gives it its name.
function Output:close()
  local backend = backend_of(self)
  backends[self] = nil
  local _ <close> = tables.on_close(backend.discard)
  backend.commit()
end

---Gives up, leaving no file.
function Output:discard()
  local backend = backends[self]
  if backend then
    backends[self] = nil
    backend.discard()
  end
end

local function json_of(item)
  local handle <close> = core.output(nil, {})
  sink.checked(nil, handle:emit(value.plain(item)))
  return handle:take():sub(1, -2)
end

local function write_list(list, write)
  write("[")
  for i, item in ipairs(list) do
    write((i > 1 and "," or "") .. json_of(item))
  end
  write("]")
end

local function has_only_text_keys(object)
  for key in next, object do
    if type(key) ~= "string" then
      return false
    end
  end
  return true
end

local function write_object(object, write)
  write("{")
  for i, key in ipairs(value.keys(object)) do
    write((i > 1 and "," or "") .. json_of(key) .. ":")
    if value.is_list(object[key]) then
      write_list(object[key], write)
    else
      write(json_of(object[key]))
    end
  end
  write("}")
end

---A value as JSON.
---@param item any
---@param write? fun(piece: string) gets the text instead, in pieces, which saves memory if it holds long lists
---@return string? # one line of JSON, without its line end
function output.json(item, write)
  -- In stream:map(nt.json), the second argument may be a table about the item.
  if type(write) ~= "function" then
    return json_of(item)
  end
  item = value.resolve(item)
  if value.is_list(item) then
    write_list(item, write)
  elseif value.is_compound(item) and has_only_text_keys(item) then
    write_object(item, write)
  else
    write(json_of(item))
  end
  return nil
end

return output
