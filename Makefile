# `make setup demo` and `make setup test` do everything on a fresh Debian machine.
# CC, CPPFLAGS, CFLAGS, LDFLAGS, PREFIX and DESTDIR are yours.
# WERROR=1 turns warnings into errors, as CI does.

CFLAGS ?= -O2 -g
PREFIX ?= /usr/local
PYTHON := /usr/bin/python3
JOBS := $(shell nproc)
MAKEFLAGS += --no-print-directory

BUILD_PACKAGES := build-essential pkg-config libncurses-dev libsocketcan-dev libmodbus-dev \
	libiniparser-dev libjansson-dev
TEST_PACKAGES := libcmocka-dev python3-pytest python3-pytest-xdist python3-pyte

# A variant is one way to compile the tree, with a folder of its own under build/.
VARIANT := release
OUT := build$(if $(filter release,$(VARIANT)),,/$(VARIANT))
FLAGS_asan := -O1 -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer
FLAGS_fuzz := $(FLAGS_asan) -fsanitize=fuzzer-no-link
FLAGS_tsan := -O1 -fsanitize=thread

WARNINGS := -Wall -Wextra -Wconversion -Wshadow -Wformat=2 -Wstrict-prototypes -Wmissing-prototypes
LIBRARIES := ncursesw panelw libmodbus libsocketcan jansson
LIBRARY_CFLAGS := $(patsubst -I%,-isystem %,$(shell pkg-config --cflags-only-I $(LIBRARIES) 2>/dev/null))
SOURCE_FLAGS := -std=c11 -D_GNU_SOURCE -Isrc -I. $(LIBRARY_CFLAGS) $(WARNINGS)
COMPILE := $(CC) $(SOURCE_FLAGS) $(if $(WERROR),-Werror) -pthread $(CPPFLAGS) $(CFLAGS) $(FLAGS_$(VARIANT))
LINK := $(CC) -pthread $(CFLAGS) $(FLAGS_$(VARIANT)) $(LDFLAGS)
LIBS = $(shell pkg-config --libs $(LIBRARIES)) -liniparser -lm $(LDLIBS)

find = $(sort $(shell find $(wildcard $(1)) -name '$(2)'))
SOURCES := $(filter-out src/main.c,$(call find,src ui devices,*.c))
OBJECTS := $(SOURCES:%.c=$(OUT)/obj/%.o)
UNIT_TESTS := $(patsubst tests/unit/%.c,$(OUT)/unit/%,$(wildcard tests/unit/test_*.c))
UNIT_SUPPORT := $(patsubst %.c,$(OUT)/obj/%.o,$(wildcard tests/unit/support/*.c))
C_FILES := $(call find,src ui devices tests,*.[ch])

.PHONY: all setup demo test test-unit test-e2e lint format clean install uninstall deb run-unit tidy
.SECONDARY:
.DELETE_ON_ERROR:

# Each goal builds in a second make, which sees what `setup` installed and uses every core.
SUBMAKE = $(MAKE) $(if $(filter -j%,$(MAKEFLAGS)),,-j$(JOBS))
AFTER_SETUP := $(filter setup,$(MAKECMDGOALS))

all: $(AFTER_SETUP)
	@$(SUBMAKE) $(OUT)/fieldtop

setup:
	@.ci/install-packages $(BUILD_PACKAGES) $(TEST_PACKAGES)

demo: all
	build/fieldtop demo

test: $(AFTER_SETUP)
	@$(MAKE) test-unit
	@$(MAKE) test-e2e

test-unit:
	@$(SUBMAKE) VARIANT=asan -O run-unit

test-e2e:
	@$(MAKE) VARIANT=asan all
	$(PYTHON) -m pytest -c tests/pytest.ini -n $$(($(JOBS) * 3)) tests/e2e

lint:
	clang-format --dry-run --Werror $(C_FILES)
	$(PYTHON) tests/layering.py
	$(PYTHON) -m flake8 tests
	cd man && mandoc -Tlint -Wstyle *
	@$(SUBMAKE) -k tidy

format:
	clang-format -i $(C_FILES)

clean:
	rm -rf build

# Each installed file as SOURCE:PLACE. The program finds its profiles from wherever it stands.
VERSION = $(shell sed -n 's/.*FIELDTOP_VERSION "\(.*\)"/\1/p' src/base/version.h)
INSTALLED_DATA = \
	$(foreach file,$(call find,profiles,*.ini),$(file):share/fieldtop/$(file)) \
	$(foreach page,$(wildcard man/*),$(page):share/man/man$(subst .,,$(suffix $(page)))/$(notdir $(page))) \
	src/cli/shell/fieldtop.bash:share/bash-completion/completions/fieldtop \
	src/cli/shell/_fieldtop:$(ZSH_FOLDER)/_fieldtop
ZSH_FOLDER = share/zsh/site-functions
ROOT = $(DESTDIR)$(PREFIX)

install: all
	install -D -m 755 $(OUT)/fieldtop "$(ROOT)/bin/fieldtop"
	@for pair in $(INSTALLED_DATA); do \
		install -D -m 644 "$${pair%%:*}" "$(ROOT)/$${pair#*:}" || exit; done

uninstall:
	rm -f "$(ROOT)/bin/fieldtop"
	@for pair in $(INSTALLED_DATA); do rm -f "$(ROOT)/$${pair#*:}"; done
	@[ ! -d "$(ROOT)/share/fieldtop" ] || find "$(ROOT)/share/fieldtop" -type d -empty -delete

deb: all
	rm -rf build/deb
	@$(MAKE) install DESTDIR=build/deb/debian/fieldtop PREFIX=/usr ZSH_FOLDER=share/zsh/vendor-completions
	.ci/build-deb build/deb $(VERSION) build

$(OUT)/fieldtop: $(OUT)/obj/src/main.o $(OBJECTS)
	@echo "  LINK  $@"
	@$(LINK) -o $@ $^ $(LIBS)

$(OUT)/libfieldtop.a: $(OBJECTS)
	@rm -f $@
	@$(AR) rcsT $@ $^

$(OUT)/obj/%.o: %.c
	@mkdir -p $(@D)
	@echo "  CC    $<"
	@$(COMPILE) -MMD -MP -c -o $@ $<

$(OUT)/unit/%: $(OUT)/obj/tests/unit/%.o $(OUT)/libsupport.a $(OUT)/libfieldtop.a
	@mkdir -p $(@D)
	@$(LINK) -o $@ $^ -lcmocka $(LIBS)

$(OUT)/libsupport.a: $(UNIT_SUPPORT)
	@rm -f $@
	@$(AR) rcsT $@ $^

run-unit: $(UNIT_TESTS:%=%.run)

$(OUT)/unit/%.run: $(OUT)/unit/%
	@$<

tidy: $(patsubst %.c,build/tidy/%.ok,$(filter %.c,$(C_FILES)))

build/tidy/%.ok: %.c .clang-tidy $(filter %.h,$(C_FILES))
	@mkdir -p $(@D)
	@clang-tidy --quiet $< -- $(SOURCE_FLAGS) -fno-caret-diagnostics
	@touch $@

-include $(if $(wildcard $(OUT)/obj),$(call find,$(OUT)/obj,*.d))

-include $(wildcard tests/*/*.mk)
