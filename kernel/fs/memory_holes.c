#include "kernel/fs/memory_holes.h"

#include "kernel/lib/errors.h"
#include "kernel/thread/thread.h"
#include "mm/cache/copy.h"
#include "mm/vm/page_out.h"
#include "mm/vm/reclaim.h"

static uint32_t module_pages(const struct swap_backing *backing)
{
    return DIVIDE_UP(backing->origin_size, PAGE_SIZE);
}

static bool is_data(const struct swap_backing *backing, uint32_t index)
{
    return index < module_pages(backing) || swap_backing_next(backing, index) == index;
}

int memory_holes_reserve(struct swap_backing *backing, uint64_t offset, uint64_t size)
{
    uint32_t first = (uint32_t)(offset / PAGE_SIZE);
    uint32_t end = (uint32_t)DIVIDE_UP(offset + size, PAGE_SIZE), needed = end - first;
    int error = 0;

    /* Count first, so that a request that cannot be met leaves nothing reserved. */
    for (uint32_t index = first; (index = swap_backing_next(backing, index)) < end; index++)
        needed--;
    if (needed > 0 && (uint64_t)swap_backing_reserved() + needed > swap_backing_capacity())
        return -ENOSPC;
    for (uint32_t index = first; index < end && !error; index++) {
        reclaim_fill_reserve();
        error = swap_backing_reserve(backing, index);
        thread_yield_if_needed();
    }
    return error;
}

/* Overwrites those bytes from `start` up to `end` that are data. */
static int write_zeros(struct stream *stream, const struct swap_backing *backing, uint64_t start,
                       uint64_t end)
{
    static const char zeros[512];
    int error = 0;

    for (uint64_t stop; start < MIN(end, stream->object.size) && !error; start = stop) {
        stop = MIN(ROUND_DOWN(start, sizeof zeros) + sizeof zeros, MIN(end, stream->object.size));
        if (is_data(backing, (uint32_t)(start / PAGE_SIZE)))
            error = cache_write(stream, start, zeros, (size_t)(stop - start));
        thread_yield_if_needed();
    }
    return error;
}

int memory_holes_punch(struct stream *stream, struct swap_backing *backing, uint64_t offset,
                       uint64_t size)
{
    struct object *object = &stream->object;
    /* A page that lost its reservation would show the boot module again, so those are zeroed. */
    uint32_t first = MAX((uint32_t)DIVIDE_UP(offset, PAGE_SIZE), module_pages(backing));
    uint32_t end = (uint32_t)((offset + size) / PAGE_SIZE);

    if (first >= end)
        return write_zeros(stream, backing, offset, offset + size);

    int error = write_zeros(stream, backing, offset, (uint64_t)first * PAGE_SIZE);

    if (error ||
        (error = write_zeros(stream, backing, (uint64_t)end * PAGE_SIZE, offset + size)) != 0)
        return error;
    object_discard(object, first, end);

    /*
     * While that slept, a fault through a mapping may have brought a page back. So each page is
     * looked for again, with no sleep between finding it gone and dropping its reservation.
     */
    for (uint32_t index = first; (index = swap_backing_next(backing, index)) < end; index++) {
        for (struct frame *page; (page = object_find(object, index)) != NULL;)
            page_discard(page);
        swap_backing_forget(backing, index);
        second_level_forget(object, index, index + 1);
        thread_yield_if_needed();
    }
    return 0;
}

uint64_t memory_holes_seek(struct swap_backing *backing, uint64_t offset, bool to_data)
{
    uint32_t index = (uint32_t)(offset / PAGE_SIZE);

    if (to_data && index >= module_pages(backing))
        index = swap_backing_next(backing, index);
    for (; !to_data && is_data(backing, index); index++)
        thread_yield_if_needed();
    return index == SWAP_BACKING_END ? UINT64_MAX : MAX(offset, (uint64_t)index * PAGE_SIZE);
}
