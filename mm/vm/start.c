/*
 * Starting the memory manager takes two steps. The first gives the kernel its own virtual memory,
 * which the disk drivers and the swap area need. The second runs once those have taken their
 * frames, and hands what is left to pages.
 */
#include "mm/vm/start.h"

#include "drivers/block/ramdisk.h"
#include "kernel/cpu/copy.h"
#include "mm/phys/zone.h"
#include "mm/vm/fault.h"
#include "mm/vm/page.h"
#include "mm/vm/reclaim.h"
#include "mm/vm/replacement.h"
#include "mm/vm/wired.h"
#include "mm/vm/writer.h"

/*
 * A stack needs no zeros. But if its frames last held code, an emulator goes on checking every
 * store against that code until it is overwritten, and the thread can run a hundred times slower.
 */
static void *alloc_stack(size_t size)
{
    char *stack = wired_alloc(size);

    for (size_t offset = 0; stack && offset < size; offset += PAGE_SIZE)
        clear_page(stack + offset);
    return stack;
}

static void free_stack(void *stack, UNUSED size_t size)
{
    wired_free(stack);
}

bool virtual_memory_start(void)
{
    tables_start();
    pages_start(0);
    faults_start();
    /* Lower layers cannot call this one, so they are handed the functions that they need. */
    zones_set_shrinker(reclaim_free_standby);
    ramdisk_set_frame_source(wired_frame);
    thread_set_stack_source(alloc_stack, free_stack);

    void *table = kernel_allocator.allocate(objects_table_size());

    objects_start(table);
    return table != NULL;
}

bool paging_start(uint32_t frames, const struct policy_type *policy)
{
    if (!writers_start() || zones_free_frames() < zone_reserve + FEWEST_FRAMES)
        return false;

    uint32_t available = zones_free_frames() - zone_reserve;

    page_pool.limit = frames > 0 ? MIN(frames, available) : available;
    return replacement_use(policy, page_pool.limit, &kernel_allocator);
}
