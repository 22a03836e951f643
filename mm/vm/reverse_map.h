/*
 * From a page back to the page-table entries that name it, so that reclaim never searches an
 * address space. The first entry is stored in the frame table, and any others on the heap.
 */
#pragma once

#include "mm/phys/heap.h"
#include "mm/vm/table.h"

#define FOR_EACH_MAPPING(mapping, page)                                                            \
    for (const struct mapping *mapping = &(page)->mappings; mapping && mapping->entry;             \
         mapping = mapping->next)

static inline bool page_is_mapped(const struct frame *page)
{
    return page->mappings.entry != NULL;
}

MUST_CHECK static inline bool reverse_map_add(struct frame *page, pte_t *entry)
{
    if (page_is_mapped(page)) {
        struct mapping *older = heap_alloc(sizeof *older);

        if (!older)
            return false;
        *older = page->mappings;
        page->mappings.next = older;
    }
    page->mappings.entry = entry;
    return true;
}

/* Moves the first entry into the place of the one that goes, and then drops the first. */
static inline void reverse_map_remove(struct frame *page, const pte_t *entry)
{
    struct mapping *mapping = &page->mappings, *second = mapping->next;

    if (!second) {
        mapping->entry = NULL;
        return;
    }
    while (mapping->entry != entry)
        mapping = mapping->next;
    mapping->entry = page->mappings.entry;
    page->mappings = *second;
    heap_free(second);
}

/* The bits that are set in any of the page's entries. */
static inline uint32_t reverse_map_bits(const struct frame *page)
{
    uint32_t bits = 0;

    FOR_EACH_MAPPING (mapping, page)
        bits |= *mapping->entry;
    return bits & PTE_BITS;
}

/*
 * Clears bits in all the page's entries, and returns whether any was set. The CPU sets accessed
 * and dirty again only once the TLB has forgotten the page.
 */
static inline bool reverse_map_clear_bits(struct frame *page, uint32_t bits)
{
    bool any = false;

    FOR_EACH_MAPPING (mapping, page) {
        if (*mapping->entry & bits) {
            *mapping->entry &= ~bits;
            table_invalidate(mapping->entry);
            any = true;
        }
    }
    return any;
}
