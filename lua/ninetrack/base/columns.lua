-- Tables and lists of faults for a terminal. Nothing from a tape gets into one unescaped.
local core = require("ninetrack.core")
local tables = require("ninetrack.base.tables")

local columns = {}

-- Enough to show what a kind of fault looks like. The rest are counted.
local MOST_FAULTS_OF_A_KIND = 5

local number_type = math.type

-- Most cells of a long table are the same as the one above, so only a change costs any work.
local function column_texts(rows, index, title)
  local texts, width = {}, #title
  local above, text = nil, ""
  for number = 1, #rows do
    local value = rows[number][index]
    -- A float can equal an integer, and yet is spelt differently.
    if value ~= above or number_type(value or "") ~= number_type(above or "") then
      above = value
      text = core.printable(tostring(value or ""))
      width = math.max(width, utf8.len(text))
    end
    texts[number] = text
  end
  return texts, width
end

local function pad(text, width, is_right)
  local padding = (" "):rep(width - utf8.len(text))
  return is_right and padding .. text or text .. padding
end

local function join_cells(cells)
  local line = table.concat(cells, "  ")
  return line:match("^.*%S") or ""
end

---Lines of aligned columns. A column whose heading starts with ">" is aligned right.
---@param headings string[]
---@param rows any[][]
---@return string[]
function columns.align(headings, rows)
  local list, cells = {}, {}
  for i, heading in ipairs(headings) do
    local title = heading:gsub("^>", "")
    local texts, width = column_texts(rows, i, title)
    list[i] = { texts = texts, width = width, is_right = title ~= heading }
    cells[i] = pad(title, width, list[i].is_right)
  end
  local lines = { join_cells(cells) }
  for number = 1, #rows do
    for i = 1, #list do
      local column = list[i]
      local text = column.texts[number]
      if text ~= column.texts[number - 1] then
        cells[i] = pad(text, column.width, column.is_right)
      end
    end
    lines[number + 1] = join_cells(cells)
  end
  return lines
end

---A few faults of each kind, and how many more there were.
---@param faults ninetrack.Fault[]
---@param counts table<string, integer>
---@return string[]
function columns.faults(faults, counts)
  local lines, shown = {}, {}
  for _, each in ipairs(faults) do
    local before = shown[each.code] or 0
    if before < MOST_FAULTS_OF_A_KIND then
      table.insert(lines, tostring(each))
      shown[each.code] = before + 1
    end
  end
  for _, code in ipairs(tables.sorted_keys(shown)) do
    if counts[code] > shown[code] then
      table.insert(lines, ("and %d more [%s]"):format(counts[code] - shown[code], code))
    end
  end
  return lines
end

return columns
