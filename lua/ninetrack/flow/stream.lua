-- A stream is a recipe: each loop, count or save reads it afresh, one item at a time.
local core = require("ninetrack.core")
local fault = require("ninetrack.base.fault")
local loops = require("ninetrack.flow.loops")
local options = require("ninetrack.base.options")
local output = require("ninetrack.flow.output")
local results_as_list = require("ninetrack.flow.script_results")
local tables = require("ninetrack.base.tables")

---One reading of a stream.
---@class ninetrack.Iterator
---@field next fun(): any, any an item, and perhaps a table about it
---@field close? fun()
---@field place? fun(): ninetrack.Place where the latest item came from
---@field data_offset? fun(): integer? where the latest record's bytes are in the image
---@field report? fun(faults: table[]) takes faults about the latest item
---@field offers? table<string, {decoder?: userdata}> the forms in which C can deliver its items
---@field pump? fun(step: function, take_one?: function): integer runs a C step until the items end
---@field for_output? fun(): function another `next`, whose items are quicker to write
---@field go_unseen? fun() says that its items go straight to a C emitter, and so may hold recordings
---@field parts? fun(): ninetrack.Iterator? the iterators that it joins

---@class ninetrack.Stream
---@overload fun(): any
local Stream = {}

local stream = { methods = Stream }

---@type table<ninetrack.Stream, {kind: string, open: function, loops?: ninetrack.Loop[], running?: ninetrack.Iterator}>
local recipes = tables.weak_keyed()

local StreamMeta = { __name = "ninetrack.Stream", __index = Stream }

local function refuse_list_use()
  fault.misuse("a stream is not a list; loop with `for item in stream`, or use :count() or :collect()")
end

StreamMeta.__len = refuse_list_use
StreamMeta.__pairs = refuse_list_use

setmetatable(Stream, {
  __index = function(_, key)
    if type(key) == "number" then
      refuse_list_use()
    end
  end,
})

-- Within an entry, it is written as the list of its items.
function StreamMeta:__form()
  return self:collect()
end

local function close_iterator(iterator)
  if iterator.close then
    iterator.close()
  end
end

local IteratorMeta = { __close = close_iterator }

local function recipe_of(self)
  if not recipes[self] then
    fault.misuse("a stream was expected; call its methods with a colon")
  end
  return recipes[self]
end

---@param self ninetrack.Stream
---@return ninetrack.Iterator # to be closed
function stream.open(self)
  return setmetatable(recipe_of(self).open(), IteratorMeta)
end

local function stop(self)
  local recipe = recipe_of(self)
  local open_loops = recipe.loops or {}
  local _ <close> = recipe.running
  recipe.running = nil
  recipe.loops = nil
  setmetatable(self, StreamMeta)
  for _, loop in ipairs(open_loops) do
    local _ <close> = loop.iterator
  end
end

StreamMeta.__close = stop

local function giving(loop, item, ...)
  loop.item = item
  return item, ...
end

-- A call by hand takes from the innermost loop, if there is one.
local function next_by_hand(self, recipe)
  local loop = recipe.loops and recipe.loops[#recipe.loops]
  if loop and loop.iterator then
    return loop.iterator.next()
  end
  recipe.running = recipe.running or stream.open(self)
  return recipe.running.next()
end

-- Until the loop closes the stream, it can call the iterator directly, which is much faster.
local function start_closing_loop(self, recipe)
  stop(self)
  recipe.running = stream.open(self)
  setmetatable(self, tables.merge(StreamMeta, { __call = recipe.running.next }))
  return recipe.running.next()
end

-- A `for` calls this with its state and the previous item, which is nil at the start of the loop.
-- A call by hand has no arguments.
function StreamMeta:__call(...)
  local recipe = recipes[self]
  local loop_closes_it, previous = ...
  if previous == nil and select("#", ...) == 0 then
    return next_by_hand(self, recipe)
  elseif loop_closes_it == true then
    return start_closing_loop(self, recipe)
  end
  recipe.loops = recipe.loops or {}
  local loop = recipe.loops[1]
  if previous == nil then
    loop = loops.start(recipe.loops)
    loop.iterator = stream.open(self)
  elseif recipe.loops[2] then
    loop = loops.find(recipe.loops, previous)
  end
  if not loop then
    fault.misuse("the stream was closed in the middle of a loop")
  end
  return giving(loop, loop.iterator.next())
end

function StreamMeta:__tostring()
  return "a stream of " .. recipes[self].kind
end

local Closer = {}

function Closer:__close()
  stop(self.stream)
end

function Closer.__tostring()
  return "(closes it)"
end

---A stream, followed by what makes a `for` close it on break and on error.
---@param kind string what its items are
---@param open fun(): ninetrack.Iterator
---@return ninetrack.Stream, true, nil, table
function stream.new(kind, open)
  local self = setmetatable({}, StreamMeta)
  recipes[self] = { kind = kind, open = open }
  return self, true, nil, setmetatable({ stream = self }, Closer)
end

local function iterator_over(items)
  if recipes[items] then
    return stream.open(items)
  end
  if type(items) == "function" then
    return {
      next = function()
        return items()
      end,
    }
  end
  local index = 0
  return {
    next = function()
      index = index + 1
      return items[index]
    end,
  }
end

---A stream of a list's items, or of what a function returns.
---@param items table|function
---@return ninetrack.Stream
function stream.of(items)
  options.expect(items, "table|function", "the items")
  return stream.new("items", function()
    return iterator_over(items)
  end)
end

local function wrapped(inner, wrap, is_itemwise)
  local outer = { next = wrap(inner.next), close = inner.close, place = inner.place, report = inner.report }
  if inner.for_output then
    function outer.for_output()
      return wrap(inner.for_output())
    end
  end
  if is_itemwise and inner.parts then
    function outer.parts()
      local part = inner.parts()
      return part and wrapped(part, wrap, true)
    end
  end
  return outer
end

-- `wrap` gets the function that reads `self`, and returns the one that reads the new stream.
-- If it `is_itemwise`, it can be applied to each part of a joined stream by itself.
local function derive(self, kind, wrap, is_itemwise)
  local inherited_kind = recipe_of(self).kind
  return stream.new(kind or inherited_kind, function()
    return wrapped(stream.open(self), wrap, is_itemwise)
  end)
end

---Replaces each item by what `transform` returns. Nil drops it.
---@param transform fun(item: any): any
---@return ninetrack.Stream
function Stream:map(transform)
  options.expect(transform, "function", "map's argument")
  return derive(self, "items", function(next_item)
    return function()
      for item, about in next_item do
        local result = transform(item, about)
        if result ~= nil then
          return result
        end
      end
    end
  end, true)
end

local NOTHING = {}

local function as_list(list)
  if list == NOTHING then
    return list
  elseif recipes[list] then
    return list:collect()
  end
  local is_list = type(list) == "table" and (list[1] ~= nil or next(list) == nil)
  if not is_list then
    fault.misuse("flat_map's function must return a list")
  end
  return list
end

---Replaces each item by the items of the list that `expand` returns. Nil drops it.
---@param expand fun(item: any): any[]?
---@return ninetrack.Stream
function Stream:flat_map(expand)
  options.expect(expand, "function", "flat_map's argument")
  return derive(self, "items", function(next_item)
    local list = NOTHING
    local index = 0
    return function()
      index = index + 1
      local result = list[index]
      while result == nil do
        local item, about = next_item()
        if item == nil then
          return nil
        end
        list = as_list(expand(item, about) or NOTHING)
        index = 1
        result = list[1]
      end
      return result
    end
  end, true)
end

local function unchanged(problem)
  return problem
end

---Runs a function on each item, as `convert --script` does.
---@param script fun(item: any): ... returns an entry; several, as values, a list or a stream; or nothing
---@param on_error? fun(problem: any): any gives what to raise instead, as the handler of `xpcall` does
---@return ninetrack.Stream
function Stream:transform(script, on_error)
  options.expect(script, "function", "transform's argument")
  options.expect(on_error, "function|nil", "transform's handler")
  return derive(self, "items", function(next_item)
    return core.transformed(next_item, script, on_error or unchanged, results_as_list)
  end, true)
end

---Keeps the items that `keep` accepts.
---@param keep fun(item: any): any
---@return ninetrack.Stream
function Stream:filter(keep)
  options.expect(keep, "function", "filter's argument")
  return derive(self, nil, function(next_item)
    return function()
      for item, about in next_item do
        if keep(item, about) then
          return item, about
        end
      end
    end
  end, true)
end

local function check_count(count, name)
  if math.type(count) ~= "integer" or count < 0 then
    fault.misuse("%s needs a whole number, not %s", name, tostring(count))
  end
end

---The first `count` items.
---@param count integer
---@return ninetrack.Stream
function Stream:take(count)
  check_count(count, "take")
  return derive(self, nil, function(next_item)
    local left = count
    return function()
      if left > 0 then
        left = left - 1
        return next_item()
      end
    end
  end)
end

---All but the first `count` items.
---@param count integer
---@return ninetrack.Stream
function Stream:drop(count)
  check_count(count, "drop")
  return derive(self, nil, function(next_item)
    local left = count
    return function()
      while left > 0 do
        left = left - 1
        if next_item() == nil then
          return nil
        end
      end
      return next_item()
    end
  end)
end

---The items, in a list.
---@return any[]
function Stream:collect()
  local iterator <close> = stream.open(self)
  local items = {}
  for item in iterator.next do
    items[#items + 1] = item
  end
  return items
end

---The first item, or nil.
---@return any
function Stream:first()
  local iterator <close> = stream.open(self)
  return (iterator.next())
end

---Reads the items, and returns how many there are.
---@return integer
function Stream:count()
  local iterator <close> = stream.open(self)
  local count = 0
  for _ in iterator.next do
    count = count + 1
  end
  return count
end

---Writes the items to a file, which appears whole or not at all.
---Options: format, force, split, and those of the format, such as columns.
---@param target string|file*
---@param given? table
---@return integer count
function Stream:save(target, given)
  local function open()
    return stream.open(self)
  end
  return output.save(open, recipe_of(self).kind, target, given)
end

return stream
