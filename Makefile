# `make help` lists the targets. Each fragment included below sits beside what it builds.

BUILD := $(if $(filter 1,$(CHECKED)),build/checked,build)
ifeq ($(STEP),1)
BUILD := $(if $(filter 1,$(CHECKED)),build/checked-step,build/step)
OPTIMIZE := -O0
endif
WERROR := $(if $(filter true,$(CI)),-Werror)
PREFIX ?= /usr/local
VERSION := 0.1.0
DEBIAN_IMAGE := build/debian.img
SOURCE_FOLDERS := $(wildcard boot kernel mm drivers tests iso tools)

ifdef PAGING
export PAGODA_SET := paging=$(PAGING)
endif

MAKEFLAGS += --no-print-directory --no-builtin-rules
.DELETE_ON_ERROR:
.PHONY: all products run shell debian debug web lab grade test test-web test-labs test-long test-linux torture bench check-traces lint install dist clean help

# These targets see to the packages and only then build, in a second make on every core.
JOBS = $(if $(filter -j%,$(MAKEFLAGS)),,-j$$(nproc 2>/dev/null || getconf _NPROCESSORS_ONLN))
ifneq ($(filter all run shell debian debug web grade test test-web test-labs test-long test-linux torture bench check-traces lint install clean,$(or $(MAKECMDGOALS),all)),)
.NOTPARALLEL:
endif

all: ## build the kernel, the ISO and the launcher under build/
	@tools/setup --check build
	@$(MAKE) $(JOBS) products

run: ## boot, show the tour, then give the prompt
	@tools/setup build run
	@$(MAKE) $(JOBS) products
	@$(BUILD)/pagoda $(OPTIONS) $$(test -t 0 && echo --interactive) tour

shell: ## fetch Debian's i386 BusyBox and boot into its sh
	@tools/setup build run
	@$(MAKE) $(JOBS) products
	@busybox=$$(tools/fetch-busybox) && exec $(BUILD)/pagoda $(OPTIONS) --add "$$busybox" 'run busybox sh'

# The shell starts in /root, since what is written in /host is lost at power-off.
debian: export PACKAGES ?=
debian: ## boot into Debian's bash on build/debian.img, built once; PACKAGES='...' adds to it
	@tools/setup build run debian
	@$(MAKE) $(JOBS) products
	@python3 -B -m tools.debian $(DEBIAN_IMAGE) "$$PACKAGES"
	@exec $(BUILD)/pagoda $(OPTIONS) --root $(DEBIAN_IMAGE) 'run env -C /root HOME=/root bash'

debug: export COMMAND ?= tour
debug: ## boot under gdb, stopped at kernel_main; COMMAND='...' is what the kernel will run
	@tools/setup build run debug
	@$(MAKE) $(JOBS) products
	@exec $(BUILD)/pagoda $(OPTIONS) --gdb "$$COMMAND"

web: ## build a site under build/web/ that boots the kernel in a browser
	@tools/setup build node web
	@$(MAKE) $(JOBS) site
	@echo "To see it, run this, and open http://localhost:8000/ in a browser:"
	@echo "    python3 -m http.server --bind 127.0.0.1 --directory $(SITE)"
	@echo "To publish it, copy $(SITE) to any web server."

lab: ## list the labs; with NAME=LAB DIR=FOLDER, write a copy for a student
	@python3 -B -m tools.labs lab

grade: ## grade a lab's copy; in the checkout, NAME=LAB [FROM=FOLDER [CSV=FILE]]
	+@tools/setup build run grade $(if $(GDB),debug) >&2
	+@python3 -B -m tools.labs grade

test: export ONLY ?=
test: ## run the tests, or with ONLY=PATTERN those whose name holds it
	@tools/setup build run debug test
	@if programs=$$(python3 -B -m tests.runner --host-programs "$$ONLY"); then \
	    $(MAKE) $(JOBS) CHECKED= products $$programs; \
	else \
	    $(MAKE) $(JOBS) CHECKED= products host-tests test-programs && \
	    $(MAKE) $(JOBS) CHECKED=1 products && \
	    { tools/fetch-busybox >/dev/null || echo "the tests that need BusyBox will fail" >&2; }; \
	fi
	@python3 -B -m tests.runner "$$ONLY"

test-web: export ONLY ?=
test-web: ## drive the report and the site in headless Chromium; ONLY as there
	@tools/setup build run test node web browser
	@$(MAKE) $(JOBS) CHECKED= products test-programs site
	@NODE_PATH=$(NODE_MODULES) node --test --test-concurrency=1 --test-reporter=spec \
	    --test-name-pattern="$${ONLY:-.}" tests/web/*_test.cjs

test-labs: export ONLY ?=
test-labs: ## check each lab's copy, handout and grader; ONLY=LAB for one
	@tools/setup build run debug grade
	@$(MAKE) $(JOBS) CHECKED= products
	@python3 -B -m tests.labs.check "$$ONLY"

test-long: export ONLY ?=
test-long: export TEST_SECONDS ?= 900
test-long: ## run the tests that take too long for `make test`; ONLY as there
	@tools/setup build run debug test c++ linux debian bochs clang lint node
	@$(MAKE) $(JOBS) CHECKED= products build/memprobe test-programs
	@$(MAKE) $(JOBS) CHECKED=1 products
	@tools/fetch-busybox >/dev/null
	@python3 -B -m tests.runner --long "$$ONLY"

torture: export ONLY ?=
torture: export TEST_SECONDS ?= 4000
torture: ## run the long trials: power cuts, failing disks, exhaustion, fuzzing, a soak; SEED=N repeats
	@tools/setup build run test
	@$(MAKE) $(JOBS) CHECKED= products host-tests test-programs
	@$(MAKE) $(JOBS) CHECKED=1 products
	@tools/fetch-busybox >/dev/null
	@python3 -B -m tests.runner --torture "$$ONLY"

test-linux: export ONLY ?=
test-linux: ## run tests/programs on Debian's i386 Linux, which it downloads once
	@tools/setup build run linux
	@$(MAKE) $(JOBS) test-programs
	@tests/bench/on-linux --frames 1024 --add build/programs/suite "suite /tmp $$ONLY" | tee build/linux.ktap
	@grep -q '^# [0-9]* passed, 0 failed' build/linux.ktap

bench: export ONLY ?=
bench: ## compare costs with Debian's i386 Linux, which it downloads once; ONLY=PART for one part
	@tools/setup build run linux debian
	@$(MAKE) $(JOBS) CHECKED= products build/memprobe build/growth build/stopwatch
	@python3 -B -m tests.bench.compare $$ONLY

check-traces: export TRACES ?=
check-traces: ## check replay against the counts in TRACES=FOLDER (docs/guide/replay.md)
	@tools/setup build run
	@$(MAKE) $(JOBS) products
	@python3 -B tests/traces/check.py $(BUILD) "$$TRACES"

lint: ## check format, static analysis, types and the layers
	@tools/setup build lint node
	@$(MAKE) $(JOBS) --keep-going --output-sync lint-all

install: ## install the launcher and the image under PREFIX
	@tools/setup build run
	@$(MAKE) $(JOBS) products
	@$(MAKE) install-products

dist: ## pack the source into build/pagoda-VERSION.tar.gz
	@mkdir -p build
	tar --create --gzip --file build/pagoda-$(VERSION).tar.gz --sort=name --owner=0 --group=0 \
	    --exclude=__pycache__ --transform 's,^,pagoda-$(VERSION)/,S' $(SOURCE_FOLDERS) \
	    $(wildcard Makefile linker.ld README.md docs .ci .clang-* .flake8 .gitignore)

clean: ## remove build/, all but build/debian.img, which may hold your files
ifeq ($(wildcard $(DEBIAN_IMAGE)),)
	rm -rf build
else
	find build/ -mindepth 1 -maxdepth 1 ! -name $(notdir $(DEBIAN_IMAGE)) -exec rm -rf {} +
	@echo "$(DEBIAN_IMAGE) is kept, since it may hold your files"
endif

help: ## show this list
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "  make %-12s %s\n", $$1, $$2 }' $(MAKEFILE_LIST)
	@echo
	@echo "  CHECKED=1            the build with the costly assertions, under build/checked/"
	@echo "  STEP=1               the unoptimised build, for stepping in gdb, under build/step/"
	@echo "  OPTIONS='--mem 32M'  launcher options for run, shell, debian and debug"
	@echo "  PAGING=pae           every launch uses three-level tables, those of the tests too"
	@echo "  CC=clang LD=ld.lld   build the kernel with LLVM's tools (docs/guide/building.md)"
	@echo "  CROSS=PREFIX         build with a cross compiler, such as CROSS=i686-linux-gnu-"
	@echo "  CI=true              warnings are errors"
	@echo "  PAGODA_NO_INSTALL=1  name missing packages, but do not install them"

include tools/toolchain.mk tools/build.mk tools/labs/build.mk
include $(wildcard kernel/build.mk) iso/build.mk tools/web/build.mk boot/loader/build.mk tests/build.mk tests/programs/build.mk $(wildcard tests/lint/build.mk)

products: $(BUILD)/pagoda.elf iso-if-possible $(GDB_FILES) $(VIEWER_FILES) $(PROGRAMS)
	@:
