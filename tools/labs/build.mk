# What `make grade` builds: the checked, unoptimised kernel with one lab's cases linked in, and a
# program with its cases for the host. running.py calls make with GRADED_LAB and a BUILD of its own.

# The value of a variable that was typed after `make`. One from the environment does not count,
# since names such as NAME are often set there for other reasons.
typed = $(if $(filter command line,$(origin $1)),$(value $1))

lab grade: export LAB_NAME := $(call typed,NAME)
lab: export LAB_DIR := $(call typed,DIR)
grade: export LAB_FROM := $(call typed,FROM)
grade: export LAB_CSV := $(call typed,CSV)
grade: export LAB_GDB := $(call typed,GDB)
grade: export LAB_ONLY := $(or $(call typed,ONLY),$(call typed,STEP))

# The score must be the last line. In this mode make still runs a line that starts with +, and if
# that ends with status 1, make does too but adds no message of its own.
ifeq ($(MAKECMDGOALS),grade)
MAKEFLAGS += --question
endif

ifdef GRADED_LAB

# The cases take over some of the kernel's functions, through the linker: a call of NAME goes to
# __wrap_NAME, if one of their files defines that. So the kernel's source needs no hooks.
EXTRA_KERNEL_SOURCES := $(addprefix tests/labs/kernel/,runner.c fixtures.c $(GRADED_LAB).c)
EXTRA_LINK_FLAGS := $(addprefix --wrap=,$(sort \
    $(shell sed -n 's/^[a-z].*__wrap_\([a-z_]*\).*/\1/p' $(EXTRA_KERNEL_SOURCES))))

.PHONY: lab-cases
lab-cases: $(addprefix $(BUILD)/,pagoda.elf loader.bin pagoda jobs) $(GDB_FILES)

$(BUILD)/jobs: tests/labs/jobs.c
	@mkdir -p $(@D)
	@$(GUEST_CC) -m32 -static -O1 -fno-pie $(HOST_CFLAGS) -o $@ $<

ifneq ($(wildcard tests/labs/host/$(GRADED_LAB).c),)
LAB_HOST_SOURCES := $(wildcard mm/policy/*.c) mm/phys/buddy.c tests/host/harness.c \
    $(addprefix kernel/lib/,assert.c format.c names.c) \
    $(addprefix tests/labs/host/,support.c bench.c $(GRADED_LAB).c)
LAB_HOST_OBJECTS := $(LAB_HOST_SOURCES:%.c=$(BUILD)/on-host/%.o)

lab-cases: $(BUILD)/host-cases-$(GRADED_LAB)

$(BUILD)/host-cases-$(GRADED_LAB): $(LAB_HOST_OBJECTS)
	@$(HOST_CC) $(SANITIZERS) -no-pie -o $@ $^

$(LAB_HOST_OBJECTS): $(BUILD)/on-host/%.o: %.c
	@mkdir -p $(@D)
	@$(HOST_CC) $(HOST_CFLAGS) $(SANITIZERS) -MMD -MP -c -o $@ $<

-include $(LAB_HOST_OBJECTS:.o=.d)
endif

# The recordings on which a student's own policy is scored. No policy changes what they hold.
ifeq ($(GRADED_LAB),policy)
lab-cases: $(patsubst %,$(BUILD)/%.trace,sort matrix hash database)

$(BUILD)/%.trace: $(BUILD)/jobs | $(addprefix $(BUILD)/,pagoda.elf loader.bin pagoda)
	@cd $(BUILD) && ./pagoda --boot own --timeout 300 --add jobs --get $*.trace \
	    'record out=$*.trace jobs $*' </dev/null
endif

endif
