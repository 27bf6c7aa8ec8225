-- Guesses a sample's record format and record length, keeping the evidence for each candidate.
local candidates = require("ninetrack.tape.guess.candidates")
local charset = require("ninetrack.codec.charset")
local charsets = require("ninetrack.tape.guess.charsets")
local core = require("ninetrack.core")

local records = {}

local CARD = 80

local SCORES = {
  descriptors = 95, -- a chain of lengths checks itself
  lines = 85,
  likely_cards = 82,
  short_divisor = 80,
  periodic = 70, -- less 10 for each shorter length that is as periodic
  long_divisor = 45,
  cards = 40,
  undefined = 10, -- always possible, so only a last resort
}

-- Few records are longer than two cards. A longer divisor is more likely a block of several.
local LONGEST_LIKELY_RECORD = 160
local SHORTEST_DIVISOR = 10

local BYTES_FOR_PERIODS = 12 << 10
local SHORTEST_PERIOD = 4
local FEWEST_ROWS = 3
local FEWEST_ROWS_WITH_A_REMAINDER = 10 -- in fewer, some width looks regular by chance
local LONGEST_FREE_PERIOD = 400 -- in a plain file, where there is no block for a length to divide
local WEAKEST_PERIOD = 0.08 -- below this, columns are as regular in random text
local DEVIATIONS_BY_CHANCE = 3
local NEAR_THE_BEST = 0.85
local MOST_PERIODS = 3
local SHARE_THAT_CARDS_EXPLAIN = 0.4 -- of the regularity of a multiple of 80

-- A line end that is rarer than this is more likely a binary byte.
local LONGEST_MEAN_LINE = 1000

-- EBCDIC seldom has line ends at all, so there they must be as frequent as in ordinary text.
local LONGEST_MEAN_EBCDIC_LINE = 200
local LINES_FOR_A_STRAY_CONTROL = 10
local SHARE_OF_ROWS_WITH_AN_END = 0.9

-- Text that is printed over has a few returns for each line feed, but not this many.
local RETURNS_FOR_A_LINE_FEED = 20

local function is_text(sample)
  return sample.text_share >= charsets.TEXT_SHARE
end

local function gcd(a, b)
  while b ~= 0 do
    a, b = b, a % b
  end
  return a
end

-- The greatest length that divides the first `count` blocks, and whether they vary.
local function divisor_of(sample, count)
  local divisor, varies = 0, false
  for i = 1, count do
    local size = math.max(#sample.blocks[i] - sample.buffer_offset, 0)
    varies = varies or (divisor > 0 and size ~= divisor)
    divisor = gcd(size, divisor)
  end
  return divisor, varies
end

-- A last block that is cut short does not speak against the length that all the others show.
local function common_divisor(sample)
  local count = #sample.blocks
  local divisor, varies = divisor_of(sample, count)
  if
    divisor < SHORTEST_DIVISOR
    and count > FEWEST_ROWS
    and #sample.blocks[count] < #sample.blocks[count - 1]
  then
    return divisor_of(sample, count - 1)
  end
  return divisor, varies
end

local function length_candidate(length, score, evidence)
  return { name = tostring(length), length = length, score = score, evidence = evidence }
end

-- As regular as a little prose can look. That falls with the number of pairs of bytes in one column.
local function strength_by_chance(size, length)
  local pairs_compared = size * (size // length - 1) / 2
  return DEVIATIONS_BY_CHANCE / math.sqrt(pairs_compared)
end

-- `size` is what a record length must divide, if that is known.
local function periodic_lengths(sample, size)
  local bytes = sample.bytes:sub(1, BYTES_FOR_PERIODS)
  local periods, best = {}, 0
  for length = SHORTEST_PERIOD, #bytes // FEWEST_ROWS do
    local divides = size and size % length == 0
    local has_many_rows = not size or #bytes // length >= FEWEST_ROWS_WITH_A_REMAINDER
    if divides or (sample.is_raw and length <= LONGEST_FREE_PERIOD and has_many_rows) then
      local strength = core.periodicity(bytes, length)
      if not is_text(sample) or strength >= strength_by_chance(#bytes, length) then
        table.insert(periods, { length = length, strength = strength })
        best = math.max(best, strength)
      end
    end
  end
  local found = {}
  for _, period in ipairs(periods) do
    -- Every multiple of the record length is as periodic as the length itself, so the shortest leads.
    if best >= WEAKEST_PERIOD and period.strength >= NEAR_THE_BEST * best and #found < MOST_PERIODS then
      local evidence = "columns of this width predict %d%% of the kind of each byte"
      evidence = evidence:format(candidates.percent(period.strength))
      table.insert(found, length_candidate(period.length, SCORES.periodic - 10 * #found, evidence))
    end
  end
  return found
end

local function divisor_candidate(sample, divisor, varies)
  local is_short = divisor <= LONGEST_LIKELY_RECORD
  if sample.is_raw or divisor < SHORTEST_DIVISOR or not (varies or is_short) then
    return nil
  end
  local is_convincing = is_short and (#sample.blocks > 1 or divisor == CARD)
  local score = is_convincing and SCORES.short_divisor or SCORES.long_divisor
  return length_candidate(divisor, score, "every block is a multiple of it")
end

-- Most text in multiples of 80 bytes is cards, even if its columns repeat within a card or from one
-- card to the next but one. Only a width that cards do not explain speaks against them.
local function cards_candidate(sample, period)
  local is_explained = not period or CARD % period == 0
  if period and period % CARD == 0 then
    local bytes = sample.bytes:sub(1, BYTES_FOR_PERIODS)
    is_explained = core.periodicity(bytes, CARD) >= SHARE_THAT_CARDS_EXPLAIN * core.periodicity(bytes, period)
  end
  local score = SCORES.cards
  if is_explained and (period or not sample.is_raw) then
    score = SCORES.likely_cards
  end
  return length_candidate(CARD, score, "the text divides into card images")
end

---@param sample ninetrack.Sample
---@return ninetrack.Candidate[] # each with its `length`
function records.lengths(sample)
  local divisor, varies = common_divisor(sample)
  local size = divisor
  if sample.is_raw then
    size = sample.is_whole and #sample.bytes or sample.size
  end
  if size == 0 then
    return {}
  end
  local found = periodic_lengths(sample, size)
  if is_text(sample) and (size or CARD) % CARD == 0 then
    table.insert(found, cards_candidate(sample, found[1] and found[1].length))
  end
  local by_divisor = divisor_candidate(sample, divisor, varies)
  if by_divisor then
    table.insert(found, by_divisor)
  end
  return candidates.best_first(found)
end

local function count_in_text(sample, set, character)
  local text = set.codec:decode(sample.payload.bytes)
  return core.count_bytes(text, character)
end

---The character that ends each line: a line feed, or else a return or EBCDIC's new line.
---@param sample ninetrack.Sample
---@param set ninetrack.Charset
---@return string? line_end nil if the set has none
---@return integer count
function records.line_end(sample, set)
  local line_feed, carriage_return = charset.spell(set, "\n"), charset.spell(set, "\r")
  if not line_feed or not carriage_return then
    return line_feed, 0
  end
  local line_feeds, returns
  if #line_feed == 1 then
    line_feeds = sample.payload.counts:count(line_feed)
    returns = sample.payload.counts:count(carriage_return)
    local new_line = charset.new_line(set)
    local new_lines = new_line and sample.payload.counts:count(new_line) or 0
    if new_lines > line_feeds and new_lines >= returns then
      return new_line, new_lines
    end
  else
    line_feeds = count_in_text(sample, set, "\n")
    returns = count_in_text(sample, set, "\r")
  end
  if returns > RETURNS_FOR_A_LINE_FEED * line_feeds then
    return carriage_return, returns
  end
  return line_feed, line_feeds
end

local function described_candidate(fit)
  local form = fit.form
  local name = form.family
  if name == "V" then
    name = "V" .. (fit.blocked and "B" or "") .. (fit.spanned and "S" or "")
  end
  local evidence = { ("%d records chain by their descriptors"):format(#fit.payload) }
  if form.bdw == false then
    table.insert(evidence, "without block descriptors")
  end
  if form.rdw_little_endian then
    table.insert(evidence, "little-endian")
  end
  if form.rdw_length_last then
    table.insert(evidence, "zeros first")
  end
  if form.rdw_exclusive then
    table.insert(evidence, "not counting themselves")
  end
  local score = math.floor(SCORES.descriptors * fit.share)
  return { name = name, score = score, evidence = table.concat(evidence, ", "), form = form }
end

---Whether files in this set usually have line ends, as those in EBCDIC do not.
---@param set ninetrack.Charset
---@return boolean
function records.has_ascii_line_ends(set)
  return set.codec:keeps_ascii() or (charset.spell(set, "\n") or ""):find("\n") ~= nil
end

-- Whether the file is rows of one width, too few of which have a line end for them to be lines.
local function has_rows_without_ends(sample, line_ends)
  local size = sample.is_whole and #sample.bytes or sample.size
  local period = periodic_lengths(sample, size)[1]
  if not period or (size and size % period.length ~= 0) then
    return false
  end
  local rows = #sample.payload.bytes // period.length
  return rows >= FEWEST_ROWS_WITH_A_REMAINDER and line_ends < SHARE_OF_ROWS_WITH_AN_END * rows
end

-- A plain file from iconv, or from the Unix side of z/OS. Its line ends, 15 and 25, are also
-- everyday bytes in packed and binary fields.
local function ebcdic_lines_candidate(sample, set)
  local line_end, count = records.line_end(sample, set)
  local are_frequent = count > 0 and #sample.payload.bytes / count < LONGEST_MEAN_EBCDIC_LINE
  if not sample.is_raw or not are_frequent then
    return nil
  elseif charsets.count_controls(sample, set) * LINES_FOR_A_STRAY_CONTROL > count then
    return nil
  end
  local lacks_last_end = sample.is_whole and sample.bytes:sub(-1) ~= line_end
  if lacks_last_end and (count < FEWEST_ROWS or #sample.bytes % CARD == 0) then
    return nil
  elseif has_rows_without_ends(sample, count) then
    return nil
  end
  return { name = "LINES", score = SCORES.lines, evidence = ("text with %d line ends"):format(count) }
end

local function lines_candidate(sample, set)
  if not is_text(sample) then
    return nil
  elseif not records.has_ascii_line_ends(set) then
    return not set.is_six_bit and ebcdic_lines_candidate(sample, set) or nil
  end
  local size = #sample.bytes
  local _, line_ends = records.line_end(sample, set)
  local is_one_line = sample.is_raw and sample.is_whole and size % CARD > 0 and size < FEWEST_ROWS * CARD
  local has_lines = line_ends > 0 and (sample.is_raw or #sample.payload.bytes / line_ends < LONGEST_MEAN_LINE)
  if is_one_line or has_lines then
    return { name = "LINES", score = SCORES.lines, evidence = ("text with %d line ends"):format(line_ends) }
  end
  return nil
end

local function fixed_candidate(sample)
  local best = records.lengths(sample)[1]
  if not best then
    return nil
  end
  local is_blocked = sample.is_raw or #sample.blocks[1] > best.length
  local evidence = best.name .. ": " .. best.evidence
  return { name = is_blocked and "FB" or "F", lrecl = best.length, score = best.score, evidence = evidence }
end

---@param sample ninetrack.Sample
---@param set ninetrack.Charset
---@return ninetrack.Candidate[] # with `lrecl` or `form` where they apply
function records.formats(sample, set)
  local found = { { name = "U", score = SCORES.undefined, evidence = "any block can be one record" } }
  if sample.fit then
    table.insert(found, described_candidate(sample.fit))
  end
  local lines = lines_candidate(sample, set)
  if lines then
    table.insert(found, lines)
  end
  local fixed = not sample.fit and not lines and fixed_candidate(sample)
  if fixed then
    table.insert(found, fixed)
  end
  return candidates.best_first(found)
end

---The format of a member that is only a stream of bytes. Its records joined are always all of those.
---@param sample ninetrack.Sample
---@param set ninetrack.Charset
---@param size? integer of the whole member
---@return string recfm, integer? lrecl
function records.stream_format(sample, set, size)
  if sample.file.header.text or not is_text(sample) then
    return "U"
  end
  local _, line_ends = records.line_end(sample, set)
  if line_ends == 0 and size and size > 0 and size % CARD == 0 then
    return "FB", CARD
  end
  return "LINES"
end

---Whether the sample could be records of this length, with no descriptors or line ends.
---@param sample ninetrack.Sample
---@param length integer
---@return boolean
function records.divides(sample, length)
  if not sample.is_raw and divisor_of(sample, #sample.blocks) % length ~= 0 then
    return false
  end
  local has_line_end = sample.bytes:find("^\r?\n", length + 1) and is_text(sample)
  return not sample.fit and not has_line_end
end

return records
