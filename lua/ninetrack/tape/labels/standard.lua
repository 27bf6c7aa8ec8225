-- A tape with ANSI or IBM labels: header labels, a mark, data, a mark, trailer labels, a mark.
-- Any part may be missing or wrong, and the data is still reached.
local label = require("ninetrack.tape.labels.label")
local noise = require("ninetrack.tape.labels.noise")
local tables = require("ninetrack.base.tables")
local writing = require("ninetrack.tape.labels.standard_writing")

local VOLUME_LABELS = { VOL = true, UVL = true }
local HEADERS = { VOL = true, UVL = true, HDR = true, UHL = true }
local TRAILERS = { EOF = true, EOV = true, UTL = true }

-- No real group comes near this. It keeps a tape of nothing but labels out of memory.
local MOST_LABELS = 1000

-- MARC tapes fill each label out to this. A longer block that opens with "HDR1" is data.
local LONGEST_LABEL = 2048

-- The first label may be damaged, or follow a mark.
local ITEMS_TO_SEARCH = 3

-- A trailer's block count has six digits; IBM keeps the millions in a field of their own.
local MILLION = 1000000

local IBM_ATTRIBUTES = { B = "B", S = "S", R = "BS" }

local function is_in(group, raw)
  return group[raw.id:sub(1, 3)]
end

local function as_label(reader, item, group)
  local own = reader.options.charset
  local raw = label.recognise(item.data, own and own.is_six_bit and own or nil)
  if raw and is_in(group, raw) then
    return raw
  end
end

local function first_label(reader)
  local items = { reader:peek(ITEMS_TO_SEARCH) }
  if noise.is_short(items[1]) then
    local _, after_noise = noise.ahead(reader)
    table.insert(items, after_noise)
  end
  for position, item in ipairs(items) do
    local raw = as_label(reader, item, HEADERS)
    local id = raw and raw.id
    local is_file_header = id == "HDR1" or (id == "HDR2" and position > 1)
    if id == "VOL1" or (is_file_header and #item.data <= LONGEST_LABEL) then
      return raw
    end
  end
end

-- A garbled label is known by its size and the company that it keeps.
local function as_garbled_label(reader, group, previous, size)
  local item, following = reader:peek(2)
  local other_group = group == HEADERS and TRAILERS or HEADERS
  if item.kind ~= "block" or #item.data ~= size or as_label(reader, item, other_group) then
    return nil
  end
  local neighbour = as_label(reader, following, group)
  if following.kind == "mark" then
    neighbour = previous
  end
  if not neighbour then
    return nil
  end
  reader:note("odd-label", "a block among the labels is not one; it is listed with them")
  return { id = "????", bytes = item.data, charset = neighbour.charset, standard = neighbour.standard }
end

-- Short blocks are noise before a label, and between a file's labels and their mark. But if the
-- trailer follows that mark, they are the data, and it is the header's mark that is missing.
local function pass_noise_in_group(reader, group, previous)
  return noise.pass(reader, function(following, after_that)
    if following.kind ~= "mark" then
      return as_label(reader, following, group)
    elseif not previous or is_in(VOLUME_LABELS, previous) then
      return false
    end
    return group == TRAILERS or not as_label(reader, after_that, TRAILERS)
  end)
end

local function read_group(reader, group)
  local labels = {}
  local size = label.SIZE
  while #labels < MOST_LABELS do
    local item = reader:peek()
    if noise.is_short(item) and pass_noise_in_group(reader, group, labels[#labels]) then
      item = reader:peek()
    end
    local raw = as_label(reader, item, group)
    if not raw and item.kind == "block" then
      raw = as_garbled_label(reader, group, labels[#labels], size)
    end
    if not raw then
      break
    end
    size = #reader:read().data
    table.insert(labels, raw)
  end
  return labels
end

local function find(labels, id)
  for _, raw in ipairs(labels) do
    if raw.id == id then
      return label.parse(raw)
    end
  end
end

local function pass_mark(reader, group_name)
  if reader:peek().kind == "mark" then
    reader:read()
  else
    reader:note("missing-mark", "no tape mark follows the %s labels", group_name)
  end
end

local function declared_recfm(hdr2, is_ibm)
  if hdr2.format ~= "F" and hdr2.format ~= "V" then
    return hdr2.format:match("^[UDS]$")
  elseif is_ibm then
    return hdr2.format .. (IBM_ATTRIBUTES[hdr2.attribute] or "")
  end
  return hdr2.format
end

local function add_record_format(header, reader, hdr2, is_ibm)
  header.recfm = declared_recfm(hdr2, is_ibm)
  header.lrecl = hdr2.lrecl
  header.buffer_offset = hdr2.buffer_offset
  header.control = hdr2.control:match("^[AM]$")
  header.blksize = hdr2.blksize
  if (hdr2.large_blksize or 0) > 0 then
    header.blksize = hdr2.large_blksize
  end
  if not header.recfm then
    reader:note("odd-label", "HDR2 gives the record format as '%s'", hdr2.format)
  end
end

local function add_identity(header, reader, hdr1)
  header.name = hdr1.name
  header.created = hdr1.created
  header.expires = hdr1.expires
  header.identity = ("file %s of set %s"):format(hdr1.sequence or "?", hdr1.file_set)
  if hdr1.name ~= "" then
    header.identity = ("'%s' (%s)"):format(hdr1.name, header.identity)
  end
  header.reel_number = hdr1.section and math.max(hdr1.section, 1)
  header.starts_midway = (hdr1.section or 1) > 1
  if not hdr1.created and hdr1.created_raw:find("[^ 0]") then
    reader:note("odd-label", "HDR1 gives the creation date as '%s'", hdr1.created_raw)
  end
end

local function describe_file(reader, labels, hdr1)
  local first = labels[1]
  local is_ibm = first.standard == "ibm"
  local header = { labels = labels, padded = not is_ibm, expects_trailer = true }
  header.charset = first.charset.name == "latin1" and "ascii" or first.charset
  local hdr2 = find(labels, "HDR2")
  if hdr2 then
    add_record_format(header, reader, hdr2, is_ibm)
  end
  if hdr1 then
    add_identity(header, reader, hdr1)
  end
  return header
end

-- Short blocks are noise before a mark that leads to the first labels, or that closes the tape.
local function pass_noise_before_mark(reader, is_at_start)
  return noise.pass(reader, function(following, after_that)
    if following.kind ~= "mark" then
      return false
    elseif is_at_start then
      return as_label(reader, after_that, HEADERS)
    end
    return after_that.kind == "end" and not reader.past_end
  end)
end

-- Passes over marks, and returns whether a block follows them. After a block, they end the data.
local function find_block(reader)
  local before = reader:passed()
  local marks = reader:skip_marks()
  if marks > 0 and before.blocks > 0 then
    reader.past_end = true
  end
  local item = reader:peek()
  if noise.is_short(item) and pass_noise_before_mark(reader, before.blocks == 0) then
    reader:skip_marks()
    return reader:peek().kind == "block"
  elseif item.kind == "block" then
    return true
  end
  if before.marks_in_a_row == 1 and not reader.past_end and reader.file > 1 then
    reader:note("missing-mark", "the image ends without its closing tape mark, so files may be missing")
  end
  return false
end

local function read_header(reader)
  local labels = {}
  while find_block(reader) do
    local group = read_group(reader, HEADERS)
    if #group == 0 then
      if not reader.past_end then
        reader:note("missing-label", "this file has no header labels")
      end
      return { labels = labels }
    end
    tables.append(labels, group)
    local hdr1 = find(group, "HDR1")
    local is_initialised = hdr1 and hdr1.raw:find("^....0+$")
    if not is_initialised and not is_in(VOLUME_LABELS, group[#group]) then
      local header = describe_file(reader, labels, hdr1)
      pass_mark(reader, "header")
      return header
    end

    -- These labels begin no file, so they are listed with whatever comes next.
    if reader:peek().kind == "mark" then
      reader:read()
    end
    if is_initialised then
      reader.past_end = true -- such a tape has no files, whatever lies beyond its mark
    end
    if #labels >= MOST_LABELS then
      labels = {}
    end
  end
  return nil
end

local function check_block_count(reader, trailer, part)
  local stated, millions = trailer.block_count, trailer.block_count_high or 0
  local is_left_blank = stated == 0 and millions == 0 and (part.blocks - part.noise) % MILLION > 0
  if not stated or is_left_blank then
    local message = "%s gives no block count to check the file's %d blocks against"
    reader:note("odd-label", message, trailer.id, part.blocks)
    return
  end
  if millions == 0 then
    millions = part.blocks // MILLION -- the count may simply have wrapped round
  end
  stated = stated + MILLION * millions
  -- Nothing writes noise, so a short block that the trailer counts was data.
  local found = part.blocks - part.noise
  if stated ~= found then
    local message = "%s counts %d blocks, but the file has %d on this reel"
    if part.noise > 0 then
      message = message .. (", and %d too short to be data"):format(part.noise)
    end
    reader:damage("block-count", message, trailer.id, stated, found)
  end
end

local function read_trailer(reader, header, part)
  local labels = read_group(reader, TRAILERS)
  local first = find(labels, "EOF1") or find(labels, "EOV1")
  if first then
    check_block_count(reader, first, part)
    if header.name and first.name ~= header.name then
      reader:note("odd-label", "%s names the file '%s', and HDR1 '%s'", first.id, first.name, header.name)
    end
  elseif header.expects_trailer then
    reader:damage("missing-trailer", "no EOF1 label follows the data, so the file may be incomplete")
  end

  if #labels == 0 then
    local reel_is_cut = reader:peek().kind == "end"
    return reel_is_cut and { goes_on = "perhaps", is_cut = true } or {}
  end
  pass_mark(reader, "trailer")
  if labels[1].id:find("^EOV") then
    return { labels = labels, goes_on = "yes" }
  end
  return { labels = labels }
end

local function parse_label(block)
  local raw = label.recognise(block)
  return raw and label.parse(raw)
end

local function scheme_for(standard)
  local function recognise(reader)
    local raw = first_label(reader)
    if raw and raw.standard == standard then
      return true, label.parse(raw).volume
    end
    return false
  end
  return tables.merge(writing, {
    name = standard,
    finds_files = true,
    recognise = recognise,
    read_header = read_header,
    read_trailer = read_trailer,
    show_label = label.parse,
    parse_label = parse_label,
  })
end

---@type table<string, ninetrack.LabelScheme>
return { ansi = scheme_for("ansi"), ibm = scheme_for("ibm") }
