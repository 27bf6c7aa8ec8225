-- Each record is a line of text.

-- Above `bytes` if it reads as text, and below it otherwise. Any profile that knows more wins.
local TEXT_SCORE, OTHER_SCORE = 20, 5

-- This leaves room for accents and a few binary fields.
local LEAST_TEXT_SHARE = 0.85

local function detect(sample)
  local share = sample.text_share
  if share == 1 then
    return TEXT_SCORE, "100% of the bytes are text"
  end
  local score = share >= LEAST_TEXT_SHARE and TEXT_SCORE or OTHER_SCORE
  return score, ("%d%% of the bytes are text"):format(math.floor(100 * share))
end

---@type ninetrack.Profile
return {
  summary = "each record as { text = ... }",
  detect = detect,
  decode = "text",
  encode = function(entry, context)
    return context:line(entry.text)
  end,
}
