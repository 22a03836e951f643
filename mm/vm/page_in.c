/*
 * Paging in. The same code serves swap and files, since both are objects (object.h). A page that is
 * asked for is in one of three places:
 *
 *     in memory already    in the swap cache or the page cache: pin it, and there is no I/O
 *     on the disk          take a frame, and have the object's pager read into it
 *     nowhere              a hole, where a file was never written: take a frame, and clear it
 *
 * The invariant is that each page of an object has at most one frame, or two processes could see
 * different data. A read sleeps, so the frame enters the object before the read starts, marked
 * PAGE_READING. Whoever else wants the page finds that frame, and waits for the same read. Taking a
 * frame can sleep too, so afterwards the code checks again that the page is still missing.
 */
#include "mm/vm/page_in.h"

#include "mm/inspect/events.h"
#include "mm/phys/frame_window.h"
#include "mm/swap/swap.h"
#include "mm/vm/page.h"
#include "mm/vm/reclaim.h"

enum {
    RUN_SHARE = 8,          /* one read may fill an eighth of the frames */
    READ_AHEAD_SHARE = 3,   /* pages that were read ahead and not yet used may fill a third, */
    READ_AHEAD_MOST = 1024, /* but no more than this many */
};

static int read_run(struct object *object, uint32_t first, unsigned most, struct frame **page,
                    enum vm_event_kind purpose);

static bool is_missing(struct object *object, uint32_t index)
{
    return index < object_pages(object) && !object_find(object, index);
}

static bool is_on_disk(struct object *object, uint32_t index)
{
    return !object->pager->holds || object->pager->holds(object, index);
}

/* Each sleep can change the answer, so every case that has slept in vain starts again. */
int page_get(struct object *object, uint32_t index, unsigned most, struct frame **page)
{
    for (;;) {
        /* In memory. Pinning it takes it off the standby or modified list, if it was there. */
        if ((*page = object_find(object, index)) != NULL) {
            int source = (*page)->state == FRAME_ACTIVE ? PAGE_WAS_ACTIVE : PAGE_WAS_INACTIVE;

            page_pin(*page);
            if (UNLIKELY((*page)->flags & PAGE_READING))
                WAIT_UNTIL(&page_pool.io_finished, !((*page)->flags & PAGE_READING));
            if (LIKELY((*page)->object))
                return source;
            page_unpin(*page); /* the other thread's read failed, so try our own */
            continue;
        }
        if (index >= object_pages(object))
            return -ENXIO;

        /* On the disk. */
        if (is_on_disk(object, index)) {
            int count = read_run(object, index, most, page, EVENT_READ);

            if (count > 0)
                return PAGE_WAS_READ;
            if (count == -EIO && most > 1)
                most = 1; /* the bad sector may be a neighbour's, so try this page alone */
            else if (count < 0)
                return count;
            continue;
        }

        /* A hole. */
        if (!(*page = page_alloc()))
            return -ENOMEM;
        if (is_missing(object, index) && !is_on_disk(object, index)) {
            frame_clear(*page);
            page_attach(*page, object, index);
            return PAGE_WAS_ZEROED;
        }
        page_unpin(*page);
    }
}

/* Unpins a page that nobody has asked for yet. It waits in the read-ahead queue. */
static void keep_as_read_ahead(struct frame *page)
{
    if (page->pins == 1 && page->state == FRAME_WIRED && !(page->flags & PAGE_DIRTY)) {
        page->flags |= PAGE_READ_AHEAD;
        page->read_at = (uint16_t)vm_counters.evictions;
    }
    page_unpin(page);
    pages_trim_read_ahead(MIN(page_pool.limit / READ_AHEAD_SHARE, (uint32_t)READ_AHEAD_MOST));
}

/*
 * Reads the page at `first`, and in the same request the missing pages that follow it, up to `most`
 * in all. Returns how many, with the first one pinned in *page, or an error. Returns 0 if another
 * thread brought the page in first.
 */
static int read_run(struct object *object, uint32_t first, unsigned most, struct frame **page,
                    enum vm_event_kind purpose)
{
    struct frame *run[PAGER_MAX_RUN];
    unsigned count = 0;

    /* Get a frame for each page, and enter it in the object while it is still empty. */
    most = most > 1 ? MIN(most, page_run_limit()) : 1;
    for (uint32_t index = first; count < most; index++) {
        if (count > 0 && !(is_missing(object, index) && is_on_disk(object, index)))
            break;

        struct frame *frame = count == 0 ? page_alloc() : page_alloc_optional();

        if (!frame && count == 0)
            return -ENOMEM;
        if (!frame)
            break;
        if (!is_missing(object, index) || !is_on_disk(object, index)) {
            page_unpin(frame);
            break;
        }
        if (object == &swap_cache)
            swap_get(index); /* the swap cache's own reference to the slot */
        page_attach(frame, object, index);
        frame->flags |= PAGE_READING;
        run[count++] = frame;
    }
    if (count == 0)
        return 0;

    /* Read them. This thread sleeps until the disk is done, and others run meanwhile. */
    int error =
        (UNLIKELY(second_level) ? second_level->read : object->pager->read)(object, run, count);

    if (!error && object->pager->persistent)
        vm_counters.pages_read += count;
    if (object->pager->persistent || object == &swap_cache)
        current_thread->pages_read += count;

    /* Wake those who wait for any of them. After an error the frames leave the object again. */
    for (unsigned i = 0; i < count; i++) {
        run[i]->flags &= ~PAGE_READING;
        if (error) {
            page_detach(run[i]);
            page_unpin(run[i]);
        } else if (i > 0) {
            keep_as_read_ahead(run[i]);
        }
    }
    VM_EVENT(purpose, .object = object, .index = first, .count = count, .result = error);
    wake_all(&page_pool.io_finished);
    *page = run[0];
    return error ? error : (int)count;
}

unsigned page_run_limit(void)
{
    return CLAMP(page_pool.limit / RUN_SHARE, 1u, PAGER_MAX_RUN);
}

unsigned page_prefetch(struct object *object, uint32_t first, uint32_t count)
{
    unsigned total = 0;

    for (uint32_t done = 0; done < count && first + done < object_pages(object);) {
        struct frame *page;
        int read = 0;

        if (is_missing(object, first + done) && is_on_disk(object, first + done))
            read = read_run(object, first + done, count - done, &page, EVENT_READ_AHEAD);
        if (read < 0)
            break;
        if (read > 0)
            keep_as_read_ahead(page);
        total += (unsigned)read;
        done += (uint32_t)MAX(read, 1);
        /* Only a long job yields. In a short one, the reader would overtake the read-ahead. */
        if (total > READ_AHEAD_MOST)
            thread_yield_if_needed();
    }
    return total;
}

int page_reserve_backing(struct frame *page)
{
    struct object *object = page->object;

    if (!object)
        return 0; /* it was truncated away */

    uint64_t size;
    int error;

    /* How much of the page needs room depends on the size, which may change during a sleep. */
    do {
        size = object->size;
        error = object->pager->prepare_write ? object->pager->prepare_write(object, page, 0) : 0;
    } while (!error && page->object && size != object->size && page->index >= size / PAGE_SIZE);
    /* A page that lies wholly inside the file need never ask again. The last page may grow. */
    if (!error && page->index < MIN(size, object->size) / PAGE_SIZE)
        page->flags |= PAGE_BACKED;
    return error;
}
