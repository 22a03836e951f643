#include "mm/cache/flush.h"

#include "mm/vm/page.h"
#include "mm/vm/page_out.h"

/* A write that is under way may have begun before the last change, so it is waited out first. */
static void flush_page(struct frame *page)
{
    if (!(page->flags & (PAGE_DIRTY | PAGE_WRITING)))
        return;
    page_pin(page);
    do
        WAIT_UNTIL(&page_pool.io_finished, !(page->flags & PAGE_WRITING));
    while (page->object && page->flags & PAGE_DIRTY && page_write(page, PAGER_MAX_RUN) == 0);
    page_unpin(page);
}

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
    struct object *held = NULL; /* keeps our place in the list across a sleep */
    int first_error = 0;

    LIST_FOR_EACH (stream, &all_streams, struct stream, link) {
        const struct object *object = &stream->object;

        if (!object->pager->persistent ||
            !(object->dirty + object->writing > 0 || object->write_error || stream->flush))
            continue;
        object_get(&stream->object);
        object_put(held);
        held = &stream->object;

        int error = cache_flush(stream, 0, object->size);

        first_error = first_error ? first_error : error;
    }
    object_put(held);
    return first_error;
}
