-- What the shell prints for a result. A tape has long records, so only their first lines are shown.
local nt = require("ninetrack")

local SHOWN_ITEMS = 5

local MOST_LINES = {
  of_string = 12,
  of_other = 100, -- a whole entry, but not a list of all of them
  of_string_in_stream = 6,
  of_other_in_stream = 12,
}

-- A line of text counts as one for every so many characters, since the terminal will wrap it.
local WIDTH = 100
local LONGEST_VALUE = 3 * WIDTH

local function first_characters(line, count)
  local cut = utf8.offset(line, count + 1)
  return cut and line:sub(1, cut - 1) or line
end

-- The first lines of what nt.show gives, and whether that is all of it.
local function first_lines(shown, most)
  local lines = {}
  for line in (shown .. "\n"):gmatch("(.-)\n") do
    if most <= 0 then
      return table.concat(lines, "\n"), false
    end
    local kept = first_characters(line, most * WIDTH)
    table.insert(lines, kept)
    if kept ~= line then
      return table.concat(lines, "\n"), false
    end
    most = most - math.max(1, math.ceil((utf8.len(line) or #line) / WIDTH))
  end
  return shown, true
end

-- One long value, such as an abstract, must not hide the keys after it.
local function with_short_lines(shown)
  local is_whole = true
  local shortened = shown:gsub("[^\n]+", function(line)
    local kept = first_characters(line, LONGEST_VALUE)
    is_whole = is_whole and kept == line
    return kept == line and line or kept .. " ..."
  end)
  return shortened, is_whole
end

local function show_start(item, most_lines, advice)
  local shown, has_whole_lines = nt.show(item), true
  if type(item) == "table" then
    shown, has_whole_lines = with_short_lines(shown)
  end
  local start, has_all_lines = first_lines(shown, most_lines)
  print(start)
  if not (has_whole_lines and has_all_lines) then
    print(("... (%s)"):format(advice))
  end
end

local function show_string(bytes, most_lines)
  show_start(bytes, most_lines, ("%d bytes in all; :sub(from, to) shows a part"):format(#bytes))
end

local function is_stream(item)
  local metatable = getmetatable(item)
  return type(metatable) == "table" and metatable.__name == "ninetrack.Stream"
end

local function show_stream(stream)
  local items = stream:take(SHOWN_ITEMS + 1):collect()
  for i = 1, math.min(#items, SHOWN_ITEMS) do
    if type(items[i]) == "string" then
      show_string(items[i], MOST_LINES.of_string_in_stream)
    else
      show_start(items[i], MOST_LINES.of_other_in_stream, ":first() shows more of an entry")
    end
  end
  if #items > SHOWN_ITEMS then
    print("...")
  elseif #items == 0 then
    print("(an empty stream)")
  end
end

---@param results table as table.pack gives them
local function display(results)
  if is_stream(results[1]) then
    show_stream(results[1]) -- the values that come with it are for `for`
    return
  end
  for i = 1, results.n do
    if type(results[i]) == "string" then
      show_string(results[i], MOST_LINES.of_string)
    else
      show_start(results[i], MOST_LINES.of_other, "print(nt.show(...)) shows it all")
    end
  end
end

return display
