#include "mm/vm/duplicate.h"

#include "mm/vm/mapping.h"
#include "mm/vm/reclaim.h"
#include "mm/vm/swap.h"

struct destination {
    struct page_tables *tables;
    uint32_t distance; /* from an address to its twin */
    uint32_t bits_kept;
};

static inline bool share_entry(pte_t *from, pte_t *to, uint32_t bits_kept)
{
    if (*from & PTE_SWAPPED) {
        swap_share(mmu_swap_slot(from));
        table_set_swapped(to, mmu_swap_slot(from));
        return true;
    }

    struct frame *page = mapping_page(from);

    if (page->object && page->object != &swap_object)
        return true;
    if (!reverse_map_add(page, to))
        return false;
    *from &= ~PTE_WRITABLE;
    table_set(to, mmu_frame_number(from), mmu_bits(from) & bits_kept);
    return true;
}

static int share_entries(pte_t *from, uint32_t address, uint32_t count, void *context)
{
    const struct destination *destination = context;
    bool shared = true;

    /* After a move, one table's entries may be spread over two. */
    for (uint32_t twin = address + destination->distance; count > 0 && shared;) {
        pte_t *first;

        reclaim_fill_reserve();
        if (table_hold(destination->tables, twin, &first) != 0)
            return -ENOMEM;

        uint32_t run = MIN(count, mmu_table_entries() - mmu_index_of(first));

        for (uint32_t i = 0; i < run && shared; i++)
            if (*mmu_step(from, i) != 0)
                shared = share_entry(mmu_step(from, i), mmu_step(first, i), destination->bits_kept);
        table_release(first);
        from = mmu_step(from, run);
        twin += run * PAGE_SIZE;
        count -= run;
    }
    return shared ? 0 : -ENOMEM;
}

/* A child does not inherit locks on memory. */
static int fork_region(struct address_space *parent, struct address_space *child,
                       const struct region *region)
{
    struct destination destination = {child->tables, 0, ~(PTE_ACCESSED | PTE_LOCKED)};
    struct region model = *region;

    model.flags &= ~REGION_LOCKED;
    reclaim_fill_reserve();
    if (!space_add_region(child, &model))
        return -ENOMEM;
    if (region->flags & REGION_SHARED)
        return 0;
    return tables_visit(parent->tables, region->start, region->end, share_entries, &destination);
}

struct address_space *space_fork(struct address_space *parent)
{
    struct address_space *child = space_create();
    int error = child ? 0 : -ENOMEM;

    FOR_EACH_REGION (region, parent)
        if (error || (error = fork_region(parent, child, region)) != 0)
            break;
    tables_flush(parent->tables);
    if (error && child)
        space_destroy(child);
    return error ? NULL : child;
}

int space_move(struct address_space *space, uint32_t start, uint32_t size, struct map_request to,
               uint32_t *new_start)
{
    const struct region *region = space_find(space, start);

    to.flags = region->flags & ~REGION_STACK;
    to.object = region->object;
    to.first_index = region_index(region, start);

    int error = space_map(space, &to, new_start);

    if (error)
        return error;

    /* A watcher has yet to hear of the pages at their new addresses. */
    uint32_t bits_dropped = space->watcher ? PTE_PRESENT : 0;
    struct destination destination = {space->tables, *new_start - start, ~bits_dropped};

    error =
        tables_visit(space->tables, start, start + MIN(size, to.size), share_entries, &destination);
    tables_flush(space->tables);
    if (!error)
        error = space_unmap(space, start, size);
    if (error)
        space_unmap(space, *new_start, to.size);
    return error;
}
