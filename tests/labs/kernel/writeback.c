/* The lazy writer's lab. Its thread starts only in the cases that need it. */
#include "mm/cache/lazy_writer.h"
#include "mm/cache/stream.h"
#include "mm/vm/page_in.h"
#include "mm/vm/page_out.h"
#include "tests/labs/kernel/fixtures.h"

enum { NEW_VALUE = 7, SECOND_MS = 1000 };

bool __real_lazy_writer_start(void);

bool __wrap_lazy_writer_start(void)
{
    return cases_are_wanted() || __real_lazy_writer_start();
}

static void start_thread(void)
{
    static bool has_started;

    CHECK(has_started || (has_started = __real_lazy_writer_start()), "Expected a new thread.");
}

static struct frame *dirty(uint32_t index)
{
    struct frame *page;

    CHECK(page_get(&test_file.object, index, 1, &page) >= 0, "Expected a frame for a file's page.");
    *(uint32_t *)frame_address(page) = NEW_VALUE;
    page_mark_dirty(page);
    page_unpin(page);
    return page;
}

/* Dirties every other page, so that no two share a request. */
static void dirty_apart(uint32_t first, uint32_t count)
{
    for (uint32_t page = 0; page < count; page++)
        dirty(first + 2 * page);
}

static void expect_pass(unsigned expected, const char *why)
{
    uint32_t was_dirty = page_pool.dirty.count, counted = cache_counters.lazy_pages;
    unsigned said = lazy_writer_pass(), written = was_dirty - page_pool.dirty.count;

    CHECK(written == expected,
          "With %u dirty pages, expected a pass to write %u, but it wrote %u. %s", was_dirty,
          expected, written, why);
    CHECK(said == written && cache_counters.lazy_pages - counted == written,
          "Expected the pass to return and to count the %u pages that it wrote, but it returned %u "
          "and added %u to lazy_pages.",
          written, said, cache_counters.lazy_pages - counted);
}

static void expect_on_disk(uint32_t index, bool is_written, const char *why)
{
    CHECK((test_file.on_disk[index] == NEW_VALUE) == is_written,
          "Expected the file's page %u %s, but it %s. %s", index,
          is_written ? "to be written" : "to wait", is_written ? "was not" : "was written", why);
}

CASE(1, 5, the_oldest_dirty_page_is_found)
{
    CHECK(!page_oldest_dirty(), "Expected NULL when no page is dirty, but got a page.");

    struct frame *first = dirty(9);

    dirty(2);
    CHECK(page_oldest_dirty() == first, "Expected page 9, which became dirty before page 2, but "
                                        "got something else. The list goes by `dirty_link`.");
}

CASE(1, 5, a_page_that_is_being_written_is_passed_over)
{
    struct frame *first = dirty(9), *second = dirty(2);

    first->flags |= PAGE_WRITING;
    CHECK(page_oldest_dirty() == second,
          "Expected page 2, since page 9 has PAGE_WRITING, but got something else.");
    first->flags &= ~PAGE_WRITING;
}

CASE(2, 10, a_pass_writes_an_eighth_rounded_up)
{
    expect_pass(0, "");
    dirty(0);
    expect_pass(1, "Round up, or the last seven pages would wait.");
    dirty_apart(0, 64);
    expect_pass(8, "Work the quota out once, before the first write.");
    expect_pass(7, "");
    expect_pass(7, "Round up.");
}

CASE(2, 5, the_oldest_pages_go_first)
{
    dirty_apart(100, 2);
    dirty_apart(0, 14);
    expect_pass(2, "");
    expect_on_disk(100, true, "It has been dirty longest.");
    expect_on_disk(102, true, "It is the second oldest.");
}

CASE(2, 10, neighbours_share_a_request_within_the_quota)
{
    for (uint32_t page = 0; page < 160; page++)
        dirty(page);
    expect_pass(20, "Tell page_write how much of the quota is left.");
    CHECK(test_file.requests == 1,
          "Expected one disk request for 20 neighbours, but there were %u. Let page_write take "
          "more than one page.",
          test_file.requests);
}

CASE(2, 5, a_failed_write_holds_up_no_other_page)
{
    dirty(0);
    test_file.bad_page = 0;
    expect_pass(0, "Its write failed.");
    dirty_apart(2, 15);
    expect_pass(1, "The first write failed, which uses up one of the quota of 2.");
}

CASE(3, 10, a_page_near_the_age_limit_is_written_past_the_quota)
{
    dirty_apart(0, 32);
    time_sleep_ms(LAZY_AGE_LIMIT_MS - 3 * SECOND_MS);
    expect_pass(4, "At 27 seconds no page is overdue yet.");
    time_sleep_ms(3 * SECOND_MS / 2);
    expect_pass(28, "At 28.5 seconds all are overdue, since the next pass may be late.");
}

CASE(3, 10, younger_pages_still_wait)
{
    dirty_apart(0, 8);
    time_sleep_ms(LAZY_AGE_LIMIT_MS - SECOND_MS);
    dirty_apart(100, 8);
    expect_pass(8, "Eight are overdue, and the other eight are new.");
    expect_on_disk(100, false, "It has only just become dirty.");
}

static void expect_passes(uint32_t seconds, uint32_t expected, const char *why)
{
    /* Start half-way between two passes, so that the count does not depend on a tick. */
    time_sleep_ms(3 * SECOND_MS / 2 - (uint32_t)(time_now_ms() % SECOND_MS));

    uint32_t before = cache_counters.lazy_passes;

    time_sleep_ms(seconds * SECOND_MS);
    CHECK(cache_counters.lazy_passes - before == expected,
          "Expected %u passes in %u seconds, but lazy_passes grew by %u. %s", expected, seconds,
          cache_counters.lazy_passes - before, why);
}

CASE(4, 10, the_thread_makes_a_pass_each_second_unless_paused)
{
    start_thread();
    expect_passes(5, 5, "");
    lazy_writer_pause(true);
    expect_passes(3, 0, "It was paused.");
    lazy_writer_pause(false);
    expect_passes(3, 3, "It was paused before this, and then let go on.");
}

CASE(4, 5, a_slow_disk_does_not_delay_the_next_pass)
{
    start_thread();
    dirty(0);
    test_file.write_ms = 400;
    test_file.bad_page = 0; /* so that each pass has one write to make */
    expect_passes(10, 10, "Each pass took 0.4 s. Sleep until the next whole second.");
}

CASE(5, 10, a_writer_past_the_limit_must_write_first)
{
    static const struct pager in_memory;
    uint32_t throttled = vm_counters.throttled;

    page_pool.limit = 100;
    dirty_apart(0, page_dirty_limit() - 1);
    page_throttle(&test_file.object);
    CHECK(test_file.requests == 0, "Expected no write below the limit, but there was one.");
    dirty_apart(200, 5);
    page_throttle(&(struct object){.pager = &in_memory});
    CHECK(test_file.requests == 0,
          "Expected no write for an object that is not persistent, but there was one.");
    page_throttle(&test_file.object);
    CHECK(page_pool.dirty.count == page_dirty_limit() - 1,
          "With a limit of %u, expected the throttle to leave %u dirty pages, but it left %u.",
          page_dirty_limit(), page_dirty_limit() - 1, page_pool.dirty.count);
    CHECK(vm_counters.throttled - throttled == 1,
          "Expected vm_counters.throttled to grow by 1, but it grew by %u.",
          vm_counters.throttled - throttled);
}

CASE(5, 5, the_throttle_gives_up_when_a_write_fails)
{
    page_pool.limit = 100;
    dirty_apart(0, page_dirty_limit());
    test_file.bad_page = 0;
    page_throttle(&test_file.object);
    CHECK(test_file.requests == 1,
          "Expected the throttle to stop at the first failed write, but it made %u requests. On a "
          "dead disk it would never end.",
          test_file.requests);
}

CASE_AT(WITH_PROGRAMS, 5, 10, what_a_linux_program_wrote_is_on_the_disk_in_30_seconds)
{
    start_thread();
    expect_success(1024, "run jobs file");
    CHECK(page_pool.dirty.count > 0, "Expected the writes to wait in the cache, but none does.");

    uint64_t end = time_now_ms() + LAZY_AGE_LIMIT_MS;

    for (; time_now_ms() < end; time_sleep_ms(TICK_MS * 10))
        CHECK(!page_oldest_dirty() || page_dirty_age_ms(page_oldest_dirty()) <= LAZY_AGE_LIMIT_MS,
              "Expected no page to stay dirty for over 30 seconds, but one has.");
    CHECK(page_pool.dirty.count == 0, "Expected no dirty page after 30 seconds, but there are %u.",
          page_pool.dirty.count);
}
