#include "mm/cache/copy.h"

#include "kernel/cpu/copy.h"
#include "mm/cache/flush.h"
#include "mm/phys/frame_window.h"
#include "mm/vm/page.h"
#include "mm/vm/page_in.h"
#include "mm/vm/page_out.h"
#include "mm/vm/reclaim.h"

static int get_page(struct stream *stream, uint64_t offset, struct frame **page)
{
    int source = page_get(&stream->object, (uint32_t)(offset / PAGE_SIZE), page);

    if (source >= 0)
        *(source < PAGE_WAS_ZEROED ? &cache_counters.hits : &cache_counters.misses) += 1;
    return MIN(source, 0);
}

static int copy_into(struct frame *page, uint32_t offset, const void *buffer, size_t size)
{
    char *bytes = frame_map(page);
    int error = copy_guarded(bytes + offset, buffer, size);

    frame_unmap(bytes);
    return error;
}

static int read_piece(struct stream *stream, uint64_t offset, void *buffer, size_t size)
{
    struct frame *page;
    int error = get_page(stream, offset, &page);

    if (!error) {
        char *bytes = frame_map(page);

        error = copy_guarded(buffer, bytes + offset % PAGE_SIZE, size);
        frame_unmap(bytes);
        page_unpin(page);
    }
    return error;
}

/*
 * A whole page need not be read first. It is filled before it joins the stream, so that nobody
 * sees it half made. Returns -EEXIST if the page came into memory meanwhile.
 */
static int write_new_page(struct stream *stream, uint32_t index, const void *buffer)
{
    struct frame *page = page_alloc();
    int error = page ? copy_into(page, 0, buffer, PAGE_SIZE) : -ENOMEM;

    if (!error && object_find(&stream->object, index))
        error = -EEXIST;
    if (!error && index >= object_pages(&stream->object))
        error = -ENXIO;
    if (!error) {
        page_attach(page, &stream->object, index);
        if ((error = page_begin_change(page)) == 0)
            page_mark_dirty(page);
        else
            page_withdraw(page);
        cache_counters.misses++;
    }
    if (page)
        page_unpin(page);
    return error;
}

static int write_piece(struct stream *stream, uint64_t offset, const void *buffer, size_t size)
{
    uint32_t index = (uint32_t)(offset / PAGE_SIZE);
    struct frame *page;
    int error;

    if (size == PAGE_SIZE && !object_find(&stream->object, index) &&
        (error = write_new_page(stream, index, buffer)) != -EEXIST)
        return error;
    if ((error = get_page(stream, offset, &page)) != 0)
        return error;
    if ((error = page_begin_change(page)) == 0) {
        error = copy_into(page, offset % PAGE_SIZE, buffer, size);
        page_mark_dirty(page);
    }
    page_unpin(page);
    return error;
}

static size_t piece_at(uint64_t offset, size_t left)
{
    return MIN(left, PAGE_SIZE - (size_t)(offset % PAGE_SIZE));
}

static bool is_inside(const struct stream *stream, uint64_t offset, size_t size)
{
    return offset <= stream->object.size && size <= stream->object.size - offset;
}

int cache_read_some(struct stream *stream, uint64_t offset, void *buffer, size_t size)
{
    for (size_t done = 0, piece; done < size; done += piece) {
        piece = piece_at(offset + done, size - done);

        int error = read_piece(stream, offset + done, (char *)buffer + done, piece);

        if (error)
            return done > 0 ? (int)done : error;
    }
    return (int)size;
}

int cache_write_some(struct stream *stream, uint64_t offset, const void *buffer, size_t size)
{
    for (size_t done = 0, piece; done < size; done += piece) {
        piece = piece_at(offset + done, size - done);

        int error = write_piece(stream, offset + done, (const char *)buffer + done, piece);

        if (error)
            return done > 0 ? (int)done : error;
    }
    return (int)size;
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
