/* What entry.asm and the linker script promise. */
#include "boot/layout.h"
#include "boot/multiboot.h"
#include "kernel/cpu/x86.h"
#include "tests/kernel/selftest.h"

static bool lies_in(uintptr_t address, const char *start, const char *end)
{
    return address >= (uintptr_t)start && address < (uintptr_t)end;
}

SELFTEST(boot_image_is_laid_out_in_the_higher_half)
{
    static const char constant[] = "constant";
    static char variable;

    EXPECT_EQUAL((uintptr_t)kernel_start, KERNEL_BASE + KERNEL_LOAD_ADDRESS);
    EXPECT_EQUAL((uintptr_t)kernel_readonly_end % PAGE_SIZE, 0);
    EXPECT_EQUAL((uintptr_t)kernel_end % PAGE_SIZE, 0);
    EXPECT(lies_in((uintptr_t)kernel_main, kernel_start, kernel_readonly_end));
    EXPECT(lies_in((uintptr_t)constant, kernel_start, kernel_readonly_end));
    EXPECT(lies_in((uintptr_t)&variable, kernel_readonly_end, kernel_end));
    EXPECT_EQUAL((uintptr_t)boot_stack_guard % PAGE_SIZE, 0);
    EXPECT_EQUAL((uintptr_t)boot_stack_top - (uintptr_t)boot_stack_guard,
                 PAGE_SIZE + KERNEL_STACK_SIZE);
}

SELFTEST(boot_turns_on_paging_and_write_protection)
{
    EXPECT(read_cr0() & CR0_PAGING);
    EXPECT(read_cr0() & CR0_WRITE_PROTECT);
}

SELFTEST(boot_memory_map_has_ram_where_the_kernel_is)
{
    bool found = false;

    for (size_t i = 0; i < boot_info.memory_count; i++) {
        const struct boot_memory *range = &boot_info.memory[i];

        found |= range->usable && range->base <= KERNEL_LOAD_ADDRESS &&
                 range->base + range->length > KERNEL_LOAD_ADDRESS;
    }
    EXPECT(found);
}
