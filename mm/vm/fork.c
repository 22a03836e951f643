/*
 * Fork copies regions and page-table entries, but never pages. Most children soon call exec, so
 * most copies would be wasted. For each entry of the parent:
 *
 *     the entry names     the child gets
 *     a private page      an entry for the same frame. Both entries become read-only.
 *     a swap slot         an entry for the same slot, which gains a reference.
 *     a page of a file    nothing. It will find that page by a fault of its own.
 *
 * The regions still allow writing, and that is how a fault tells copy-on-write from a real
 * violation. The copy itself is made by copy_on_write in fault.c. Whoever writes last finds that
 * the page is no longer shared, and keeps it without a copy.
 */
#include "mm/vm/fork.h"

#include "mm/inspect/events.h"
#include "mm/swap/swap.h"
#include "mm/vm/entry.h"
#include "mm/vm/mmap.h"
#include "mm/vm/reclaim.h"

/* Copies `count` entries from one table to another, by the rules above. */
static NEVER_INLINE void share_entries(pte_t *first, pte_t *first_copy, uint32_t count,
                                       uint32_t bits_dropped)
{
    const struct table_counts *table = table_of(first_copy);
    ptrdiff_t distance = first_copy - first;
    int pages = 0, slots = 0;

    FOR_EACH_ENTRY (entry, first, count) {
        pte_t *copy = entry + distance;

        if (LIKELY(*entry & PTE_RESIDENT)) {
            struct frame *page = entry_page(entry);

            if (UNLIKELY(page->object) && page->object != &swap_cache)
                continue; /* a page of a file */
            *entry &= ~PTE_WRITABLE;
            mmu_copy(copy, entry, bits_dropped);
            reverse_map_add(page, table, copy);
            pages++;
        } else if (*entry != 0) { /* a swap slot */
            mmu_copy(copy, entry, bits_dropped);
            swap_get(mmu_swap_slot(entry));
            slots++;
        }
    }
    table_count(first_copy, pages, slots);
}

/* The table_visitor for space_share. For mremap, one table's entries may land in two tables. */
static int share_table(pte_t *entry, uint32_t address, uint32_t count, void *context)
{
    const struct share_target *target = context;

    for (address += target->distance; count > 0;) {
        pte_t *copy;

        reclaim_fill_reserve(); /* for the new page table */
        if (table_pin(target->tables, address, &copy) != 0)
            return -ENOMEM;

        uint32_t run = MIN(count, mmu_table_entries() - mmu_index_of(copy));

        share_entries(entry, copy, run, target->bits_dropped);
        VM_EVENT(EVENT_ENTRIES, .tables = target->tables, .address = address, .count = run);
        table_unpin(copy);
        entry = mmu_step(entry, run);
        address += run * PAGE_SIZE;
        count -= run;
    }
    return 0;
}

int space_share(struct address_space *space, uint32_t start, uint32_t end,
                struct share_target target)
{
    return space_visit(space, start, end, share_table, &target);
}

struct address_space *space_fork(struct address_space *parent)
{
    struct address_space *child = space_create();
    int error = 0;

    if (!child)
        return NULL;
    child->map_end = parent->map_end;

    /* The child has not used any page yet, and does not inherit mlock. */
    struct share_target target = {child->tables, 0, PTE_ACCESSED | PTE_LOCKED};

    FOR_EACH_REGION (region, parent) {
        struct region copy = *region;

        if (region->flags & REGION_NOT_INHERITED)
            continue;
        copy.flags &= ~REGION_LOCKS;
        thread_yield_if_needed();
        reclaim_fill_reserve();
        /* A shared region has only pages of a file, so there are no entries to copy. */
        if (!space_add_region(child, &copy))
            error = -ENOMEM;
        else if (!(region->flags & (REGION_SHARED | REGION_INHERITED_EMPTY)))
            error = space_share(parent, region->start, region->end, target);
        if (error)
            break;
    }
    /* The TLB may still say that the parent can write to the pages that are now shared. */
    tables_flush(parent->tables);
    if (error)
        space_destroy(child);
    else
        VM_EVENT(EVENT_FORK, .tables = parent->tables, .child = child->tables);
    return error ? NULL : child;
}
