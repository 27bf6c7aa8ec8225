-- Guesses a sample's character set, and how much of it is text.
local candidates = require("ninetrack.tape.guess.candidates")
local charset = require("ninetrack.codec.charset")
local code_page = require("ninetrack.tape.guess.code_page")
local core = require("ninetrack.core")
local in_byte_order_of = require("ninetrack.tape.guess.byte_order")
local tables = require("ninetrack.base.tables")

local charsets = {}

---A sample is text if this share of it is. That leaves room for accented and other letters.
charsets.TEXT_SHARE = 0.85

-- Text has next to no controls but those that lay it out, and binary fields are full of them. So
-- each counts against a sample as much as this many bytes that are merely not ASCII.
local WEIGHT_OF_A_CONTROL = 12

local COMMON = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789 .,-()/*=':+\n\r\t"
local PRINTABLE = COMMON .. '!"#$%&;<>?@[\\]^_`{|}~\f\v\a\b\26\27'

local function bytes_where(is_wanted)
  local bytes = {}
  for byte = 0, 255 do
    if is_wanted(byte) then
      table.insert(bytes, string.char(byte))
    end
  end
  return table.concat(bytes)
end

local function has_odd_parity(byte)
  byte = byte ~ byte >> 4
  byte = byte ~ byte >> 2
  return (byte ~ byte >> 1) & 1 == 1
end

local HIGH_BYTES = bytes_where(function(byte)
  return byte >= 128
end)
local WIDE_BYTES = bytes_where(function(byte)
  return byte >= 64
end)
local ODD_BYTES = bytes_where(has_odd_parity)
local CONTROLS = "\0\1\2\3\4\5\6\14\15\16\17\18\19\20\21\22\23\24\25\28\29\30\31"

local alphabets =
  { [COMMON] = tables.weak_keyed(), [PRINTABLE] = tables.weak_keyed(), [CONTROLS] = tables.weak_keyed() }

-- The bytes that stand for any of these characters in a set. In a set of six bits, bit 6 is parity.
local function alphabet_of(set, characters)
  local by_set = alphabets[characters]
  by_set[set] = by_set[set]
    or bytes_where(function(byte)
      local is_zero_frame = set.is_six_bit and byte & 63 == 0 -- even parity cannot record one
      local character = set.codec:decode(string.char(byte))
      return not is_zero_frame and #character == 1 and characters:find(character, 1, true)
    end)
  return by_set[set]
end

local function share_of(payload, name, characters)
  return payload.counts:count(alphabet_of(charset.get(name), characters)) / math.max(#payload.bytes, 1)
end

---How many of the sample's bytes are controls that text does not use.
---@param sample ninetrack.Sample
---@param set ninetrack.Charset
---@return integer
function charsets.count_controls(sample, set)
  return sample.payload.counts:count(alphabet_of(set, CONTROLS))
end

local function is_utf8(bytes)
  local length, bad_at = utf8.len(bytes)
  -- A sample of some size may well end in the middle of a character.
  return length ~= nil or (bad_at > #bytes - 3 and #bytes > 1000)
end

local FORBIDDEN, AGAINST, NEUTRAL, FOR = "\x80", "\0", "\1", "\2"

-- How each byte speaks for one family rather than the other.
local function weights_of(name, other_name)
  local set = charset.get(name)
  local printable, common = alphabet_of(set, PRINTABLE), alphabet_of(set, COMMON)
  local common_in_other = alphabet_of(charset.get(other_name), COMMON)
  local weights = {}
  for code = 0, 255 do
    local byte = string.char(code)
    local is_ours, is_theirs = common:find(byte, 1, true), common_in_other:find(byte, 1, true)
    local weight = NEUTRAL
    if not printable:find(byte, 1, true) then
      weight = FORBIDDEN
    elseif is_ours and not is_theirs then
      weight = FOR
    elseif is_theirs and not is_ours then
      weight = AGAINST
    end
    weights[code + 1] = weight
  end
  return table.concat(weights)
end

local ascii_weights, ebcdic_weights

-- The families are ranked in whole percents, so a smaller lead could be a tie.
local CLEAR_LEAD = 0.02

---The family in which every byte is printable, if that clearly comes first in the ranking.
---@param bytes string
---@return "ascii"|"cp037"|nil
function charsets.plain_family(bytes)
  ascii_weights = ascii_weights or weights_of("ascii", "cp037")
  ebcdic_weights = ebcdic_weights or weights_of("cp037", "ascii")
  local clear_sum = (1 + CLEAR_LEAD) * #bytes
  if (core.weigh(bytes, ascii_weights) or 0) > clear_sum then
    return "ascii"
  end
  -- Letters of EBCDIC can pass for UTF-8, whose high bytes then count towards ASCII's score.
  if (core.weigh(bytes, ebcdic_weights) or 0) > clear_sum and not is_utf8(bytes) then
    return "cp037"
  end
  return nil
end

local function candidate(name, share, evidence)
  return { name = name, score = candidates.percent(share), evidence = evidence }
end

local BY_SHARE = "that share of the bytes are letters, digits, blanks or common punctuation"

local function ascii_family(payload, ascii_share)
  local high_bytes = payload.counts:count(HIGH_BYTES)
  if high_bytes == 0 then
    return candidate("ascii", ascii_share, BY_SHARE)
  elseif is_utf8(payload.bytes) then
    return candidate("utf-8", ascii_share + high_bytes / #payload.bytes, "the high bytes are valid UTF-8")
  end
  return candidate("latin1", ascii_share, BY_SHARE)
end

-- Text with this many different bytes would not keep to one parity by chance.
local BYTES_TO_SHOW_PARITY = 12

local function count_different(payload)
  local count = 0
  for byte = 0, 127 do
    if payload.counts:count(string.char(byte)) > 0 then
      count = count + 1
    end
  end
  return count
end

-- Some seven-track images keep each frame's parity bit. A tape may mix blocks of the two parities.
local function keeps_parity(sample, payload)
  if payload.counts:count(HIGH_BYTES) > 0 or payload.counts:count(WIDE_BYTES) == 0 then
    return false
  end
  -- More than a worn tape would have. Zeros keep even parity in any kind of data, so they do not count.
  local most_misfits = (#sample.bytes - core.count_bytes(sample.bytes, "\0")) / 100
  local misfits = 0
  for _, block in ipairs(sample.blocks) do
    local odd = core.count_bytes(block, ODD_BYTES)
    misfits = misfits + math.min(odd, #block - odd)
    if misfits > most_misfits then
      return false
    end
  end
  return count_different(payload) >= BYTES_TO_SHOW_PARITY
end

local function six_bit_candidate(sample, payload, ascii_share)
  if sample.container == "p7b" then
    return candidate("bcd", 1, "the image is of a seven-track tape")
  elseif keeps_parity(sample, payload) then
    return candidate("bcd", 1, "every byte has six bits and their parity")
  elseif payload.bytes == "" or payload.counts:count(WIDE_BYTES) > 0 then
    return nil
  end
  -- Digits and blanks in ASCII have only six bits too. BCD loses a tie with them, but wins if, as
  -- ASCII, more than one byte in fifty would be a control other than NUL.
  local share = 0.99 * share_of(payload, "bcd", COMMON)
  if payload.counts:count(CONTROLS:sub(2)) > #payload.bytes / 50 then
    share = math.max(share, ascii_share + 0.01)
  end
  return candidate("bcd", share, "every byte has only six bits")
end

---One candidate for each family of sets, best first.
---@param sample ninetrack.Sample
---@return ninetrack.Candidate[]
function charsets.rank(sample)
  local payload = sample.characters
  local ascii_share = share_of(payload, "ascii", COMMON)
  local found =
    { ascii_family(payload, ascii_share), candidate("cp037", share_of(payload, "cp037", COMMON), BY_SHARE) }
  local six_bit = sample.may_be_seven_track and six_bit_candidate(sample, payload, ascii_share)
  if six_bit then
    table.insert(found, six_bit.score == 100 and 1 or #found + 1, six_bit)
  end
  return candidates.best_first(found)
end

local function count_matches(text, pattern)
  local _, count = text:gsub(pattern, "")
  return count
end

-- In a set that may not be Latin, whatever decodes to anything but a control counts as text.
local function decoded_share(bytes, set)
  local text = set.codec:decode(bytes)
  local strange = count_matches(text, "\194[\128-\159]") + count_matches(text, "\u{FFFD}")
  return 1 - (strange + WEIGHT_OF_A_CONTROL * core.count_bytes(text, CONTROLS)) / #bytes
end

-- Machine carriage control opens each record with a byte that is not a character.
local function allowance_for_carriage_control(sample)
  return sample.file.header.control == "M" and WEIGHT_OF_A_CONTROL / 100 or 0
end

---@param sample ninetrack.Sample
---@return number
function charsets.text_share(sample)
  if sample.file.header.is_binary then
    return 0
  end
  local payload = sample.payload
  if payload.bytes == "" then
    return #sample.bytes == 0 and 1 or 0
  end
  local set = in_byte_order_of(sample, sample.options.charset or charset.get(sample.ranked_charsets[1].name))
  local share
  if set.is_six_bit then
    share = payload.counts:count(alphabet_of(set, COMMON)) / #payload.bytes
  elseif sample.options.charset or set.name == "utf-8" then
    share = decoded_share(payload.bytes, set)
  else
    share = share_of(payload, set.name, PRINTABLE)
      - (WEIGHT_OF_A_CONTROL - 1) * share_of(payload, set.name, CONTROLS)
  end
  return math.max(0, math.min(share + allowance_for_carriage_control(sample), 1))
end

-- Evidence overrules the labels only when it is strong, and far ahead of the next candidate.
local OVERRULING_SCORE, OVERRULING_LEAD = 80, 40

local function choose_family(sample, of_labels)
  local ranked = sample.ranked_charsets
  local best = charset.get(ranked[1].name)
  if not of_labels then
    return best, true
  end
  local is_same_family = of_labels.codec:keeps_ascii() == best.codec:keeps_ascii()
  local is_plain = ranked[1].score >= OVERRULING_SCORE
    and ranked[1].score - ranked[2].score >= OVERRULING_LEAD
  if is_plain and not is_same_family and not of_labels.is_six_bit then
    return best, true
  end
  if of_labels.name == "ascii" and sample.characters.counts:count(HIGH_BYTES) > 0 then
    return best.name == "utf-8" and best or charset.get("latin1"), true
  end
  return of_labels, false
end

---The EBCDIC code page that a sample's square brackets show.
---@param sample ninetrack.Sample
---@return ninetrack.Candidate? # nil if there are none, or it is not text
function charsets.code_page(sample)
  local blocks
  if sample.characters ~= sample.payload then
    blocks = { sample.characters.bytes }
  elseif sample.text_share >= charsets.TEXT_SHARE then
    blocks = sample.more_blocks
  else
    return nil
  end
  local name, count = code_page.choose(blocks)
  return count > 0 and candidate(name, 1, ("square brackets pair in it %d times"):format(count)) or nil
end

---The set to read a file in. Labels name no code page; they only show the family.
---@param sample ninetrack.Sample
---@param of_labels? ninetrack.Charset
---@return ninetrack.Charset
---@return boolean is_inferred
function charsets.choose(sample, of_labels)
  if of_labels and of_labels.name == sample.plain_set then
    return of_labels, false
  end
  local set, is_inferred = choose_family(sample, of_labels)
  local page = set.name == "cp037" and charsets.code_page(sample)
  if page and page.name ~= set.name then
    return charset.get(page.name), true
  end
  return set, is_inferred
end

return charsets
