-- busted's plain output, closed by one line of counts.
return function(options)
  local handler = require("busted.outputHandlers.plainTerminal")(options)
  require("busted").subscribe({ "exit" }, function()
    local failed = handler.failuresCount + handler.errorsCount
    local skipped = handler.pendingsCount > 0 and (", %d skipped"):format(handler.pendingsCount) or ""
    print(("%d passed, %d failed%s"):format(handler.successesCount, failed, skipped))
    return nil, true
  end)
  return handler
end
