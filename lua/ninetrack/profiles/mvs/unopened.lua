-- Formats that are recognised but not opened. They hold enough letters and blanks to pass for text.

-- Record 1, an item of 75 bytes, and the first words of "THIS IS AN UNLOADED DATA SET".
local IEHMOVE_START =
  "^\0\1..\x0E\xE3\xC8\xC9\xE2\x40\xC9\xE2\x40\xC1\xD5\x40\xE4\xD5\xD3\xD6\xC1\xC4\xC5\xC4"

-- Each card of an object deck has 02, its type, and a blank.
local IS_CARD_TYPE = {
  ["\xC5\xE2\xC4"] = true, -- ESD
  ["\xE2\xE8\xD4"] = true, -- SYM
  ["\xE3\xE7\xE3"] = true, -- TXT
  ["\xD9\xD3\xC4"] = true, -- RLD
}

local CARD = 80

local function detect_iehmove(sample)
  return sample.bytes:find(IEHMOVE_START) ~= nil, "the first record says that it is an unloaded data set"
end

local function detect_object_deck(sample)
  local is_deck = IS_CARD_TYPE[sample.bytes:match("^\2(...)\x40")] and #sample.bytes >= CARD
  return is_deck, "the first card is one of an object deck"
end

---@type table<string, ninetrack.Profile>
return {
  iehmove = {
    name = "iehmove",
    summary = "a data set unloaded by IEHMOVE, as bytes",
    detect = detect_iehmove,
    is_binary = true,
    decode = "bytes",
  },
  object_deck = {
    name = "object-deck",
    summary = "the output of a System/360 assembler or compiler, as bytes",
    detect = detect_object_deck,
    is_binary = true,
    decode = "bytes",
  },
}
