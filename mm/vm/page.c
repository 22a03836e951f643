/*
 * Each page is in one state, and each state has one place where its pages are kept:
 *
 *            fault               evicted while clean              frame needed
 *     free --------->  active  ----------------------->  standby --------------> another page
 *                        |                                  ^
 *                        |  evicted while dirty             |  a writer has cleaned it
 *                        +---------------------->  modified +
 *
 * Active pages are kept by the replacement policy, and standby and modified pages in the queues of
 * page_pool. A fault on a standby or modified page makes it active again with no I/O. On each of
 * these arrows some thread has the page pinned and unmapped for a moment. The page is then wired,
 * and on no list. A private page that was never written holds only zeros, so evicting it frees it.
 *
 * Code does not choose a page's state. It changes a fact about the page, such as whether it is
 * mapped, and then calls page_update_state, which works out the state from the facts (see page.h).
 * So a page is never on the wrong list, however the events that happen to it are interleaved. The
 * one shortcut is in page_take_victim.
 */
#include "mm/vm/page.h"

#include "kernel/lib/assert.h"
#include "mm/inspect/events.h"
#include "mm/phys/zone.h"
#include "mm/swap/swap.h"
#include "mm/vm/replacement.h"
#include "mm/vm/reverse_map.h"

enum { DIRTY_CLOCK_MS = 100 }; /* the unit of frame.dirty_since */

struct page_pool page_pool;

uint32_t pages_in_transit(void)
{
    uint32_t active = live_policy ? live_policy->resident : 0;

    return page_pool.count - active - pages_on_standby() - pages_modified();
}

void pages_start(uint32_t limit)
{
    page_pool.limit = limit;
    for (int id = 0; id < PAGE_QUEUES; id++)
        list_init(&page_pool.queues[id].pages);
    list_init(&page_pool.dirty.pages);
    wait_queue_init(&page_pool.io_finished);
}

/*
 * Whether it is a page of a file on a disk or of a device, which must reach that disk in the end.
 */
static inline bool is_persistent(const struct frame *page)
{
    return page->object && page->object->pager->persistent;
}

static inline bool is_in_memory_file(const struct frame *page)
{
    return page->object && page->object != &swap_cache && !is_persistent(page);
}

static inline struct page_queue *queue_for(const struct frame *page)
{
    if (page->state == FRAME_STANDBY)
        return &page_pool.queues[page->flags & PAGE_READ_AHEAD ? QUEUE_READ_AHEAD : QUEUE_STANDBY];
    if (page->flags & PAGE_WRITE_FAILED)
        return &page_pool.queues[QUEUE_WRITE_FAILED];
    return &page_pool.queues[is_persistent(page) ? QUEUE_TO_FILE : QUEUE_TO_SWAP];
}

/*
 * Whether anybody could ask for an unmapped page again. Anyone may read a file's page. A page in
 * the swap cache is reached only through entries that name its slot. The swap cache has one
 * reference to that slot itself, so such an entry exists only if the count is above one.
 */
static inline bool is_wanted(const struct frame *page)
{
    return page->object && (page->object != &swap_cache || swap_references(page->index) > 1);
}

void page_update_state(struct frame *page)
{
    enum frame_state state = page_is_mapped(page)       ? FRAME_ACTIVE
                             : page->pins > 0           ? FRAME_WIRED
                             : !is_wanted(page)         ? FRAME_FREE
                             : page->flags & PAGE_DIRTY ? FRAME_MODIFIED
                                                        : FRAME_STANDBY;

    ASSERT_CHECKED(page->flags & FRAME_PAGEABLE);
    if (state == page->state)
        return;

    /* Take it from whoever kept it in the old state. Nobody keeps a wired page. */
    if (page->state == FRAME_ACTIVE) {
        policy_remove(live_policy, &page->policy);
        page->flags &= ~PAGE_FRESH;
    } else if (page->state != FRAME_WIRED) {
        list_remove(&page->link);
        queue_for(page)->count--;
        page->flags &= ~PAGE_READ_AHEAD;
    }

    /* Give it to the buddy allocator, the policy or a queue. */
    if (state == FRAME_FREE) {
        page_detach(page);
        page_pool.count--;
        frame_free(page);
        return;
    }
    page->state = state;
    if (state == FRAME_ACTIVE) {
        page->flags &= ~(PAGE_WRITE_FAILED | PAGE_COLD);
        policy_admit(live_policy, &page->policy);
    } else if (state != FRAME_WIRED) {
        struct page_queue *queue = queue_for(page);

        /* Queues are used from the front, so a page that nobody will want again goes there. */
        if (UNLIKELY(page->flags & PAGE_COLD) && state == FRAME_STANDBY)
            list_prepend(&queue->pages, &page->link);
        else
            list_append(&queue->pages, &page->link);
        queue->count++;
    }
    frames_changed(page, 1);
}

struct frame *page_from_frame(struct frame *frame)
{
    ASSERT_CHECKED(frame->state == FRAME_WIRED && page_pool.count < page_pool.limit);
    frame->flags = FRAME_PAGEABLE;
    frame->pins = 1;
    list_init(&frame->reverse_map);
    frame->object = NULL;
    page_pool.count++;
    return frame;
}

struct frame *page_reuse_standby(void)
{
    struct frame *page = page_oldest(QUEUE_STANDBY);

    if (page) {
        page_pin(page); /* which takes it off the queue */
        /* From here on its contents are only in its file or slot, and a fault must read them. */
        page_detach(page);
        page->flags = FRAME_PAGEABLE;
    }
    return page;
}

struct frame *page_take_victim(void)
{
    struct frame *page = replacement_choose_victim();

    if (!page)
        return NULL;
    ASSERT_CHECKED(page->state == FRAME_ACTIVE && page->pins == 0);
    /*
     * The policy has given it up already, so it must stop being active now, although it is still
     * mapped. The caller unmaps it before any other thread can run.
     */
    page->state = FRAME_WIRED;
    page->pins = 1;
    return page;
}

void page_attach(struct frame *page, struct object *object, uint32_t index)
{
    ASSERT_CHECKED(!page->object && !object_find(object, index));
    ASSERT_CHECKED(!(page->flags & PAGE_DIRTY) || object == &swap_cache);
    object_insert(object, index, page);
}

void page_detach(struct frame *page)
{
    if (!page->object)
        return;
    if (page->object == &swap_cache)
        swap_put(page->index); /* the swap cache's own reference to the slot */
    else
        page_mark_clean(page);
    object_remove(page);
}

static uint16_t dirty_clock(void)
{
    return (uint16_t)((uint32_t)time_now_ms() / DIRTY_CLOCK_MS);
}

void page_become_dirty(struct frame *page)
{
    ASSERT_CHECKED(page->state == FRAME_ACTIVE || page->state == FRAME_WIRED);
    page->flags |= PAGE_DIRTY;
    /*
     * The lazy writer needs a file's dirty pages in order of age. Other pages can wait for reclaim.
     */
    if (is_persistent(page)) {
        page->dirty_since = dirty_clock();
        list_append(&page_pool.dirty.pages, &page->dirty_link);
        page_pool.dirty.count++;
        page->object->dirty++;
        current_thread->pages_dirtied++;
        VM_EVENT(EVENT_DIRTY, .page = page);
    } else if (is_in_memory_file(page)) {
        page_pool.dirty_in_memory_files++;
    }
}

void page_mark_clean(struct frame *page)
{
    if (page->flags & PAGE_DIRTY && is_persistent(page)) {
        list_remove(&page->dirty_link);
        page_pool.dirty.count--;
        page->object->dirty--;
    } else if (page->flags & PAGE_DIRTY && is_in_memory_file(page)) {
        page_pool.dirty_in_memory_files--;
    }
    page->flags &= ~(PAGE_DIRTY | PAGE_WRITE_FAILED);
}

uint32_t page_dirty_age_ms(const struct frame *page)
{
    return (uint16_t)(dirty_clock() - page->dirty_since) * (uint32_t)DIRTY_CLOCK_MS;
}

bool pages_trim_read_ahead(uint32_t kept)
{
    bool any = pages_in(QUEUE_READ_AHEAD) > kept;

    while (pages_in(QUEUE_READ_AHEAD) > kept) {
        struct frame *page = page_oldest(QUEUE_READ_AHEAD);

        /* Leaving its queue clears the flag, so it comes back to the ordinary standby queue. */
        page_pin(page);
        page_unpin(page);
    }
    return any;
}

void pages_expire_read_ahead(void)
{
    uint32_t lifetime = MIN(page_pool.count / 2, UINT16_MAX / 2u);
    struct frame *page;

    while ((page = page_oldest(QUEUE_READ_AHEAD)) != NULL &&
           (uint16_t)(vm_counters.evictions - page->read_at) > lifetime)
        pages_trim_read_ahead(pages_in(QUEUE_READ_AHEAD) - 1);
}

bool pages_retry_failed_writes(void)
{
    bool any = pages_in(QUEUE_WRITE_FAILED) > 0;

    for (struct frame *page; (page = page_oldest(QUEUE_WRITE_FAILED)) != NULL;) {
        page_pin(page);
        page->flags &= ~PAGE_WRITE_FAILED;
        page_unpin(page);
    }
    return any;
}
