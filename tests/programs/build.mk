# The static i386 programs that the tests run: the suite, the exerciser, and the subject of test_programs.py.

GUEST := build/programs
GUEST_CFLAGS := -m32 -O1 -fno-pie $(HOST_CFLAGS)
SUITE_OBJECTS := $(patsubst tests/programs/%.c,$(GUEST)/%.o,$(sort $(wildcard tests/programs/*_test.c)))

.PHONY: test-programs
test-programs: $(GUEST)/workload $(GUEST)/scribe $(GUEST)/exerciser $(GUEST)/suite $(GUEST)/subject $(GUEST)/victim $(GUEST)/glutton $(GUEST)/monkey
	@:

$(GUEST)/suite: $(SUITE_OBJECTS)
$(GUEST)/monkey: $(GUEST)/monkey_calls.o
$(GUEST)/exerciser: $(GUEST)/exerciser_data.o $(GUEST)/exerciser_names.o
$(GUEST)/workload $(GUEST)/scribe $(GUEST)/exerciser $(GUEST)/suite $(GUEST)/subject $(GUEST)/victim $(GUEST)/glutton $(GUEST)/monkey: %: %.o $(GUEST)/support.o
	@echo "  LD      $@"
	@$(HOST_CC) -m32 -static -o $@ $^

$(GUEST)/%.o: tests/programs/%.c $(wildcard tests/programs/*.h) tests/programs/build.mk
	@echo "  CC      $<"
	@mkdir -p $(@D)
	@$(HOST_CC) $(GUEST_CFLAGS) -c -o $@ $<
