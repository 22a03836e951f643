/*
 * A page-table entry is in one of three states, and each holds a reference to something different:
 *
 *     empty (0)       nothing. The region says what belongs at the address.
 *     PTE_RESIDENT    a page. The entry is on that page's reverse map.
 *     PTE_SWAPPED     a swap slot. The entry counts in that slot's reference count.
 *
 * Every change here drops the old reference and takes the new one, so that a page or a slot is
 * freed exactly when the last way to reach it goes.
 *
 * The MMU records a write only in the dirty bit of the entry that was used. So whenever an entry
 * stops naming a page, that bit is first copied to the page, or the write would be forgotten.
 */
#include "mm/vm/entry.h"

#include "mm/swap/swap.h"

/* Takes a resident entry off its page's reverse map, and leaves its dirty bit with the page. */
static inline void unlink_entry(struct frame *page, const struct table_counts *table,
                                const pte_t *entry)
{
    if (*entry & PTE_DIRTY)
        page_mark_dirty(page);
    reverse_map_remove(table, entry);
}

/* Drops an entry's reference to a slot. That may free the slot's page in the swap cache too. */
static NEVER_INLINE void drop_slot(uint32_t slot)
{
    swap_put(slot);

    /* If the one reference left is the swap cache's, nobody can want its page any more. */
    struct frame *page = swap_references(slot) == 1 ? object_find(&swap_cache, slot) : NULL;

    if (page)
        page_update_state(page);
}

/*
 * Drops the reference of an entry that is not empty, which the caller then overwrites. Returns
 * whether it was to a page.
 */
static ALWAYS_INLINE bool drop_reference(const struct table_counts *table, const pte_t *entry)
{
    if (UNLIKELY(!(*entry & PTE_RESIDENT))) {
        drop_slot(mmu_swap_slot(entry));
        return false;
    }

    struct frame *page = entry_page(entry);

    unlink_entry(page, table, entry);
    if (!page_is_mapped(page))
        page_update_state(page);
    return true;
}

void entry_map(pte_t *entry, struct frame *page, uint32_t bits)
{
    const struct table_counts *table = table_of(entry);
    pte_t before = *entry;

    /* The old reference is to a slot after a swap-in, and to the original after a copy-on-write. */
    if (before != 0)
        drop_reference(table, entry);
    mmu_set(entry, frame_number(page), bits | PTE_RESIDENT);
    reverse_map_add(page, table, entry);
    if (!(before & PTE_RESIDENT))
        table_count(entry, 1, before != 0 ? -1 : 0);
    /* The TLB holds only entries that were present, so only those have to be removed from it. */
    if (before & PTE_PRESENT)
        table_invalidate(entry);
    /* A mapped page is active, and this hands it to the replacement policy. */
    if (page->state != FRAME_ACTIVE)
        page_update_state(page);
}

void page_unmap(struct frame *page, uint32_t slot)
{
    /* The reverse map leads to every entry that names the page, in whichever process. */
    while (page_is_mapped(page)) {
        pte_t *entry = page_first_entry(page);

        unlink_entry(page, table_of(entry), entry);
        if (slot != SWAP_NO_SLOT)
            swap_get(slot);
        table_unmap_entry(entry, slot);
    }
    page_update_state(page);
}

void entries_map_cached(struct object *object, uint32_t index, pte_t *first, uint32_t count,
                        uint32_t bits)
{
    const struct table_counts *table = table_of(first);
    int filled = 0;

    FOR_EACH_ENTRY (entry, first, count) {
        struct frame *page = *entry == 0 ? object_find(object, index) : NULL;

        index++;
        /* A page that is still being read does not hold its data yet. */
        if (!page || page->flags & PAGE_READING)
            continue;
        mmu_set(entry, frame_number(page), bits | PTE_RESIDENT);
        reverse_map_add(page, table, entry);
        filled++;
        if (page->state != FRAME_ACTIVE)
            page_update_state(page);
    }
    table_count(first, filled, 0);
}

int entries_clear(pte_t *first, UNUSED uint32_t address, uint32_t count, UNUSED void *context)
{
    const struct table_counts *table = table_of(first);
    int pages = 0, slots = 0;

    FOR_EACH_ENTRY (entry, first, count) {
        if (*entry == 0)
            continue;
        if (drop_reference(table, entry))
            pages++;
        else
            slots++;
        mmu_clear(entry);
    }
    table_count(first, -pages, -slots);
    return 0;
}
