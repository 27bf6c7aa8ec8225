-- Asks each installed profile how well a file fits it.
local candidates = require("ninetrack.tape.guess.candidates")
local registry = require("ninetrack.base.registry")
local tables = require("ninetrack.base.tables")

-- What a plain `true` from `detect` is worth.
local SURE = 90

local profiles = {}

local askers_of = tables.weak_keyed()

local function with_detect(list, takes_binary)
  local askers = {}
  for _, profile in ipairs(list) do
    if profile.detect and (takes_binary or not profile.is_binary) then
      table.insert(askers, profile)
    end
  end
  return askers
end

local function profiles_to_ask(installed, sample)
  local askers = askers_of[installed]
  if not askers then
    askers =
      { of_any = with_detect(installed.profiles, true), of_text = with_detect(installed.profiles, false) }
    askers_of[installed] = askers
  end
  return sample.plain_set and askers.of_text or askers.of_any
end

---@param sample ninetrack.Sample
---@return ninetrack.Candidate[] # best first
function profiles.rank(sample)
  local found = {}
  for _, profile in ipairs(profiles_to_ask(registry.installed(), sample)) do
    local ok, score, evidence = pcall(profile.detect, sample)
    if ok and score then
      table.insert(found, { name = profile.name, score = tonumber(score) or SURE, evidence = evidence or "" })
    end
  end
  return candidates.best_first(found)
end

---The first that `rank` would give. This runs for every file and member, so it keeps no others.
---@param sample ninetrack.Sample
---@return ninetrack.Profile
---@return string[] problems with profiles that failed
function profiles.best(sample)
  local installed = registry.installed()
  local list, problems = profiles_to_ask(installed, sample), installed.problems
  local best, best_score
  for i = 1, #list do
    local profile = list[i]
    local ok, score = pcall(profile.detect, sample)
    if not ok then
      problems = { table.unpack(problems) }
      table.insert(problems, profile.name .. ": " .. tostring(score))
    elseif score then
      score = tonumber(score) or SURE
      if not best or score > best_score then
        best, best_score = profile, score
      end
    end
  end
  return best, problems
end

return profiles
