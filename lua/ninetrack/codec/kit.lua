-- nt.kit: what profiles build with, beyond what every user needs.
local core = require("ninetrack.core")
local date = require("ninetrack.base.date")
local fault = require("ninetrack.base.fault")
local libarchive = require("ninetrack.base.libarchive")
local options = require("ninetrack.base.options")
local tables = require("ninetrack.base.tables")
local text = require("ninetrack.base.text")
local userfile = require("ninetrack.base.userfile")

---@class ninetrack.Kit
local kit = {
  fail = fault.fail,
  expect = options.expect,
  check_options = options.check,
  dofile = userfile.run,

  merge = tables.merge,
  append = tables.append,
  is_list = tables.is_list,
  sorted_keys = tables.sorted_keys,

  printable = text.printable,
  count_bytes = text.count_bytes,
  split_nested = text.split_nested,

  date = date.spell,
  parse_date = date.parse,
  date_to_days = date.to_days,
  date_from_days = date.from_days,
  time_from_seconds = date.from_seconds,
}

local ARCHIVE_FORMATS = { "tar", "cpio" }

local CONVERSIONS =
  { "word_to_frames", "frames_to_word", "word_to_fullword", "word_to_halfword", "icl_float_to_ibm" }

---Converts a whole array of 24-bit words, or of their six-bit frames, in C.
---@param conversion string word_to_frames, frames_to_word, word_to_fullword, word_to_halfword or icl_float_to_ibm
---@param bytes string
---@return string converted
---@return integer[] misfits which elements did not fit
function kit.convert(conversion, bytes)
  options.expect(conversion, CONVERSIONS, "the conversion")
  options.expect(bytes, "string", "the words")
  local converted, misfits = core[conversion](bytes)
  if not converted then
    fault.misuse("%s", misfits)
  end
  return converted, misfits
end

---The 36-bit words in some frames, five frames to a word.
---@param frames string
---@param first integer counting from 0
---@param count? integer 1 by default
---@return integer ...
function kit.words36(frames, first, count)
  return core.words36(frames, first, count or 1)
end

---The frames of some 36-bit words, with the four unused bits of each cleared.
---@param frames string
---@param first? integer counting from 0
---@param count? integer
---@return string
function kit.frames36(frames, first, count)
  return core.frames36(frames, first, count)
end

---The seven-bit characters of 36-bit words, five to a word, without any NULs.
---@param frames string
---@param most? integer how many characters to look at
---@return string
function kit.text36(frames, most)
  return core.text36(frames, most)
end

---A checksum of some bytes, or of the 36-bit words that they hold.
---@param kind "sum"|"crc16"|"crc32"|"rotating36"|"carrying36"
---@param bytes string
---@param skipped? integer the word that rotating36 takes as zero
---@return integer
function kit.checksum(kind, bytes, skipped)
  return core.checksum(kind, bytes, skipped)
end

---A list of tables of two keys: a name, and the pieces of its text between separators.
---@param names any[]
---@param texts string[]
---@param separator string one byte
---@param shape table gives the two keys, and becomes each table's metatable
---@param is_for_output? boolean the list need only be one that an output can write
---@return table[]
function kit.split_fields(names, texts, separator, shape, is_for_output)
  return core.split_fields(names, texts, separator, shape, is_for_output)
end

-- Where C looks for the metatable of a list's items.
local ITEM_SHAPE = 2

---A function that splits texts into terms, each of which may have labels, as in "HEAT;WATER:M1,Q2".
---It takes texts and an integer for each, their group. It returns the terms; then every label, with
---its term and group, in three lists.
---@param marks string the bytes between terms, before labels and between labels
---@param shape table gives the keys of a term, its group and its labels
---@return fun(texts: string[], groups: integer[], is_for_output?: boolean): table[], string[], string[], integer[]
function kit.term_splitter(marks, shape)
  options.expect(shape, "table", "the terms' shape")
  return core.term_splitter(marks, { keys = tables.append({}, shape.__form or {}), [ITEM_SHAPE] = shape })
end

local MARKED_PARTS =
  { marks = "string", charset = "table", keys = "table", constants = "table", refused = "string" }

---A C decoder, for `context:add_shortcut`, of a name followed by what `split_nested` would split.
---@param given {marks: string, charset: table, keys: string[], constants?: (string|integer)[], refused?: string}
---@return userdata
function kit.marked_decoder(given)
  local parts = options.check(given, MARKED_PARTS)
  options.expect(parts.charset, "table", "a character set")
  parts.kind = "marked"
  parts.charset = parts.charset.codec
  parts.keys = tables.append({}, parts.keys or {})
  parts.constants = tables.append({}, parts.constants or {})
  if not (parts.marks or ""):find("^[\128-\255][\128-\255][\128-\255]$") then
    fault.misuse("a marked decoder needs three marks beyond ASCII")
  elseif #parts.keys ~= #parts.constants + 2 then
    fault.misuse("a marked decoder needs a key for each constant, one for the name and one for the list")
  end
  return core.decoder(parts)
end

local DIRECTORY_PARTS = { tag_size = "size", number_size = "size", kinds = "table", shape = "table" }
local KIND_PARTS = { name = "string", charset = "table", inline = "size" }

---A reader, in C, of elements that a directory lists by tag, kind, size and position.
---@param given {tag_size: integer, number_size: integer, kinds: table<integer, table>, shape: table}
---@return userdata
function kit.directory(given)
  local parts = options.check(given, DIRECTORY_PARTS)
  options.expect(parts.shape, "table", "the elements' shape")
  parts.kinds = tables.merge(parts.kinds)
  for byte, kind in pairs(parts.kinds) do
    kind = options.check(kind, KIND_PARTS)
    options.expect(kind.name, "string", "a kind's name")
    kind.codec = kind.charset and kind.charset.codec
    parts.kinds[byte] = kind
  end
  parts.keys = tables.append({}, parts.shape.__form)
  parts[ITEM_SHAPE] = parts.shape
  return core.directory(parts)
end

---The exclusive-or of two strings, as long as the longer.
---@param a string
---@param b string
---@return string
function kit.xor(a, b)
  return core.xor(a, b)
end

---What libarchive found in the headers of one member.
---@class ninetrack.ArchiveEntry
---@field name string as it is stored, in any encoding
---@field kind "file"|"folder"|"link"|"device"
---@field target? string of a link
---@field size integer with any holes
---@field seconds integer when it was modified, after 1970 began
---@field warning? string about a part of the headers that was passed over

---Each method gives nil at the end, or nil and a reason if the bytes are wrong.
---@class ninetrack.ArchiveReader
---@field next fun(self: ninetrack.ArchiveReader): ninetrack.ArchiveEntry?, string?
---@field read fun(self: ninetrack.ArchiveReader): string?, (integer|string)? a piece and its offset
---@field close fun(self: ninetrack.ArchiveReader)

---A reader of tar or cpio, from libarchive, that pulls its bytes from a function.
---@param format "tar"|"cpio"
---@param pull fun(): string? gives the next bytes, or nil at the end. It cannot yield
---@return ninetrack.ArchiveReader
function kit.archive_reader(format, pull)
  options.expect(format, ARCHIVE_FORMATS, "the format")
  options.expect(pull, "function", "the source of the bytes")
  return libarchive().reader(format, pull)
end

---The C decoder of ISO 2709 text, which reads one field of a record at a time.
---@param shapes table[] the shapes of a record, a field and a field's body
---@param charset? ninetrack.Charset instead of the one that each leader names
---@param given? {line_width?: integer, crlf?: boolean, converts?: boolean, nfc?: boolean}
---@return userdata
function kit.marc_decoder(shapes, charset, given)
  options.expect(shapes, "table", "the shapes")
  options.expect(charset, "table|nil", "a character set")
  local parts =
    options.check(given, { line_width = "count", crlf = "boolean", converts = "boolean", nfc = "boolean" })
  parts.kind = "marc"
  parts.charset = charset and charset.codec
  parts.shapes = shapes
  return core.decoder(parts)
end

return kit
