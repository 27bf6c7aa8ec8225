-- Settles a file's record format: the one given, else the one declared if the bytes bear it out,
-- else the one that they suggest.
local descriptors = require("ninetrack.tape.guess.descriptors")
local guess_records = require("ninetrack.tape.guess.records")
local recfm = require("ninetrack.tape.recfm")
local tables = require("ninetrack.base.tables")

-- Damage can hide declared descriptors, so only a candidate this good overrules them.
local OVERRULING_SCORE = 70

-- Whether most blocks hold whole records of the declared length, and perhaps circumflexes after them.
local function holds_fixed_records(sample, lrecl)
  local blocks = sample.blocks
  if #blocks == 1 and #blocks[1] > lrecl then
    return true -- one block is too little to go against the labels
  end
  local fitting = 0
  for _, block in ipairs(blocks) do
    local left_over = (#block - sample.buffer_offset) % lrecl
    if left_over == 0 or not block:find("[^^]", -left_over) then
      fitting = fitting + 1
    end
  end
  return 2 * fitting >= #blocks
end

-- What the sample says of a declared format whose descriptors, if it has any, were not found.
---@return "agrees"|"disagrees"|"unclear"
local function verdict_on(declared, sample)
  local kind = recfm.traits(declared.recfm).kind
  if kind == "fixed" then
    local is_borne_out = (declared.lrecl or 0) > 0 and holds_fixed_records(sample, declared.lrecl)
    return is_borne_out and "agrees" or "disagrees"
  elseif kind == "whole" or #sample.blocks == 0 then
    return "agrees"
  end
  return "unclear"
end

local function adopt_form(format, form, note)
  if form.rdw_little_endian and not format.rdw_little_endian then
    note("inferred", "the descriptors are little-endian")
  end
  if form.rdw_exclusive and not format.rdw_exclusive then
    note("inferred", "the descriptors do not count themselves")
  end
  if form.rdw_length_last and not format.rdw_length_last then
    note("inferred", "the descriptors have their zeros before their length")
  end
  if form.bdw == false and format.bdw == nil then
    note("inferred", "the records have descriptors, but the blocks have none")
  end
  format.rdw_little_endian = form.rdw_little_endian
  format.rdw_exclusive = form.rdw_exclusive
  format.rdw_length_last = form.rdw_length_last
  format.bdw = form.bdw
end

local function adopt_guess(format, best, note)
  format.recfm = best.name
  format.lrecl = best.lrecl
  adopt_form(format, best.form or {}, note)
  return format, "recfm"
end

local function check_declared(format, sample, set, note)
  local verdict = verdict_on(format, sample)
  if verdict == "agrees" then
    return format
  end
  local best = guess_records.formats(sample, set)[1]
  if verdict == "unclear" and best.score < OVERRULING_SCORE then
    return format
  end
  if #sample.blocks > 0 then
    note("odd-label", "the blocks do not fit the declared format %s %s", format.recfm, format.lrecl or 0)
  end
  return adopt_guess(format, best, note)
end

---@param sample ninetrack.Sample
---@param header ninetrack.Header
---@param given table the record options of the user and the profile
---@param set ninetrack.Charset
---@param note fun(code: string, message: string, ...: any)
---@return table format the record options in full
---@return string? inferred "recfm" or "lrecl", if one was guessed
local function settle_record_format(sample, header, given, set, note)
  local format = tables.merge(header, given)
  if given.lrecl and not given.recfm and (header.recfm or "U") == "U" then
    format.recfm = "FB"
  end
  if not format.recfm then
    return adopt_guess(format, guess_records.formats(sample, set)[1], note)
  end
  format.recfm = recfm.parse(format.recfm)
  local is_fixed = recfm.traits(format.recfm).kind == "fixed"

  local fit = not is_fixed
    and descriptors.best(sample, tables.merge(format, { family = format.recfm:sub(1, 1) }))
  if fit then
    adopt_form(format, fit.form, note)
    return format
  end
  if not given.recfm and not given.lrecl then
    return check_declared(format, sample, set, note)
  end
  if not is_fixed or (format.lrecl or 0) > 0 then
    return format
  end
  local layout = sample.options.layout
  if layout and layout.size and guess_records.divides(sample, layout.size) then
    format.lrecl = layout.size
    return format
  elseif #sample.blocks == 0 then
    format.recfm = "U" -- an empty file needs no length
    return format
  end
  local best = guess_records.lengths(sample)[1]
  format.lrecl = best and best.length
  return format, "lrecl"
end

return settle_record_format
