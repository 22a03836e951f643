#include "mm/vm/reclaim.h"

#include "kernel/lib/assert.h"
#include "mm/phys/shortage.h"
#include "mm/phys/zone.h"
#include "mm/vm/counters.h"
#include "mm/vm/page.h"
#include "mm/vm/page_out.h"
#include "mm/vm/second_level.h"
#include "mm/vm/writer.h"

enum {
    BATCH_SHARE = 64, /* a batch is this fraction of all pages... */
    BATCH_MOST = 32,  /* ...up to this many */
    KEPT_FOR_PAGES = 128,
    STUCK_RETRY_MS = 1000,
    PATIENCE_MS = 3000, /* for I/O that might itself be waiting for a frame */
};

/* One thread's search for a frame. */
struct search {
    bool retried_stuck;
    uint64_t give_up_ms;
};

unsigned reclaim_evict(unsigned count)
{
    unsigned evicted = 0;

    for (struct frame *page; evicted < count && (page = page_take_victim()) != NULL; evicted++) {
        bool had_a_place = page_evict(page);

        ASSERT(had_a_place); /* or it would have counted as pinned */
        page_unpin(page);
    }
    return evicted;
}

static uint32_t pages_bound_for_swap(void)
{
    return pages_in(QUEUE_TO_SWAP) + page_pool.writing_to_swap;
}

static void retry_stuck_now_and_then(void)
{
    static uint64_t next_ms;

    if (pages_in(QUEUE_STUCK) > 0 && time_now_ms() >= next_ms) {
        next_ms = time_now_ms() + STUCK_RETRY_MS;
        pages_retry_stuck();
    }
}

/*
 * When standby is down to half a batch, brings it and what will soon join it up to one and a half.
 * Dirty file pages do not count: their writer may be the very thread that is asking.
 * Returns whether it evicted anything.
 */
static bool restock(void)
{
    uint32_t batch = CLAMP(page_pool.count / BATCH_SHARE, 1u, (uint32_t)BATCH_MOST);
    uint32_t low = batch / 2, wanted = low + batch;

    if (pages_in(QUEUE_STANDBY) > low)
        return false;
    retry_stuck_now_and_then();

    uint32_t stock = pages_in(QUEUE_STANDBY) + pages_bound_for_swap();
    bool evicted = stock <= low && reclaim_evict(wanted - stock) > 0;

    writers_wake(wanted);
    return evicted;
}

/* Any I/O that ends is a reason to look again: another thread may have taken the page it freed. */
static void wait_a_little(void)
{
    uint32_t flags = interrupts_save();

    vm_counters.stalls++;
    (void)wait_once(&page_pool.io_finished, time_now_ms() + TICK_MS, false);
    interrupts_restore(flags);
}

/* Called with nothing on standby. Returns false when there is no hope of more. */
static bool wait_for_standby(struct search *search, bool just_evicted)
{
    if (pages_bound_for_swap() > 0) {
        wait_a_little();
        return true;
    }
    if (just_evicted || pages_demote_ahead(0))
        return true;
    if (!search->retried_stuck) {
        search->retried_stuck = true;
        search->give_up_ms = time_now_ms() + PATIENCE_MS;
        if (pages_retry_stuck())
            return true;
    }
    if (pages_in(QUEUE_TO_FILE) + page_pool.writing_to_file + page_pool.reading == 0)
        return false;
    wait_a_little();
    return time_now_ms() < search->give_up_ms;
}

bool reclaim_free_standby(void)
{
    struct frame *page = page_reuse_standby();

    if (page)
        page_unpin(page);
    return page != NULL;
}

static inline struct frame *take_free_frame(void)
{
    struct frame *frame = page_pool.count < page_pool.limit ? frame_alloc_spare() : NULL;

    return frame ? page_adopt(frame) : NULL;
}

struct frame *page_alloc(void)
{
    struct search search = {0};
    struct frame *page;

    if (shortage_refuses())
        return NULL;
    while (!(page = take_free_frame())) {
        bool evicted = restock();

        if (UNLIKELY(second_level))
            second_level->standby_is_draining();
        while (UNLIKELY(zones_reserve_is_short()) && reclaim_free_standby())
            evicted = true;
        if ((page = page_reuse_standby()) != NULL)
            break;
        if (!wait_for_standby(&search, evicted)) {
            vm_counters.out_of_memory++;
            break;
        }
    }
    return page;
}

bool reclaim_free_one(void)
{
    struct search search = {0};
    uint32_t before = page_pool.count;

    for (;;) {
        bool evicted = restock();

        if (page_pool.count < before || reclaim_free_standby())
            return true;
        if (!wait_for_standby(&search, evicted))
            return false;
    }
}

void reclaim_fill_reserve(void)
{
    while (zones_reserve_is_short() && reclaim_free_one())
        continue;
}

bool memory_is_tight(void)
{
    return zones_free_frames() + page_pool.count <
           zone_reserve + MIN(page_pool.limit / 2, (uint32_t)KEPT_FOR_PAGES);
}

int reclaim_set_limit(uint32_t limit)
{
    while (page_pool.count > limit)
        if (!reclaim_free_one())
            return -ENOMEM;
    page_pool.limit = limit;
    return 0;
}
