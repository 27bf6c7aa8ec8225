-- Times ninetrack beside its peers. Usage: run.lua FOLDER [JOB...], where JOB may also be
-- "verify", "cliffs", "matrix" or "scale".
-- Outputs are first checked to agree; then each side runs in turn, and its least CPU time counts.
package.path = "spec/bench/?.lua;./?.lua;./?/init.lua;" .. package.path
local cliffs = require("cliffs")
local inputs = require("inputs")
local json = require("dkjson")
local whole_tape = require("whole_tape")

local folder, MB, ROUNDS = arg[1], 1000000, 3
local wanted = {}
for i = 2, #arg do
  wanted[arg[i]] = true
end

local function shell(command)
  local pipe = assert(io.popen(command))
  local text = pipe:read("a")
  assert(pipe:close(), "failed: " .. command)
  return text
end

local function input(kind, size)
  local path = ("%s/%s-%d"):format(folder, kind, size)
  if not io.open(path) then
    math.randomseed(1)
    inputs[kind](path .. ".new", size)
    assert(os.rename(path .. ".new", path))
  end
  return path
end

local function measure(command, feed)
  shell(
    ("%s%s/measure %s/usage %s >/dev/null 2>&1"):format(
      feed and "cat " .. feed .. " | " or "",
      folder,
      folder,
      command
    )
  )
  local seconds, kilobytes = shell("cat " .. folder .. "/usage"):match("(%S+) (%S+)")
  return tonumber(seconds), kilobytes / 1000
end

local function digest(command)
  return shell(command .. " 2>/dev/null | cksum")
end

local function is_equal(a, b)
  if type(a) ~= "table" or type(b) ~= "table" then
    return a == b
  end
  for _, side in ipairs({ a, b }) do
    for key in pairs(side) do
      if not is_equal(a[key], b[key]) then
        return false
      end
    end
  end
  return true
end

local function same_json(ours, theirs)
  local texts, at = { shell(ours .. " 2>/dev/null"), shell(theirs) }, { 1, 1 }
  repeat
    local a, b
    a, at[1] = json.decode(texts[1], at[1])
    b, at[2] = json.decode(texts[2], at[2])
    if not is_equal(a, b) then
      return false
    end
  until not a
  return #texts[1] > 0
end

local function same_bytes(ours, theirs)
  return digest(ours) == digest(theirs)
end

-- hetget prints a banner, so its data goes to a file of its own.
local function same_as_hetget(filter)
  return function(ours, theirs)
    return digest(ours .. " 2>/dev/null" .. filter)
      == digest(theirs:gsub("/dev/null", "/dev/fd/3") .. " 3>&1 >/dev/null 2>&1" .. filter)
  end
end

local function same_xml(ours, theirs)
  local as_lines = " | yaz-marcdump -i marcxml /dev/stdin"
  return same_bytes(ours .. as_lines, theirs .. as_lines)
end

local function same_titles(ours, theirs)
  local titles = theirs:gsub(" %-n", " -f marc8 -t utf8")
    .. [[ | sed -n 's/^245 1  $a //p' | sed 's/ $[bc] .*//']]
  return same_bytes(ours, titles)
end

-- The members' lines are set beside the archive's own records, which are about as long.
local function similar_size(ours, theirs)
  local sizes = {}
  for i, command in ipairs({ ours, theirs }) do
    sizes[i] = tonumber(shell(command .. " 2>/dev/null | wc -c"))
  end
  return sizes[1] > sizes[2] / 2 and sizes[1] < sizes[2] * 1.02
end

local AS_RECORDS = "ninetrack cat @ --as records"

local function same_names(ours, theirs)
  local names = " 2>/dev/null | grep -o 'FILE[0-9]*' | uniq"
  return same_bytes(ours .. names, theirs .. names)
end

local YAZ, LUA = "yaz-marcdump -f marc8 -t utf8 -l 9=97 -o ", "lua5.4 spec/bench/"
local LEDGER = "ninetrack convert @ --layout spec/bench/baselines/ledger.cpy --charset latin1 --to csv"
local FIRST_WORD_ONLY = " | LC_ALL=C sed 's/^CAF[^ ]*//'"

-- name, input, its size, the size to compare outputs at, ours, the peer, how to compare
local JOBS = {
  { "fb", "fb", 500 * MB, nil, "ninetrack cat @", "hetget -a @ /dev/null 1", same_as_hetget("") },
  { "vb", "vb", 500 * MB, nil, "ninetrack cat @", "hetget -a @ /dev/null 1", same_as_hetget("") },
  {
    "accents",
    "accents",
    500 * MB,
    5 * MB,
    "ninetrack cat @",
    "hetget -a @ /dev/null 1",
    same_as_hetget(FIRST_WORD_ONLY),
  },
  {
    "het",
    "het",
    500 * MB,
    nil,
    "ninetrack cat @ --as records",
    "hetget -u @ /dev/null 1",
    same_as_hetget(""),
  },
  { "marc-json", "marc", 200 * MB, 0, "ninetrack convert @", YAZ .. "json @", same_json },
  { "marc-xml", "marc", 200 * MB, 0, "ninetrack convert @ --to marcxml", YAZ .. "marcxml @", same_xml },
  {
    "marc-title",
    "marc",
    200 * MB,
    0,
    "ninetrack convert @ --script spec/bench/title.lua",
    "yaz-marcdump -n @",
    same_titles,
  },
  { "marc-utf8", "marc", 200 * MB, 0, "ninetrack convert @ --to marc --utf8", YAZ .. "marc @", same_bytes },
  { "floats", "floats", 0, nil, LUA .. "ours.lua floats @ 30000", folder .. "/segy @ 30000", same_bytes },
  { "copybook", "ledger", 100 * MB, nil, LEDGER, folder .. "/ledger @", same_bytes },
  { "records", "cards", 500 * MB, nil, LUA .. "ours.lua records @", LUA .. "ours.lua read @", same_bytes },
  { "map-files", "files", 10000, nil, "ninetrack map @", "hetmap @", same_names },
  -- hetget takes no higher number.
  {
    "last-file",
    "files",
    10000,
    nil,
    "ninetrack cat @ -f 9999",
    "hetget -a @ /dev/null 9999",
    same_as_hetget(""),
  },
  { "edb", "edb", 20000, 500, "ninetrack convert @", LUA .. "baselines/readers.lua edb @", same_json },
  { "icsti", "icsti", 30000, 500, "ninetrack convert @", LUA .. "baselines/readers.lua icsti @", same_json },
  {
    "tdump",
    "tdump",
    100000,
    500,
    "ninetrack convert @ -f 1",
    LUA .. "baselines/readers.lua tdump @",
    same_json,
  },
  { "iebcopy", "iebcopy", 200 * MB, nil, "ninetrack cat @", AS_RECORDS, similar_size },
  { "tar", "tar", 200 * MB, nil, "ninetrack cat @", AS_RECORDS, similar_size },
  { "tops10", "tops10", 50 * MB, nil, "ninetrack cat @", AS_RECORDS, similar_size },
}

local function compare(name, kind, size, check_size, ours, theirs, agree)
  local sample, path = input(kind, check_size or size), input(kind, size)
  assert(agree(ours:gsub("@", sample), (theirs:gsub("@", sample))), name .. ": the outputs differ")
  local our_time, their_time, memory = math.huge, math.huge, 0
  for _ = 1, ROUNDS do
    local seconds, megabytes = measure((ours:gsub("@", path)))
    our_time, memory = math.min(our_time, seconds), math.max(memory, megabytes)
    their_time = math.min(their_time, (measure((theirs:gsub("@", path)))))
  end
  local ratio = ("%.1fx as fast"):format(their_time / our_time)
  if our_time > their_time then
    ratio = ("%.1fx as long"):format(our_time / their_time)
  end
  print(("%-12s %8.3f %8.3f %14s %8.1f"):format(name, our_time, their_time, ratio, memory))
end

local function grow(name, kind, size, ours)
  local cells = { name }
  for _, each in ipairs({ size // 10, size }) do
    local path = input(kind, each)
    table.move({ measure((ours:gsub("@", path))) }, 1, 2, #cells + 1, cells)
    cells[#cells + 1] =
      select(2, measure(ours:gsub("@", ours:find("^ninetrack") and "-" or "/dev/stdin"), path))
  end
  print(("%-12s %8.3f %6.1f %6.1f %12.3f %6.1f %6.1f"):format(table.unpack(cells)))
end

shell(("mkdir -p %s && cc -O2 -D_GNU_SOURCE spec/bench/measure.c -o %s/measure"):format(folder, folder))
shell(("cc -O2 spec/bench/baselines/segy.c -lsegyio -o %s/segy"):format(folder))
shell(("cobc -x -O2 -I spec/bench/baselines spec/bench/baselines/ledger.cob -o %s/ledger"):format(folder))
io.stdout:setvbuf("line")
print(
  ("vector path: %s\n%-12s %8s %8s %14s %8s"):format(
    require("ninetrack.core").vector_path,
    "job",
    "ours, s",
    "peer, s",
    "ratio",
    "peak MB"
  )
)
for _, job in ipairs(JOBS) do
  if #arg == 1 or wanted[job[1]] then
    compare(table.unpack(job, 1, 7))
  end
end

if #arg == 1 or wanted.verify then
  whole_tape({ folder = folder, input = input, measure = measure, shell = shell })
end

for _, part in ipairs({ "cliffs", "matrix" }) do
  if #arg == 1 or wanted[part] then
    cliffs[part]({ folder = folder, input = input, measure = measure, shell = shell })
  end
end

if #arg == 1 or wanted.scale then
  print(
    ("\n%-12s %8s %6s %6s %12s %6s %6s"):format("job", "tenth, s", "MB", "piped", "whole, s", "MB", "piped")
  )
  for _, job in ipairs(JOBS) do
    if job[3] > 0 and job[2] ~= "files" then -- those have a row of their own
      grow(job[1], job[2], job[3], job[5])
    end
  end
  grow("tiny blocks", "tiny", 100 * MB, "ninetrack cat @")
  grow("10,000 files", "files", 10000, "ninetrack cat @")
  local least = math.huge
  for _ = 1, 20 do
    least = math.min(least, (measure("ninetrack map " .. input("files", 4))))
  end
  print(("\nmap of a tape of 4 files: %.1f ms"):format(1000 * least))
end
