/* The LRU-2 lab: the policy by itself. */
#include <string.h>

#include "tests/labs/host/bench.h"

CASE(1, 10, pages_that_were_used_once_leave_oldest_first)
{
    expect_victims("lru2", 3, "abcdefg", "abcd", "");
}

CASE(1, 10, a_removed_page_is_forgotten)
{
    bench_start("lru2", 4, EXACT);
    bench_refer_to("abcd");
    bench_remove('b');
    expect_evictions("acd", "");
    bench_evict();
}

CASE(2, 10, a_page_that_was_used_twice_outlasts_a_scan)
{
    expect_victims("lru2", 3, "aabcdefg", "bcde", "Every page that was used once goes before a.");
}

CASE(2, 15, the_oldest_second_last_use_decides)
{
    expect_victims("lru2", 2, "abbac", "a", "Rank by the use before last, not by the last one.");
    expect_victims("lru2", 2, "abbaac", "b", "Each use makes the last one the one before last.");
    expect_victims("lru2", 2, "aaaabbc", "a", "Only the last two uses count.");
}

CASE(3, 10, a_page_that_returns_remembers_its_last_use)
{
    expect_victims("lru2", 2, "abcade", "abcd",
                   "When a returns, its first use becomes its use before last.");
}

CASE(3, 5, no_more_pages_are_remembered_than_there_are_frames)
{
    expect_victims("lru2", 2, "abcdeafg", "abcdea", "When a returns, it has been forgotten.");
}

/* The handout's rule, by searching through every page. Time 0 stands for never. */
static struct {
    struct {
        uint32_t last, before_last, evicted;
        bool is_resident;
    } pages['z' + 1];
    uint32_t frames, resident, now;
} rule;

static void rule_start(uint32_t frames)
{
    memset(&rule, 0, sizeof rule);
    rule.frames = frames;
}

static uint64_t age_key(int page)
{
    return (uint64_t)rule.pages[page].before_last << 32 | rule.pages[page].last;
}

static int rule_evict(void)
{
    int victim = NO_PAGE, oldest_ghost = NO_PAGE;
    uint32_t ghosts = 0;

    for (int page = 'a'; page <= 'z'; page++) {
        if (rule.pages[page].is_resident) {
            victim = victim == NO_PAGE || age_key(page) < age_key(victim) ? page : victim;
        } else if (rule.pages[page].last != 0) {
            if (ghosts++ == 0 || rule.pages[page].evicted < rule.pages[oldest_ghost].evicted)
                oldest_ghost = page;
        }
    }
    if (ghosts == rule.frames)
        rule.pages[oldest_ghost].last = 0;
    rule.pages[victim].is_resident = false;
    rule.pages[victim].evicted = rule.now;
    rule.resident--;
    return victim;
}

static int rule_refer(int page)
{
    bool misses = !rule.pages[page].is_resident;
    int victim = misses && rule.resident == rule.frames ? rule_evict() : NO_PAGE;

    rule.resident += misses;
    rule.pages[page].is_resident = true;
    rule.pages[page].before_last = rule.pages[page].last;
    rule.pages[page].last = ++rule.now;
    return victim;
}

CASE(3, 15, seeded_strings_give_the_victims_that_the_rule_gives)
{
    expect_agreement("lru2", &(struct model){rule_start, rule_refer});
}

CASE(4, 5, pins_and_removals_lose_no_page)
{
    bench_churn("lru2", EXACT);
}

CASE(4, 10, a_use_is_found_by_polling)
{
    bench_start("lru2", 3, LIVE);
    bench_refer_to("abca");
    expect_evictions("bca", "If the poll finds a use, the page has a new rank, so choose again.");
    bench_churn("lru2", LIVE);
}
