/*
 * Reclaim: finding a frame when none is free.
 *
 * Evicting a page at the moment when its frame is needed would make every fault wait for a write to
 * the disk. So eviction runs ahead of need: one faulting thread evicts a batch of pages, for itself
 * and for the faults to come. An evicted page is unmapped but keeps its frame, on the standby list
 * if it is clean, or on the modified list until a writer thread has cleaned it. A fault then reuses
 * the oldest standby page at once. Until that happens, the page's owner can still fault it back
 * with no I/O, so a poor choice by the policy costs little.
 *
 * Two watermarks keep the standby list supplied. With 2,048 frames the low watermark is 16 pages
 * and the high one is 48. Suppose that every frame is in use, and that standby is down to 16 pages:
 *
 *                                                             active  modified  standby
 *     a fault calls page_alloc                                  2032         0       16
 *     the policy names 32 victims, of which 20 are dirty        2000        20       28
 *     the fault reuses the oldest standby page, and maps it     2001        20       27
 *     the swap writer wakes, and writes the 20 dirty pages      2001         0       47
 *
 * The next 31 faults take a standby page each and evict nothing. Then the cycle starts again.
 *
 * If the processes' working sets together need more frames than there are, each victim is soon
 * wanted again and most of the time goes to paging. That is thrashing, and no policy can cure it.
 *
 * Reclaim allocates no memory, since it runs exactly when there is none.
 */
#include "mm/vm/reclaim.h"

#include "drivers/block/block.h"
#include "kernel/lib/assert.h"
#include "mm/inspect/events.h"
#include "mm/phys/fault_injection.h"
#include "mm/phys/zone.h"
#include "mm/swap/swap.h"
#include "mm/vm/page.h"
#include "mm/vm/page_out.h"
#include "mm/vm/replacement.h"
#include "mm/vm/table.h"
#include "mm/vm/writer.h"

enum {
    BATCH_SHARE = 64, /* the watermarks are one batch apart: a 64th of all pages, */
    BATCH_MOST = 32,  /* but at most this many */
    WRITE_RETRY_MS = 1000,
    MOST_IDLE_WAITS = 20,      /* timer ticks with every disk idle, before a search gives up */
    FRAMES_FOR_ONE_FAULT = 16, /* more than a fault can take from the kernel's reserve */
    KEPT_FOR_PAGES = 128,      /* frames that the kernel's own records must leave to programs */
};

/* One thread's search for a frame. */
struct search {
    bool is_optional; /* the caller can do without, so it waits for nothing but swap */
    bool has_retried_writes;
    unsigned idle_waits;
};

static bool refill_standby(void);
static bool wait_for_standby(struct search *search, bool made_progress);

/* The body of page_alloc. */
static inline struct frame *find_frame(struct search search)
{
    if (should_fail_allocation())
        return NULL;
    for (;;) {
        /* First choice: a free frame from the buddy allocator, if frames= allows one more page. */
        struct frame *frame = page_pool.count < page_pool.limit ? frame_alloc_spare() : NULL;

        if (frame)
            return page_from_frame(frame);

        /* There is none, so evict some pages if the standby list is short. */
        bool made_progress = refill_standby();

        if (UNLIKELY(second_level))
            second_level->standby_is_draining();
        if (UNLIKELY(swap_area.store))
            swap_area.store->note_shortage();
        /* The kernel's reserve of free frames (zone.h) has the first claim on standby pages. */
        while (UNLIKELY(zones_reserve_is_short()) && reclaim_free_standby())
            made_progress = true;

        /* Second choice: the oldest standby page. Only now does that page leave memory. */
        if ((frame = page_reuse_standby()) != NULL)
            return frame;

        /* Every victim was dirty. Sleep while a writer cleans some, and then look again. */
        if (!wait_for_standby(&search, made_progress)) {
            vm_counters.out_of_memory += !search.is_optional;
            return NULL;
        }
    }
}

struct frame *page_alloc(void)
{
    return find_frame((struct search){.is_optional = false});
}

struct frame *page_alloc_optional(void)
{
    return find_frame((struct search){.is_optional = true});
}

static uint32_t pages_bound_for_swap(void)
{
    return pages_in(QUEUE_TO_SWAP) + page_pool.writing_to_swap;
}

/*
 * At the low watermark, evicts enough pages to reach the high one. Returns whether it evicted any.
 */
static bool refill_standby(void)
{
    static uint64_t next_retry_ms;
    uint32_t batch = CLAMP(page_pool.count / BATCH_SHARE, 1u, (uint32_t)BATCH_MOST);
    uint32_t low_watermark = batch / 2, high_watermark = low_watermark + batch;

    if (pages_in(QUEUE_STANDBY) > low_watermark)
        return false;
    pages_expire_read_ahead();
    /* Pages whose writes failed get another try now and then, in case the disk has recovered. */
    if (pages_in(QUEUE_WRITE_FAILED) > 0 && time_now_ms() >= next_retry_ms) {
        next_retry_ms = time_now_ms() + WRITE_RETRY_MS;
        pages_retry_failed_writes();
    }

    /*
     * Pages on their way to swap will soon be on standby, so they count already. Dirty pages of
     * files do not, because their writer may be the very thread that is asking for a frame.
     */
    uint32_t supply = pages_in(QUEUE_STANDBY) + pages_bound_for_swap();
    bool evicted = supply <= low_watermark && reclaim_evict(high_watermark - supply) > 0;

    writers_wake(high_watermark);
    return evicted;
}

unsigned reclaim_evict(unsigned count)
{
    unsigned evicted = 0;

    for (struct frame *page; evicted < count && (page = page_take_victim()) != NULL; evicted++) {
        bool had_a_place = page_evict(page);

        ASSERT(had_a_place); /* the policy never names a page that has nowhere to go */
        page_unpin(page);    /* to standby or modified, or freed if it was never written */
        thread_yield_if_needed();
    }
    return evicted;
}

/* Sleeps until any read or write of a page ends, or until the next timer tick. */
static void wait_a_little(void)
{
    uint32_t flags = interrupts_save();

    vm_counters.stalls++;
    (void)wait_once(&page_pool.io_finished, time_now_ms() + TICK_MS, false);
    interrupts_restore(flags);
}

/* Called with nothing on standby. Returns whether it is worth looking again. */
static bool wait_for_standby(struct search *search, bool made_progress)
{
    /* The swap writer needs nothing from anyone, so it can always be waited for. */
    if (pages_bound_for_swap() > 0) {
        wait_a_little();
        return true;
    }
    /* Pages that were read ahead and never used are the next to be given up. */
    if (made_progress || pages_trim_read_ahead(0))
        return true;
    if (search->is_optional)
        return false;
    if (!search->has_retried_writes) {
        search->has_retried_writes = true;
        if (pages_retry_failed_writes())
            return true;
    }
    /* Page tables that leave for swap free frames too, though they make no room under frames=. */
    if (page_pool.count < page_pool.limit && tables_will_free_frames()) {
        wait_a_little();
        return true;
    }
    /*
     * What remains are pages that other threads have pinned, or that wait for the file writer.
     * Those threads may be waiting for a frame themselves, so waiting for them could last for ever.
     * We wait for as long as a disk is at work, however slow it is, but only briefly if none is.
     */
    if (pages_in(QUEUE_TO_FILE) + pages_in_transit() == 0)
        return false;
    search->idle_waits = disk_requests_in_flight > 0 ? 0 : search->idle_waits + 1;
    if (search->idle_waits > MOST_IDLE_WAITS)
        return false;
    wait_a_little();
    return true;
}

/* The rest of this file turns pages into free frames, for the kernel's own use. */

bool reclaim_free_standby(void)
{
    struct frame *page = page_reuse_standby();

    if (page)
        page_unpin(page); /* nothing leads to it any more, so this frees it */
    return page != NULL;
}

static bool free_one(struct search search)
{
    uint32_t free_before = zones_free_frames();

    for (;;) {
        bool evicted = refill_standby();

        /* Evicting a page of zeros frees its frame directly, and so does an emptied page table. */
        if (zones_free_frames() > free_before || reclaim_free_standby())
            return true;
        if (!wait_for_standby(&search, evicted))
            return false;
    }
}

bool reclaim_free_one(void)
{
    return free_one((struct search){.is_optional = false});
}

static bool reserve_is_enough_for_now(void)
{
    return zones_free_low_frames() >= FRAMES_FOR_ONE_FAULT;
}

void reclaim_fill_reserve(void)
{
    while (zones_reserve_is_short() &&
           free_one((struct search){.is_optional = reserve_is_enough_for_now()}))
        thread_yield_if_needed();
}

/* Whether the frame will be reusable once it is unpinned and its writer has had its turn. */
static bool is_reclaimable(const struct frame *page)
{
    if (!(page->flags & FRAME_PAGEABLE) || page->flags & PAGE_WRITE_FAILED || page_must_stay(page))
        return false;
    /* A dirty page is not, if writes to its file or to swap have been failing. */
    return !(page->flags & (PAGE_DIRTY | PAGE_WRITING) && page->object &&
             page->object->write_error);
}

bool reclaim_can_help(void)
{
    bool lacked_reserve = !reserve_is_enough_for_now();

    if (current_thread->must_back_off || (CHECKED_BUILD && fault_injection_has_fired()))
        return false;

    /* What failed may have been a page table or the heap, which a full reserve cures. */
    reclaim_fill_reserve();
    if (lacked_reserve && reserve_is_enough_for_now())
        return true;

    /*
     * A search also fails when every frame is pinned by a thread that needs one more. That is no
     * lack of memory: once one of them has unpinned its page, the others can finish. So count the
     * frames that could be had in the end, and ask whether they are enough for any one instruction.
     */
    uint32_t spare = zones_free_frames() - MIN(zones_free_frames(), zone_reserve);
    uint32_t found =
        reserve_is_enough_for_now() ? MIN(spare, page_pool.limit - page_pool.count) : 0;

    for (uint32_t number = 0; number < frame_count && found < FEWEST_FRAMES; number++)
        found += is_reclaimable(&frame_table[number]);
    if (found < FEWEST_FRAMES)
        return false;
    wait_a_little();
    return true;
}

bool kernel_memory_is_low(void)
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
