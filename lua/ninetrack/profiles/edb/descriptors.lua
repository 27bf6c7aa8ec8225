-- Subject descriptors, such as "KINETICS:Q1,Q4", and the index headings that their labels make.
--
-- A label is a letter and perhaps a number: the heading M1 takes the terms labelled Q1 as qualifiers.
-- Each field 802 is a split, a group of terms for one topic. Those of field 801 are general.
local lpeg = require("lpeg")
local nt = require("ninetrack")
local standard = require("ninetrack.profiles.edb.standard")

local descriptors = {}

local GENERAL_TAG <const> = "801"
local SPLIT_TAG <const> = "802"
local GENERAL <const> = 0 -- the split of a general term

local Descriptor = nt.shape({ "term", "split", "labels" })
local Heading = nt.shape({ "heading", "qualifiers" })

local LABEL = lpeg.S("MQATSXD") * lpeg.R("09") ^ 0

-- A colon or blank belongs to the term unless nothing but labels follows it, as in "RATIO 1:2".
local function descriptor_grammar()
  local any = lpeg.P(1)
  local end_of_text = lpeg.P(-1)
  local blanks = lpeg.P(" ") ^ 0
  local label = lpeg.C(LABEL) * blanks
  local labels = blanks * ":" * blanks * lpeg.Ct(label * ("," * blanks * label) ^ 0) * end_of_text
  local no_labels = lpeg.Ct("")
  local word = (any - lpeg.S(": ")) ^ 1
  local term = lpeg.C((word + (any - labels)) ^ 0)
  return blanks * term * (labels + no_labels)
end

local TERM_AND_LABELS = descriptor_grammar()

-- A, T, S and X mark headings for special indexes, and count as M.
local IS_HEADING = { M = true, A = true, T = true, S = true, X = true }

-- Indexers use few labels, so each is worked out once. The bounds keep a damaged tape from filling memory.
local MOST_KEPT, LONGEST_KEPT = 1000, 10
local kept = 0

-- Nil for what is not a label.
local MEANING_OF_LABEL = setmetatable({}, {
  __index = function(meanings, label)
    if LABEL:match(label) ~= #label + 1 then
      return nil
    end
    local letter, number = label:sub(1, 1), tonumber(label:sub(2))
    local meaning = { is_heading = IS_HEADING[letter], number = number, qualifies = letter == "Q" and number }
    if kept < MOST_KEPT and #label <= LONGEST_KEPT then
      meanings[label] = meaning
      kept = kept + 1
    end
    return meaning
  end,
})

-- This cuts at every descriptor's first colon. The grammar agrees if all that it cuts off are labels.
local parse_quickly = nt.kit.term_splitter(standard.VALUE_SEPARATOR .. ":,", Descriptor)

local function are_all_labels(labels)
  for i = 1, #labels do
    if not MEANING_OF_LABEL[labels[i]] then
      return false
    end
  end
  return true
end

-- Gives what parse_quickly does: the descriptors, then every label, its term and its split.
local function parse_by_grammar(texts, splits_of_texts)
  local list, labels, terms, splits = {}, {}, {}, {}
  for i, text in ipairs(texts) do
    local split = splits_of_texts[i]
    for _, value in ipairs(nt.split(text, standard.VALUE_SEPARATOR)) do
      local term, own_labels = TERM_AND_LABELS:match(value)
      table.insert(list, setmetatable({ term = term, split = split, labels = own_labels }, Descriptor))
      for _, label in ipairs(own_labels) do
        table.insert(labels, label)
        table.insert(terms, term)
        table.insert(splits, split)
      end
    end
  end
  return list, labels, terms, splits
end

-- Qualifiers may come before or after their heading. A split's go only with its own and the general terms.
local function qualifiers_of(heading, labels, terms, splits)
  local number, split = MEANING_OF_LABEL[labels[heading]].number, splits[heading]
  local qualifiers, count = { nil, nil }, 0 -- with room for the usual number
  for i = 1, #labels do
    local is_in_reach = split == GENERAL or splits[i] == GENERAL or splits[i] == split
    if number and is_in_reach and MEANING_OF_LABEL[labels[i]].qualifies == number then
      count = count + 1
      qualifiers[count] = terms[i]
    end
  end
  return qualifiers
end

local function headings_of(labels, terms, splits)
  local headings, count = { nil, nil }, 0
  for i = 1, #labels do
    if MEANING_OF_LABEL[labels[i]].is_heading then
      local heading = { heading = terms[i], qualifiers = qualifiers_of(i, labels, terms, splits) }
      count = count + 1
      headings[count] = setmetatable(heading, Heading)
    end
  end
  return headings
end

-- The texts of the fields 801 and 802, and their splits, which are numbered from 1.
local function descriptor_fields(tags, texts)
  local found, splits, count = { nil }, { nil }, 0
  local latest_split = 0
  for i = 1, #tags do
    local tag = tags[i]
    if tag == GENERAL_TAG or tag == SPLIT_TAG then
      count = count + 1
      found[count] = texts[i]
      splits[count] = GENERAL
      if tag == SPLIT_TAG then
        latest_split = latest_split + 1
        splits[count] = latest_split
      end
    end
  end
  return found, splits
end

---The descriptors in an entry's fields, and its headings.
---@param tags string[]
---@param texts string[] of the fields
---@param is_for_output? boolean
---@return {term: string, split: integer, labels: string[]}[]
---@return {heading: string, qualifiers: string[]}[]
function descriptors.read(tags, texts, is_for_output)
  local found, splits_of_found = descriptor_fields(tags, texts)
  local list, labels, terms, splits = parse_quickly(found, splits_of_found, is_for_output)
  if not are_all_labels(labels) then
    list, labels, terms, splits = parse_by_grammar(found, splits_of_found)
  end
  return list, headings_of(labels, terms, splits)
end

return descriptors
