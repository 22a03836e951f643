# The static i386 programs that the tests run: the suite, the exerciser, and the subject of test_programs.py.

GUEST := build/programs
GUEST_CFLAGS := -m32 -O1 -fno-pie $(HOST_CFLAGS)
GUEST_PROGRAMS := $(addprefix $(GUEST)/,workload scribe exerciser suite subject victim glutton monkey crowd hog stamp squeeze)
SUITE_OBJECTS := $(patsubst tests/programs/%.c,$(GUEST)/%.o,$(sort $(wildcard tests/programs/*_test.c)))

.PHONY: test-programs
test-programs: $(GUEST_PROGRAMS)
	@:

$(GUEST)/suite: $(SUITE_OBJECTS)
$(GUEST)/suite $(GUEST)/crowd: $(GUEST)/workers.o
$(GUEST)/monkey: $(GUEST)/monkey_calls.o $(GUEST)/monkey_table.o
$(GUEST)/exerciser: $(GUEST)/exerciser_data.o $(GUEST)/exerciser_names.o
$(GUEST_PROGRAMS): %: %.o $(GUEST)/support.o
	@echo "  LD      $@"
	@$(GUEST_CC) -m32 -static -o $@ $^

$(GUEST)/compile.record: RECORD = $(GUEST_CC)
$(GUEST)/%.o: tests/programs/%.c $(wildcard tests/programs/*.h) tests/programs/build.mk $(GUEST)/compile.record
	@echo "  CC      $<"
	@mkdir -p $(@D)
	@$(GUEST_CC) $(GUEST_CFLAGS) -c -o $@ $<
