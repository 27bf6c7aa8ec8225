-- Each record is a line of text.

---@type ninetrack.Profile
return {
  summary = "each record as { text = ... }",
  detect = function(sample)
    local share = sample.text_share
    return share >= 0.85 and 20 or 5, ("%d%% of the bytes are text"):format(100 * share // 1)
  end,
  decode = "text",
  encode = function(entry, context)
    return context:line(entry.text)
  end,
}
