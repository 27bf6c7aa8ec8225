-- Chooses among the EBCDIC code pages 037, 1047 and 500. In English text and in programs they differ
-- in little but their square brackets, and those come in pairs.
local core = require("ninetrack.core")

local PAGES = {
  { name = "cp037", open = "\xBA", pair = "^[\x40-\xFF]-\xBB", least = 1 },
  { name = "cp1047", open = "\xAD", pair = "^[\x40-\xFF]-\xBD", least = 1 },
  -- In the other two these are a cent sign and an exclamation mark, which can pair by chance.
  { name = "cp500", open = "\x4A", pair = "^[\x40-\xFF]-\x5A", least = 2 },
}

local OPENINGS = PAGES[1].open .. PAGES[2].open .. PAGES[3].open

-- Brackets close within a line or two. This many of them settle the matter.
local WIDEST_PAIR, ENOUGH_OPENINGS = 160, 20

local function count_pairs(page, blocks)
  local openings, pairs_found = 0, 0
  for _, block in ipairs(blocks) do
    local at = block:find(page.open, 1, true)
    while at and openings < ENOUGH_OPENINGS do
      -- A length in a descriptor can equal a bracket, but a zero follows it.
      if block:byte(at + 1) ~= 0 then
        openings = openings + 1
        if block:sub(at + 1, at + WIDEST_PAIR):find(page.pair) then
          pairs_found = pairs_found + 1
        end
      end
      at = block:find(page.open, at + 1, true)
    end
  end
  local mostly_pair = 2 * pairs_found >= openings
  return (mostly_pair and pairs_found >= page.least) and pairs_found or 0
end

local code_page = {}

---@param blocks string[]
---@return boolean # whether any byte opens a bracket in any of the pages
function code_page.has_brackets(blocks)
  return core.holds_any(blocks, OPENINGS)
end

---@param blocks string[]
---@return string name cp037 unless the brackets say otherwise
---@return integer pairs
function code_page.choose(blocks)
  local best, most = PAGES[1].name, 0
  for _, page in ipairs(PAGES) do
    local count = count_pairs(page, blocks)
    if count > most then
      best, most = page.name, count
    end
  end
  return best, most
end

return code_page
