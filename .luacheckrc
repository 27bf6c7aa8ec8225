std = "lua54"
max_line_length = 120
exclude_files = { "build" }
include_files = { "**/*.lua", "lua/bin/ninetrack", "*.rockspec", ".luacheckrc", ".busted" }
files["spec"] = { std = "+busted" }
-- A <close> variable does its work without being read.
ignore = { "211/_.*" }
