/* What `adaptive` learns from accessed bits alone, with clock and plain arithmetic as judges. */
#include <stdlib.h>
#include <string.h>

#include "kernel/lib/random.h"
#include "mm/policy/catalog.h"
#include "tests/host/harness.h"

enum { FRAMES = 256, PAGES = 8192, FIRST_FILE_PAGE = PAGES / 2, LOOP = FRAMES * 5 / 4 };

static struct page {
    struct policy_page policy;
    bool resident, accessed;
} pages[PAGES];

static struct policy *policy;
static struct random chance;
static uint32_t polls;

static struct page *page_of(const struct policy_page *page)
{
    return CONTAINER_OF(page, struct page, policy);
}

static void *allocate(size_t size)
{
    return calloc(1, size);
}

static bool is_pinned(UNUSED const struct policy_page *page)
{
    return false;
}

static bool take_accessed(struct policy_page *page)
{
    bool accessed = page_of(page)->accessed;

    polls++;
    page_of(page)->accessed = false;
    return accessed;
}

static uint64_t key_of(const struct policy_page *page)
{
    return (uint64_t)(page_of(page) - pages);
}

static bool is_of_file(const struct policy_page *page)
{
    return key_of(page) >= FIRST_FILE_PAGE;
}

static void start(const char *name, uint32_t frames, uint64_t seed)
{
    static const struct allocator memory = {allocate, free};
    static const struct policy_host host = {&memory, is_pinned, take_accessed, .key_of = key_of,
                                            .is_of_file = is_of_file};

    policy = policy_create(policy_find(name), &host, frames);
    memset(pages, 0, sizeof pages);
    chance = (struct random){seed};
    polls = 0;
}

/* Returns whether it missed. */
static bool touch(uint32_t number)
{
    struct page *page = &pages[number];

    page->accessed = page->resident;
    if (page->resident)
        return false;
    if (policy->resident == policy->capacity)
        page_of(policy_evict(policy))->resident = false;
    page->resident = true;
    policy_admit(policy, &page->policy);
    return true;
}

typedef uint32_t pattern(uint32_t step);

static uint32_t misses(pattern *next, uint32_t steps)
{
    uint32_t count = 0;

    for (uint32_t step = 0; step < steps; step++)
        count += touch(next(step));
    return count;
}

static uint32_t loop(uint32_t step)
{
    return step % LOOP;
}

static uint32_t anywhere(UNUSED uint32_t step)
{
    return random_below(&chance, 2 * FRAMES);
}

static uint32_t skewed(UNUSED uint32_t step)
{
    return random_below(&chance, 1 + random_below(&chance, 3 * FRAMES));
}

/* These two are LRU's home ground: a working set that fits, and that creeps or jumps. */
static uint32_t creeping(uint32_t step)
{
    return LOOP + step / 16 + random_below(&chance, FRAMES * 3 / 4);
}

static uint32_t jumping(uint32_t step)
{
    return LOOP + step / 2000 * FRAMES + random_below(&chance, FRAMES * 3 / 4);
}

TEST(it_keeps_most_of_a_loop_that_does_not_fit)
{
    start("adaptive", FRAMES, 1);
    misses(loop, 10 * LOOP);
    /* LRU would miss every page of each pass, and OPT a fifth of them. */
    EXPECT(misses(loop, 10 * LOOP) < 10 * LOOP * 2 / 5);
    policy_destroy(policy);
}

TEST(it_is_as_good_as_clock_even_after_a_loop_has_taught_it_otherwise)
{
    pattern *const patterns[] = {anywhere, skewed, creeping, jumping};

    for (uint32_t trial = 0; trial < 4 * ARRAY_LENGTH(patterns); trial++) {
        uint32_t counts[2];

        for (int is_adaptive = 0; is_adaptive < 2; is_adaptive++) {
            start(is_adaptive ? "adaptive" : "clock", FRAMES, trial);
            misses(loop, 10 * LOOP);
            counts[is_adaptive] = misses(patterns[trial % ARRAY_LENGTH(patterns)], 20000);
            policy_destroy(policy);
        }
        EXPECT(counts[true] <= counts[false] * 105 / 100);
    }
}

TEST(what_a_program_taught_it_is_forgotten_when_the_program_ends)
{
    start("adaptive", FRAMES, 1);
    misses(loop, 10 * LOOP);
    for (struct page *page = pages; page < pages + LOOP; page++) {
        if (page->resident)
            policy_remove(policy, &page->policy);
        page->resident = false;
    }

    /* The next program fills memory and half as much again. As under LRU, its latest pages stay. */
    uint32_t end = LOOP + FRAMES * 3 / 2, lost = 0;

    for (uint32_t number = LOOP; number < end; number++)
        touch(number);
    for (uint32_t number = end - FRAMES / 4; number < end; number++)
        lost += !pages[number].resident;
    EXPECT(lost == 0);
    policy_destroy(policy);
}

TEST(a_file_that_is_read_once_does_not_push_out_idle_private_pages)
{
    start("adaptive", FRAMES, 1);
    misses(loop, FRAMES / 2);
    for (uint32_t page = 0; page < 2 * FRAMES; page++)
        touch(FIRST_FILE_PAGE + page);
    EXPECT(misses(loop, FRAMES / 2) < FRAMES / 16);
    policy_destroy(policy);
}

TEST(a_victim_costs_few_polls_however_large_the_memory)
{
    for (uint32_t frames = 64; frames <= PAGES / 4; frames *= 4) {
        uint32_t count = 0;

        start("adaptive", frames, 1);
        for (uint32_t step = 0; step < 20 * frames; step++)
            count += touch(random_below(&chance, 2 * frames));
        EXPECT(polls < 20 * (count - frames));
        policy_destroy(policy);
    }
}
