# Builds $(BUILD)/pagoda.elf from every C and assembly file of the kernel's folders.
# CHECKED=1 turns the costly assertions on, OPTIMIZE replaces -O2, WERROR=-Werror is for CI.
# The two EXTRA_ variables are for a lab's cases (tools/labs/build.mk).

BUILD ?= build
OPTIMIZE ?= -O2

KERNEL_SOURCES := $(sort $(shell find $(wildcard boot kernel mm drivers tests/kernel) \
	-name loader -prune -o \( -name '*.c' -o -name '*.asm' \) -print)) $(EXTRA_KERNEL_SOURCES)
KERNEL_BUILD := $(BUILD)/kernel
KERNEL_OBJECTS := $(KERNEL_SOURCES:%=$(KERNEL_BUILD)/%.o)

# What clang-tidy needs too. Backtraces follow the frame pointers, and the floating-point
# registers belong to user programs.
KERNEL_CFLAGS := -I. -std=gnu11 $(OPTIMIZE) -g -m32 -march=i486 -mgeneral-regs-only \
	-ffreestanding -fno-pie -fno-stack-protector -fcf-protection=none -fno-strict-aliasing \
	-fno-omit-frame-pointer -fno-asynchronous-unwind-tables -fno-delete-null-pointer-checks \
	-Wall -Wextra $(WERROR) $(if $(filter 1,$(CHECKED)),-DPAGODA_CHECKED)
export KERNEL_CFLAGS

# The two compilers spell these differently. The stack is aligned to 4 bytes only, as a trap leaves
# it, and gcc must not turn the loops of our string functions into calls to those same functions.
# gcc would also pad the code to align its jumps, which costs 4% of its size and gains nothing here.
# With clang's DWARF 5, gdb would put ./ before each file's name, unlike the walk-throughs in docs/.
ifdef CC_IS_CLANG
KERNEL_CODE_FLAGS := -mstack-alignment=4 -gdwarf-4
else
KERNEL_CODE_FLAGS := -mpreferred-stack-boundary=2 -fno-tree-loop-distribute-patterns \
	-falign-functions=1 -falign-jumps=1 -falign-loops=1
endif

# Clash protection makes a frame larger than a page touch the stack's guard, not jump over it.
# The prefix map keeps this folder's name out of the debug information, so that gdb finds the
# source in an installed copy too. The shell fills the name in, because it may hold spaces.
KERNEL_CODE_FLAGS += -mtune=generic -fstack-clash-protection -ffile-prefix-map="$$PWD"=.
KERNEL_COMPILE = $(CC) $(CC_TARGET) $(KERNEL_CFLAGS) $(KERNEL_CODE_FLAGS)
KERNEL_NASM_FLAGS := -f elf32 -g -F dwarf -I. $(WERROR)

KERNEL_LINK = $(LD) -m elf_i386 -T linker.ld -z noexecstack -z max-page-size=4096 -o $@ \
	$(EXTRA_LINK_FLAGS) $(filter %.o,$^) $(LIBGCC)

# Another compiler or a new flag compiles again; another linker or a removed source links again.
$(KERNEL_BUILD)/compile.record: RECORD = $(CC_VERSION) $(KERNEL_COMPILE) $(SMALL_SOURCES) $(NASM) \
	$(KERNEL_NASM_FLAGS)
$(KERNEL_BUILD)/link.record: RECORD = $(LD) $(NM) $(OBJCOPY) $(KERNEL_SOURCES)

# This code runs seldom or briefly, so its size matters more than its speed.
SMALL_SOURCES := tests/kernel/% kernel/monitor/prompt/% kernel/monitor/commands/% kernel/fs/proc/% \
	kernel/monitor/tour/% kernel/cpu/cpuinfo.c mm/inspect/report.c mm/inspect/walk.c mm/cache/report.c \
	$(addprefix drivers/block/,disks.c mbr.c) boot/multiboot.c drivers/fw_cfg.c \
	$(addprefix mm/exercises/,partition/% quiz/% translate/% replay/replay_request.c \
		replay/replay_table.c trace/trace_detect.c trace/trace_header.c) \
	$(addprefix kernel/fs/ext3/,damage.c format.c geometry.c mount.c orphans.c survey.c \
		journal/journal_open.c journal/recovery.c) \
	$(addprefix kernel/process/,describe.c launch.c maps.c proc_files.c segments.c settings.c) \
	$(addprefix kernel/syscall/,advice.c attributes.c capabilities.c clocks.c directories.c \
		extended_attributes.c identity.c limits.c madvise.c mlock.c ranges.c seals.c \
		shared_memory.c system.c)
size_flag = $(if $(filter $(SMALL_SOURCES),$<),$(if $(filter -O2,$(OPTIMIZE)),-Os))

# LZ4's loops need every register, and call nothing that a backtrace could show.
$(KERNEL_BUILD)/kernel/lib/lz4.c.o: private KERNEL_CODE_FLAGS += -fomit-frame-pointer

$(KERNEL_BUILD)/%.c.o: %.c $(KERNEL_BUILD)/compile.record
	@mkdir -p $(@D)
	@echo "  CC      $<"
	@$(KERNEL_COMPILE) $(size_flag) -MMD -MP -c $< -o $@

$(KERNEL_BUILD)/%.asm.o: %.asm $(KERNEL_BUILD)/compile.record
	@mkdir -p $(@D)
	@echo "  NASM    $<"
	@$(NASM) $(KERNEL_NASM_FLAGS) $< -o $@

# The kernel is linked twice: first with no function names, to learn where the functions lie.
$(KERNEL_BUILD)/no-names.asm: kernel/cpu/symbols.awk
	@mkdir -p $(@D)
	@awk -f $< /dev/null >$@

$(KERNEL_BUILD)/names.asm: kernel/cpu/symbols.awk $(KERNEL_BUILD)/nameless.elf
	@$(NM) -n $(KERNEL_BUILD)/nameless.elf | awk -f $< >$@

$(KERNEL_BUILD)/no-names.o $(KERNEL_BUILD)/names.o: %.o: %.asm
	@$(NASM) -f elf32 $< -o $@

$(KERNEL_BUILD)/nameless.elf: $(KERNEL_OBJECTS) $(KERNEL_BUILD)/no-names.o linker.ld \
		$(KERNEL_BUILD)/link.record
	@$(KERNEL_LINK)

$(BUILD)/pagoda.elf: $(KERNEL_OBJECTS) $(KERNEL_BUILD)/names.o linker.ld
	@echo "  LD      $@"
	@$(KERNEL_LINK)

-include $(KERNEL_OBJECTS:.o=.d)
