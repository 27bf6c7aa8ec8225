-- Copies the data of one member, and finds where it really ends.
local search = require("ninetrack.profiles.unix.search")

---Where data goes, and what was found wrong with it on the way.
---@class ninetrack.UnixSink
---@field add fun(piece: string)
---@field gap fun() data is missing here
---@field is_doubtful? boolean some came from a bad block
---@field loss? "gap"|"vanished"|"cut"

local data = {}

-- Small, since a search usually ends soon.
local SEARCH_STEP = 8 << 10

local function pass(input, limit, sink)
  local piece, trouble = input:take(limit)
  if trouble == "gap" then
    sink.loss = "gap"
    sink.gap()
  elseif trouble then
    sink.is_doubtful = true
  end
  sink.add(piece, trouble == "doubt")
end

local function copy_to(input, limit, sink)
  while input.at < limit and (input.at < input.known or input:reach(input.at + 1)) do
    pass(input, limit, sink)
  end
end

---Copies data whose length is not known, as far as the next header.
---@param format ninetrack.UnixFormat
---@param input ninetrack.UnixInput
---@param sink ninetrack.UnixSink
---@param limit? integer where to stop if no header comes
---@param padding? integer how many bytes before the header are not data
function data.copy_to_header(format, input, sink, limit, padding)
  limit = limit or math.maxinteger
  padding = padding or 0
  while input.at < limit and input:reach(input.at + 1) do
    local to = math.min(limit, input.at + SEARCH_STEP)
    local header = search.headers(format, input, input.at, to + padding + 1)()
    if header then
      copy_to(input, header - padding, sink)
      input:skip_to(header)
      return
    end
    copy_to(input, to, sink)
  end
end

-- What follows a gap is the same member's, unless a block could have held all the rest of it.
local function copy_after_gap(format, input, header, data_end, sink)
  sink.loss = "gap"
  if data_end - input.at > input.block_size then
    data.copy_to_header(format, input, sink, data_end, header.padding)
  end
end

---Copies the data that a header announces, and moves to where the next header should be.
---@param format ninetrack.UnixFormat
---@param input ninetrack.UnixInput just after the header
---@param header ninetrack.UnixHeader
---@param sink ninetrack.UnixSink
function data.copy(format, input, header, sink)
  local data_end = input.at + header.size
  local stop = data_end + header.padding
  -- The headers of an archive within this one must not be taken for the end of its data.
  local is_nested = header.size > 0
    and format.measure(input, input.at) ~= nil
    and input:trouble_in(input.at, input.at + 1) ~= "gap"

  -- The last window of the data waits until what follows it has been seen.
  local window = search.window(input)
  while stop - input.at > window and input:reach(math.min(stop, input.at + 2 * window)) do
    if not is_nested and input:trouble_in(input.at, input.at + 1) == "gap" then
      return copy_after_gap(format, input, header, data_end, sink)
    end
    pass(input, stop - window, sink)
  end

  input:reach(stop)
  local _, gap = input:trouble_in(input.at, stop)
  if gap and gap >= data_end then -- it only cost padding
    copy_to(input, data_end, sink)
    return input:skip_to(gap)
  elseif gap and not is_nested then
    copy_to(input, gap, sink)
    return copy_after_gap(format, input, header, data_end, sink)
  end

  local extent = { data_end = data_end, stop = stop, is_nested = is_nested }
  local swallowed = header.size > 0 and search.swallowed(format, input, extent)
  if swallowed then
    copy_to(input, math.min(data_end, swallowed - header.padding), sink)
    sink.loss = sink.loss or "vanished"
    return input:skip_to(swallowed)
  end
  copy_to(input, data_end, sink)
  if input.at < data_end then
    sink.loss = sink.loss or "cut"
  end
  input:skip_to(stop)
end

return data
