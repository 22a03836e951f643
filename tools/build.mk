# The launcher, gdb's commands and the simulator, and how everything is installed.

LAUNCHER_SOURCES := $(wildcard tools/launcher/*.py)
GDB_FILES := $(patsubst tools/%,$(BUILD)/%,$(wildcard tools/gdb/*.gdb tools/gdb/*.py tools/gdb/*/*.py))
VIEWER_FILES := $(patsubst tools/web/%,$(BUILD)/%,$(wildcard tools/web/viewer/*))
PROGRAMS := $(BUILD)/pagoda

# The bytecode saves compiling at each start. Another version of Python reads the source instead.
$(BUILD)/pagoda: $(LAUNCHER_SOURCES) tools/build.mk Makefile
	@echo "  ZIPAPP  $@"
	@rm -rf $(BUILD)/zipapp && mkdir -p $(BUILD)/zipapp/launcher
	@cp $(LAUNCHER_SOURCES) $(BUILD)/zipapp/launcher/
	@echo $(VERSION) >$(BUILD)/zipapp/launcher/version
	@python3 -m compileall -q -b -s $(BUILD)/zipapp --invalidation-mode unchecked-hash $(BUILD)/zipapp
	@python3 -m zipapp $(BUILD)/zipapp -m launcher.main:main -p '/usr/bin/env python3' -o $@

$(BUILD)/gdb/%: tools/gdb/%
	@mkdir -p $(@D) && cp $< $@

$(BUILD)/viewer/%: tools/web/viewer/%
	@mkdir -p $(@D) && cp $< $@

HOST_CFLAGS := -std=gnu11 -g -I. -Wall -Wextra $(WERROR)
HOST_LIB_SOURCES := $(filter-out kernel/lib/string.c,$(wildcard kernel/lib/*.c))
SIM_SOURCES := $(HOST_LIB_SOURCES) \
    $(wildcard tools/sim/*.c mm/exercises/*/*.c mm/policy/*.c mm/phys/buddy.c)

# CHECKED and STEP change only the kernel, so their builds share the simulator's objects.
SIM_BUILD := $(if $(filter build/%,$(BUILD)),build,$(BUILD))/sim
SIM_OBJECTS := $(SIM_SOURCES:%.c=$(SIM_BUILD)/%.o)
$(SIM_BUILD)/compile.record: RECORD = $(HOST_CC)

ifneq ($(wildcard tools/sim/*.c),)
PROGRAMS += $(BUILD)/pagoda-sim

$(BUILD)/pagoda-sim: $(SIM_OBJECTS)
	@echo "  HOSTLD  $@"
	@$(HOST_CC) -o $@ $^

$(SIM_OBJECTS): $(SIM_BUILD)/%.o: %.c tools/build.mk $(SIM_BUILD)/compile.record
	@echo "  HOSTCC  $<"
	@mkdir -p $(@D)
	@$(HOST_CC) $(HOST_CFLAGS) -O2 -MMD -MP -c -o $@ $<

$(SIM_BUILD)/tools/sim/main.o: Makefile
$(SIM_BUILD)/tools/sim/main.o: HOST_CFLAGS += -DPAGODA_VERSION='"$(VERSION)"'

-include $(SIM_OBJECTS:.o=.d)
endif

# The shell leaves the tilde of PREFIX=~/dir alone unless it is bash.
INSTALL_ROOT = $(DESTDIR)$(if $(filter ~/%,$(firstword $(PREFIX))),$(PREFIX:~/%=$(HOME)/%),$(PREFIX))
SHARE = $(INSTALL_ROOT)/share/pagoda

# The source goes along so that `pagoda --gdb` can show it.
.PHONY: install-products
install-products:
	install -d "$(INSTALL_ROOT)/bin" "$(SHARE)/source/tests"
	install -m 755 $(PROGRAMS) "$(INSTALL_ROOT)/bin"
	rm -f "$(SHARE)/pagoda.iso"
	install -m 644 $(ISO_IMAGE) $(BUILD)/pagoda.elf "$(SHARE)"
	for file in $(patsubst $(BUILD)/%,%,$(GDB_FILES) $(VIEWER_FILES)); do \
	    install -d "$(SHARE)/$${file%/*}" && install -m 644 $(BUILD)/$$file "$(SHARE)/$$file" || exit; done
	cp -R $(wildcard boot kernel mm drivers) "$(SHARE)/source"
	cp -R tests/kernel "$(SHARE)/source/tests"
