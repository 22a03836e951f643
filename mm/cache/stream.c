#include "mm/cache/stream.h"

#include "kernel/lib/string.h"
#include "mm/phys/frame_window.h"
#include "mm/vm/page.h"
#include "mm/vm/page_in.h"
#include "mm/vm/page_out.h"
#include "mm/vm/reverse_map.h"

struct list all_streams = LIST_INIT(all_streams);
struct cache_counters cache_counters;
bool cache_writes_through;

void stream_init(struct stream *stream, const char *name, const struct pager *pager, uint64_t size)
{
    *stream = (struct stream){.name = name};
    object_init(&stream->object, pager, size);
    list_append(&all_streams, &stream->link);
}

void stream_destroy(struct stream *stream)
{
    list_remove(&stream->link);
    object_discard(&stream->object, 0, object_pages(&stream->object));
}

static bool is_zero(const char *bytes, size_t size)
{
    return bytes[0] == 0 && memcmp(bytes, bytes + 1, size - 1) == 0;
}

static int clear_page_from(struct frame *page, uint32_t offset)
{
    char *bytes = frame_map(page);
    int error = 0;

    if (!is_zero(bytes + offset, PAGE_SIZE - offset) && (error = page_begin_change(page)) == 0) {
        memset(bytes + offset, 0, PAGE_SIZE - offset);
        page_mark_dirty(page);
    }
    frame_unmap(bytes);
    return error;
}

/* A mapping can write past the end of the last page, and a disk can hold old data there. */
int stream_resize(struct stream *stream, uint64_t size)
{
    struct object *object = &stream->object;
    uint64_t boundary = MIN(size, object->size);
    uint32_t old_pages = object_pages(object);
    struct frame *last = NULL;

    if (boundary % PAGE_SIZE != 0) {
        int error = page_get(object, (uint32_t)(boundary / PAGE_SIZE), &last);

        if (error < 0)
            return error;
        if ((error = clear_page_from(last, boundary % PAGE_SIZE)) != 0) {
            page_unpin(last);
            return error;
        }
        /* The room that the page needs depends on the size, so the next write must ask again. */
        last->flags &= ~PAGE_BACKED;
        reverse_map_clear_bits(last, PTE_WRITABLE);
        page_unpin(last);
    }
    object->size = size;
    object_discard(object, object_pages(object), old_pages);
    return 0;
}
