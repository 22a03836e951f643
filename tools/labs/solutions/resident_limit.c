/* A clock for each address space, whose ring is the space's mapped pages in order of address. */
#include "mm/vm/resident_limit.h"

#include "mm/vm/entry.h"
#include "mm/vm/page_out.h"
#include "mm/vm/replacement.h"

static uint32_t first_resident(struct address_space *space, uint32_t start, uint32_t end)
{
    for (uint32_t address = start; address < end;) {
        const pte_t *entry = table_lookup(space->tables, address);

        if (entry && *entry & PTE_RESIDENT)
            return address;
        address =
            entry ? address + PAGE_SIZE : ROUND_DOWN(address, mmu_table_span()) + mmu_table_span();
    }
    return 0;
}

uint32_t resident_next(struct address_space *space, uint32_t address)
{
    uint32_t found = first_resident(space, address, USER_END);

    return found ? found : first_resident(space, 0, address);
}

struct frame *resident_choose_victim(struct address_space *space)
{
    /* The first turn may only clear bits. If a second finds nothing, there is nothing. */
    for (uint32_t steps = 2 * space->tables->resident; steps > 0; steps--) {
        uint32_t address = resident_next(space, space->resident_hand);
        pte_t *entry = table_lookup(space->tables, address);
        struct frame *page = entry_page(entry);

        space->resident_hand = address + PAGE_SIZE;
        if (page->pins > 0 || page->flags & PAGE_FRESH || page_must_stay(page) ||
            !page_is_mapped_only_by(page, entry))
            continue;
        if (!entry_clear_bits(entry, PTE_ACCESSED))
            return page;
    }
    return NULL;
}

void resident_limit_enforce(struct address_space *space)
{
    struct frame *page;

    while (space->tables->resident > space->resident_limit &&
           (page = resident_choose_victim(space)) != NULL) {
        page_pin(page);
        page_evict(page); /* which succeeds, since page_must_stay said no */
        page_unpin(page);
    }
}
