#include "mm/cache/copy.h"

#include "kernel/cpu/copy.h"
#include "mm/cache/flush.h"
#include "mm/cache/view.h"
#include "mm/vm/page.h"
#include "mm/vm/page_in.h"
#include "mm/vm/page_out.h"
#include "mm/vm/reclaim.h"

static inline bool count_lookup(const struct stream *stream, uint64_t offset)
{
    bool hit = object_find(&stream->object, (uint32_t)(offset / PAGE_SIZE)) != NULL;

    ++*(hit ? &cache_counters.hits : &cache_counters.misses);
    return hit;
}

static inline int copy_through_view(struct stream *stream, uint64_t offset, void *buffer,
                                    size_t size, bool writing)
{
    struct view *view = view_acquire(stream, offset, VIEW_NORMAL);

    if (UNLIKELY(!view))
        return -EAGAIN;

    char *cached = view_address(view, offset);
    int error = writing ? copy_guarded(cached, buffer, size) : copy_guarded(buffer, cached, size);

    view_release(view);
    return error;
}

static inline size_t piece_at(uint64_t offset, size_t left)
{
    return MIN(left, PAGE_SIZE - (size_t)(offset % PAGE_SIZE));
}

/* One request for a long read's missing pages is better than a fault for each. */
static void fetch_rest(struct stream *stream, uint64_t offset, size_t left)
{
    uint32_t pages = DIVIDE_UP((uint32_t)(offset % PAGE_SIZE) + left, PAGE_SIZE);

    if (pages > 1)
        page_prefetch(&stream->object, (uint32_t)(offset / PAGE_SIZE),
                      MIN(pages, page_run_limit()));
}

int cache_read_some(struct stream *stream, uint64_t offset, void *buffer, size_t size)
{
    for (size_t done = 0, piece; done < size; done += piece, offset += piece) {
        piece = piece_at(offset, size - done);
        if (UNLIKELY(!count_lookup(stream, offset)))
            fetch_rest(stream, offset, size - done);

        int error = copy_through_view(stream, offset, (char *)buffer + done, piece, false);

        if (UNLIKELY(error))
            return done > 0 ? (int)done : error;
    }
    return (int)size;
}

static int join_stream(struct frame *page, struct object *object, uint32_t index)
{
    if (index >= object_pages(object))
        return -ENXIO;
    if (object_find(object, index))
        return -EEXIST;
    page_attach(page, object, index);
    page->flags |= PAGE_READING; /* others wait until it is sure to stay */

    int error = page_begin_change(page);

    page->flags &= ~PAGE_READING;
    if (error)
        page_detach(page);
    else
        page_mark_dirty(page);
    wake_all(&page_pool.io_finished);
    return error;
}

/*
 * A whole page need not be read first. It is filled before it joins the stream, so that nobody
 * sees it half made. Returns -EEXIST if the page came into memory meanwhile.
 */
static int write_new_page(struct stream *stream, uint32_t index, const void *buffer)
{
    page_throttle(&stream->object);

    struct frame *page = page_alloc();

    if (!page)
        return -ENOMEM;

    void *bytes = frame_map(page);
    int error = copy_guarded(bytes, buffer, PAGE_SIZE);

    frame_unmap(bytes);
    if (!error)
        error = join_stream(page, &stream->object, index);
    page_unpin(page);
    return error;
}

int cache_write_some(struct stream *stream, uint64_t offset, const void *buffer, size_t size)
{
    for (size_t done = 0, piece; done < size; done += piece, offset += piece) {
        char *from = (char *)buffer + done;
        int error = -EEXIST;

        piece = piece_at(offset, size - done);
        if (UNLIKELY(!count_lookup(stream, offset)) && piece == PAGE_SIZE)
            error = write_new_page(stream, (uint32_t)(offset / PAGE_SIZE), from);
        if (LIKELY(error == -EEXIST))
            error = copy_through_view(stream, offset, from, piece, true);
        if (UNLIKELY(error))
            return done > 0 ? (int)done : error;
    }
    return (int)size;
}

static bool is_inside(const struct stream *stream, uint64_t offset, size_t size)
{
    return offset <= stream->object.size && size <= stream->object.size - offset;
}

int cache_read(struct stream *stream, uint64_t offset, void *buffer, size_t size)
{
    int count = is_inside(stream, offset, size) ? 0 : -ENXIO;

    for (size_t done = 0; count >= 0 && done < size; done += (size_t)count)
        count = cache_read_some(stream, offset + done, (char *)buffer + done, size - done);
    return MIN(count, 0);
}

int cache_write(struct stream *stream, uint64_t offset, const void *buffer, size_t size)
{
    int count = is_inside(stream, offset, size) ? 0 : -ENXIO;

    for (size_t done = 0; count >= 0 && done < size; done += (size_t)count)
        count = cache_write_some(stream, offset + done, (const char *)buffer + done, size - done);
    return count >= 0 && cache_writes_through ? cache_flush(stream, offset, size) : MIN(count, 0);
}
