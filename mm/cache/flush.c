/*
 * Flushing takes two steps. First every dirty page in the range is written to the device. But a
 * disk may hold what it was sent in a cache of its own, which a power cut would lose. So then the
 * stream's `flush` is called to make the writes durable.
 *
 * Only persistent streams, those of a disk's files and of devices, are flushed or dropped. A file
 * of the memory file system has no disk to be safe on.
 */
#include "mm/cache/flush.h"

#include "mm/vm/page.h"
#include "mm/vm/page_out.h"
#include "mm/vm/reverse_map.h"

/*
 * Writes one page, with its dirty neighbours. A write that is already under way may have begun
 * before the last change, so this waits for it and then looks again.
 */
static void flush_page(struct frame *page)
{
    if (!(page->flags & (PAGE_DIRTY | PAGE_WRITING)))
        return;
    page_pin(page);

    /* page_write returns 0 if another thread got to the page first, and then we wait again. */
    do
        WAIT_UNTIL(&page_pool.io_finished, !(page->flags & PAGE_WRITING));
    while (page->object && page->flags & PAGE_DIRTY && page_write(page, PAGER_MAX_RUN) == 0);
    page_unpin(page);
}

/* The index just past the last page of a range, which is cut off at the end of the stream. */
static uint32_t end_page(const struct stream *stream, uint64_t offset, uint64_t size)
{
    return (uint32_t)DIVIDE_UP(MIN(offset + size, stream->object.size), PAGE_SIZE);
}

void cache_write_out(struct stream *stream, uint64_t offset, uint64_t size)
{
    struct object *object = &stream->object;

    if (object->pager->persistent && object->dirty + object->writing > 0 && offset < object->size)
        object_visit(object, (uint32_t)(offset / PAGE_SIZE), end_page(stream, offset, size),
                     flush_page);
}

int cache_flush(struct stream *stream, uint64_t offset, uint64_t size)
{
    if (!stream->object.pager->persistent)
        return 0;
    cache_write_out(stream, offset, size);

    int error = stream->object.write_error;

    stream->object.write_error = 0;
    return error || !stream->flush ? error : stream->flush(stream);
}

void cache_drop(struct stream *stream, uint64_t offset, uint64_t size)
{
    if (stream->object.pager->persistent && offset < stream->object.size)
        object_drop_clean(&stream->object, (uint32_t)(offset / PAGE_SIZE),
                          end_page(stream, offset, size));
}

void cache_purge(struct stream *stream, uint64_t offset, uint64_t size)
{
    cache_write_out(stream, offset, size);
    cache_drop(stream, offset, size);
}

int cache_sync(void)
{
    struct object *held = NULL;
    int first_error = 0;

    LIST_FOR_EACH (stream, &all_streams, struct stream, link) {
        const struct object *object = &stream->object;

        if (!object->pager->persistent ||
            !(object->dirty + object->writing > 0 || object->write_error || stream->flush))
            continue;
        /*
         * Hold a reference, so that this stream stays in the list while we sleep. Dropping the
         * previous one may sleep too, so that comes second.
         */
        object_get(&stream->object);
        object_put(held);
        held = &stream->object;

        int error = cache_flush(stream, 0, object->size);

        first_error = first_error ? first_error : error;
    }
    object_put(held);
    return first_error;
}

void cache_drop_unused(void)
{
    for (struct frame *page = frame_table; page < frame_table + frame_count; page++) {
        if (page->flags & FRAME_PAGEABLE && page->object && page->object->pager->persistent &&
            page->pins == 0 && !page_is_dirty(page) && !reverse_map_has_bits(page, PTE_USER))
            page_discard(page);
        thread_yield_if_needed();
    }
}
