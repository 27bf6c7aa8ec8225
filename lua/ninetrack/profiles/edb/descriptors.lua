-- Subject descriptors, such as "KINETICS:Q1,Q4", and the index headings that their labels make.
--
-- A label is a letter and perhaps a number: the heading M1 takes the terms labelled Q1 as qualifiers.
-- Each field 802 is a split, a group of terms for one topic. Those of field 801 are general.
local lpeg = require("lpeg")
local nt = require("ninetrack")
local read = require("ninetrack.profiles.edb.values")

local descriptors = {}

local GENERAL_TAG <const> = "801"
local SPLIT_TAG <const> = "802"
local GENERAL <const> = 0 -- the split of a general term

local Descriptor = nt.shape({ "term", "split", "labels" })
local Heading = nt.shape({ "heading", "qualifiers" })

-- A colon or blank belongs to the term unless nothing but labels follows it, as in "RATIO 1:2".
local function descriptor_grammar()
  local any = lpeg.P(1)
  local end_of_text = lpeg.P(-1)
  local blanks = lpeg.P(" ") ^ 0
  local label = lpeg.C(lpeg.S("MQATSXD") * lpeg.R("09") ^ 0) * blanks
  local labels = blanks * ":" * blanks * lpeg.Ct(label * ("," * blanks * label) ^ 0) * end_of_text
  local no_labels = lpeg.Ct("")
  local word = (any - lpeg.S(": ")) ^ 1
  local term = lpeg.C((word + (any - labels)) ^ 0)
  return blanks * term * (labels + no_labels)
end

local TERM_AND_LABELS = descriptor_grammar()

local BLANK = string.byte(" ")
local QUALIFIER = string.byte("Q")
-- A, T, S and X mark headings for special indexes, and count as M.
local IS_HEADING = {}
for _, letter in ipairs({ "M", "A", "T", "S", "X" }) do
  IS_HEADING[letter:byte()] = true
end

-- Indexers use few labels, so each is worked out once. The bounds keep a damaged tape from filling memory.
local MOST_CACHED, LONGEST_CACHED = 4000, 100
local MOST_COPIED = 100 -- labels, through the stack

local function cache_of(work_out)
  local count = 0
  return setmetatable({}, {
    __index = function(cache, key)
      local result = work_out(key)
      if count < MOST_CACHED and #key <= LONGEST_CACHED then
        cache[key] = result
        count = count + 1
      end
      return result
    end,
  })
end

-- The labels in what follows a term, from its colon on; false if that is not only labels.
local LABELS_OF_ENDING = cache_of(function(ending)
  local term, labels = TERM_AND_LABELS:match(ending)
  return term == "" and #labels <= MOST_COPIED and labels
end)

local MEANING_OF_LABEL = cache_of(function(label)
  local letter = label:byte()
  return {
    is_heading = IS_HEADING[letter],
    is_qualifier = letter == QUALIFIER,
    number = tonumber(label:sub(2)),
  }
end)

local byte, find, sub, unpack = string.byte, string.find, string.sub, table.unpack

-- Nearly every descriptor is a bare term, or one with labels right after it. These need no grammar.
local function parse(text)
  if byte(text) ~= BLANK then
    local colon = find(text, ":", 1, true)
    if not colon then
      return text, {}
    end
    local labels = LABELS_OF_ENDING[sub(text, colon)]
    if labels and byte(text, colon - 1) ~= BLANK then
      return sub(text, 1, colon - 1), { unpack(labels) }
    end
  end
  return TERM_AND_LABELS:match(text)
end

local function new_descriptor(text, split)
  local term, labels = parse(text)
  return setmetatable({ term = term, split = split, labels = labels }, Descriptor)
end

-- Terms come from a thesaurus, so the common ones recur all through a tape.
local SHARED_GENERAL = cache_of(function(text)
  return new_descriptor(text, GENERAL)
end)

local function parse_all(texts, split, shared)
  local list = read.list(texts) -- a copy has the right size at once
  for i = 1, #list do
    list[i] = shared and shared[list[i]] or new_descriptor(list[i], split)
  end
  return list
end

---The descriptors in an entry's fields. Splits are numbered from 1.
---@param fields {tag: string, values: string[]}[]
---@param may_share? boolean nothing will change them, so entries can have the same tables
---@return {term: string, split: integer, labels: string[]}[]
function descriptors.of_fields(fields, may_share)
  local all
  local splits = 0
  for i = 1, #fields do
    local tag, list = fields[i].tag, nil
    if tag == GENERAL_TAG then
      list = parse_all(fields[i].values, GENERAL, may_share and SHARED_GENERAL)
    elseif tag == SPLIT_TAG then
      splits = splits + 1
      list = parse_all(fields[i].values, splits)
    end
    if list then
      all = all and nt.kit.append(all, list) or list
    end
  end
  return all or {}
end

-- The descriptors that each number makes qualifiers.
local function qualifiers_by_number(list)
  local by_number = {}
  for i = 1, #list do
    local labels = list[i].labels
    for n = 1, #labels do
      local meaning = MEANING_OF_LABEL[labels[n]]
      if meaning.is_qualifier and meaning.number then
        local others = by_number[meaning.number]
        if others then
          others[#others + 1] = list[i]
        else
          by_number[meaning.number] = { list[i] }
        end
      end
    end
  end
  return by_number
end

local NONE = {}

-- A split's terms go only with each other and the general ones.
local function heading_of(descriptor, candidates)
  local split = descriptor.split
  local qualifiers = {}
  for i = 1, #candidates do
    local candidate = candidates[i]
    if split == GENERAL or candidate.split == GENERAL or candidate.split == split then
      qualifiers[#qualifiers + 1] = candidate.term
    end
  end
  return setmetatable({ heading = descriptor.term, qualifiers = qualifiers }, Heading)
end

---Each heading with its qualifiers, which may come before or after it.
---@param list table[] descriptors
---@return {heading: string, qualifiers: string[]}[]
function descriptors.headings(list)
  local by_number = qualifiers_by_number(list)
  local headings = {}
  for i = 1, #list do
    local labels = list[i].labels
    for n = 1, #labels do
      local meaning = MEANING_OF_LABEL[labels[n]]
      if meaning.is_heading then
        headings[#headings + 1] = heading_of(list[i], by_number[meaning.number] or NONE)
      end
    end
  end
  return headings
end

return descriptors
