/*
 * Address spaces: regions that say what each address means, and page tables that say where its page
 * is now. To add or remove regions, see mmap.h.
 *
 * Addresses and sizes are whole pages. Only one thread at a time changes a user space. Above
 * KERNEL_BASE every space shows the direct map, and then kernel_space.
 */
#pragma once

#include "mm/phys/frame_window.h"
#include "mm/vm/region.h"
#include "mm/vm/table.h"

#define USER_START         (64 * KIB) /* so that a null pointer, even with an offset, faults */
#define USER_END           KERNEL_BASE
#define USER_MAP_END       (USER_END - 128 * MIB) /* the usual `map_end` */
#define KERNEL_SPACE_START (KERNEL_BASE + DIRECT_MAP_SIZE)
#define KERNEL_SPACE_END   FRAME_WINDOW_BASE

struct address_space {
    struct page_tables *tables;
    struct region *regions;
    struct region *last_found; /* most faults fall where the last one did */
    uint32_t region_count;
    uint32_t map_end; /* above it, only what is asked for by address, and the growing stack */
    uint32_t faults, major_faults;
    uint32_t peak_resident; /* the most pages that it has had mapped after a fault */
    /* Set while `record` traces the space. It hears of each fault that is resolved. May sleep. */
    void (*watcher)(struct address_space *space, uint32_t address, uint32_t access);
    struct page_tables own_tables;
};

extern struct address_space kernel_space;

/* NULL when there is no memory. */
struct address_space *space_create(void);

/* Gives the running thread this user half, or none for NULL. Returns the one it had. */
struct address_space *space_enter(struct address_space *space);

/*
 * Calls `visit` once for each table that has entries in the range, pinned, with the first entry,
 * its address and the count. Stops at an error and returns it. May sleep, unless it is
 * kernel_space.
 */
typedef int (*table_visitor)(pte_t *entry, uint32_t address, uint32_t count, void *context);
int space_visit(struct address_space *space, uint32_t start, uint32_t end, table_visitor visit,
                void *context);

/* Whether a range is of whole pages, and lies within the addresses that the space can have. */
bool space_has_range(const struct address_space *space, uint32_t start, uint32_t size);

/* Whether regions cover all of a range, and whether none touches it. */
bool space_covers(struct address_space *space, uint32_t start, uint32_t size);
bool space_is_vacant(const struct address_space *space, uint32_t start, uint32_t size);

/* The page behind an address if it is in memory, mapped or not; else NULL. */
struct frame *space_page_at(struct address_space *space, uint32_t address);

/* Sends the page at an address out of memory now, as page_out does, if it is there. May sleep. */
MUST_CHECK int space_page_out(struct address_space *space, uint32_t address);

#define FOR_EACH_REGION_WITHIN(item, space, low, high)                                             \
    for (struct region *item = region_from((space)->regions, low); item && item->start < (high);   \
         item = region_from((space)->regions, item->end))

#define FOR_EACH_REGION(item, space) FOR_EACH_REGION_WITHIN (item, space, 0, UINT32_MAX)

/* The region that contains an address, or NULL. */
static inline struct region *space_find(struct address_space *space, uint32_t address)
{
    struct region *region = space->last_found;

    if (!region || address < region->start || address >= region->end) {
        region = region_from(space->regions, address);
        if (!region || address < region->start)
            return NULL;
        space->last_found = region;
    }
    return region;
}

/* The bits of an entry in this region, but for PTE_WRITABLE, which depends on the page. */
static inline uint32_t region_entry_bits(const struct region *region)
{
    return (region->flags & REGION_ACCESS ? PTE_PRESENT : 0) |
           (region->flags & REGION_EXECUTE ? 0 : PTE_NO_EXECUTE) |
           (region->start < USER_END ? PTE_USER : 0) |
           (region->flags & REGION_LOCKED ? PTE_LOCKED : 0) |
           (region->flags & REGION_WRITE_THROUGH ? PTE_WRITE_THROUGH : 0) |
           (region->flags & REGION_UNCACHED ? PTE_CACHE_DISABLE : 0);
}
