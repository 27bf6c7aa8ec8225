-- Builds tar and cpio archives, from lists of { name, data }.
local unix = {}

unix.CPIO_FORMS = { "little", "big", "odc", "newc", "crc" }

unix.SECONDS = 542712413 -- 1987-03-14 09:26:53

local function field(text, width)
  return text .. ("\0"):rep(width - #text)
end

local function pad_to(bytes, unit)
  return bytes .. ("\0"):rep(-#bytes % unit)
end

local function sum(bytes, is_signed)
  local total = 0
  for i = 1, #bytes do
    local byte = bytes:byte(i)
    total = total + ((is_signed and byte > 127) and byte - 256 or byte)
  end
  return total
end

local MAGICS = { v7 = "", ustar = "ustar\00000", gnu = "ustar  \0" }

-- `more` may have type, target, size (the field), form, rest (from offset 345) and is_signed.
function unix.tar_header(name, size, more)
  more = more or {}
  local before = field(name, 100)
    .. "   644 \0     3 \0     5 \0"
    .. (more.size or ("%11o "):format(size))
    .. ("%11o "):format(unix.SECONDS)
  local after = (more.type or "\0")
    .. field(more.target or "", 100)
    .. field(MAGICS[more.form or "v7"], 88)
    .. field(more.rest or "", 167)
  return before .. ("%6o\0 "):format(sum(before .. "        " .. after, more.is_signed)) .. after
end

-- A header, and anything after it, with other bytes at an offset and a checksum that holds.
function unix.altered(bytes, offset, new)
  bytes = bytes:sub(1, offset) .. new .. bytes:sub(offset + #new + 1)
  local total = sum(bytes:sub(1, 148) .. "        " .. bytes:sub(157, 512))
  return bytes:sub(1, 148) .. ("%6o\0 "):format(total) .. bytes:sub(157)
end

function unix.tar_member(name, data, more)
  return unix.tar_header(name, #data, more) .. pad_to(data, 512)
end

unix.TAR_END = ("\0"):rep(1024)

local function cpio_header(form, name, data, more)
  local mode, inode, links = more.mode or 0x81A4, more.inode or 7, more.links or 1
  if form == "odc" then
    local fields = ("%06o"):rep(8) .. "%011o%06o%011o"
    return fields:format(0x71C7, 1, inode, mode, 3, 5, links, 0, unix.SECONDS, #name + 1, #data), 1
  elseif form == "newc" or form == "crc" then
    local fields = (form == "crc" and "070702" or "070701") .. ("%08X"):rep(13)
    local check = form == "crc" and sum(data) or 0
    return fields:format(inode, mode, 3, 5, links, unix.SECONDS, #data, 0, 1, 0, 0, #name + 1, check), 4
  end
  local order = form == "big" and ">" or "<"
  local start = string.pack(order .. ("I2"):rep(8), 0x71C7, 1, inode, mode, 3, 5, links, 0)
  local time = string.pack(order .. "I2I2", unix.SECONDS >> 16, unix.SECONDS & 0xFFFF)
  return start .. time .. string.pack(order .. "I2I2I2", #name + 1, #data >> 16, #data & 0xFFFF), 2
end

-- `form` is little, big, odc, newc or crc. `more` may have mode, inode and links.
function unix.cpio_member(form, name, data, more)
  local header, unit = cpio_header(form, name, data, more or {})
  return pad_to(header .. name .. "\0", unit) .. pad_to(data, unit)
end

function unix.cpio_end(form)
  return unix.cpio_member(form, "TRAILER!!!", "", { mode = 0 })
end

-- A whole archive in any form of either format, and where each member lies: { from, data, to }.
function unix.archive(files, form)
  local parts, places, offset = {}, {}, 0
  for i, file in ipairs(files) do
    local name, data = file.name or file[1], file.data or file[2]
    local unit = MAGICS[form] and 512 or ({ odc = 1, newc = 4, crc = 4 })[form] or 2
    parts[i] = MAGICS[form] and unix.tar_member(name, data, { form = form })
      or unix.cpio_member(form, name, data)
    places[i] = { from = offset, data = offset + #parts[i] - #pad_to(data, unit), to = offset + #parts[i] }
    offset = offset + #parts[i]
  end
  table.insert(parts, MAGICS[form] and unix.TAR_END or unix.cpio_end(form))
  return table.concat(parts), places
end

-- Cuts bytes into blocks, and fills the last with zeros.
function unix.cut(bytes, block_size)
  local blocks = {}
  for index = 1, #bytes, block_size do
    table.insert(blocks, field(bytes:sub(index, index + block_size - 1), block_size))
  end
  return blocks
end

-- The tape blocks of an archive: by default ustar, in blocks of 10,240 bytes.
function unix.blocks(files, form, block_size)
  return unix.cut(unix.archive(files, form or "ustar"), block_size or 10240)
end

return unix
