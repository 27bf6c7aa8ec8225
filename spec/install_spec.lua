local nt = require("ninetrack")
local support = require("spec.support")

-- These build the project afresh, which a sanitized run has no need to repeat.
local function with(program)
  return support.is_sanitized and function() end or support.with(program, it, pending)
end

local CLEAN = "unset LUA_PATH_5_4 LUA_CPATH_5_4 MAKEFLAGS MFLAGS; PATH=/usr/bin:/bin; export CFLAGS=-O0; "
local ROCKSPEC = ("ninetrack-%s-1.rockspec"):format(nt.version)
local DEVELOPMENT = "ninetrack-dev-1.rockspec"
local image = support.file(support.create_file({}, { lrecl = 5 }, "write_line", { "HELLO" }))

-- A copy of the work tree, as a repository of its own.
local function checkout()
  local folder = support.folder()
  support.peer("cp -R Makefile *.rockspec LICENSE README.md csrc lua docs examples %s", folder)
  support.peer(
    "cd %s && git init -q && git add . && git -c user.name=a -c user.email=a@example.org commit -qm a",
    folder
  )
  return folder
end

describe("make install #slow", function()
  for _, compiler in ipairs({ "gcc", "clang" }) do
    with(compiler .. " git xz nm")("works with " .. compiler .. ", under PREFIX and DESTDIR", function()
      local source, stage, prefix = checkout(), support.folder(), support.path("prefix")
      support.peer(
        CLEAN .. "make -s -j2 -C %s install CC=%s PREFIX=%s DESTDIR=%s",
        source,
        compiler,
        prefix,
        stage
      )
      support.peer("test ! -e %s && mv %s%s %s && rm -rf %s", prefix, stage, prefix, prefix, source)
      assert.equal(
        '{"text":"HELLO"}\n',
        support.peer(CLEAN .. "xz < %s | %s/bin/ninetrack convert -", image, prefix)
      )
      assert.matches("^%.TH NINETRACK 1.*%.SS convert", support.read(prefix .. "/share/man/man1/ninetrack.1"))
      assert.matches(
        "_ninetrack",
        support.peer(
          "bash -c '. %s/share/bash-completion/completions/ninetrack; complete -p ninetrack'",
          prefix
        )
      )
      assert.matches(
        "^%x+ T luaopen_ninetrack_core\n$",
        support.peer("nm -D --defined-only %s/lib/lua/5.4/ninetrack/core.so", prefix)
      )
    end)
  end
end)

describe("LuaRocks #slow", function()
  local config = support.file(
    'rocks_servers = {}\nrocks_provided = { lpeg = "1.0.2-1", argparse = "0.7.1-1" }\n',
    "config.lua"
  )
  local function luarocks(folder, arguments, ...)
    local command = "cd %s && LUAROCKS_CONFIG=%s luarocks --lua-version=5.4 --only-server=%s %s"
    return support.peer(CLEAN .. command, folder, config, support.folder(), arguments:format(...))
  end

  local function assert_works(tree)
    assert.equal(
      '{"text":"HELLO"}\n',
      support.peer(CLEAN .. "cd / && %s/bin/ninetrack convert %s", tree, image)
    )
    local program = support.file(("print(require('ninetrack').open(%q):lines():collect()[1])"):format(image))
    assert.equal(
      "HELLO\n",
      support.peer(
        CLEAN .. 'cd / && eval "$(luarocks --lua-version=5.4 --tree %s path)" && lua5.4 %s',
        tree,
        program
      )
    )
  end

  with("luarocks git zip unzip")(
    "installs from a .src.rock, and finds the profile of another rock",
    function()
      local source, elsewhere, tree = checkout(), support.folder(), support.folder()
      support.peer(CLEAN .. "make -s -C %s dist && mv %s/build/*.src.rock %s", source, source, elsewhere)
      support.peer("rm -rf %s/csrc %s/build", source, source)
      luarocks(elsewhere, "install --tree %s *.src.rock", tree)
      assert_works(tree)
      luarocks(source .. "/examples/rock", "make --tree %s", tree)
      local list = support.file(support.simh({ "LIST MONDAY", "3*EGGS\n1*TEA\n", false, false }))
      assert.equal(
        '{"count":3,"item":"EGGS"}\n',
        support.peer(CLEAN .. "%s/bin/ninetrack convert %s -f MONDAY --at-least 2", tree, list)
      )
    end
  )

  with("luarocks git zip unzip")("installs from the git URL of the development rockspec", function()
    local source, elsewhere, tree = checkout(), support.folder(), support.folder()
    -- A spec cannot put its clone where the rockspec looks, so the path alone is changed.
    local rockspec = support.read(DEVELOPMENT):gsub("/usr/local/src/ninetrack", source)
    support.write(elsewhere .. "/" .. DEVELOPMENT, rockspec)
    luarocks(elsewhere, "install --tree %s %s", tree, DEVELOPMENT)
    assert_works(tree)
  end)

  with("luarocks git zip unzip")("installs with `luarocks make`", function()
    local tree = support.folder()
    luarocks(checkout(), "make --tree %s %s", tree, ROCKSPEC)
    assert_works(tree)
  end)
end)

describe("the two rockspecs", function()
  it("differ only in their version and source", function()
    local function rest_of(path)
      return (support.read(path):gsub('\nversion = "[^"]*"', ""):gsub("\nsource = %b{}", ""))
    end
    assert.equal(rest_of(ROCKSPEC), rest_of(DEVELOPMENT))
  end)
end)
