/* The clock lab: the policy with the real accessed bits. */
#include "mm/vm/reclaim.h"
#include "tests/labs/kernel/fixtures.h"

enum { PAGES = 16, FRAMES = 64 };

static bool is_mapped(uint32_t page)
{
    return entry_of(page) & PTE_PRESENT;
}

/* Fills pages, which then stand in the ring in order, each with its accessed bit clear. */
static void load_pages(void)
{
    open_space(PAGES, FRAMES);
    write_values(PAGES, 1);
    age_fresh_pages();
}

static void use_even_pages(void)
{
    for (uint32_t page = 0; page < PAGES; page += 2)
        expect_value(page, page + 1, "");
}

static void expect_odd_pages_to_go(const char *hint)
{
    reclaim_evict(PAGES / 2);
    for (uint32_t page = 0; page < PAGES; page++)
        CHECK(is_mapped(page) == (page % 2 == 0),
              "After the even pages were used, expected the odd ones to be the victims, but page "
              "%u was %s. %s",
              page, is_mapped(page) ? "spared" : "evicted", hint);
}

CASE(5, 5, a_page_that_the_cpu_marked_is_spared)
{
    load_pages();
    use_even_pages();
    expect_odd_pages_to_go("Does take_accessed report PTE_ACCESSED?");
    expect_values(PAGES, 1, "");
}

CASE(5, 10, the_cpu_marks_a_page_again_after_the_hand_has_passed)
{
    load_pages();
    use_even_pages();
    expect_odd_pages_to_go("");
    for (uint32_t page = 0; page < PAGES; page += 2)
        CHECK(!(entry_of(page) & PTE_ACCESSED),
              "Expected the hand to clear the accessed bit of page %u, but it is still set.", page);
    use_even_pages();
    for (uint32_t page = 0; page < PAGES; page += 2)
        CHECK(entry_of(page) & PTE_ACCESSED,
              "Expected the CPU to set the accessed bit of page %u at its next use, but it did "
              "not. The TLB still has the old entry: was it flushed when the bit was cleared?",
              page);
}

CASE(5, 5, a_shared_page_is_used_if_any_process_used_it)
{
    load_pages();

    struct address_space *parent = current_thread->space, *child = fork_space();

    space_enter(child);
    use_even_pages();
    space_enter(parent);
    expect_value(0, 1, "");
    expect_odd_pages_to_go("It was the child that used them. Look at every entry of the page.");
    space_enter(child);
    CHECK(!(entry_of(0) & PTE_ACCESSED),
          "Expected the bit to be cleared in every entry of page 0, but the child's is still set. "
          "Do not stop at the first entry that has it.");
}

CASE_AT(WITH_PROGRAMS, 5, 10, it_carries_a_linux_program_in_64_frames)
{
    expect_policy_carries_a_program("clock");
}
