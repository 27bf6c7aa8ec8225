-- Where the members of a tar lie. Each is a header of 512 bytes, and then its data, padded to a
-- multiple of 512. Headers for a long name or for pax attributes, with data of their own, may come first.
local lpeg = require("lpeg")
local nt = require("ninetrack")

local RECORD = 512

-- Indexes in a header.
local MODE, SIZE, TIME, CHECKSUM, TYPE, TARGET, MAGIC, PREFIX = 101, 125, 137, 149, 157, 158, 258, 346
local SIZE_WIDTH, TIME_WIDTH, CHECKSUM_WIDTH, NAME_WIDTH, PREFIX_WIDTH = 12, 12, 8, 100, 155

-- In GNU's old sparse form, these say that another record of the map follows.
local MAP_GOES_ON_IN_HEADER, MAP_GOES_ON_IN_MAP = 483, 505

-- Hard and symbolic links, devices, folders and pipes have no data, whatever their size says.
local HAS_NO_DATA = { ["1"] = true, ["2"] = true, ["3"] = true, ["4"] = true, ["5"] = true, ["6"] = true }
local IS_FILE = { ["\0"] = true, ["0"] = true }
local KINDS =
  { ["1"] = "link", ["2"] = "link", ["3"] = "device", ["4"] = "device", ["5"] = "folder", ["6"] = "device" }
local IS_PAX = { x = true, X = true }
local IS_EXTENSION = { x = true, X = true, L = true, K = true, A = true }
local IS_LABEL = { V = true, g = true }

-- libarchive's own bound on an extension, and more of them than any writer gives one member.
local LONGEST_EXTENSION, MOST_EXTENSIONS = 1 << 20, 8
local LONGEST_SPARSE_MAP = 16 << 20
local LARGEST_SIZE = 1 << 60

local tar = { name = "tar", end_zeros = 2 * RECORD }

local function number_at(header, index, width)
  if header:byte(index) == 0x80 then -- in binary, since it is too large for octal
    local high, low = string.unpack(">I3i8", header, index + 1)
    return high == 0 and low >= 0 and low < LARGEST_SIZE and low or nil
  end
  local field = header:sub(index, index + width - 1)
  local digits = field:match("^ *([0-7]*)[ \0]*$") or field:match("^ *([0-7]+)[ \0]")
  return digits and (tonumber(digits, 8) or 0)
end

local function has_right_checksum(header)
  local stored = tonumber(header:match("^ *([0-7]+)", CHECKSUM):sub(1, CHECKSUM_WIDTH), 8)
  local a, b, c, d, e, f, g, h = header:byte(CHECKSUM, TYPE - 1)
  local total = nt.kit.checksum("sum", header)
    - (a + b + c + d + e + f + g + h)
    + CHECKSUM_WIDTH * (" "):byte()
  if stored == total then
    return true
  end
  local _, high_bytes = header:gsub("[\128-\255]", "") -- some writers added signed bytes
  return stored == total - 256 * high_bytes
end

local DIGIT, BLANK = lpeg.R("07"), lpeg.S(" \0")
local FIGURE = DIGIT + BLANK
local LEADING = DIGIT + " "

-- A checksum has at least three digits, since its own eight spaces come to 0400.
local CHECKSUM_SHAPE = #(lpeg.P(" ") ^ -5 * DIGIT * DIGIT * DIGIT * DIGIT ^ -5)
  * (LEADING * LEADING * LEADING * FIGURE * FIGURE * FIGURE * FIGURE * FIGURE)
local MODE_SHAPE = FIGURE * FIGURE * FIGURE * FIGURE * FIGURE * FIGURE * FIGURE * BLANK

-- Away from its usual places a header must look as nearly all do, or a table of numbers would be slow.
local USUAL_CHECKSUM = LEADING * LEADING * LEADING * DIGIT * DIGIT * DIGIT * (FIGURE * "\0" + "\0 ")
local USUAL_HEADER = (1 - lpeg.P("\0")) * (MODE - 2) * MODE_SHAPE * (CHECKSUM - MODE - 8) * USUAL_CHECKSUM
local NEXT_USUAL_HEADER = (1 - USUAL_HEADER) ^ 0 * lpeg.Cp() * USUAL_HEADER

function tar.may_begin(bytes, index)
  return CHECKSUM_SHAPE:match(bytes, index + CHECKSUM - 1) ~= nil
end

function tar.candidate(bytes, from)
  return NEXT_USUAL_HEADER:match(bytes, from)
end

-- Every header has zeros in it, so text is passed over in one step.
local function aligned_candidate(bytes, from, to)
  local zero = bytes:find("\0", from + (1 - from) % RECORD, true)
  while zero do
    local index = zero - (zero - 1) % RECORD
    if index > to then
      return nil
    elseif bytes:find("^[ 0-7][ 0-7][ 0-7]", index + CHECKSUM - 1) and tar.may_begin(bytes, index) then
      return index
    end
    zero = bytes:find("\0", index + RECORD, true)
  end
  return nil
end

function tar.aligned_candidate(bytes, from)
  return aligned_candidate(bytes, from, #bytes)
end

function tar.lacks_aligned_header(input, from, to)
  while from < to do
    local block, start = input:block_at(from)
    local is_aligned = block and (from - start) % RECORD == 0 and #block % RECORD == 0
    if not is_aligned or aligned_candidate(block, from - start + 1, to - start) then
      return false
    end
    from = start + #block
  end
  return true
end

-- Each header is asked about several times in a row.
local latest_headers = setmetatable({}, { __mode = "k" })

---@return string? header
---@return integer? size as its field has it
local function header_at(input, offset)
  local latest = latest_headers[input]
  if latest and latest.offset == offset then
    return latest.header, latest.size
  end
  local header = input:bytes(offset, offset + RECORD)
  local is_header = #header == RECORD and tar.may_begin(header, 1) and has_right_checksum(header)
  local size = is_header and number_at(header, SIZE, SIZE_WIDTH)
  if not size then
    return nil
  end
  latest_headers[input] = { offset = offset, header = header, size = size }
  return header, size
end

local function type_of(header)
  return header:sub(TYPE, TYPE)
end

local function text_at(header, index, width)
  return header:sub(index, index + width - 1):match("^[^\0]*")
end

local function name_in(header)
  return text_at(header, 1, NAME_WIDTH)
end

local function padded(size)
  return size + -size % RECORD
end

function tar.measure(input, offset)
  local header, size = header_at(input, offset)
  if not header then
    return nil
  end
  return HAS_NO_DATA[type_of(header)] and RECORD or RECORD + padded(size)
end

function tar.garbled(input, offset)
  local header = input:bytes(offset, offset + RECORD)
  local has_fields = MODE_SHAPE:match(header, MODE) and USUAL_CHECKSUM:match(header, CHECKSUM)
  local is_recognised = header:find("^ustar[ \0]", MAGIC) or (has_fields and header:find("^[%g ]+\0\0"))
  if #header == RECORD and is_recognised then
    return name_in(header), RECORD
  end
  return nil
end

-- The offset after any further records of a sparse file's map.
local function after_sparse_map(input, offset, header)
  local last = offset + LONGEST_SPARSE_MAP
  local goes_on = header:byte(MAP_GOES_ON_IN_HEADER) ~= 0
  while goes_on and offset < last do
    local map = input:bytes(offset, offset + RECORD)
    goes_on = #map == RECORD and map:byte(MAP_GOES_ON_IN_MAP) ~= 0
    offset = offset + RECORD
  end
  return offset
end

local function stored_size(header, size, attributes, is_extended)
  local kind = type_of(header)
  if is_extended then
    size = math.tointeger(tonumber(attributes:match("\n%d+ size=(%d+)\n"))) or size
  end
  if HAS_NO_DATA[kind] or size >= LARGEST_SIZE then
    return 0
  elseif size > 0 and IS_FILE[kind] and not is_extended then
    local is_old_folder = name_in(header):sub(-1) == "/"
    return is_old_folder and 0 or size
  end
  return size
end

function tar.header(input)
  local offset, attributes = input.at, ""
  local header, size = header_at(input, offset)
  for _ = 1, MOST_EXTENSIONS do
    if not header or not IS_EXTENSION[type_of(header)] or size > LONGEST_EXTENSION then
      break
    elseif IS_PAX[type_of(header)] then
      attributes = "\n" .. input:bytes(offset + RECORD, offset + RECORD + size)
    end
    offset = offset + RECORD + padded(size)
    header, size = header_at(input, offset)
  end
  local kind = header and type_of(header)
  if not header or IS_EXTENSION[kind] then
    return nil
  end
  size = stored_size(header, size, attributes, offset > input.at)
  offset = offset + RECORD
  if kind == "S" then
    offset = after_sparse_map(input, offset, header)
  end
  return {
    length = offset - input.at,
    size = size,
    padding = -size % RECORD,
    is_label = IS_LABEL[kind],
    is_continued = kind == "M",
    is_sparse = kind == "S" or attributes:find(" GNU.sparse.", 1, true) ~= nil,
  }
end

-- libarchive refuses a header with an odd owner, time or type, or with leftovers where ustar has fields.
function tar.plain_entry(headers, size)
  local name = name_in(headers)
  if #headers ~= RECORD or name == "" then
    return nil
  end
  if headers:find("^ustar\0", MAGIC) and headers:byte(PREFIX) ~= 0 then
    name = text_at(headers, PREFIX, PREFIX_WIDTH) .. "/" .. name
  end
  local kind = KINDS[type_of(headers)] or "file"
  if kind == "file" and size == 0 and name:sub(-1) == "/" then
    kind = "folder"
  end
  return {
    name = name,
    kind = kind,
    size = size,
    target = text_at(headers, TARGET, NAME_WIDTH),
    seconds = number_at(headers, TIME, TIME_WIDTH),
  }
end

return tar
