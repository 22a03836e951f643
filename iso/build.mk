# The ISO, the launcher and the simulator, and how they are installed.

GRUB_PLATFORM ?= /usr/lib/grub/i386-pc
GRUB_MODULES := normal multiboot2 test tar configfile iorw echo read
GRUB_EFI_PLATFORM ?= /usr/lib/grub/x86_64-efi
GRUB_EFI_MODULES := $(GRUB_MODULES) iso9660 search efi_gop
EFI_VOLUME_KIB := 1440
LAUNCHER_SOURCES := $(wildcard iso/launcher/*.py)
GDB_FILES := $(patsubst kernel/%,$(BUILD)/%,$(wildcard kernel/gdb/*.gdb kernel/gdb/*.py kernel/gdb/*/*.py))
PROGRAMS := $(BUILD)/pagoda

# What UEFI firmware starts: a FAT volume holding a GRUB with all its modules built in.
$(BUILD)/efi.img: iso/grub-efi.cfg iso/build.mk
	@echo "  EFI     $@"
	@mkdir -p $(@D) && rm -f $@
	@grub-mkimage --directory=$(GRUB_EFI_PLATFORM) --format=x86_64-efi --prefix=/boot/grub \
	    --config=$< -o $(BUILD)/bootx64.efi $(GRUB_EFI_MODULES)
	@mformat -i $@ -C -f $(EFI_VOLUME_KIB) ::
	@mmd -i $@ ::efi ::efi/boot
	@mcopy -i $@ $(BUILD)/bootx64.efi ::efi/boot

# GRUB would load the debug sections into the guest's memory; gdb reads them from pagoda.elf.
$(BUILD)/pagoda.iso: $(BUILD)/pagoda.elf $(BUILD)/efi.img iso/grub.cfg iso/build.mk
	@echo "  ISO     $@"
	@rm -rf $(BUILD)/iso-root && mkdir -p $(BUILD)/iso-root/boot/grub
	@objcopy --strip-debug $< $(BUILD)/iso-root/boot/pagoda.elf
	@cp iso/grub.cfg $(BUILD)/iso-root/boot/grub/
	@cp $(BUILD)/efi.img $(BUILD)/iso-root/boot/
	@grub-mkrescue --directory=$(GRUB_PLATFORM) --install-modules='$(GRUB_MODULES)' \
	    --fonts= --locales= --themes= -o $@.new $(BUILD)/iso-root -volid PAGODA \
	    --efi-boot boot/efi.img -efi-boot-part --efi-boot-image \
	    2>$@.log || { cat $@.log >&2; exit 1; }
	@mv $@.new $@

$(BUILD)/pagoda: $(LAUNCHER_SOURCES) iso/build.mk
	@echo "  ZIPAPP  $@"
	@rm -rf $(BUILD)/zipapp && mkdir -p $(BUILD)/zipapp/launcher
	@cp $(LAUNCHER_SOURCES) $(BUILD)/zipapp/launcher/
	@python3 -m zipapp $(BUILD)/zipapp -m launcher.main:main -p '/usr/bin/env python3' -o $@

$(BUILD)/gdb/%: kernel/gdb/%
	@install -D -m 644 $< $@

HOST_CC ?= gcc
HOST_CFLAGS := -std=gnu11 -g -I. -Wall -Wextra $(WERROR)
HOST_LIB_SOURCES := $(filter-out kernel/lib/string.c,$(wildcard kernel/lib/*.c))
SIM_SOURCES := $(HOST_LIB_SOURCES) \
    $(wildcard mm/lab/host/*.c mm/lab/*.c mm/policy/*.c mm/phys/buddy.c)
SIM_OBJECTS := $(SIM_SOURCES:%.c=$(BUILD)/sim/%.o)

ifneq ($(wildcard mm/lab/host/*.c),)
PROGRAMS += $(BUILD)/pagoda-sim

$(BUILD)/pagoda-sim: $(SIM_OBJECTS)
	@echo "  HOSTLD  $@"
	@$(HOST_CC) -o $@ $^

$(SIM_OBJECTS): $(BUILD)/sim/%.o: %.c iso/build.mk
	@echo "  HOSTCC  $<"
	@mkdir -p $(@D)
	@$(HOST_CC) $(HOST_CFLAGS) -O2 -MMD -MP -c -o $@ $<

-include $(SIM_OBJECTS:.o=.d)
endif

# The shell leaves the tilde of PREFIX=~/dir alone unless it is bash.
INSTALL_ROOT = $(DESTDIR)$(if $(filter ~/%,$(firstword $(PREFIX))),$(PREFIX:~/%=$(HOME)/%),$(PREFIX))
SHARE = $(INSTALL_ROOT)/share/pagoda

# The source goes along so that `pagoda --gdb` can show it.
.PHONY: install-products
install-products:
	install -d "$(INSTALL_ROOT)/bin" "$(SHARE)/gdb" "$(SHARE)/source"
	install -m 755 $(PROGRAMS) "$(INSTALL_ROOT)/bin"
	install -m 644 $(BUILD)/pagoda.iso $(BUILD)/pagoda.elf "$(SHARE)"
	for file in $(GDB_FILES:$(BUILD)/%=%); do \
	    install -D -m 644 $(BUILD)/$$file "$(SHARE)/$$file" || exit; done
	cp -R --parents $(wildcard boot kernel mm drivers tests/kernel) "$(SHARE)/source"
