#include "kernel/lib/random.h"
#include "kernel/lib/string.h"
#include "mm/inspect/events.h"
#include "mm/phys/heap.h"
#include "mm/phys/zone.h"
#include "mm/swap/compressed.h"
#include "mm/swap/swap.h"
#include "mm/vm/mmap.h"
#include "mm/vm/page.h"
#include "mm/vm/page_out.h"
#include "mm/vm/reclaim.h"
#include "mm/vm/replacement.h"
#include "mm/vm/wired.h"
#include "tests/kernel/sandbox.h"

static int send_out(struct sandbox *box, uint32_t page)
{
    return space_page_out(box->space, page_address(page));
}

static struct frame *evict(uint32_t number)
{
    struct frame *page = frame_of_page(number);

    page_pin(page);
    EXPECT(page_evict(page));
    page_unpin(page);
    return page;
}

SELFTEST(swap_round_trip_goes_through_the_device)
{
    SANDBOX(box, 1, 8);
    struct block_device before = *swap_area.device;

    EXPECT_EQUAL(fill_page(0, 3) | send_out(&box, 0), 0);
    EXPECT(entry_of(0) & PTE_SWAPPED && !frame_of_page(0));
    EXPECT_EQUAL(check_page(0, 3), 0);
    for (int direction = BLOCK_READ; direction <= BLOCK_WRITE; direction++)
        EXPECT_EQUAL(swap_area.device->requests[direction] - before.requests[direction], 1);
}

SELFTEST(swap_dirty_bit_decides_whether_to_write)
{
    if (swap_area.store)
        SKIP("compressed swap keeps no second copy");

    SANDBOX(box, 1, 8);
    uint32_t outs = vm_counters.swap_outs;

    EXPECT_EQUAL(fill_page(0, 3) | send_out(&box, 0), 0);
    EXPECT_EQUAL(check_page(0, 3) | send_out(&box, 0), 0);
    EXPECT_EQUAL(vm_counters.swap_outs - outs, 1);
    EXPECT_EQUAL(check_page(0, 3), 0);

    uint32_t faults = vm_counters.faults;

    EXPECT_EQUAL(fill_page(0, 4), 0);
    EXPECT_EQUAL(vm_counters.faults, faults); /* only the hardware knows of this write */
    EXPECT_EQUAL(send_out(&box, 0) | check_page(0, 4), 0);
    EXPECT_EQUAL(vm_counters.swap_outs - outs, 2);
}

SELFTEST(swap_is_not_spent_on_unwritten_zeros)
{
    SANDBOX(box, 64, 8);
    uint32_t used = swap_used();

    for (uint32_t page = 0; page < 64; page++)
        EXPECT_EQUAL(check_page(page, 0), 0);
    EXPECT_EQUAL(swap_used(), used);
}

SELFTEST(swap_fault_takes_back_modified_and_standby_pages)
{
    SANDBOX(box, 1, 8);
    struct vm_counters before = vm_counters;

    EXPECT_EQUAL(fill_page(0, 3), 0);

    struct frame *page = evict(0);

    EXPECT_EQUAL(page->state, FRAME_MODIFIED);
    EXPECT_EQUAL(check_page(0, 3), 0);
    EXPECT(evict(0) == page && page->state == FRAME_MODIFIED);
    EXPECT_EQUAL(page_write(page, 1), 1);
    EXPECT_EQUAL(page->state, FRAME_STANDBY);
    EXPECT_EQUAL(check_page(0, 3), 0);
    EXPECT(frame_of_page(0) == page && page->state == FRAME_ACTIVE);
    EXPECT_EQUAL(vm_counters.soft_faults - before.soft_faults, 2);
    EXPECT_EQUAL(vm_counters.swap_ins, before.swap_ins);
}

SELFTEST(swap_writer_cleans_only_when_frames_run_low)
{
    if (swap_area.store)
        SKIP("compressed swap is written a page at a time");

    SANDBOX(box, 160, 128);
    uint32_t outs = vm_counters.swap_outs;

    REQUIRE(fill_pages(100, 1));
    EXPECT_EQUAL(reclaim_evict(20), 20);
    thread_yield();
    EXPECT_EQUAL(pages_in(QUEUE_TO_SWAP), 20);
    EXPECT_EQUAL(vm_counters.swap_outs, outs);

    uint32_t requests = swap_area.device->requests[BLOCK_WRITE];

    for (uint32_t page = 100; page < 129; page++)
        EXPECT_EQUAL(fill_page(page, page + 1), 0);
    EXPECT_EQUAL(vm_counters.swap_outs - outs, 20);
    EXPECT(swap_area.device->requests[BLOCK_WRITE] - requests < 10);
    check_pages(129, 1);
}

/* For compress=lz4. These pages do not shrink, so each write needs a whole frame, and not even one
 * is free. */
SELFTEST_ON_REQUEST(swap_compressed_needs_no_free_frame)
{
    enum { PAGES = 64 };
    uint32_t pages = zones_managed_frames() / 8; /* well above the store's floor */
    SANDBOX(box, pages, pages);
    struct list hoard = LIST_INIT(hoard);

    REQUIRE(fill_pages(pages, 1));
    for (struct frame *frame; (frame = frame_alloc(0, ALLOC_HIGH | ALLOC_URGENT)) != NULL;)
        list_append(&hoard, &frame->link);
    EXPECT_EQUAL(zones_free_frames(), 0);
    for (uint32_t page = 0; page < PAGES; page++)
        EXPECT_EQUAL(page_write(evict(page), 1), 1);
    EXPECT(compressed.whole >= PAGES);
    while (!list_is_empty(&hoard)) {
        struct frame *frame = LIST_FIRST(&hoard, struct frame, link);

        list_remove(&frame->link);
        frame_free(frame);
    }
    check_pages(pages, 1);
}

SELFTEST(swap_frames_limit_is_hard)
{
    enum { PAGES = 96, FRAMES = 24 };
    SANDBOX(box, PAGES, FRAMES);
    struct random random = {1};
    uint32_t stamps[PAGES] = {0}, most = 0;

    for (uint32_t step = 1; step <= 3000; step++) {
        uint32_t page = random_below(&random, PAGES);

        REQUIRE(check_page(page, stamps[page]) == 0);
        if (random_below(&random, 3) == 0)
            REQUIRE(fill_page(page, stamps[page] = step) == 0);
        if (step % 256 == 0) {
            uint32_t held = 0;

            for (uint32_t number = 0; number < frame_count; number++)
                held += (frame_table[number].flags & FRAME_PAGEABLE) != 0;
            EXPECT_EQUAL(held, page_pool.count);
        }
        most = MAX(most, page_pool.count);
    }
    EXPECT_EQUAL(most, page_pool.limit);
}

SELFTEST(swap_full_is_an_error_and_loses_nothing)
{
    enum { FRAMES = 16, SLOTS = 32 };
    SANDBOX(box, 64, FRAMES);
    uint32_t *hoard = kernel_allocator.allocate(swap_area.free * sizeof *hoard), hoarded = 0;

    REQUIRE(hoard != NULL);
    while (swap_area.free > SLOTS)
        hoard[hoarded++] = swap_alloc(SLOT_UNCACHED);
    if (fill_pages(FRAMES + SLOTS, 1))
        EXPECT_EQUAL(fill_page(FRAMES + SLOTS, 1), -ENOMEM);
    while (hoarded > 0)
        swap_put(hoard[--hoarded]);
    kernel_allocator.release(hoard);
    check_pages(FRAMES + SLOTS, 1);
}

SELFTEST(swap_pinned_and_locked_pages_stay)
{
    SANDBOX(box, 48, 12);

    EXPECT_EQUAL(space_change(box.space, page_address(1), PAGE_SIZE, REGION_LOCKED, REGION_LOCKED),
                 0);
    REQUIRE(fill_pages(3, 1));

    struct frame *pinned = frame_of_page(0);

    page_pin(pinned);
    for (uint32_t step = 0; step < 200; step++)
        EXPECT_EQUAL(fill_page(3 + step % 45, step), 0);
    EXPECT(entry_of(0) & entry_of(1) & PTE_PRESENT);
    page_unpin(pinned);
    check_pages(3, 1);
}

SELFTEST(clock_gives_accessed_pages_a_second_chance)
{
    if (!text_equal(live_policy->type->name, "clock"))
        SKIP("the live policy is another");
    SANDBOX(box, 8 + FRESH_PAGES, 16);

    REQUIRE(fill_pages(8 + FRESH_PAGES, 1));
    /* The access that faulted a page in does not count. */
    EXPECT_EQUAL(entry_of(1) & PTE_ACCESSED, 0);
    EXPECT_EQUAL(touch_page(0) | touch_page(2), 0);
    EXPECT_EQUAL(reclaim_evict(2), 2);
    EXPECT(entry_of(1) & entry_of(3) & PTE_SWAPPED);
    EXPECT_EQUAL((entry_of(0) | entry_of(2)) & (PTE_PRESENT | PTE_ACCESSED), PTE_PRESENT);

    /* The TLB has forgotten page 0, so the CPU marks it again. */
    EXPECT_EQUAL(touch_page(0), 0);
    EXPECT(entry_of(0) & PTE_ACCESSED);
    EXPECT_EQUAL(reclaim_evict(5), 5);
    EXPECT(entry_of(0) & PTE_PRESENT && entry_of(2) & PTE_SWAPPED);
    check_pages(8 + FRESH_PAGES, 1);
}
