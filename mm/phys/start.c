/*
 * Taking charge of RAM at start-up. The frame allocator needs a frame table, but the table needs
 * memory too, and only the first 8 MiB of RAM are mapped yet (BOOT_MAPPED_SIZE).
 *
 * The way out is a simpler allocator that never frees. `unclaimed` lists the frames that nothing
 * uses, and `claim` takes some from the part that is mapped so far. That provides page tables,
 * which map more memory, which provides room for the frame table. Whatever is still unclaimed at
 * the end goes to the zones. physical_memory_start, at the bottom, has the steps.
 */
#include "mm/phys/start.h"

#include "kernel/cpu/x86.h"
#include "kernel/lib/string.h"
#include "mm/phys/frame_window.h"
#include "mm/phys/memory_map.h"
#include "mm/phys/modules.h"
#include "mm/phys/zone.h"

/* The PC's display memory lies at these physical addresses, in place of RAM. */
enum { VIDEO_MEMORY_START = 0xA0000, VIDEO_MEMORY_END = 0xC0000 };

static struct memory_map unclaimed;
static uint32_t ram_frames;
static uint32_t mapped_frames = BOOT_MAPPED_SIZE / PAGE_SIZE; /* how far the direct map reaches */

static uint32_t physical(const void *address)
{
    return (uintptr_t)address - KERNEL_BASE;
}

static void find_unclaimed_memory(struct boot_info *boot, bool with_pae)
{
    /* Start from the firmware's map. Where usable and reserved ranges overlap, reserved wins. */
    unclaimed.limit = mmu_frame_limit(with_pae);
    for (unsigned i = 0; i < boot->memory_count; i++)
        if (boot->memory[i].usable)
            memory_map_add(&unclaimed, boot->memory[i].base, boot->memory[i].length);
    for (unsigned i = 0; i < boot->memory_count; i++)
        if (!boot->memory[i].usable)
            memory_map_remove(&unclaimed, boot->memory[i].base, boot->memory[i].length);
    ram_frames = memory_map_frames(&unclaimed);
    frame_count = unclaimed.count > 0 ? unclaimed.runs[unclaimed.count - 1].end : 0;

    /* Then take out what is occupied already: the first frame, the kernel and the modules. */
    memory_map_remove(&unclaimed, 0, PAGE_SIZE); /* the BIOS keeps its data there */
    memory_map_remove(&unclaimed, physical(kernel_start),
                      physical(kernel_end) - physical(kernel_start));
    modules_move_up(boot, &unclaimed);
    for (unsigned i = 0; i < boot->module_count; i++)
        memory_map_remove(&unclaimed, boot->modules[i].start,
                          boot->modules[i].end - boot->modules[i].start);
    modules_make_room(boot, &unclaimed);
}

/* Takes zeroed memory for good, from the part that is mapped so far. NULL if there is none. */
static void *claim(size_t size)
{
    uint32_t first = memory_map_take(&unclaimed, DIVIDE_UP(size, PAGE_SIZE), mapped_frames);

    return first == MEMORY_MAP_NONE ? NULL
                                    : memset((void *)(KERNEL_BASE + first * PAGE_SIZE), 0, size);
}

/* Likewise, but leaves the DMA zone alone if it can. */
static void *claim_large(size_t size)
{
    static struct memory_map upper;

    upper = unclaimed;
    memory_map_remove(&upper, 0, (uint64_t)zones[ZONE_NORMAL].first * PAGE_SIZE);

    uint32_t first = memory_map_take(&upper, DIVIDE_UP(size, PAGE_SIZE), mapped_frames);

    if (first == MEMORY_MAP_NONE)
        return claim(size);
    memory_map_remove(&unclaimed, (uint64_t)first * PAGE_SIZE, size);
    return memset((void *)(KERNEL_BASE + first * PAGE_SIZE), 0, size);
}

/* Returns the page table that covers an address, and makes it first if there is none. */
static pte_t *kernel_table_for(uint32_t address)
{
    pte_t *directory_entry = mmu_directory_entry(mmu_kernel_root(), address);

    if (*directory_entry == 0) {
        pte_t *table = claim(PAGE_SIZE);

        if (!table)
            return NULL;
        mmu_set(directory_entry, physical(table) / PAGE_SIZE, PTE_PRESENT | PTE_WRITABLE);
    }
    return mmu_table_below(directory_entry);
}

/*
 * The permissions of a frame in the direct map. The page under the boot stack is left out, so that
 * a stack overflow faults. The kernel's code and constants are read-only, and display memory must
 * bypass the CPU's cache.
 */
static uint32_t direct_map_bits(uint32_t address)
{
    if (address == physical(boot_stack_guard))
        return 0;
    if (address >= physical(kernel_start) && address < physical(kernel_readonly_end))
        return PTE_PRESENT;
    if (address >= VIDEO_MEMORY_START && address < VIDEO_MEMORY_END)
        return PTE_PRESENT | PTE_WRITABLE | PTE_WRITE_THROUGH | PTE_CACHE_DISABLE | PTE_NO_EXECUTE;
    return PTE_PRESENT | PTE_WRITABLE | PTE_NO_EXECUTE;
}

/* Builds the direct map upwards, so that each new table can come from memory already mapped. */
static bool map_low_memory(uint32_t frames)
{
    for (uint32_t number = 0; number < frames; number++) {
        uint32_t address = KERNEL_BASE + number * PAGE_SIZE;
        pte_t *table = kernel_table_for(address);

        if (!table)
            return false;
        mmu_set(mmu_table_entry(table, address), number,
                direct_map_bits(number * PAGE_SIZE) | PTE_GLOBAL);
        mapped_frames = MAX(mapped_frames, number + 1);
    }
    mmu_flush();
    mmu_enable_global_pages();
    return true;
}

bool physical_memory_start(struct boot_info *boot, bool with_pae)
{
    /* 1. Work out which frames exist and are not in use. */
    find_unclaimed_memory(boot, with_pae);

    /* 2. The kernel boots on classic page tables. Change to PAE now, if it is to be used. */
    if (with_pae) {
        void *tables = claim(MMU_PAE_START_PAGES * PAGE_SIZE);

        if (!tables)
            return false;
        mmu_start_pae(tables);
    }

    /* 3. Map all of low memory. */
    uint32_t low_frames = MIN(frame_count, DIRECT_MAP_SIZE / PAGE_SIZE);

    if (!map_low_memory(low_frames))
        return false;

    /* 4. Claim a page table for the frame windows, the buddy tags and the frame table. */
    pte_t *window_table = kernel_table_for(FRAME_WINDOW_BASE);
    uint8_t *buddy_tags = claim(frame_count);

    frame_table = claim_large(frame_count * sizeof(struct frame));
    if (!window_table || !buddy_tags || !frame_table)
        return false;
    frame_table_low_end = frame_table + low_frames;
    frame_window_init(window_table);
    zones_init(buddy_tags);

    /*
     * 5. Give all the rest to the zones. The run that is added last is used first, so going upwards
     * spares the lowest frames, which every device can reach.
     */
    for (unsigned run = 0; run < unclaimed.count; run++)
        zones_add(unclaimed.runs[run].first, unclaimed.runs[run].end);
    return true;
}

uint32_t physical_memory_frames(void)
{
    return ram_frames;
}
