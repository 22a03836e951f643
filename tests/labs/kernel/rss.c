/* The lab of a limit on the resident set. */
#include "mm/vm/fault.h"
#include "mm/vm/mmap.h"
#include "mm/vm/resident_limit.h"
#include "tests/labs/kernel/fixtures.h"

enum { PAGES = 8, LIMIT = 16, MANY = 64, FRAMES = 256, NONE = -1 };

static int page_number(uint32_t address)
{
    return address == 0 ? NONE : (int)(address - SANDBOX_START) / (int)PAGE_SIZE;
}

static void expect_next(uint32_t from, int expected, const char *why)
{
    int found = page_number(resident_next(current_thread->space, page_address(from)));

    CHECK(found == expected,
          "From page %u, expected resident_next to find page %d, but it found page %d. (None "
          "shows as -1.) %s",
          from, expected, found, why);
}

CASE(1, 10, the_walk_finds_each_mapped_page_and_goes_round)
{
    open_space(5000, FRAMES);
    expect_next(0, NONE, "Nothing is mapped yet.");
    for (uint32_t page = 2; page <= 4; page++)
        write_value(page, 1);
    write_value(4100, 1);
    send_out(3);
    expect_next(0, 2, "");
    expect_next(2, 2, "The address itself counts.");
    expect_next(3, 4, "Page 3 is in swap.");
    expect_next(5, 4100, "It is in a later table, after some that do not exist.");
    expect_next(4101, 2, "Past the last page, start again from the lowest address.");
}

static uint32_t instructions_so_far(void)
{
    uint32_t low, high;

    __asm__ volatile("rdtsc" : "=a"(low), "=d"(high)); /* under --icount, it counts those */
    return low;
}

CASE(1, 10, the_walk_skips_a_missing_table_in_one_step)
{
    enum { MOST_INSTRUCTIONS = 2000000 };

    open_space(2, FRAMES);
    write_value(0, 1);

    uint32_t start = instructions_so_far();

    expect_next(1, 0, "");

    uint32_t cost = instructions_so_far() - start;

    CHECK(cost < MOST_INSTRUCTIONS,
          "Expected a walk round an almost empty space to take under %d instructions, but it took "
          "%u. Where there is no table, go on at the next multiple of mmu_table_span().",
          MOST_INSTRUCTIONS, cost);
}

/* Pages with their accessed bits clear, none of them fresh. */
static struct address_space *load_pages(void)
{
    struct address_space *space = open_space(PAGES + 1, FRAMES);

    write_values(PAGES, 1);
    age_fresh_pages();
    return space;
}

static void expect_victim(int expected, const char *why)
{
    const struct frame *victim = resident_choose_victim(current_thread->space);

    CHECK(!victim || page_is_mapped(victim),
          "Expected a victim that is still mapped, but it is not.");

    int found = victim ? page_number(table_address_of(page_first_entry(victim))) : NONE;

    CHECK(found == expected,
          "Expected page %d as the victim, but it was page %d. (NULL shows as -1.) %s", expected,
          found, why);
}

CASE(2, 10, the_hand_moves_on_from_one_victim_to_the_next)
{
    load_pages();
    for (int page = 0; page < PAGES + 2; page++)
        expect_victim(page % PAGES, "Leave resident_hand just past the victim.");
}

CASE(2, 10, a_used_page_gets_a_second_chance)
{
    load_pages();
    expect_values(PAGES - 1, 1, "");
    expect_victim(PAGES - 1, "All the others were used.");
    expect_values(PAGES, 1, "");
    for (uint32_t page = 0; page < PAGES; page++)
        CHECK(entry_of(page) & PTE_ACCESSED,
              "Expected the CPU to set the accessed bit of page %u again, but it did not. The TLB "
              "still has the old entry: was it flushed when the bit was cleared?",
              page);
    expect_victim(0, "All were used, so the hand clears every bit and comes round again.");
}

CASE(2, 10, pages_that_must_stay_are_passed_over)
{
    struct address_space *space = load_pages();

    CHECK(space_change(space, page_address(0), PAGE_SIZE, REGION_LOCKED, REGION_LOCKED) == 0,
          "Expected to be able to lock a page.");
    expect_victim(1, "Page 0 is locked. Ask page_must_stay.");
    page_pin(frame_of_page(2));
    expect_victim(3, "Page 2 is pinned.");
    page_unpin(frame_of_page(2));
    fork_space();
    expect_victim(NONE, "After a fork, another process maps every page too.");
    CHECK(fault_resolve(space, page_address(PAGES), REGION_WRITE) == 0, "Expected a new page.");
    expect_victim(NONE, "Page 8 is fresh: the access that it came in for has not happened yet.");
}

static void expect_resident(uint32_t expected, const char *why)
{
    uint32_t resident = current_thread->space->tables->resident;

    CHECK(resident == expected, "Expected %u resident pages, but there are %u. %s", expected,
          resident, why);
}

CASE(3, 10, a_space_never_maps_more_than_its_limit)
{
    open_space(MANY, FRAMES)->resident_limit = LIMIT;
    for (uint32_t page = 0; page < MANY; page++) {
        write_value(page, page + 1);
        expect_resident(MIN(page + 1, (uint32_t)LIMIT), "The limit is 16.");
    }
    expect_values(MANY, 1, "It was evicted to keep the limit. Is page_evict used for that?");
}

CASE(3, 5, a_trimmed_page_comes_back_with_no_disk_read)
{
    uint32_t reads = vm_counters.swap_ins;

    open_space(MANY, FRAMES)->resident_limit = LIMIT;
    write_values(MANY, 1);
    expect_resident(LIMIT, "");
    expect_values(MANY, 1, "");
    CHECK(vm_counters.swap_ins == reads,
          "Expected no reads from swap, as there are frames to spare, but there were %u. Only "
          "evict a page, so that it waits on the modified or the standby list.",
          vm_counters.swap_ins - reads);
}

CASE(3, 5, a_space_far_over_its_limit_is_trimmed_at_once)
{
    struct address_space *space = open_space(MANY + 1, FRAMES);

    write_values(MANY, 1);
    space->resident_limit = LIMIT;
    write_value(MANY, 1);
    expect_resident(LIMIT, "One fault can map many pages, so evict until the limit holds.");
}

CASE(3, 5, the_limit_gives_way_when_no_page_can_go)
{
    open_space(MANY, FRAMES)->resident_limit = LIMIT;
    fill_swap(0);
    write_values(MANY, 1);
    expect_values(MANY, 1, "Swap is full, so every written page must stay.");
}

CASE(4, 15, a_limited_hog_leaves_its_neighbour_alone)
{
    enum { TIGHT = 64, QUIET = 24, HOG = 200 };
    struct address_space *quiet = open_space(QUIET, TIGHT);

    write_values(QUIET, 1);
    open_space(HOG, TIGHT)->resident_limit = LIMIT;
    write_values(HOG, 1000);
    expect_values(HOG, 1000, "");
    space_enter(quiet);
    expect_resident(QUIET, "This process slept while a hog with a limit of 16 ran in 64 frames.");
    expect_values(QUIET, 1, "");
}

CASE_AT(WITH_PROGRAMS, 4, 10, a_linux_program_runs_under_a_limit)
{
    enum { PLENTY = 1024, LEAST_TRIMMED = 500 };
    uint32_t evictions = vm_counters.evictions;

    expect_success(PLENTY, "limit 32 run jobs sort");
    CHECK(vm_counters.evictions - evictions >= LEAST_TRIMMED,
          "Expected a sort of 512 pages under a limit of 32 to lose at least %d, but it lost %u.",
          LEAST_TRIMMED, vm_counters.evictions - evictions);
}
