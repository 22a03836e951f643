/* The demand-paging lab. */
#include "mm/vm/fault.h"
#include "mm/vm/page_out.h"
#include "tests/labs/kernel/fixtures.h"

enum { FRAMES = 16 };

CASE(1, 5, an_address_in_no_region_is_refused)
{
    open_space(2, FRAMES);
    expect_error(2, REGION_READ, -EFAULT, "It lies just past the only region.");
    expect_error(-1u, REGION_WRITE, -EFAULT, "It lies just below the only region.");
}

CASE(1, 5, an_access_that_the_region_forbids_is_refused)
{
    open_space(2, FRAMES);
    map_pages(0, 1, REGION_READ, NULL, 0);
    map_pages(1, 1, 0, NULL, 0);
    expect_error(0, REGION_WRITE, -EACCES, "Its region is read-only.");
    expect_error(1, REGION_READ, -EACCES, "Its region allows nothing.");
}

CASE(2, 10, a_first_touch_costs_one_fault_and_one_frame)
{
    uint32_t faults = vm_counters.faults;

    open_space(4, FRAMES);
    write_value(1, 7);
    expect_value(1, 7, "");
    CHECK(touch_page(2) == 0, "Expected a read of the new page 2 to succeed, but it failed.");
    CHECK(vm_counters.faults - faults == 2 && page_pool.count == 2,
          "Expected 2 faults and 2 frames for 2 pages, but there were %u and %u.",
          vm_counters.faults - faults, page_pool.count);
}

CASE(2, 10, a_new_page_holds_only_zeros)
{
    open_space(8, FRAMES);
    write_values(8, 1);
    map_pages(0, 8, READ_WRITE, NULL, 0);
    for (uint32_t page = 0; page < 8; page++)
        expect_value(page, 0, "Is the frame cleared?");
}

CASE(2, 5, a_stack_grows_and_any_permission_allows_a_read)
{
    const uint32_t top_page = (USER_END - SANDBOX_START) / PAGE_SIZE - 1;

    open_space(1, FRAMES);
    map_pages(0, 1, REGION_WRITE, NULL, 0);
    expect_value(0, 0, "On x86, a page that can be written can also be read.");
    map_pages(top_page, 1, READ_WRITE | REGION_STACK, NULL, 0);
    expect_value(top_page - 2, 0, "It lies just below a stack. Is space_grow_stack tried?");
}

CASE(2, 5, a_lack_of_frames_is_an_error)
{
    open_space(2, FRAMES);
    refuse_allocation(0);
    expect_error(0, REGION_WRITE, -ENOMEM, "There was no frame for its page table.");
    write_value(0, 1);
    refuse_allocation(0);
    expect_error(1, REGION_WRITE, -ENOMEM, "page_alloc returned NULL.");
    write_value(1, 2);
}

CASE(3, 5, a_page_comes_back_from_swap)
{
    open_space(4 * FRAMES, FRAMES);
    write_values(4 * FRAMES, 1);
    expect_values(4 * FRAMES, 1, "An entry with PTE_SWAPPED names the slot that has the page.");
}

CASE(3, 5, a_page_of_a_file_comes_from_the_right_place)
{
    open_space(1, FRAMES);
    map_pages(4, 3, REGION_READ, &test_file.object, 20);
    for (uint32_t page = 0; page < 3; page++)
        expect_value(4 + page, FILE_BASE + 20 + page,
                     "The file's page N holds 1000 + N, and the region starts at its page 20.");
}

CASE(3, 5, neighbours_come_with_a_page_unless_access_is_random)
{
    enum { RUN = 4, ELSEWHERE = 64 };

    open_space(1, RUN * FRAMES); /* a run may take only a small share of the frames */
    test_file.object.read_run = RUN;
    map_pages(0, RUN - 1, REGION_READ, &test_file.object, 0);
    expect_value(0, FILE_BASE, "");
    CHECK(test_file.object.resident == RUN,
          "Expected one fault to read the file's `read_run` of %d pages, but it read %u.", RUN,
          test_file.object.resident);
    CHECK(entry_of(RUN - 2) & PTE_PRESENT && entry_of(RUN - 1) == 0,
          "Expected update_table to map just those neighbours that lie in the region, but it did "
          "not. It needs the fault's `address` and `is_file_page` for that.");
    map_pages(ELSEWHERE, RUN, REGION_READ | REGION_RANDOM, &test_file.object, ELSEWHERE);
    expect_value(ELSEWHERE, FILE_BASE + ELSEWHERE, "");
    CHECK(test_file.object.resident == RUN + 1,
          "Expected a fault in a REGION_RANDOM region to read 1 page, but it read %u.",
          test_file.object.resident - RUN);
}

CASE(3, 5, a_page_that_cannot_be_read_is_an_error)
{
    open_space(1, FRAMES);
    map_pages(0, 2, REGION_READ, &test_file.object, FILE_PAGES - 1);
    test_file.bad_page = FILE_PAGES - 1;
    expect_error(0, REGION_READ, -EIO, "The disk failed. Pass on the error from page_get.");
    expect_error(1, REGION_READ, -ENXIO, "It lies past the end of the file.");
}

static struct vm_event last_fault;

static void listen(const struct vm_event *event)
{
    if (event->kind == EVENT_FAULT)
        last_fault = *event;
}

static void expect_outcome(enum fault_outcome outcome, const char *name, uint32_t counted,
                           const char *counter)
{
    CHECK(last_fault.page, "Expected the fault to be announced with VM_EVENT, but it was not.");
    CHECK(last_fault.outcome == outcome, "Expected the outcome %s, but it was `%s`.", name,
          fault_outcome_text(last_fault.outcome));
    CHECK(counted == 1, "Expected %s to grow by 1, but it grew by %u.", counter, counted);
    last_fault.page = NULL;
}

CASE(3, 5, each_kind_of_fault_is_counted_and_announced)
{
    struct vm_counters before = vm_counters;
    struct address_space *space = open_space(1, FRAMES);

    vm_listen(listen, true);
    write_value(0, 1);
    expect_outcome(FAULT_ZEROED, "FAULT_ZEROED", vm_counters.zero_fills - before.zero_fills,
                   "vm_counters.zero_fills");
    send_out(0);
    expect_value(0, 1, "");
    expect_outcome(FAULT_READ, "FAULT_READ", vm_counters.major_faults - before.major_faults,
                   "vm_counters.major_faults");
    CHECK(space->major_faults == 1, "Expected the space to count 1 major fault, but it counts %u.",
          space->major_faults);
    evict_only(0);
    expect_value(0, 1, "");
    expect_outcome(FAULT_TOOK_BACK, "FAULT_TOOK_BACK", vm_counters.soft_faults - before.soft_faults,
                   "vm_counters.soft_faults");
    vm_listen(listen, false);
}

CASE(4, 5, a_write_to_a_private_page_of_a_file_goes_to_a_copy)
{
    open_space(1, FRAMES);
    map_pages(0, 1, READ_WRITE, &test_file.object, 0);
    map_pages(1, 1, REGION_READ | REGION_SHARED, &test_file.object, 0);
    write_value(0, 7);
    expect_value(1, FILE_BASE, "It maps the file itself. Is copy_on_write called for page 0?");
    send_out(0);
    expect_value(0, 7, "Its entry names a slot, so it no longer comes from the file.");
}

CASE(4, 5, a_write_after_fork_keeps_the_rest_of_the_page)
{
    struct address_space *parent = open_space(1, FRAMES);

    write_value(0, 7);
    space_enter(fork_space());
    expect_value_after_write_fault(0, 7, "Its entry has a frame, and lacks only the permission.");
    write_value(0, 8);
    space_enter(parent);
    expect_value(0, 7, "The child wrote 8 to its own page. Is copy_on_write called?");
}

CASE(4, 5, a_write_to_a_shared_page_reaches_the_file)
{
    open_space(1, FRAMES);
    map_pages(0, 1, READ_WRITE | REGION_SHARED, &test_file.object, 3);
    write_value(0, 7);
    CHECK(test_file.object.dirty == 1, "Expected the file's page to be dirty after a write, but "
                                       "it is not. Is prepare_shared_write called?");
    send_out(0);
    CHECK(test_file.on_disk[3] == 7, "Expected 7 in the file, but it has %u.",
          test_file.on_disk[3]);
}

static void expect_refusal(uint32_t page, int expected, const char *helper)
{
    int error = fault_resolve(current_thread->space, page_address(page), REGION_WRITE);

    CHECK(error == expected,
          "Expected the fault to end with %s, the error from %s, but the result was %s.",
          error_name(expected), helper, error_name(error));
    CHECK(!(entry_of(page) & PTE_WRITABLE),
          "Expected the page to stay read-only after %s failed, but it is writable. Is "
          "update_table skipped?",
          helper);
}

CASE(4, 5, a_write_that_cannot_be_prepared_is_an_error)
{
    open_space(1, FRAMES);
    write_value(0, 7);
    map_pages(1, 1, READ_WRITE | REGION_SHARED, &test_file.object, 0);
    fork_space();
    refuse_allocation(0);
    expect_refusal(0, -ENOMEM, "copy_on_write");
    test_file.write_fault_error = -EIO;
    expect_refusal(1, -EIO, "prepare_shared_write");
}

static void truncate_file(void)
{
    test_file.object.size = 0;
    object_discard(&test_file.object, 0, FILE_PAGES);
}

CASE(4, 5, a_page_that_left_its_file_during_the_fault_is_not_mapped)
{
    for (int was_mapped = false; was_mapped <= true; was_mapped++) {
        open_space(1, FRAMES);
        test_file.object.size = PAGE_SIZE;
        map_pages(0, 1, READ_WRITE | REGION_SHARED, &test_file.object, 0);
        if (was_mapped)
            expect_value(0, FILE_BASE, "");
        test_file.asleep = truncate_file;
        expect_error(0, REGION_WRITE, -ENXIO,
                     was_mapped ? "The file was truncated while the fault slept, which emptied the "
                                  "entry. Is the entry compared with what it was?"
                                : "The file was truncated while the fault slept. Does the page "
                                  "still have an object?");
    }
}

CASE_AT(WITH_PROGRAMS, 5, 5, a_linux_program_sorts_2_mib_in_64_frames)
{
    expect_success(64, "run jobs sort");
}

CASE_AT(WITH_PROGRAMS, 5, 5, linux_programs_fork_and_map_files)
{
    expect_success(128, "run jobs fork");
    expect_success(128, "run jobs file");
}
