# Plain `make` and `make install` never install packages. `make demo` and `make test` do, on Debian.
VERSION := $(shell sed -n 's/^nt.version = "\(.*\)"/\1/p' lua/ninetrack/init.lua)

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
LUADIR ?= $(PREFIX)/share/lua/5.4
LIBDIR ?= $(PREFIX)/lib/lua/5.4
DATADIR ?= $(PREFIX)/share
BUILD ?= build

LUA ?= $(firstword $(shell command -v lua5.4 lua54) lua5.4)
LUA_CFLAGS ?= $(shell pkg-config --cflags lua5.4 2>/dev/null || echo -I/usr/include/lua5.4)
LTO = $(shell echo "int x;" | $(CC) -flto=auto -fPIC -shared -xc - -o /dev/null 2>/dev/null && echo -flto=auto)
ifeq ($(origin CFLAGS),undefined)
CFLAGS := -O3 -g -fno-plt $(LTO)
endif
WARNINGS = -Wall -Wextra -Wconversion
SOURCE_FLAGS = -std=c11 -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 -Icsrc $(LUA_CFLAGS) $(CPPFLAGS)
LIBS = -ldeflate -lbz2 -lz -llzma -lzstd -lnettle -lsqlite3 -lutf8proc -lm

SOURCES := $(wildcard csrc/*/*.c)
OBJECTS := $(SOURCES:csrc/%.c=$(BUILD)/obj/%.o)
MODULES := $(shell cd lua && find ninetrack -type f)
CORE = $(BUILD)/lib/ninetrack/core.so
ARCHIVE = $(BUILD)/lib/ninetrack/archive.so
COMPILED = $(BUILD)/lib/ninetrack/modules.luac
COMMAND = $(BUILD)/bin/ninetrack

.PHONY: all install install-rock uninstall demo test lint format sanitize fuzz bench dist marc8-table clean
.DELETE_ON_ERROR:

all: $(CORE) $(ARCHIVE) $(COMPILED) $(COMMAND) $(BUILD)/env

$(BUILD)/obj/%.o: csrc/%.c
	@mkdir -p $(@D)
	$(CC) $(SOURCE_FLAGS) $(WARNINGS) $(CFLAGS) -fPIC -fvisibility=hidden -MMD -MP -c $< -o $@

$(CORE): $(filter-out %/archive.o %/archive_reader.o,$(OBJECTS))
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) -shared -Wl,-z,nodelete $(LDFLAGS) $^ $(LIBS) -o $@

$(ARCHIVE): $(filter %/archive.o %/archive_reader.o %/io/wrapper.o %/io/spool.o %/io/stream.o %/io/source.o %/io/system.o %/bytes.o %/fault.o,$(OBJECTS))
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) -shared $(LDFLAGS) $^ -larchive -o $@

$(COMPILED): $(MODULES:%=lua/%) lua/bin/precompile.lua
	@mkdir -p $(@D)
	@$(LUA) lua/bin/precompile.lua $@ $(CURDIR)/lua $(MODULES)

# The launcher, told where its modules are: $(call launcher,LUA_FOLDER,C_FOLDER)
launcher = { echo '\#!$(LUA)'; \
	  echo 'package.path, package.cpath = "$(1)/?.lua;$(1)/?/init.lua;" .. package.path, "$(2)/?.so;" .. package.cpath'; \
	  echo 'pcall(dofile, "$(2)/ninetrack/modules.luac") -- failing that, the sources serve'; \
	  sed 1d lua/bin/ninetrack; }

$(COMMAND): lua/bin/ninetrack Makefile
	@mkdir -p $(@D)
	@$(call launcher,$(CURDIR)/lua,$(abspath $(BUILD))/lib) > $@
	@chmod +x $@

# `. build/env` makes the command and `require "ninetrack"` work without installing.
$(BUILD)/env: Makefile
	@mkdir -p $(@D)
	@{ echo 'export PATH="$(abspath $(BUILD))/bin:$$PATH"'; \
	  echo 'export LUA_PATH_5_4="$(CURDIR)/lua/?.lua;$(CURDIR)/lua/?/init.lua;$${LUA_PATH_5_4:-;}"'; \
	  echo 'export LUA_CPATH_5_4="$(abspath $(BUILD))/lib/?.so;$${LUA_CPATH_5_4:-;}"'; } > $@

install-rock: $(CORE) $(ARCHIVE)
	install -d "$(DESTDIR)$(LIBDIR)/ninetrack"
	install -m 755 $^ "$(DESTDIR)$(LIBDIR)/ninetrack"
	for module in $(MODULES); do install -D -m 644 lua/$$module "$(DESTDIR)$(LUADIR)/$$module" || exit; done

install: all install-rock
	install -d "$(DESTDIR)$(BINDIR)" "$(DESTDIR)$(DATADIR)/man/man1" "$(DESTDIR)$(DATADIR)/bash-completion/completions"
	$(LUA) lua/bin/precompile.lua "$(DESTDIR)$(LIBDIR)/ninetrack/modules.luac" "$(LUADIR)" $(MODULES)
	$(call launcher,$(LUADIR),$(LIBDIR)) > "$(DESTDIR)$(BINDIR)/ninetrack"
	chmod 755 "$(DESTDIR)$(BINDIR)/ninetrack"
	$(COMMAND) --man > "$(DESTDIR)$(DATADIR)/man/man1/ninetrack.1"
	$(COMMAND) --completion bash > "$(DESTDIR)$(DATADIR)/bash-completion/completions/ninetrack"

uninstall:
	rm -rf "$(DESTDIR)$(LIBDIR)/ninetrack" "$(DESTDIR)$(LUADIR)/ninetrack"
	rm -f "$(DESTDIR)$(BINDIR)/ninetrack" "$(DESTDIR)$(DATADIR)/man/man1/ninetrack.1" \
	  "$(DESTDIR)$(DATADIR)/bash-completion/completions/ninetrack"

# The folder for practice has a link to the examples, so that all of the manual runs there as printed.
demo:
	@.ci/packages build
	@$(MAKE) --no-print-directory -s all
	@mkdir -p $(BUILD)/practice && ln -sfn "$(CURDIR)/examples" $(BUILD)/practice/examples
	@. $(BUILD)/env && $(LUA) examples/practice_tapes.lua $(BUILD)/practice && \
	  $(LUA) examples/write_tape.lua $(BUILD)/practice/demo.aws
	@. $(BUILD)/env && tape="$(or $(TAPE),$(BUILD)/practice/demo.aws)" && \
	  for step in "map" "convert --force -o $(BUILD)/demo.csv"; do \
	    echo "$$ ninetrack $$step $$tape"; ninetrack $$step "$$tape" || [ $$? = 1 ] || exit; echo; \
	  done; echo "$$ head $(BUILD)/demo.csv"; head $(BUILD)/demo.csv
	@echo; echo "To try the manual's examples: . $(BUILD)/env && cd $(BUILD)/practice"

# Specs tagged #slow, such as those that build and install the project afresh, run only with ALL=1.
test:
	@.ci/packages test
	@$(MAKE) --no-print-directory -s -j2 all
	@. $(BUILD)/env && LUA=$(LUA) TEST_ENV="$(TEST_ENV)" spec/support/run $(if $(ALL),all,quick) $(SPECS)

SANITIZERS = -g -O1 -fsanitize=address,undefined -fno-sanitize-recover=all

sanitize:
	@$(MAKE) --no-print-directory test ALL=1 CC=gcc BUILD=$(BUILD)/sanitize CFLAGS="$(SANITIZERS)" LDFLAGS=-Wl,-z,nodelete \
	  TEST_ENV="LD_PRELOAD=$$(gcc -print-file-name=libasan.so)"

# One libFuzzer target for each C file in spec/fuzz, and for each Lua file there but the seeds.
# `make fuzz FUZZ_FLAGS=-runs=N` makes a short pass. LUA_FUZZ_FLAGS is for the slower Lua targets.
FUZZ_FLAGS ?= -max_total_time=300
LUA_FUZZ_FLAGS ?= $(FUZZ_FLAGS)
C_FUZZERS := $(filter-out lua_host,$(basename $(notdir $(wildcard spec/fuzz/*.c))))
LUA_FUZZERS := $(filter-out seeds,$(basename $(notdir $(wildcard spec/fuzz/*.lua))))
FUZZERS := $(C_FUZZERS) $(LUA_FUZZERS)
FUZZ_OBJECTS := $(SOURCES:csrc/%.c=$(BUILD)/fuzz/obj/%.o)
FUZZ_CC = clang $(SOURCE_FLAGS) $(SANITIZERS) -O2
LUA_LIBS ?= $(shell pkg-config --libs lua5.4 2>/dev/null || echo -llua5.4)
.SECONDARY: $(FUZZ_OBJECTS) $(FUZZERS:%=$(BUILD)/fuzz/%)

# These try every offset or period, and tracing each comparison would take most of their time.
$(filter $(BUILD)/fuzz/obj/container/% %/periodicity.o,$(FUZZ_OBJECTS)): \
  UNTRACED = -fno-sanitize-coverage=trace-cmp,indirect-calls,stack-depth

$(BUILD)/fuzz/obj/%.o: csrc/%.c
	@mkdir -p $(@D)
	$(FUZZ_CC) -fsanitize=fuzzer-no-link $(UNTRACED) -MMD -MP -c $< -o $@

$(C_FUZZERS:%=$(BUILD)/fuzz/%): $(BUILD)/fuzz/%: spec/fuzz/%.c spec/fuzz/fuzz.h \
  $(filter-out $(BUILD)/fuzz/obj/lua/%,$(FUZZ_OBJECTS))
	$(FUZZ_CC) -fsanitize=fuzzer $(filter-out %.h,$^) $(LIBS) -larchive -o $@

$(LUA_FUZZERS:%=$(BUILD)/fuzz/%): $(BUILD)/fuzz/%: spec/fuzz/lua_host.c spec/fuzz/fuzz.h $(FUZZ_OBJECTS)
	$(FUZZ_CC) -fsanitize=fuzzer -fno-sanitize-coverage=trace-cmp $(filter-out %.h,$^) \
	  $(LIBS) -larchive $(LUA_LIBS) -o $@

$(BUILD)/fuzz/seeds: spec/fuzz/seeds.lua all
	@. $(BUILD)/env && $(LUA) spec/fuzz/seeds.lua $@

# Lua frees memory late, so its targets look for leaks only when they end. Its many features make the
# entropic schedule slow.
$(LUA_FUZZERS:%=fuzz-%): RUN_FLAGS = -max_len=65536 -detect_leaks=0 -entropic=0 $(LUA_FUZZ_FLAGS)
$(C_FUZZERS:%=fuzz-%): RUN_FLAGS = -max_len=8192 -entropic_scale_per_exec_time=1 $(FUZZ_FLAGS)

fuzz-%: $(BUILD)/fuzz/% $(BUILD)/fuzz/seeds
	@. $(BUILD)/env && $< -seed=1 -timeout=10 -artifact_prefix=$(BUILD)/fuzz/$*- $(RUN_FLAGS) \
	  $(BUILD)/fuzz/seeds/$* 2>$<.log || { tail -n 60 $<.log; exit 1; }
	@echo "$*: $$(tail -n 1 $<.log)"

fuzz: $(FUZZERS:%=fuzz-%)

bench:
	@.ci/packages bench
	@$(MAKE) --no-print-directory -s all
	@. $(BUILD)/env && $(LUA) spec/bench/run.lua $(BUILD)/bench $(JOBS)

C_FILES := $(wildcard csrc/*/*.[ch] spec/*/*.[ch])
LUA_FILES = lua lua/bin/ninetrack spec examples
STYLUA = $(BUILD)/tools/node_modules/.bin/stylua

$(STYLUA):
	npm install --silent --ignore-scripts --prefix $(BUILD)/tools @johnnymorganz/stylua-bin@2.5.2

format: $(STYLUA)
	$(STYLUA) $(LUA_FILES)
	clang-format -i $(C_FILES)

lint: $(STYLUA)
	luacheck -q .
	$(STYLUA) --check $(LUA_FILES)
	clang-format --dry-run --Werror $(C_FILES)
	for compiler in gcc clang; do \
	  $$compiler $(SOURCE_FLAGS) $(WARNINGS) -Werror -fsyntax-only $(filter %.c,$(C_FILES)) || exit; done
	echo $(filter %.c,$(C_FILES)) | xargs -n 8 -P 2 sh -c 'clang-tidy --quiet "$$@" -- $(SOURCE_FLAGS) 2>/dev/null' tidy

# The source archive, and the .src.rock that holds it. `luarocks pack` would need the archive at a URL.
ROCKSPEC = ninetrack-$(VERSION)-1.rockspec

dist:
	@mkdir -p $(BUILD)
	git archive --prefix=ninetrack-$(VERSION)/ -o $(BUILD)/ninetrack-$(VERSION).tar.gz HEAD
	zip -qj -FS $(BUILD)/$(ROCKSPEC:.rockspec=.src.rock) $(ROCKSPEC) $(BUILD)/ninetrack-$(VERSION).tar.gz

marc8-table:
	perl csrc/codec/marc8_table.pl > csrc/codec/marc8_table.inc

clean:
	rm -rf $(BUILD)

-include $(OBJECTS:.o=.d) $(FUZZ_OBJECTS:.o=.d)
