/*
 * An address space keeps two records of the same addresses. The regions say what each address
 * means, and they are complete. The page tables say where a page is now, and they are filled in
 * lazily, by page faults. So an entry that is not empty always lies inside a region, while most
 * addresses in a region may have no entry, or not even a table.
 *
 * This file makes a space, switches to it, and looks into it. mmap.c changes its regions.
 */
#include "mm/vm/space.h"

#include "kernel/lib/errors.h"
#include "kernel/thread/thread.h"
#include "mm/inspect/events.h"
#include "mm/phys/heap.h"
#include "mm/swap/swap.h"
#include "mm/vm/entry.h"
#include "mm/vm/page_out.h"
#include "mm/vm/reclaim.h"

struct address_space kernel_space = {.tables = &kernel_tables};

struct address_space *space_create(void)
{
    struct address_space *space = heap_alloc_zeroed(sizeof *space);

    if (!space || !tables_create(&space->own_tables)) {
        heap_free(space);
        return NULL;
    }
    space->tables = &space->own_tables;
    space->map_end = USER_MAP_END;
    return space;
}

struct address_space *space_enter(struct address_space *space)
{
    struct address_space *previous = current_thread->space;

    current_thread->space = space;
    current_thread->page_directory = space ? tables_physical(space->tables) : 0;
    /* CR3 tells the MMU which page directory to use. Loading it also empties the TLB. */
    write_cr3(tables_physical(space ? space->tables : &kernel_tables));
    return previous;
}

bool space_has_range(const struct address_space *space, uint32_t start, uint32_t size)
{
    uint32_t low = space == &kernel_space ? KERNEL_SPACE_START : 0;
    uint32_t high = space == &kernel_space ? KERNEL_SPACE_END : USER_END;

    return (start | size) % PAGE_SIZE == 0 && start >= low && start <= high && size <= high - start;
}

int space_visit(struct address_space *space, uint32_t start, uint32_t end, table_visitor visit,
                void *context)
{
    int error = 0;

    for (uint32_t stop; start < end && !error; start = stop) {
        const pte_t *directory_entry = mmu_directory_entry(space->tables->root, start);
        pte_t *entry;

        stop = MIN(end, ROUND_DOWN(start, mmu_table_span()) + mmu_table_span());
        /* A program chooses how long this takes, so others get their turns between tables. */
        if (space != &kernel_space)
            thread_yield_if_needed();
        if (*directory_entry == 0)
            continue; /* there is no table, so every entry is empty */
        if (*directory_entry & PTE_SWAPPED)
            reclaim_fill_reserve(); /* the table needs frames to come back into */
        if ((error = table_pin(space->tables, start, &entry)) != 0)
            break;
        error = visit(entry, start, (stop - start) / PAGE_SIZE, context);
        VM_EVENT(EVENT_ENTRIES, .tables = space->tables, .address = start,
                 .count = (stop - start) / PAGE_SIZE);
        table_unpin(entry);
    }
    return error;
}

bool space_is_vacant(const struct address_space *space, uint32_t start, uint32_t size)
{
    const struct region *next = region_from(space->regions, start);

    return space_has_range(space, start, size) && (!next || next->start >= start + size);
}

bool space_covers(struct address_space *space, uint32_t start, uint32_t size)
{
    const struct region *region;

    if (!space_has_range(space, start, size))
        return false;
    for (uint32_t address = start; address < start + size; address = region->end)
        if (!(region = space_find(space, address)))
            return false;
    return true;
}

struct frame *space_page_at(struct address_space *space, uint32_t address)
{
    const struct region *region = space_find(space, address);
    const pte_t *entry = table_lookup(space->tables, address);

    if (!region)
        return NULL;
    /* Look where a page fault would: at the entry, in the swap cache, and in the page cache. */
    if (entry && *entry & PTE_RESIDENT)
        return entry_page(entry);
    if (entry && *entry & PTE_SWAPPED)
        return object_find(&swap_cache, mmu_swap_slot(entry));
    return region->object ? object_find(region->object, region_index(region, address)) : NULL;
}

int space_page_out(struct address_space *space, uint32_t address)
{
    const struct region *region = space_find(space, address);
    struct frame *page = space_page_at(space, address);

    if (!region || region->flags & (REGION_WIRED | REGION_LOCKED))
        return -EINVAL;
    return page ? page_out(page) : 0;
}
