rockspec_format = "3.0"
package = "ninetrack"
version = "dev-1"
source = {
  -- Any git URL will do here, such as git+https://HOST/PATH.
  url = "git+file:///usr/local/src/ninetrack",
}
description = {
  summary = "Gets data off old magnetic-tape images",
  detailed = [[
Reads and writes SIMH, AWS, HET and other tape images, with ANSI, IBM, Pick and ICL labels.
Opens the archives on them, gets past damage, and converts MARC, DOE EDB, ICSTI, Pick and binary records
to JSON, CSV and SQLite.]],
  license = "MIT",
}
supported_platforms = { "linux" }
dependencies = { "lua >= 5.4, < 5.5", "lpeg >= 1.0", "argparse >= 0.7" }
external_dependencies = {
  ARCHIVE = { header = "archive.h", library = "archive" },
  BZIP2 = { header = "bzlib.h", library = "bz2" },
  DEFLATE = { header = "libdeflate.h", library = "deflate" },
  LZMA = { header = "lzma.h", library = "lzma" },
  NETTLE = { header = "nettle/sha2.h", library = "nettle" },
  SQLITE = { header = "sqlite3.h", library = "sqlite3" },
  UTF8PROC = { header = "utf8proc.h", library = "utf8proc" },
  ZLIB = { header = "zlib.h", library = "z" },
  ZSTD = { header = "zstd.h", library = "zstd" },
}
build = {
  type = "make",
  build_pass = false,
  install_target = "install-rock",
  install_variables = {
    BUILD = "build/rock",
    LUA_CFLAGS = "-I$(LUA_INCDIR)",
    CPPFLAGS = "-I$(ARCHIVE_INCDIR) -I$(BZIP2_INCDIR) -I$(DEFLATE_INCDIR) -I$(NETTLE_INCDIR) "
      .. "-I$(SQLITE_INCDIR) -I$(ZLIB_INCDIR) -I$(LZMA_INCDIR) -I$(ZSTD_INCDIR) -I$(UTF8PROC_INCDIR)",
    LDFLAGS = "-L$(ARCHIVE_LIBDIR) -L$(BZIP2_LIBDIR) -L$(DEFLATE_LIBDIR) -L$(NETTLE_LIBDIR) "
      .. "-L$(SQLITE_LIBDIR) -L$(ZLIB_LIBDIR) -L$(LZMA_LIBDIR) -L$(ZSTD_LIBDIR) -L$(UTF8PROC_LIBDIR)",
    LIBDIR = "$(LIBDIR)",
    LUADIR = "$(LUADIR)",
  },
  install = { bin = { ninetrack = "lua/bin/ninetrack" } },
}
