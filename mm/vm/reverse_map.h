/*
 * From a page back to the page-table entries that name it, so that reclaim never searches an
 * address space. They form a list whose first node is in the frame table, and whose last entry
 * needs no node at all: it is stored, marked, in place of a link. So two mappings, as after a fork
 * or for a file that is both read and mapped, take nothing from the heap.
 */
#pragma once

#include "mm/phys/heap.h"
#include "mm/vm/table.h"

#define LAST_ENTRY_MARK 1u

static inline bool links_to_node(uintptr_t rest)
{
    return rest != 0 && !(rest & LAST_ENTRY_MARK);
}

/* The list without its first entry. */
static inline struct mapping mapping_rest(struct mapping list)
{
    if (list.rest == 0 || list.rest & LAST_ENTRY_MARK)
        return (struct mapping){(pte_t *)(list.rest & ~LAST_ENTRY_MARK), 0};
    return *(const struct mapping *)list.rest;
}

#define FOR_EACH_MAPPING(item, page)                                                               \
    for (struct mapping item = (page)->mappings; item.entry; item = mapping_rest(item))

static inline bool page_is_mapped(const struct frame *page)
{
    return page->mappings.entry != NULL;
}

/* Allocates only for a page that is mapped already, so the heap cannot take that page away. */
MUST_CHECK static inline bool reverse_map_add(struct frame *page, pte_t *entry)
{
    struct mapping *list = &page->mappings;

    if (UNLIKELY(list->rest != 0)) {
        struct mapping *node = heap_alloc(sizeof *node);

        if (!node)
            return false;
        *node = *list;
        list->rest = (uintptr_t)node;
    } else if (list->entry) {
        list->rest = (uintptr_t)list->entry | LAST_ENTRY_MARK;
    }
    list->entry = entry;
    return true;
}

/* Moves the first entry into the place of the one that goes, and then drops the first. */
static inline void reverse_map_remove(struct frame *page, const pte_t *entry)
{
    struct mapping *list = &page->mappings, *node = list;

    while (node->entry != entry && links_to_node(node->rest))
        node = (struct mapping *)node->rest;
    if (node->entry == entry)
        node->entry = list->entry;
    else
        node->rest = (uintptr_t)list->entry | LAST_ENTRY_MARK;

    uintptr_t second = list->rest;

    *list = mapping_rest(*list);
    if (UNLIKELY(links_to_node(second)))
        heap_free((void *)second);
}

/* The bits that are set in any of the page's entries. */
static inline uint32_t reverse_map_bits(const struct frame *page)
{
    uint32_t bits = 0;

    FOR_EACH_MAPPING (mapping, page)
        bits |= *mapping.entry;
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
        if (*mapping.entry & bits) {
            *mapping.entry &= ~bits;
            table_invalidate(mapping.entry);
            any = true;
        }
    }
    return any;
}
