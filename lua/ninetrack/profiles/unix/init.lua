-- The archives of Unix. libarchive reads each member's headers; these files find the members, also
-- past damage.
local cpio = require("ninetrack.profiles.unix.cpio")
local detect = require("ninetrack.profiles.unix.detect")
local read_members = require("ninetrack.profiles.unix.reading")
local tar = require("ninetrack.profiles.unix.tar")

---What differs between tar and cpio. Offsets count from 0, and indexes in a string from 1.
---@class ninetrack.UnixFormat
---@field name "tar"|"cpio"
---@field may_begin fun(bytes: string, index: integer): boolean a quick test for a header
---@field candidate fun(bytes: string, from: integer): integer? the next index that may be a header's
---@field aligned_candidate fun(bytes: string, from: integer): integer? the same, if no odd bytes are lost
---A quick test, where there is one, that shows without copying a range that it has no such candidate.
---@field lacks_aligned_header? fun(input: ninetrack.UnixInput, from: integer, to: integer): boolean
---The length of the header at an offset, with its data; and whether it ends the archive.
---@field measure fun(input: ninetrack.UnixBytes, offset: integer): integer?, boolean?
---@field header fun(input: ninetrack.UnixInput): ninetrack.UnixHeader? of the member that `measure` found
---The name and length of a header that fails its checksum.
---@field garbled fun(input: ninetrack.UnixBytes, offset: integer): string?, integer?
---Reads a member's sound header if libarchive will not. The entry may have no time.
---@field plain_entry? fun(headers: string, size: integer): ninetrack.ArchiveEntry?
---@field end_zeros integer how many zeros end an archive, if no header does

---@class ninetrack.UnixHeader
---@field length integer of all that comes before the data
---@field size integer of the data as it is stored
---@field padding integer
---@field is_label? boolean it describes the archive, and no member
---@field is_sparse? boolean
---@field is_continued? boolean its start is on another reel
---@field sum? integer of the data's bytes
---@field inode? string shared by the names of one file, of which only one has the data

---@param format ninetrack.UnixFormat
---@param summary string
---@return ninetrack.Profile
local function profile_of(format, summary)
  return {
    name = format.name,
    summary = summary,
    detect = function(sample)
      return detect(format, sample)
    end,
    members = function(archive)
      read_members(format, archive)
    end,
  }
end

---@type ninetrack.Profile
return {
  is_binary = true,
  frame = { recfm = "U" },
  variants = {
    profile_of(tar, "a tar archive: Seventh Edition, ustar, GNU or pax"),
    profile_of(cpio, "a cpio archive: binary, odc, newc or crc"),
  },
}
