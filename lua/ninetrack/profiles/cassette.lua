-- Cassettes of home computers. Their images are often called .tap too, but they hold sound pulses or
-- programs, and not the blocks of a computer tape. They are only recognised, so as to be named.
local nt = require("ninetrack")

local SIGNATURES = {
  { bytes = "C64-TAPE-RAW", machine = "Commodore 64" },
  { bytes = "C16-TAPE-RAW", machine = "Commodore 16" },
  { bytes = "C64 tape image", machine = "Commodore 64" },
  { bytes = "C64S tape", machine = "Commodore 64" },
  { bytes = "ZXTape!\26", machine = "ZX Spectrum" },
  { bytes = "UEF File!\0", machine = "Acorn" },
  { bytes = "\x1F\xA6\xDE\xBA\xCC\x13\x7D\x74", machine = "MSX" },
  { bytes = "\x16\x16\x16\x24", machine = "Oric" },
  { bytes = "\x16\x16\x16\x16\x24", machine = "Oric" },
}

-- A Spectrum's .tap opens with the length of a header, whose 19 bytes start with 0 and XOR to 0.
local SPECTRUM_OPENING, SPECTRUM_HEADER_SIZE = "^\19\0\0[\0-\3]", 19

local Row = nt.shape({ "cassette" })

local function is_spectrum(bytes)
  if not bytes:find(SPECTRUM_OPENING) or #bytes < 2 + SPECTRUM_HEADER_SIZE then
    return false
  end
  local sum = 0
  for at = 3, 2 + SPECTRUM_HEADER_SIZE do
    sum = sum ~ bytes:byte(at)
  end
  return sum == 0 and bytes:find("^[ -~]", 5) ~= nil
end

local function machine_of(bytes)
  local first = bytes:byte()
  for _, signature in ipairs(SIGNATURES) do
    if first == signature.bytes:byte() and bytes:sub(1, #signature.bytes) == signature.bytes then
      return signature.machine
    end
  end
  return is_spectrum(bytes) and "ZX Spectrum" or nil
end

local function detect(sample)
  local machine = sample.is_raw and machine_of(sample.bytes)
  if machine then
    return true, "it has the signature of a cassette image: " .. machine
  end
  return nil
end

local function contents(file)
  local first_block = file:blocks():take(1):collect()[1]
  local machine = machine_of(first_block or "") or "unknown"
  return { setmetatable({ cassette = machine .. "; an emulator of that computer can read it" }, Row) }
end

---@type ninetrack.Profile
return {
  summary = "home computers' cassettes, which are named but not decoded",
  detect = detect,
  is_binary = true,
  frame = { recfm = "U" },
  decode = "bytes",
  contents = contents,
}
