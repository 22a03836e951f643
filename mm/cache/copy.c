/*
 * Reading and writing through the page cache. A transfer is cut into pieces that each lie in one
 * page: 5,000 bytes at offset 3,000 are 1,096 bytes of page 0 and 3,904 of page 1.
 *
 * Usually a piece is just copied to or from a view, where the stream is mapped in kernel space. If
 * the page is not in memory, the copy takes a page fault, and demand paging reads the page in just
 * as it would for a program. A write leaves the page dirty, and the lazy writer sends it to the
 * disk later. Some writes go straight to the frame instead:
 *
 *     if the piece                            it is written by
 *     replaces a whole page not in memory     write_new_page, as the old bytes need no reading
 *     is any other overwrite                  copy_through_view
 *     is appended, inside the last page       write_in_last_page
 *     is appended, in a new page              write_new_page
 *
 * The invariant is that a file grows only after its new bytes are in place. So neither a reader,
 * which takes no lock, nor a journal commit finds a file longer than what was written.
 */
#include "mm/cache/copy.h"

#include "kernel/cpu/copy.h"
#include "kernel/lib/string.h"
#include "mm/cache/flush.h"
#include "mm/cache/resize.h"
#include "mm/cache/view.h"
#include "mm/inspect/events.h"
#include "mm/vm/fault.h"
#include "mm/vm/page.h"
#include "mm/vm/page_in.h"
#include "mm/vm/page_out.h"
#include "mm/vm/reclaim.h"

enum { SAME_SIZE = 0 }; /* as `new_size`: the write does not make the stream longer */

/* Returns the page if it is in memory, or else NULL, and counts that as a hit or a miss. */
static inline const struct frame *count_lookup(const struct stream *stream, uint64_t offset)
{
    const struct frame *page = object_find(&stream->object, (uint32_t)(offset / PAGE_SIZE));

    ++*(page ? &cache_counters.hits : &cache_counters.misses);
    return page;
}

static ALWAYS_INLINE int copy_through_view(struct stream *stream, uint64_t offset, void *buffer,
                                           size_t size, bool writing)
{
    struct view *view = view_acquire(stream, offset, VIEW_NORMAL);

    if (UNLIKELY(!view))
        return -ENOMEM;

    char *cached = view_address(view, offset);
    /* This is a memcpy that may fault and sleep. If the fault fails, it returns the error. */
    int error = writing ? copy_guarded(cached, buffer, size) : copy_guarded(buffer, cached, size);

    view_release(view);
    return error;
}

/* How many of the `left` bytes from `offset` on lie in the same page as the first. */
static inline size_t bytes_in_page(uint64_t offset, size_t left)
{
    return MIN(left, PAGE_SIZE - (size_t)(offset % PAGE_SIZE));
}

/* Frames may be short only for a moment, because other threads have them pinned. */
static inline bool is_worth_retrying(int error)
{
    return error == -ENOMEM && reclaim_can_help();
}

/*
 * If a piece spans two pages of the program's buffer, only the second may be bad. Returns how much
 * lies in the first, which is worth trying by itself, or 0.
 */
static size_t part_worth_trying(int error, const void *buffer, size_t piece)
{
    size_t first = bytes_in_page((uintptr_t)buffer, piece);

    return copy_error_for_call(error) == -EFAULT && first < piece ? first : 0;
}

/* Fetches the pages of a long read together, which is faster than a fault for each. */
static NEVER_INLINE void prefetch_rest(struct stream *stream, uint64_t offset, size_t left)
{
    uint32_t pages = DIVIDE_UP((uint32_t)(offset % PAGE_SIZE) + left, PAGE_SIZE);

    if (pages > 1)
        page_prefetch(&stream->object, (uint32_t)(offset / PAGE_SIZE),
                      MIN(pages, page_run_limit()));
}

/*
 * A page that is in memory but mapped nowhere, as after read-ahead, is sure to fault. Calling the
 * handler directly spares the trap. If that fails, the copy takes the fault and meets the error.
 */
static NEVER_INLINE void fault_in_advance(struct stream *stream, uint64_t offset)
{
    struct view *view = view_acquire(stream, offset, VIEW_NORMAL);

    if (view) {
        if (fault_resolve(&kernel_space, (uintptr_t)view_address(view, offset), REGION_READ) == 0)
            vm_counters.faults++;
        view_release(view);
    }
}

int cache_read_some(struct stream *stream, uint64_t offset, void *buffer, size_t size)
{
    size_t done = 0;

    while (offset < stream->object.size) {
        size_t left = (size_t)MIN(size - done, stream->object.size - offset);
        size_t piece = bytes_in_page(offset, left);
        uint32_t truncations = stream->truncations;
        const struct frame *page = count_lookup(stream, offset);

        /* On a miss, first fetch the other pages that this read is going to need. */
        if (UNLIKELY(!page))
            prefetch_rest(stream, offset, left);
        else if (UNLIKELY(page->state != FRAME_ACTIVE))
            fault_in_advance(stream, offset);

        int error = copy_through_view(stream, offset, (char *)buffer + done, piece, false);

        /* If the file was truncated while the copy slept, the bytes may be wrong: copy again. */
        if (UNLIKELY(stream->truncations != truncations || is_worth_retrying(error)))
            continue;
        if (UNLIKELY(error)) {
            if ((size = done + part_worth_trying(error, (char *)buffer + done, piece)) > done)
                continue;
            return done > 0 ? (int)done : error;
        }
        offset += piece;
        if ((done += piece) == size)
            break;
        thread_yield_if_needed();
    }
    return (int)done;
}

/* Copies straight into a pinned frame, with no view. */
static int copy_into_page(struct frame *page, uint32_t start, const void *buffer, size_t size)
{
    char *bytes = frame_map(page);

    current_thread->must_back_off++; /* a fault on the buffer must not wait for this frame */

    int error = copy_guarded(bytes + start, buffer, size);

    current_thread->must_back_off--;
    frame_unmap(bytes);
    return error;
}

/* Reserves room on the disk or in swap for a page that is already filled, and marks it dirty. */
static int reserve_and_dirty(struct frame *page, uint64_t new_size)
{
    struct object *object = page->object;
    int error = new_size != SAME_SIZE ? object->pager->prepare_write(object, page, new_size)
                                      : page_prepare_write(page);

    if (!error)
        page_mark_dirty(page);
    return error;
}

/*
 * Writes into a new page of zeros. The page joins the stream only when it is filled, so nobody sees
 * it half made. Returns -EEXIST if another thread brought that page in meanwhile.
 */
static NEVER_INLINE int write_new_page(struct object *object, uint64_t offset, const void *buffer,
                                       size_t size, uint64_t new_size)
{
    uint32_t index = (uint32_t)(offset / PAGE_SIZE);

    page_throttle(object); /* if too many pages are dirty, write some of them first */

    struct frame *page = page_alloc();

    if (!page)
        return -ENOMEM;
    if (size < PAGE_SIZE)
        frame_clear(page);

    int error = copy_into_page(page, offset % PAGE_SIZE, buffer, size);

    if (!error && object_find(object, index))
        error = -EEXIST;
    if (!error) {
        /* The reservation may sleep and may fail, so PAGE_READING makes others wait for it. */
        page_attach(page, object, index);
        page->flags |= PAGE_READING;
        error = reserve_and_dirty(page, new_size);
        page->flags &= ~PAGE_READING;
        if (error)
            page_detach(page);
        wake_all(&page_pool.io_finished);
    }
    page_unpin(page);
    return error;
}

/* Appends inside the file's last page. If that fails, the bytes past the end are zeroed again. */
static int write_in_last_page(struct object *object, uint64_t offset, const void *buffer,
                              size_t size)
{
    struct frame *page;
    int error = page_get(object, (uint32_t)(offset / PAGE_SIZE), 1, &page);

    if (error < 0)
        return error;
    if (!(page->flags & PAGE_DIRTY))
        page_throttle(object);
    if ((error = copy_into_page(page, offset % PAGE_SIZE, buffer, size)) != 0 ||
        (error = reserve_and_dirty(page, offset + size)) != 0) {
        char *bytes = frame_map(page);

        memset(bytes + offset % PAGE_SIZE, 0, size);
        frame_unmap(bytes);
        if (object->pager->persistent) /* the bytes may have reached the disk meanwhile */
            page_mark_dirty(page);
    }
    page_unpin(page);
    return error;
}

/* Copies the bytes, reserves room for them, and only then makes the file longer. */
static NEVER_INLINE int append_piece(struct stream *stream, uint64_t offset, const void *buffer,
                                     size_t size)
{
    struct object *object = &stream->object;
    /* A write that starts beyond the end leaves a gap, which must read as zeros. */
    int error = offset > object->size ? stream_clear_tail(stream, object->size) : 0;

    count_lookup(stream, offset);
    if (!error)
        error = offset / PAGE_SIZE < object_pages(object)
                    ? write_in_last_page(object, offset, buffer, size)
                    : write_new_page(object, offset, buffer, size, offset + size);
    if (!error) /* nothing sleeps between the reservation and the new size */
        stream_extend(stream, offset + size);
    return error;
}

int cache_write_some(struct stream *stream, uint64_t offset, const void *buffer, size_t size)
{
    for (size_t done = 0;;) {
        const char *from = (const char *)buffer + done;
        size_t piece = bytes_in_page(offset, size - done);
        int error = -EEXIST;

        if (LIKELY(offset < stream->object.size)) {
            /* Overwrite. Use the view, unless write_new_page can replace a whole missing page. */
            piece = (size_t)MIN(piece, stream->object.size - offset);
            if (UNLIKELY(!count_lookup(stream, offset)) && piece == PAGE_SIZE)
                error = write_new_page(&stream->object, offset, from, piece, SAME_SIZE);
            if (error == -EEXIST)
                error = copy_through_view(stream, offset, (void *)from, piece, true);
        } else {
            error = append_piece(stream, offset, from, piece);
        }
        if (UNLIKELY(is_worth_retrying(error)))
            continue;
        if (UNLIKELY(error)) {
            if ((size = done + part_worth_trying(error, from, piece)) > done)
                continue;
            return done > 0 ? (int)done : error;
        }
        offset += piece;
        if ((done += piece) == size)
            return (int)size;
        thread_yield_if_needed();
    }
}

static bool is_inside(const struct stream *stream, uint64_t offset, size_t size)
{
    return offset <= stream->object.size && size <= stream->object.size - offset;
}

int cache_read(struct stream *stream, uint64_t offset, void *buffer, size_t size)
{
    int count = is_inside(stream, offset, size) ? 0 : -ENXIO;

    for (size_t done = 0; count >= 0 && done < size; done += (size_t)count) {
        count = cache_read_some(stream, offset + done, (char *)buffer + done, size - done);
        if (count == 0)
            return -ENXIO; /* it was truncated meanwhile */
    }
    return MIN(count, 0);
}

int cache_write(struct stream *stream, uint64_t offset, const void *buffer, size_t size)
{
    int count = is_inside(stream, offset, size) ? 0 : -ENXIO;

    for (size_t done = 0; count >= 0 && done < size; done += (size_t)count)
        count = cache_write_some(stream, offset + done, (const char *)buffer + done, size - done);
    return count >= 0 && cache_writes_through ? cache_flush(stream, offset, size) : MIN(count, 0);
}
