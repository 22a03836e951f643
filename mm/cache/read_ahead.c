/*
 * Read-ahead has a thread of its own, so that a program can go on working while the disk fetches
 * its next pages. The program's read asks the predictor for a guess and puts it in a short queue,
 * and the thread takes the requests in order. The pages wait on the standby list until a minor
 * fault maps them. A request may be dropped or may fail without harm, since the page is then read
 * when it is needed.
 *
 * Drop-behind is for a program that has said that it reads or writes a file in sequence. One pass
 * over a large file would otherwise push everybody's working set out of memory. So each page that
 * the program has finished with goes to the front of the standby list, and the pass keeps reusing
 * the same few frames.
 */
#include "mm/cache/read_ahead.h"

#include "mm/cache/flush.h"
#include "mm/swap/swap.h"
#include "mm/vm/entry.h"
#include "mm/vm/page_in.h"

enum {
    QUEUE_LENGTH = 16,
    WINDOW_SHARE = 16, /* a read-ahead window is at most frames= divided by this */
};

static struct {
    struct object *object; /* holds a reference, so the file cannot go away while it waits */
    struct page_range range;
    unsigned asker; /* a thread's id */
} queue[QUEUE_LENGTH];
static uint32_t asked, finished; /* running totals, which also index the queue as a ring */
static struct wait_queue queue_changed = WAIT_QUEUE_INIT(queue_changed);

static void run_reader(UNUSED void *argument)
{
    for (;;) {
        WAIT_UNTIL(&queue_changed, asked != finished);

        struct object *object = queue[finished % QUEUE_LENGTH].object;
        struct page_range range = queue[finished % QUEUE_LENGTH].range;

        /* What this thread reads is charged to the one that asked. */
        uint32_t read_before = current_thread->pages_read;

        cache_counters.pages_read_ahead += page_prefetch(object, range.first, range.count);
        LIST_FOR_EACH (thread, &all_threads, struct thread, all_link)
            if (thread->id == queue[finished % QUEUE_LENGTH].asker && object->pager->persistent)
                thread->pages_read += current_thread->pages_read - read_before;
        object_put(object);
        finished++;
        wake_all(&queue_changed);
    }
}

bool read_ahead_start(void)
{
    return thread_create("read-ahead", run_reader, NULL) != NULL;
}

void read_ahead_request(struct stream *stream, uint32_t first, uint32_t count)
{
    struct object *object = &stream->object;
    uint32_t end = (uint32_t)MIN((uint64_t)first + count, object_pages(object));

    /* Skip the leading pages that are in memory, so that a cached file wakes no thread. */
    while (first < end && object_find(object, first))
        first++;
    if (first >= end || asked - finished == QUEUE_LENGTH)
        return;
    queue[asked % QUEUE_LENGTH].object = object_get(object);
    queue[asked % QUEUE_LENGTH].asker = current_thread->id;
    queue[asked++ % QUEUE_LENGTH].range = (struct page_range){first, end - first};
    cache_counters.read_aheads++;
    wake_all(&queue_changed);
}

static uint32_t largest_window(void)
{
    return CLAMP(page_pool.limit / WINDOW_SHARE, 1u, PAGER_MAX_RUN);
}

void read_ahead_note(struct stream *stream, struct read_history *history, uint64_t offset,
                     size_t size)
{
    struct page_range guess =
        predictor_note(history, (uint32_t)(offset / PAGE_SIZE),
                       (uint32_t)DIVIDE_UP(offset + size, PAGE_SIZE), largest_window());

    if (guess.count > 0)
        read_ahead_request(stream, guess.first, guess.count);
}

void read_ahead_wait(void)
{
    WAIT_UNTIL(&queue_changed, asked == finished);
}

void cache_drop_behind(struct stream *stream, uint64_t offset, size_t size)
{
    /*
     * A dirty page cannot be reused until it is written. To keep the requests large, the file is
     * divided into equal runs, and each run is written when a transfer reaches its end.
     */
    if (stream->object.dirty > 0) {
        uint32_t run = largest_window() * PAGE_SIZE;
        uint64_t start = offset / run * run, end = (offset + size) / run * run;

        if (start < end)
            cache_write_out(stream, start, end - start);
    }

    /* Unmap each page that the transfer has finished, unless it is pinned or a program maps it. */
    for (uint32_t index = (uint32_t)(offset / PAGE_SIZE); index < (offset + size) / PAGE_SIZE;
         index++) {
        thread_yield_if_needed();

        struct frame *page = object_find(&stream->object, index);

        if (!page || reverse_map_has_bits(page, PTE_USER) || page->pins > 0)
            continue;
        page_pin(page);
        page_unmap(page, SWAP_NO_SLOT);
        page->flags |= PAGE_COLD;
        page_unpin(page);
        cache_counters.pages_dropped_behind++;
    }
}
