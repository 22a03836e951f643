/* The calls about which mapped pages are in memory: mincore and msync. */
#include "kernel/process/residency.h"

#include "kernel/syscall/arguments.h"
#include "mm/cache/flush.h"

enum { MS_ASYNC = 1, MS_INVALIDATE = 2, MS_SYNC = 4 };

SYSCALL(218, mincore, uint32_t start, uint32_t size, uint8_t *answers)
{
    int error = mapped_range_argument(start, &size);

    for (uint32_t page = 0; !error && page < size / PAGE_SIZE; page++) {
        uint8_t in_memory =
            space_page_at(current_process()->space, start + page * PAGE_SIZE) != NULL;

        error = copy_to_user(answers + page, &in_memory, 1);
        thread_yield_if_needed();
    }
    return error;
}

static int sync_mapped(const struct region *region, uint32_t start, uint32_t end)
{
    struct stream *stream = stream_of(region->object);
    uint64_t offset = (uint64_t)region_index(region, start) * PAGE_SIZE;

    if (inode_behind(region->object))
        return inode_sync(inode_of(region->object), offset, end - start);
    return cache_flush(stream, offset, end - start);
}

/* Mappings and the cache are the same pages, so only MS_SYNC has anything to do. */
SYSCALL(144, msync, uint32_t start, uint32_t size, uint32_t flags)
{
    struct address_space *space = current_process()->space;

    if (flags & ~(MS_ASYNC | MS_INVALIDATE | MS_SYNC) || (flags & MS_ASYNC && flags & MS_SYNC))
        return -EINVAL;

    int error = mapped_range_argument(start, &size);

    if (!error && flags & MS_INVALIDATE && space_flags_within(space, start, size) & REGION_LOCKED)
        return -EBUSY;
    for (uint32_t end = start + size; !error && flags & MS_SYNC && start < end;) {
        const struct region *region = space_find(space, start);

        if (region->flags & REGION_SHARED)
            error = sync_mapped(region, start, MIN(end, region->end));
        start = region->end;
        thread_yield_if_needed();
    }
    return error;
}
