-- The input of IEBUPDTE: cards, among which a control card such as "./ ADD NAME=X" starts each member.
local dataset = require("ninetrack.profiles.mvs.dataset")

local CARD, LONGEST_LINE = 80, 160
local DESCRIPTOR, AFTER_DESCRIPTORS = 4, 9
local LAST_COLUMN = 71 -- the next marks a continuation, and the rest are a sequence number
local MOST_CARDS = 100 -- in one statement, which is more than it has operands

local ASCII_MARK, EBCDIC_MARK = "./", "\x4B\x61"
local IS_MARK = { [ASCII_MARK] = true, [EBCDIC_MARK] = true }

-- Some writers put "><" for the "./" of a control card that is only a member's data.
local DISGUISED = { ["><"] = ASCII_MARK, ["\x6E\x4C"] = EBCDIC_MARK }

-- What each operation means here. A card with any other is data.
local OPERATIONS = {
  ADD = "member",
  REPL = "member",
  ALIAS = "alias",
  NUMBER = "nothing",
  LABEL = "nothing",
  CHANGE = "edits",
  REPRO = "edits",
  DELETE = "data",
  ENDUP = "end",
}

local SCORE = 80

local function statement_of(card)
  local statement = card:sub(#ASCII_MARK + 1, LAST_COLUMN)
  local first = card:byte()
  if first == 0x4B or first == 0x6E then
    return dataset.text(statement)
  end
  return (statement:match("^[^\r\n]*"):gsub("[\128-\255]", "?"))
end

-- Returns what a control card means, and its operands. A label may come before the operation.
local function parse(card)
  local operation, operands = statement_of(card):match("^[^ ]* +([^ ]+) *([^ ]*)")
  return OPERATIONS[operation], operands
end

local function name_in(operands)
  local listed = "," .. operands
  return listed:match(",NAME=([^,]+)") or listed:match(",MEMBER=([^,]+)")
end

-- Operands break off after a comma, or anywhere if they reach the last column.
local function is_continued(card, operands)
  if operands == "" or not card:find("^[^ \x40\r\n]", LAST_COLUMN + 1) then
    return false
  end
  local statement = statement_of(card)
  local fills_card = #ASCII_MARK + #statement == LAST_COLUMN and statement:sub(-#operands) == operands
  return fills_card or operands:sub(-1) == ","
end

-- Where the first card starts: after two descriptors, if the records vary in length.
local function first_card_at(sample)
  local first, second, third = sample.bytes:byte(1, 3)
  if (first == 0x4B and second == 0x61) or (first == 0x2E and second == 0x2F) then
    return 1
  elseif third == 0 and sample.bytes:find("^..\0\0..\0\0\x4B\x61") then
    return AFTER_DESCRIPTORS
  end
  return nil
end

-- Cards, unless labels, descriptors, line ends or the size of a block say otherwise.
local function frame_of(sample)
  if (sample.recfm or "U") ~= "U" or first_card_at(sample) ~= 1 then
    return {}
  elseif sample.bytes:sub(1, LONGEST_LINE):find("^%./[^\n]*\n") then
    return { recfm = "LINES" }
  elseif sample.is_raw or #sample.blocks[1] % CARD == 0 then
    return { recfm = "FB", lrecl = CARD }
  elseif #sample.blocks[1] <= LONGEST_LINE then
    return { recfm = "U" }
  end
  return nil
end

local function frame(context)
  return frame_of(context.sample)
end

---@param sample ninetrack.Sample
local function detect(sample)
  local at = first_card_at(sample)
  if not at or not frame_of(sample) then
    return nil
  end
  local size = math.min(#sample.blocks[1], CARD)
  if at == AFTER_DESCRIPTORS then
    size = (">I2"):unpack(sample.bytes, DESCRIPTOR + 1) - DESCRIPTOR
  end
  local card = sample.bytes:sub(at, at + size - 1)
  local meaning, operands = parse(card)
  if meaning == "member" and (name_in(operands) or is_continued(card, operands)) then
    return SCORE, "the first card adds a member"
  end
  return nil
end

---@class ninetrack.mvs.Deck
---@field archive ninetrack.Archive
---@field count integer members begun
---@field aliases? string[] of the open member, which come after its data
---@field has_noted? boolean the cards since the last member have been mentioned
---@field has_restored? boolean a card of the open member was disguised

local function begin_member(deck, card, name)
  deck.count = deck.count + 1
  local format = { recfm = "FB", lrecl = CARD }
  if #card ~= CARD then
    format = { recfm = "U" }
  end
  local header = dataset.header(name or "#" .. deck.count, format)
  header.adds = "records"
  if card:sub(1, 2) == ASCII_MARK then
    header.charset = "ascii"
    if card:sub(-1) == "\n" then
      header.recfm = "LINES"
      header.lrecl = nil
      header.adds = "blocks"
    end
  end
  deck.aliases = {}
  deck.has_noted = false
  deck.has_restored = false
  header.aliases = deck.aliases
  deck.archive:begin(header)
  if not name then
    deck.archive:note("odd-archive", "the control card names no member")
  end
end

local function add_card(deck, card)
  if deck.aliases then
    deck.archive:add(card)
  elseif not deck.has_noted and card:find("[^ \x40\0\r\n]") then
    deck.has_noted = true
    deck.archive:note("odd-archive", "some cards belong to no member, and are only in the file's own text")
  end
end

local function restore(deck, card, mark)
  if not deck.aliases or not parse(card) then
    return card
  elseif not deck.has_restored then
    deck.has_restored = true
    deck.archive:note("odd-archive", "control cards that start with >< are given back their ./")
  end
  return mark .. card:sub(#mark + 1)
end

-- Returns the operands of a card and its continuations, and the card after them if that had to be read.
local function read_operands(archive, card, operands)
  local parts = { operands }
  while #parts < MOST_CARDS and is_continued(card, parts[#parts]) do
    card = archive:read()
    if not card or not IS_MARK[card:sub(1, 2)] or parse(card) then
      return table.concat(parts), card
    end
    table.insert(parts, statement_of(card):match("^ *([^ ]*)"))
  end
  return table.concat(parts), nil
end

-- Acts on a card that starts with "./". Returns the next card, if that had to be read.
local function obey(deck, card)
  local meaning, operands = parse(card)
  if not meaning or meaning == "data" then
    add_card(deck, card)
    return nil
  end
  local all_operands, next_card = read_operands(deck.archive, card, operands)
  local name = name_in(all_operands)
  if meaning == "member" then
    begin_member(deck, card, name)
  elseif meaning == "alias" and deck.aliases and name then
    table.insert(deck.aliases, name)
  elseif meaning == "edits" or meaning == "end" then
    deck.archive:finish()
    deck.aliases = nil
  end
  return next_card
end

---@param archive ninetrack.Archive
local function members(archive)
  local deck = { archive = archive, count = 0 }
  local card = archive:read()
  while card do
    local mark = card:sub(1, 2)
    local next_card
    if IS_MARK[mark] then
      next_card = obey(deck, card)
    elseif DISGUISED[mark] then
      add_card(deck, restore(deck, card, DISGUISED[mark]))
    else
      add_card(deck, card)
    end
    card = next_card or archive:read()
  end
end

---@type ninetrack.Profile
return {
  name = "iebupdte",
  summary = "a deck of ./ ADD cards, as text and as members",
  detect = detect,
  frame = frame,
  decode = "text",
  members = members,
}
