-- A profile in a rock of its own. Once it is installed, ninetrack finds and detects it.
return {
  summary = "lines such as 3*EGGS",
  detect = function(sample)
    return sample.bytes:find("^%d+%*%u+\n") and 80, "it opens with a count and an item"
  end,
  frame = { recfm = "LINES" },
  charset = "ascii",
  decode = function(record, context)
    local count, item = context:decode(record):match("^(%d+)%*(%u+)")
    if not count then
      context:damage("bad-line", "this is not a count and an item, and is left out")
      return nil
    end
    return { count = tonumber(count), item = item }
  end,
}
