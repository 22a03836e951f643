/* The copy-on-write lab. */
#include "mm/vm/fork.h"
#include "tests/labs/kernel/fixtures.h"

enum { PAGES = 8, FRAMES = 64 };

static void expect_copies(uint32_t before, uint32_t expected, const char *why)
{
    CHECK(vm_counters.copies_on_write - before == expected,
          "Expected vm_counters.copies_on_write to grow by %u, but it grew by %u. %s", expected,
          vm_counters.copies_on_write - before, why);
}

CASE(1, 10, a_page_with_one_user_is_written_in_place)
{
    uint32_t copies = vm_counters.copies_on_write, faults = vm_counters.faults;

    open_space(2, FRAMES);
    write_value(0, 7);
    expect_copies(copies, 0, "Nobody else can reach a new page.");
    expect_value(1, 0, "");
    write_value(1, 8);
    CHECK(vm_counters.faults - faults == 2,
          "Expected one fault for each of two new pages, but there were %u. Does is_exclusive say "
          "true for a page that is not mapped yet?",
          vm_counters.faults - faults);
}

static struct address_space *open_and_write(void)
{
    struct address_space *space = open_space(PAGES, FRAMES);

    write_values(PAGES, 1);
    return space;
}

CASE(2, 10, the_child_sees_the_same_frames)
{
    open_and_write();

    struct frame *frame = frame_of_page(3);

    space_enter(fork_space());
    expect_values(PAGES, 1, "The child must have the parent's regions and entries.");
    CHECK(frame_of_page(3) == frame && page_pool.count == PAGES,
          "Expected the two to share %d frames, but %u are in use.", PAGES, page_pool.count);
}

CASE(2, 10, both_entries_become_read_only)
{
    open_and_write();

    struct address_space *child = fork_space();

    CHECK(!(entry_of(0) & PTE_WRITABLE),
          "Expected the parent's entry to be read-only after fork, but it is still writable.");
    space_enter(child);
    CHECK((entry_of(0) & (PTE_PRESENT | PTE_WRITABLE)) == PTE_PRESENT,
          "Expected the child's entry to be present and read-only, but it is 0x%08x.", entry_of(0));
}

/*
 * The fork's own work pushes some pages out of the TLB, and a switch of threads empties it. Either
 * would hide a missing flush, so the case has many pages and several rounds.
 */
CASE(2, 10, the_tlb_forgets_that_the_parent_could_write)
{
    enum { MANY = 48, ROUNDS = 8 };

    for (int round = 0; round < ROUNDS; round++) {
        struct region *region = space_find(open_space(MANY, ROUNDS * FRAMES), page_address(0));

        write_values(MANY, 1);
        write_values(MANY, 1); /* with no faults between them, so that all stay in the TLB */
        fork_space();
        region->flags &= ~REGION_WRITE; /* so that a fault shows as an error, and needs no copy */
        for (uint32_t page = 0; page < MANY; page++)
            CHECK(try_write(page, 1) == -EACCES,
                  "Expected the parent's write to page %u to fault after fork, but it did not. %s",
                  page,
                  entry_of(page) & PTE_WRITABLE
                      ? "Its entry is still writable."
                      : "The TLB still has the old entry: was it flushed?");
    }
}

CASE(2, 5, a_fork_that_runs_out_of_memory_leaves_nothing)
{
    struct address_space *parent = open_and_write(), *child = NULL;
    uint32_t frames = table_frames();

    for (uint32_t granted = 0; !child; granted++) {
        refuse_allocation(granted);
        child = space_fork(parent);
        CHECK(child || table_frames() == frames,
              "Expected a failed fork to free the half-made child, but %u frames of its tables are "
              "left.",
              table_frames() - frames);
    }
    CHECK(!allocation_was_refused(),
          "Expected NULL from a fork in which an allocation failed, but it returned a child.");
}

CASE(3, 10, a_write_is_seen_only_by_the_writer)
{
    struct address_space *parent = open_and_write(), *child = fork_space();
    uint32_t copies = vm_counters.copies_on_write;

    write_value(0, 100);
    space_enter(child);
    expect_value(0, 1, "The parent wrote 100 after the fork, and the child sees it.");
    expect_value_after_write_fault(1, 2, "Does the copy start with the original's data?");
    write_value(1, 200);
    space_enter(parent);
    expect_value(1, 2, "The child wrote 200 after the fork, and the parent sees it.");
    expect_value(0, 100, "");
    expect_copies(copies, 2, "Two shared pages were written.");
}

CASE(3, 5, the_last_user_keeps_the_page)
{
    struct address_space *parent = open_and_write();
    struct frame *frame = frame_of_page(0);

    space_enter(fork_space());
    write_value(0, 100);
    space_enter(parent);
    write_value(0, 200);
    CHECK(frame_of_page(0) == frame,
          "Expected the parent to keep its frame, since the child has a copy of its own by now, "
          "but the page was copied again.");
}

CASE(3, 5, a_copy_is_dirty_from_the_start)
{
    open_and_write();
    fork_space();
    expect_value_after_write_fault(0, 1, "Does the copy start with the original's data?");
    send_out(0);
    expect_value(0, 1,
                 "The copy was evicted before the write that it was made for. Was it marked "
                 "dirty?");
}

CASE(3, 5, a_lack_of_frames_for_the_copy_is_an_error)
{
    open_and_write();
    fork_space();
    refuse_allocation(0);
    expect_error(0, REGION_WRITE, -ENOMEM, "page_alloc returned NULL.");
    expect_value(0, 1, "");
}

CASE(4, 10, a_page_in_swap_is_shared_too)
{
    struct address_space *parent = open_and_write();

    send_out(0);

    uint32_t slot = entry_of(0) >> PAGE_SHIFT;
    struct address_space *child = fork_space();

    CHECK(swap_references(slot) == 2,
          "Expected two references to the slot after fork, one for each entry, but there are %u.",
          swap_references(slot));
    write_value(0, 100);
    space_enter(child);
    expect_value(0, 1,
                 "The parent read the page from swap and wrote 100. No other entry mapped "
                 "the frame then, but the child's named its slot.");
    space_enter(parent);
    expect_value(0, 100, "");
}

CASE(4, 5, a_page_from_swap_with_one_user_is_not_copied)
{
    uint32_t copies = vm_counters.copies_on_write;

    open_and_write();
    send_out(0);
    write_value(0, 100);
    expect_copies(copies, 0, "The slot's two references were the swap cache's and this entry's.");
}

CASE(4, 5, a_private_page_of_a_file_is_always_copied)
{
    open_space(1, FRAMES);
    map_pages(0, 1, READ_WRITE, &test_file.object, 0);
    map_pages(1, 1, REGION_READ | REGION_SHARED, &test_file.object, 0);
    write_value(0, 7);
    expect_value(1, FILE_BASE, "It maps the file, which a write to private page 0 has changed.");
    space_enter(fork_space());
    expect_value(0, 7, "The parent's copy is a private page, which fork shares.");
    expect_value(1, FILE_BASE, "The child needs the parent's shared regions too.");
}

CASE_AT(WITH_PROGRAMS, 5, 10, a_linux_program_forks_in_128_frames)
{
    expect_success(128, "run jobs fork");
}
