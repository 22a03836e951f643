#include "kernel/process/residency.h"

#include "kernel/process/limits.h"
#include "mm/swap/swap.h"
#include "mm/vm/fault.h"
#include "mm/vm/page.h"
#include "mm/vm/page_in.h"
#include "mm/vm/reclaim.h"

static int populate_page(struct address_space *space, uint32_t address, uint32_t access)
{
    uint32_t flags = space_find(space, address)->flags;
    int error;

    if (!(flags & REGION_ACCESS))
        return 0;
    if (access == AS_IT_WILL_BE_USED) /* a write, if that would make a copy later */
        access =
            (flags & (REGION_WRITE | REGION_SHARED)) == REGION_WRITE ? REGION_WRITE : REGION_READ;
    do
        error = fault_resolve(space, address, access);
    while (error == -ENOMEM && reclaim_can_help());
    space->peak_resident = MAX(space->peak_resident, space->tables->resident);
    if (!error && space->watcher)
        space->watcher(space, address, access);
    return error;
}

/* Pages beyond what memory holds would only push out the first ones, so they are left. */
int space_populate(struct address_space *space, uint32_t start, uint32_t size, uint32_t access)
{
    uint32_t end = start + MIN(size / PAGE_SIZE, page_pool.limit) * PAGE_SIZE;
    int error = 0;

    for (uint32_t address = start; address < end && !error; address += PAGE_SIZE) {
        error = populate_page(space, address, access);
        thread_yield_if_needed();
    }
    return error;
}

int space_fill_locked(struct address_space *space, uint32_t start, uint32_t size)
{
    return (space_find(space, start)->flags & REGION_LOCKS) == REGION_LOCKED
               ? space_populate(space, start, size, AS_IT_WILL_BE_USED)
               : 0;
}

int process_map(struct map_request *request, bool is_file, uint32_t *start)
{
    struct address_space *space = current_process()->space;
    uint32_t pages = request->size / PAGE_SIZE, end = request->address + request->size;
    uint32_t replaced = request->fixed ? pages_with_flags(space, request->address, end, 0, 0) : 0;

    request->flags |= current_process()->future_lock;
    if (request->flags & REGION_LOCKED && !may_lock_pages(pages))
        return my_limit(LIMIT_LOCKED_MEMORY) == 0 ? -EPERM : -EAGAIN;
    if (!may_map_more(pages - replaced, request->flags, is_file))
        return -ENOMEM;

    int error = space_map(space, request, start);

    /* As on Linux, a page that cannot come in now is left for the fault that needs it. */
    if (!error && request->flags & REGION_LOCKED)
        space_fill_locked(space, *start, request->size);
    return error;
}

void space_prefetch(struct address_space *space, uint32_t start, uint32_t size)
{
    uint32_t end = start + MIN(size / PAGE_SIZE, page_pool.limit / 2) * PAGE_SIZE;

    for (uint32_t address = start; address < end; address += PAGE_SIZE) {
        thread_yield_if_needed();

        const struct region *region = space_find(space, address);
        const pte_t *entry = table_lookup(space->tables, address);

        if (entry && *entry & PTE_SWAPPED)
            page_prefetch(&swap_cache, mmu_swap_slot(entry), 1);
        else if (region->object && !space_page_at(space, address))
            page_prefetch(region->object, region_index(region, address),
                          MIN((MIN(end, region->end) - address) / PAGE_SIZE, PAGER_MAX_RUN));
    }
}

uint32_t space_flags_within(const struct address_space *space, uint32_t start, uint32_t size)
{
    uint32_t flags = 0;

    FOR_EACH_REGION_WITHIN (region, space, start, start + size)
        flags |= region->flags;
    return flags;
}
