-- Save sets of VMS BACKUP. Blocks are read, then put in order and repaired, and then give files.
local Groups = require("ninetrack.profiles.vms-backup.groups")
local SaveSet = require("ninetrack.profiles.vms-backup.save_set")
local block = require("ninetrack.profiles.vms-backup.block")
local each_block = require("ninetrack.profiles.vms-backup.source")

-- Above text, but below any profile that recognises the first block.
local SCORE_PAST_DAMAGE = 70

-- In a plain file with a bad start, the second block is looked for at the sizes that are most used.
local USUAL_SIZES = { 2048, 8192, 9216, 32256 }

---@param sample ninetrack.Sample
local function detect(sample)
  local bytes, blocks = sample.bytes, sample.blocks
  if block.starts_at(bytes, 1) then
    return true, "the first block's header has a sound checksum"
  end
  local evidence = "the second block's header has a sound checksum"
  if not sample.is_raw and blocks[2] and block.starts_at(blocks[2], 1) then
    return SCORE_PAST_DAMAGE, evidence
  end
  for i = 1, #USUAL_SIZES do
    local at = USUAL_SIZES[i] + 1
    if block.starts_at(bytes, at) and block.number_at(bytes, at) == 2 then
      return SCORE_PAST_DAMAGE, evidence
    end
  end
  return nil
end

---@param archive ninetrack.Archive
local function members(archive)
  archive.follows_damage = false -- a bad block may be rewritten or rebuilt
  local save_set = SaveSet.new(archive)
  local groups = Groups.new(save_set)
  each_block(archive, function(bytes, size, is_flagged)
    groups:add(block.check(bytes, size, is_flagged))
  end)
  groups:finish()
  save_set:finish()
end

---@type ninetrack.Profile
return {
  summary = "the files in a save set of VMS BACKUP",
  detect = detect,
  is_binary = true,
  frame = { recfm = "U" },
  members = members,
}
