/*
 * The life of a page. In this kernel a "page" is a frame that holds pageable data, so both have the
 * type `struct frame`. A page's state follows from four facts about it. After changing any of them,
 * call page_update_state, which asks these questions in order:
 *
 *     is it mapped?             active      the replacement policy watches it
 *     else is it pinned?        wired       some thread is copying it, or waiting for its I/O
 *     else is it unreachable?   free        it is in no file, and no entry names its swap slot
 *     else is it dirty?         modified    it waits for a writer thread
 *     else                      standby     its frame can be reused at once, oldest first
 *
 * A pin is a count that keeps a page from being evicted or freed. Pin a page before doing anything
 * that may sleep or allocate, because reclaim can run then. Nothing here sleeps.
 */
#pragma once

#include "kernel/thread/wait.h"
#include "mm/vm/object.h"

enum page_queue_id {
    QUEUE_STANDBY,
    QUEUE_READ_AHEAD, /* standby too, but apart, or read-ahead would reuse its own pages */
    QUEUE_TO_SWAP,    /* modified pages have a queue for each writer thread */
    QUEUE_TO_FILE,
    QUEUE_WRITE_FAILED, /* modified too, and set aside to be tried again later */
    PAGE_QUEUES
};

struct page_queue {
    struct list pages; /* oldest first, by frame.link */
    uint32_t count;
};

struct page_pool {
    uint32_t limit, count; /* the most pages allowed (the option frames=), and how many there are */
    struct page_queue queues[PAGE_QUEUES];
    struct page_queue dirty;        /* of files and devices, mapped or not, by frame.dirty_link */
    uint32_t dirty_in_memory_files; /* pages of /tmp and of shared anonymous memory */
    uint32_t writing_to_swap, writing_to_file; /* pages whose writes are under way */
    struct wait_queue io_finished;
};

extern struct page_pool page_pool;

static inline uint32_t pages_in(enum page_queue_id id)
{
    return page_pool.queues[id].count;
}

/* NULL if the queue is empty. */
static inline struct frame *page_oldest(enum page_queue_id id)
{
    return pages_in(id) > 0 ? LIST_FIRST(&page_pool.queues[id].pages, struct frame, link) : NULL;
}

static inline uint32_t pages_on_standby(void)
{
    return pages_in(QUEUE_STANDBY) + pages_in(QUEUE_READ_AHEAD);
}

static inline uint32_t pages_modified(void)
{
    return pages_in(QUEUE_TO_SWAP) + pages_in(QUEUE_TO_FILE) + pages_in(QUEUE_WRITE_FAILED);
}

/* Pages that are mapped nowhere, and that some thread is reading, writing or copying. */
uint32_t pages_in_transit(void);

void pages_start(uint32_t limit);

/* Turns a wired frame into a page: pinned, clean, and in no object. */
struct frame *page_from_frame(struct frame *frame);

/*
 * Empties the oldest standby page and returns it as page_from_frame would. NULL if there is none.
 */
struct frame *page_reuse_standby(void);

/* Takes the policy's victim from it, pinned and still mapped. NULL if all are pinned. */
struct frame *page_take_victim(void);

void page_update_state(struct frame *page);

static inline void page_pin(struct frame *page)
{
    if (page->pins++ == 0 && page->state != FRAME_ACTIVE)
        page_update_state(page);
}

static inline void page_unpin(struct frame *page)
{
    if (--page->pins == 0 && page->state != FRAME_ACTIVE)
        page_update_state(page);
}

/* The functions below take a page that is pinned or mapped. */

/* Adds it to an object. For the swap cache, the caller hands over one reference to the slot. */
void page_attach(struct frame *page, struct object *object, uint32_t index);

/*
 * Takes it out of its object, and drops that reference. A file's unwritten changes are forgotten.
 */
void page_detach(struct frame *page);

void page_become_dirty(struct frame *page);
void page_mark_clean(struct frame *page);

static inline void page_mark_dirty(struct frame *page)
{
    if (!(page->flags & PAGE_DIRTY))
        page_become_dirty(page);
}

/* How long a page on the dirty list has been there. */
uint32_t page_dirty_age_ms(const struct frame *page);

/*
 * Makes all but the newest `kept` unused read-ahead pages reusable. Returns whether there were any.
 */
bool pages_trim_read_ahead(uint32_t kept);

/*
 * Does so with those that are still unused after half of all pages have been evicted. The guess was
 * wrong, and they would otherwise keep their frames for ever, while pages in use are swapped out.
 */
void pages_expire_read_ahead(void);

/* Puts the pages whose writes failed back in line for the writers. Returns whether any. */
bool pages_retry_failed_writes(void);
