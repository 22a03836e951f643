#include "mm/vm/mapping.h"

#include "mm/vm/swap.h"

void swap_entry_drop(uint32_t slot)
{
    swap_release(slot);

    struct frame *page = swap_users(slot) == 1 ? object_find(&swap_object, slot) : NULL;

    if (page)
        page_settle(page);
}

/* The entry's dirty bit is about to go, so the page must remember it. */
static inline void unlink_entry(struct frame *page, const pte_t *entry)
{
    if (*entry & PTE_DIRTY)
        page_mark_dirty(page);
    reverse_map_remove(page, entry);
}

void mapping_clear(pte_t *entry)
{
    if (*entry & PTE_RESIDENT) {
        struct frame *page = mapping_page(entry);

        unlink_entry(page, entry);
        if (!page_is_mapped(page))
            page_settle(page);
    } else {
        swap_entry_drop(mmu_swap_slot(entry));
    }
    table_clear(entry);
}

bool mapping_set(pte_t *entry, struct frame *page, uint32_t bits)
{
    bool was_present = *entry & PTE_PRESENT;

    if (!reverse_map_add(page, entry))
        return false;
    if (*entry != 0)
        mapping_clear(entry);
    table_set(entry, frame_number(page), bits);
    if (was_present)
        table_invalidate(entry);
    if (page->state != FRAME_ACTIVE)
        page_settle(page);
    return true;
}

void mapping_withdraw_all(struct frame *page, uint32_t slot)
{
    for (pte_t *entry; (entry = page->mappings.entry) != NULL;) {
        unlink_entry(page, entry);
        if (slot != SWAP_NO_SLOT)
            swap_share(slot);
        table_withdraw(entry, slot);
    }
    page_settle(page);
}
