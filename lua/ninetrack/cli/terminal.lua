-- What the command needs from its process and terminal. This is its only use of the core.
local core = require("ninetrack.core")

local terminal = {
  is_terminal = core.is_terminal,
  printable = core.printable,
  trap_signals = core.trap_signals,
  ignore_ctrl_c = core.ignore_ctrl_c,
}

local PATIENCE, REDRAW, BAR_WIDTH = 0.5, 0.1, 30

---@param a string
---@param b string
---@return boolean
function terminal.is_same_file(a, b)
  local kind, identity = core.identify(a)
  return kind == "file" and identity == select(2, core.identify(b))
end

---A progress bar on standard error, which appears only once work has gone on for a while.
---@return fun(done: integer, size: integer?, volume: integer) draw
---@return fun() erase
function terminal.progress_bar()
  local due, is_showing = core.now() + PATIENCE, false
  local function erase()
    io.stderr:write(is_showing and "\r\27[K" or "")
    is_showing = false
  end
  local function draw(done, size, volume)
    if core.now() < due then
      return
    end
    local share = size and size > 0 and math.min(done / size, 1)
    local bar = share
      and ("[%-" .. BAR_WIDTH .. "s] %3d%% "):format(("#"):rep(share * BAR_WIDTH // 1), share * 100 // 1)
    io.stderr:write(
      ("\r%s%d MB%s\27[K"):format(bar or "", done // 1000000, volume > 1 and ", reel " .. volume or "")
    )
    due, is_showing = core.now() + REDRAW, true
  end
  return draw, erase
end

return terminal
