# Host tests: each tests/host/*_test.c is a program, run under ASan and UBSan.

# The parts of the kernel that are plain C. A test links only those that it calls.
PLAIN_C_SOURCES := $(HOST_LIB_SOURCES) $(wildcard mm/policy/*.c mm/exercises/*/*.c tools/sim/input.c mm/phys/buddy.c \
    mm/phys/memory_map.c mm/vm/region.c $(addprefix kernel/fs/ext3/,geometry.c journal/crc32.c journal/recovery.c name_index.c system_zones.c timestamps.c) mm/cache/predictor.c kernel/process/elf.c kernel/fs/dev/line_discipline.c boot/multiboot.c) \
    drivers/block/mbr.c $(addprefix drivers/console/,font.c framebuffer.c grid.c input.c keymap.c terminal.c) \
    $(addprefix kernel/monitor/prompt/,options.c editor.c keys.c history.c)

SANITIZERS := -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer
HOST_TESTS := $(patsubst %.c,$(BUILD)/host/%,$(wildcard tests/host/*_test.c))
HOST_HARNESS := $(BUILD)/host/tests/host/harness.o $(BUILD)/host/tests/host/fuzzer.o
PLAIN_C_OBJECTS := $(PLAIN_C_SOURCES:%.c=$(BUILD)/host/%.o)
HOST_OBJECTS := $(PLAIN_C_OBJECTS) $(HOST_HARNESS) $(HOST_TESTS:=.o)

.PHONY: host-tests
host-tests: $(HOST_TESTS)
	@:

# Not position-independent: ASan crashes at random in such programs on hosts with wide ASLR.
$(HOST_TESTS): %: %.o $(HOST_HARNESS)
	@echo "  HOSTLD  $@"
	@$(HOST_CC) $(SANITIZERS) -no-pie -o $@ $(filter %.o,$^) $(filter %.a,$^) $(JUDGE)

$(BUILD)/host/tests/host/lz4_test: JUDGE := -llz4

# Someone who writes a policy runs its test again and again, and should not wait for the rest.
POLICY_TEST := $(BUILD)/host/tests/host/policy_test
$(POLICY_TEST): $(BUILD)/host/policies.a
$(filter-out $(POLICY_TEST),$(HOST_TESTS)): $(BUILD)/host/plain.a

$(BUILD)/host/policies.a: $(filter $(BUILD)/host/mm/policy/% $(BUILD)/host/kernel/lib/%,$(PLAIN_C_OBJECTS))
$(BUILD)/host/plain.a: $(PLAIN_C_OBJECTS)
$(BUILD)/host/plain.a $(BUILD)/host/policies.a:
	@rm -f $@ && ar qcs $@ $^

$(BUILD)/host/compile.record: RECORD = $(HOST_CC)
$(HOST_OBJECTS): $(BUILD)/host/%.o: %.c tests/build.mk $(BUILD)/host/compile.record
	@echo "  HOSTCC  $<"
	@mkdir -p $(@D)
	@$(HOST_CC) $(HOST_CFLAGS) -O1 $(SANITIZERS) -MMD -MP -c -o $@ $<

$(BUILD)/memprobe $(BUILD)/growth $(BUILD)/stopwatch $(BUILD)/swapprobe: $(BUILD)/%: tests/bench/%.c build/programs/compile.record
	@echo "  CC      $<"
	@mkdir -p $(@D)
	@$(GUEST_CC) -m32 -static -O2 -o $@ $<

-include $(HOST_OBJECTS:.o=.d)

# The tests' own Debian image. Each works on a copy, so it can be made again whenever that is due.
HOST_PYTHON = $(shell /usr/bin/python3 -c 'import sys; print("%d.%d" % sys.version_info[:2])')
build/debian-for-tests.img: $(wildcard tools/debian/*.py) tests/build.mk
	@rm -f $@
	@python3 -B -m tools.debian $@ stress-ng libpython$(HOST_PYTHON)-testsuite
