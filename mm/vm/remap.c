/*
 * A move is a fork within one address space, followed by an unmap. The pages first get a second
 * entry at the new address, and only then lose the old one. No data is copied, and until the last
 * step the old range is whole, so a failure only has to remove the new one.
 */
#include "mm/vm/remap.h"

#include "mm/vm/fork.h"

int space_move(struct address_space *space, uint32_t start, uint32_t size, struct map_request to,
               bool keeps_region, uint32_t *new_start)
{
    const struct region *region = space_find(space, start);

    to.flags = region->flags & ~REGION_STACK;
    to.object = region->object;
    to.first_index = region_index(region, start);

    /* It is not merged with its neighbours yet, so that removing it again cannot fail. */
    int error = space_map_unmerged(space, &to, new_start);

    if (error)
        return error;

    /* If the space is being recorded, each page must fault once at its new address. */
    struct share_target target = {space->tables, *new_start - start,
                                  space->watcher ? PTE_PRESENT : 0};

    error = space_share(space, start, start + MIN(size, to.size), target);
    tables_flush(space->tables);
    if (!error && size > 0)
        error = (keeps_region ? space_clear_pages : space_unmap)(space, start, size);
    if (error)
        space_unmap(space, *new_start, to.size);
    else
        space_merge(space, *new_start, to.size);
    return error;
}
