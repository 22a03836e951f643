/*
 * Adding, changing and removing the regions of an address space. A mapping is only a region: its
 * pages come later, by page fault.
 *
 *     struct address_space *space = space_create();
 *     uint32_t start;
 *
 *     space_map(space, &(struct map_request){.size = size, .flags = REGION_READ | REGION_WRITE},
 *               &start);
 *     struct address_space *previous = space_enter(space);
 *     ...use the memory, with copy_guarded (kernel/cpu/copy.h) where a fault may fail...
 *     space_enter(previous);
 *     space_destroy(space);
 *
 * Addresses and sizes are whole pages.
 */
#pragma once

#include "mm/vm/space.h"

#define SPACE_MAX_REGIONS 65530u
#define ALL_MAX_REGIONS   (1u << 20) /* in all spaces, which bounds the mappings of one page */

struct map_request {
    uint32_t address; /* a hint, which may be 0, unless `fixed` */
    uint32_t size;
    uint32_t flags;
    bool fixed;            /* replaces whatever is there */
    struct object *object; /* the region takes a reference of its own */
    uint32_t first_index;
};

/* These return 0, -EINVAL for a range outside the space, -ENOMEM or -EIO. They may sleep. */
MUST_CHECK int space_map(struct address_space *space, const struct map_request *request,
                         uint32_t *start);
int space_unmap(struct address_space *space, uint32_t start, uint32_t size);

/* The two halves of space_map. Until a region is merged, unmapping it needs no memory. */
MUST_CHECK int space_map_unmerged(struct address_space *space, const struct map_request *request,
                                  uint32_t *start);
void space_merge(struct address_space *space, uint32_t start, uint32_t size);

/* Empties the page tables of a range and keeps its regions. */
int space_clear_pages(struct address_space *space, uint32_t start, uint32_t size);

/* Sets the flags in `mask` to `flags`. The range must have no hole, or it is -ENOMEM. */
MUST_CHECK int space_change(struct address_space *space, uint32_t start, uint32_t size,
                            uint32_t mask, uint32_t flags);

/* No thread may still have it entered. May sleep. */
void space_destroy(struct address_space *space);

/*
 * Locked regions may cover half of frames=, in all spaces together. Ask before making such a region
 * or growing one, and do not sleep in between.
 */
uint32_t lockable_pages(void);
bool may_lock_more(uint32_t size);

/* Adds a copy of a region where nothing is mapped. False for lack of memory. */
MUST_CHECK bool space_add_region(struct address_space *space, const struct region *model);

/* Extends the stack that lies above an address down to it, and returns that region; or NULL. */
struct region *space_grow_stack(struct address_space *space, uint32_t address);

/* The layer that runs programs sets this, to hold a stack to its process's limits. */
extern bool (*stack_may_grow)(const struct region *stack, uint32_t start);
