/* The swap lab. */
#include "kernel/lib/random.h"
#include "kernel/lib/string.h"
#include "mm/phys/zone.h"
#include "mm/vm/page_out.h"
#include "tests/labs/kernel/fixtures.h"

enum { PAGES = 8, FRAMES = 32 };

static uint32_t take_slot(unsigned flags)
{
    uint32_t free = swap_area.free, slot = swap_alloc(flags);

    CHECK(slot != SWAP_NO_SLOT && slot < swap_area.end,
          "Expected a slot from 1 to %u, but swap_alloc returned %u.", swap_area.end - 1, slot);
    CHECK(swap_area.slots[slot] == (flags | 1) && !swap_is_free(slot) && swap_area.free == free - 1,
          "Expected slot %u to have its flags and one reference, to be off the bitmap, and to be "
          "counted; but its word is 0x%x, its bit is %s, and `free` went from %u to %u.",
          slot, swap_area.slots[slot], swap_is_free(slot) ? "set" : "clear", free, swap_area.free);
    return slot;
}

static void expect_references(uint32_t slot, unsigned expected, const char *hint)
{
    CHECK(swap_references(slot) == expected && swap_is_free(slot) == (expected == 0),
          "Expected slot %u to have %u references and so to be %s, but it has %u and is %s. %s",
          slot, expected, expected ? "in use" : "free", swap_references(slot),
          swap_is_free(slot) ? "free" : "in use", hint);
}

CASE(1, 5, a_slot_is_freed_with_its_last_reference)
{
    uint32_t slot = take_slot(0);

    swap_get(slot);
    swap_put(slot);
    expect_references(slot, 1, "One of its two references was dropped.");
    swap_put(slot);
    expect_references(slot, 0, "Both of its references were dropped.");
    swap_put(slot = take_slot(SLOT_UNCACHED));
    expect_references(slot, 0, "It had a flag, which is no part of the count.");
}

CASE(1, 5, the_search_goes_on_from_where_it_ended)
{
    uint32_t first = take_slot(0);

    swap_put(first);

    uint32_t second = take_slot(0);

    CHECK(second == first + 1, "Expected slot %u after slot %u, by next fit, but got %u.",
          first + 1, first, second);
    swap_put(second);
}

CASE(1, 5, the_search_goes_round_and_knows_when_swap_is_full)
{
    uint32_t early = take_slot(0);

    fill_swap(0);
    CHECK(swap_alloc(0) == SWAP_NO_SLOT, "Expected SWAP_NO_SLOT from a full swap, but got a slot.");
    swap_put(early);
    swap_area.cursor = early + 1;
    CHECK(take_slot(0) == early, "Expected slot %u, the only free one, but got another.", early);
    swap_put(early);
}

CASE(2, 5, frames_go_to_their_slots_and_come_back)
{
    enum { RUN = 3, FIRST = 40 };
    struct frame *run[RUN];
    struct vm_counters before = vm_counters;

    for (int i = 0; i < RUN; i++) {
        run[i] = frame_alloc(0, 0);
        run[i]->index = FIRST + i;
        memset(frame_address(run[i]), 'a' + i, PAGE_SIZE);
    }
    CHECK(swap_cache.pager->write(&swap_cache, run, RUN) == 0, "Expected swap_write to return 0.");
    for (int i = 0; i < RUN; i++) {
        frame_clear(run[i]);
        CHECK(swap_transfer(BLOCK_READ, FIRST + i, &run[i], 1) == 0 &&
                  *(char *)frame_address(run[i]) == 'a' + i,
              "Expected slot %d to hold the page with that index, after a write of %d pages from "
              "index %d, but it does not.",
              FIRST + i, RUN, FIRST);
        frame_clear(run[i]);
    }
    CHECK(swap_cache.pager->read(&swap_cache, run, RUN) == 0, "Expected swap_read to return 0.");
    for (int i = 0; i < RUN; i++) {
        CHECK(*(char *)frame_address(run[i]) == 'a' + i,
              "Expected swap_read to fill all %d frames, but number %d is wrong.", RUN, i + 1);
        frame_free(run[i]);
    }
    CHECK(vm_counters.swap_outs - before.swap_outs == RUN &&
              vm_counters.swap_ins - before.swap_ins == RUN,
          "Expected swap_outs and swap_ins to grow by %d pages each, but they grew by %u and %u.",
          RUN, vm_counters.swap_outs - before.swap_outs, vm_counters.swap_ins - before.swap_ins);
}

static int fail_transfer(UNUSED struct block_device *device,
                         UNUSED const struct block_request *request)
{
    return -EIO;
}

CASE(2, 5, a_slot_that_the_disk_fails_to_write_is_not_used_again)
{
    static const struct block_driver broken = {.transfer = fail_transfer};
    const struct block_driver *working = swap_area.device->driver;
    struct frame *frame = frame_alloc(0, 0);

    frame->index = take_slot(0);
    swap_area.device->driver = &broken;
    CHECK(swap_cache.pager->read(&swap_cache, &frame, 1) == -EIO &&
              swap_cache.pager->write(&swap_cache, &frame, 1) == -EIO,
          "Expected swap_read and swap_write to return the disk's -EIO, but one did not.");
    swap_area.device->driver = working;
    CHECK(swap_cache.pager->write(&swap_cache, &frame, 1) == -EIO,
          "Expected -EIO from a write to a retired slot, but swap_write went ahead.");
    swap_put(frame->index);
    CHECK(!swap_is_free(frame->index),
          "Expected a retired slot never to be free again, but swap_put freed it.");
    frame_free(frame);
}

/* Unmaps a page as an eviction would. Returns it, still pinned. */
static struct frame *unmap(uint32_t number, bool to_slot)
{
    struct frame *page = frame_of_page(number);

    page_pin(page);
    if (to_slot)
        page_attach(page, &swap_cache, take_slot(0));
    page_unmap(page, to_slot ? page->index : SWAP_NO_SLOT);
    CHECK(!page_is_mapped(page) && page->state == FRAME_WIRED,
          "Expected a pinned page to be wired once it is unmapped, but it is %s%s",
          frame_state_name(page->state),
          page_is_mapped(page) ? ", and some entry is still on its reverse map."
                               : ". Is page_update_state called?");
    return page;
}

CASE(3, 10, an_unmapped_page_leaves_its_entry_and_the_tlb)
{
    open_space(PAGES + 1, FRAMES);
    write_values(PAGES + 1, 1);
    for (uint32_t number = 0; number < PAGES; number++) {
        uint32_t faults = vm_counters.faults;

        expect_value(number, number + 1, "");

        struct frame *page = unmap(number, false);

        CHECK(entry_of(number) == 0, "Expected an empty entry, but it is 0x%08x.",
              entry_of(number));
        CHECK(swap_references(SWAP_NO_SLOT) == 0,
              "Expected no reference to be taken for SWAP_NO_SLOT, but slot 0 has one.");
        CHECK(touch_page(number) == 0 && vm_counters.faults > faults,
              "Expected a read of page %u to fault after it was unmapped, but it did not. The TLB "
              "still has the old entry: was it flushed?",
              number);
        page_unpin(page);
    }
}

CASE(3, 10, the_dirty_bit_of_the_entry_passes_to_the_page)
{
    open_space(2, FRAMES);
    write_value(0, 1);
    expect_value(1, 0, "");

    struct frame *written = unmap(0, false), *read = unmap(1, false);

    CHECK(written->flags & PAGE_DIRTY,
          "Expected a page that was written to be marked dirty when it is unmapped, but it is "
          "clean. The entry's dirty bit was lost.");
    CHECK(!(read->flags & PAGE_DIRTY),
          "Expected a page that was only read to stay clean, but it is marked dirty.");
    page_unpin(written);
    page_unpin(read);
}

CASE(3, 5, each_entry_that_names_a_slot_holds_a_reference)
{
    struct address_space *parent = open_space(1, FRAMES);

    write_value(0, 7);

    struct address_space *child = fork_space();
    struct frame *page = unmap(0, true);
    uint32_t slot = page->index;

    page_unpin(page);
    expect_references(slot, 3, "The swap cache, the parent's entry and the child's hold one each.");
    expect_value(0, 7, "");
    expect_references(slot, 2, "The parent has faulted the page back, so its entry drops one.");
    map_pages(0, 1, READ_WRITE, NULL, 0);
    space_enter(child);
    map_pages(0, 1, READ_WRITE, NULL, 0);
    space_enter(parent);
    expect_references(slot, 0,
                      "Both have unmapped it. When only the swap cache's reference is "
                      "left, drop_slot must have the page's state worked out again.");
}

CASE(3, 5, a_slot_may_have_no_page_in_memory)
{
    open_space(1, FRAMES);
    write_value(0, 7);

    struct address_space *child = fork_space();
    struct frame *page = unmap(0, true);
    uint32_t slot = page->index;

    page_unpin(page);
    CHECK(page_out(page) == 0, "Expected the page to be written and freed, but that failed.");
    map_pages(0, 1, READ_WRITE, NULL, 0);
    expect_references(slot, 1, "The page has left memory, and only the child names the slot.");
    space_enter(child);
    expect_value(0, 7, "");
}

static uint32_t evictions_heard;

static void listen(const struct vm_event *event)
{
    evictions_heard += event->kind == EVENT_EVICTION;
}

static void expect_writes(uint32_t before, uint32_t expected, const char *why)
{
    CHECK(vm_counters.swap_outs - before == expected,
          "Expected %u writes to swap, but there were %u. %s", expected,
          vm_counters.swap_outs - before, why);
}

CASE(4, 10, a_written_page_goes_to_swap_and_comes_back)
{
    struct vm_counters before = vm_counters;

    open_space(PAGES, FRAMES);
    write_values(PAGES, 1);
    vm_listen(listen, true);
    for (uint32_t page = 0; page < PAGES; page++)
        send_out(page);
    vm_listen(listen, false);

    pte_t entry = entry_of(0);

    if (entry & PTE_SWAPPED)
        expect_references(mmu_swap_slot(&entry), 1,
                          "Its page has left memory, and the swap cache had only the reference "
                          "from swap_alloc.");
    expect_values(PAGES, 1,
                  "Only its entry's dirty bit said that it was written. Does page_evict ask "
                  "page_is_dirty, or was that bit lost?");
    CHECK(evictions_heard == PAGES, "Expected %d evictions to be announced, but there were %u.",
          PAGES, evictions_heard);
    expect_writes(before.swap_outs, PAGES, "");
    CHECK(vm_counters.evictions - before.evictions == PAGES,
          "Expected vm_counters.evictions to grow by %d, but it grew by %u.", PAGES,
          vm_counters.evictions - before.evictions);
}

CASE(4, 10, the_dirty_bit_decides_whether_it_is_written_again)
{
    uint32_t before = vm_counters.swap_outs;

    open_space(1, FRAMES);
    write_value(0, 1);
    send_out(0);
    expect_value(0, 1, "Was its entry's dirty bit lost?");
    send_out(0);
    expect_value(0, 1, "It left clean, so its entry must name the slot that it came from.");
    expect_writes(before, 1, "A page that has not changed is in its slot already.");
    write_value(0, 2);
    send_out(0);
    expect_value(0, 2, "It changed after it came back from swap. Was its dirty bit lost?");
}

CASE(4, 5, zeros_and_pages_of_files_need_no_slot)
{
    open_space(1, FRAMES);
    map_pages(1, 1, READ_WRITE | REGION_SHARED, &test_file.object, 5);
    expect_value(0, 0, "");
    write_value(1, 7);
    for (uint32_t page = 0; page < 2; page++) {
        send_out(page);
        CHECK(entry_of(page) == 0 && swap_used() == 0,
              "Expected %s to leave an empty entry and take no slot, but its entry is 0x%08x, and "
              "%u slots are in use.",
              page == 0 ? "a page that was never written" : "a file's page", entry_of(page),
              swap_used());
    }
    expect_value(1, 7, "");
}

CASE(4, 5, with_swap_full_a_dirty_page_stays)
{
    struct address_space *space = open_space(1, FRAMES);

    write_value(0, 7);
    fill_swap(0);
    CHECK(space_page_out(space, page_address(0)) == -ENOSPC && entry_of(0) & PTE_PRESENT,
          "Expected page_evict to return false and leave the page mapped, but it did not.");
    expect_value(0, 7, "");
}

CASE(5, 5, two_processes_keep_their_data_under_pressure)
{
    enum { MANY = 48, FEW = 12, STEPS = 600 };
    static uint32_t values[2][MANY];
    struct address_space *spaces[2] = {open_space(MANY, FEW)};
    struct random random = {1};

    for (uint32_t page = 0; page < MANY; page++)
        write_value(page, values[0][page] = values[1][page] = page + 1);
    spaces[1] = fork_space();
    for (uint32_t step = 0; step < STEPS; step++) {
        uint32_t who = random_below(&random, 2), page = random_below(&random, MANY);

        space_enter(spaces[who]);
        expect_value(page, values[who][page], "Two processes took turns in 12 frames.");
        if (step % 3 == 0)
            write_value(page, values[who][page] = MANY + step);
    }
}

CASE_AT(WITH_PROGRAMS, 5, 10, a_linux_program_sorts_2_mib_in_64_frames)
{
    expect_success(64, "run jobs sort");
}
