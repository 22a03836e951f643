#include "mm/cache/flush.h"

#include "mm/vm/page.h"
#include "mm/vm/page_out.h"

/* A write that is under way may have begun before the last change, so it is waited out first. */
static void flush_page(struct frame *page)
{
    if (!(page->flags & (PAGE_DIRTY | PAGE_WRITING)))
        return;
    page_pin(page);
    WAIT_UNTIL(&page_pool.io_finished, !(page->flags & PAGE_WRITING));
    if (page->object && page->flags & PAGE_DIRTY)
        page_write(page, PAGER_MAX_RUN);
    page_unpin(page);
}

int cache_flush(struct stream *stream, uint64_t offset, uint64_t size)
{
    struct object *object = &stream->object;

    if (!object->pager->persistent)
        return 0;
    if (object->dirty + object->writing > 0)
        object_visit(object, (uint32_t)(offset / PAGE_SIZE),
                     (uint32_t)DIVIDE_UP(MIN(offset + size, object->size), PAGE_SIZE), flush_page);

    int error = object->write_error;

    object->write_error = 0;
    return error || !stream->flush ? error : stream->flush(stream);
}

int cache_sync(void)
{
    int first_error = 0;
    struct object *held = NULL; /* keeps our place in the list across a sleep */

    LIST_FOR_EACH (stream, &all_streams, struct stream, link) {
        if (!stream->object.pager->persistent)
            continue;
        object_get(&stream->object);
        object_put(held);
        held = &stream->object;

        int error = cache_flush(stream, 0, stream->object.size);

        first_error = first_error ? first_error : error;
    }
    object_put(held);
    return first_error;
}
