/* The lab of a policy of one's own: the rules that any policy must keep, and then the race. */
#include <stdio.h>

#include "tests/labs/host/bench.h"

enum { MOST_REFERENCES = 1 << 18, FRAMES = 128, PERCENT = 100 };

CASE(1, 10, each_page_is_evicted_once)
{
    bench_start("own", 4, EXACT);
    bench_refer_to("abcdabeafgab");
    while (bench_evict() != NO_PAGE)
        continue;
}

CASE(1, 10, a_removed_page_is_forgotten)
{
    bench_start("own", 4, EXACT);
    bench_refer_to("abcdb");
    bench_remove('b');
    bench_remove('c');
    while (bench_evict() != NO_PAGE)
        continue;
}

CASE(1, 5, pins_and_removals_lose_no_page)
{
    bench_churn("own", EXACT);
}

CASE(2, 5, each_victim_is_polled_first)
{
    bench_churn("own", LIVE);
}

/* Reads a recording, and numbers its pages from 0. Returns how many references it has. */
static uint32_t read_trace(const char *job, int *pages)
{
    static unsigned addresses[BENCH_PAGES];
    char path[64], line[128];
    uint32_t length = 0;
    int distinct = 0;

    snprintf(path, sizeof path, "build/grade/%s.trace", job);

    FILE *file = fopen(path, "r");

    CHECK(file, "Expected the recording %s, but it cannot be read. `make grade` makes it.", path);
    for (unsigned address; fgets(line, sizeof line, file) && length < MOST_REFERENCES;) {
        int page = 0;

        if (sscanf(line, "0x%x", &address) != 1)
            continue;
        while (page < distinct && addresses[page] != address / PAGE_SIZE)
            page++;
        CHECK(page < BENCH_PAGES, "Expected at most %d pages in %s.", BENCH_PAGES, path);
        addresses[page] = address / PAGE_SIZE;
        distinct = MAX(distinct, page + 1);
        pages[length++] = page;
    }
    fclose(file);
    return length;
}

/* How much of the gap from clock to OPT the policy closes on one recording, in percent. */
static int gap_closed(const char *job, bool shows_misses)
{
    static int pages[MOST_REFERENCES];
    uint32_t length = read_trace(job, pages);
    int own = (int)bench_misses("own", FRAMES, pages, length);
    int clock = (int)bench_misses("clock", FRAMES, pages, length);
    int opt = (int)bench_misses("opt", FRAMES, pages, length);

    CHECK(clock > opt, "Expected clock to miss more than OPT on %s, but it does not.", job);

    int closed = (clock - own) * PERCENT / (clock - opt);

    if (shows_misses)
        printf("Misses: clock %d, yours %d, OPT %d. That closes %d%% of the gap.\n", clock, own,
               opt, closed);
    return closed;
}

static void require_own_work(void)
{
    const char *twin = bench_twin("own");

    CHECK(!twin, "Expected a policy of your own, but it chooses exactly as %s does.", twin);
}

static void race(const char *job, int wanted)
{
    int closed = gap_closed(job, true);

    require_own_work();
    CHECK(closed >= wanted, "Expected at least %d%% of the gap to be closed, but it is %d%%.",
          wanted, closed);
}

CASE(3, 10, on_hash_it_scores_at_least_minus_10_percent)
{
    race("hash", -10);
}

CASE(3, 10, on_database_it_closes_50_percent_of_the_gap)
{
    race("database", 50);
}

CASE(3, 10, on_matrix_it_closes_50_percent_of_the_gap)
{
    race("matrix", 50);
}

CASE(3, 10, on_sort_it_closes_20_percent_of_the_gap)
{
    race("sort", 20);
}

static void race_on_all(int wanted)
{
    static const char *const jobs[] = {"hash", "database", "matrix", "sort"};
    int sum = 0;

    require_own_work();
    for (size_t job = 0; job < ARRAY_LENGTH(jobs); job++)
        sum += gap_closed(jobs[job], false);

    int average = sum / (int)ARRAY_LENGTH(jobs);

    CHECK(average >= wanted, "Expected an average of at least %d%%, but it is %d%%.", wanted,
          average);
    printf("The average is %d%%.\n", average);
}

CASE(4, 10, on_average_it_closes_25_percent_of_the_gap)
{
    race_on_all(25);
}

CASE(4, 10, on_average_it_closes_45_percent_of_the_gap)
{
    race_on_all(45);
}
