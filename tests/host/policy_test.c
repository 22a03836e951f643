/* Properties of every policy, on seeded reference strings and under the live kernel's protocol. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "kernel/lib/random.h"
#include "mm/policy/catalog.h"
#include "tests/host/harness.h"

enum { PAGES = 4096, LENGTH = 400, LISTS = 4 };

#define FOR_EACH_POLICY(type)                                                                      \
    for (const struct policy_type *const *at = policy_catalog, *type; (type = *at) != NULL; at++)

static struct page {
    struct policy_page policy;
    uint64_t next_use;
    bool resident, pinned, accessed, dirty;
} pages[PAGES];

static const char *tested_name;
static uint64_t pin_questions;
static int allocations, allocations_allowed = INT32_MAX;

static struct page *page_of(const struct policy_page *page)
{
    return CONTAINER_OF(page, struct page, policy);
}

/* These tests take every policy, so a failure must say which one, and which rule it broke. */
static void expect_rule(bool holds, const char *rule)
{
    if (!holds)
        printf("# the policy %s broke a rule: %s\n", tested_name, rule);
    EXPECT(holds);
}

static void expect_resident(const struct page *page)
{
    expect_rule(page->resident, "`remove` and `evict` must forget the page that leaves");
}

static void *allocate(size_t size)
{
    return allocations++ < allocations_allowed ? calloc(1, size) : NULL;
}

static bool is_pinned(const struct policy_page *page)
{
    pin_questions++;
    return page_of(page)->pinned;
}

static bool take_accessed(struct policy_page *page)
{
    bool accessed = page_of(page)->accessed;

    expect_resident(page_of(page));
    page_of(page)->accessed = false;
    return accessed;
}

static uint64_t key_of(const struct policy_page *page)
{
    return (uint64_t)(page_of(page) - pages);
}

static uint64_t next_use(const struct policy_page *page)
{
    return page_of(page)->next_use;
}

static bool is_dirty(const struct policy_page *page)
{
    return page_of(page)->dirty;
}

static void start_write(struct policy_page *page)
{
    EXPECT(page_of(page)->dirty);
    page_of(page)->dirty = false;
}

static const struct allocator memory = {allocate, free};
static struct policy_host exact = {&memory,
                                   is_pinned,
                                   NULL,
                                   key_of,
                                   .next_use = next_use,
                                   .window = 9,
                                   .is_dirty = is_dirty,
                                   .start_write = start_write};
static const struct policy_host live = {&memory, is_pinned, take_accessed, .key_of = key_of,
                                        .is_dirty = is_dirty};

static struct policy *create(const struct policy_type *type, const struct policy_host *host,
                             uint32_t frames)
{
    tested_name = type->name;
    expect_rule(type->start && type->admit && type->use && type->remove && type->evict,
                "it must have `start`, `admit`, `use`, `remove` and `evict`");

    struct policy *policy = policy_create(type, host, frames);

    EXPECT(policy != NULL);
    memset(pages, 0, sizeof pages);
    return policy;
}

static struct page *evict(struct policy *policy)
{
    struct policy_page *victim = policy_evict(policy);

    if (!victim)
        return NULL;

    struct page *page = page_of(victim);

    expect_resident(page);
    expect_rule(!page->pinned, "`evict` must not choose a pinned page");
    expect_rule(!page->accessed, "`evict` must poll its victim");
    page->resident = false;
    return page;
}

static void admit(struct policy *policy, uint32_t key)
{
    pages[key].resident = true;
    policy_admit(policy, &pages[key].policy);
}

/* Returns whether it missed. */
static bool refer(struct policy *policy, uint32_t key)
{
    if (pages[key].resident) {
        policy_use(policy, &pages[key].policy);
        return false;
    }
    policy_miss(policy, key);
    if (policy->resident == policy->capacity)
        EXPECT(evict(policy) != NULL);
    admit(policy, key);
    return true;
}

struct census {
    struct policy_viewer viewer;
    uint32_t lists, length[LISTS], resident, ghosts;
};

static void count_list(struct policy_viewer *viewer, UNUSED const char *name)
{
    EXPECT(CONTAINER_OF(viewer, struct census, viewer)->lists++ < LISTS);
}

static void count_key(struct policy_viewer *viewer, uint64_t key)
{
    struct census *census = CONTAINER_OF(viewer, struct census, viewer);

    census->length[census->lists - 1]++;
    census->resident += pages[key].resident;
    census->ghosts += !pages[key].resident;
}

static void check_lists(const struct policy *policy)
{
    struct census census = {.viewer = {count_list, .key = count_key}};
    uint32_t c = policy->capacity;

    if (!policy->type->show_lists)
        return;
    policy->type->show_lists(policy, &census.viewer);
    EXPECT_EQUAL(census.resident, policy->resident);
    EXPECT(census.ghosts <= 2 * c);
    if (policy->type == policy_find("arc")) {
        EXPECT_EQUAL(census.length[0] + census.length[1], policy->resident);
        EXPECT(census.length[0] + census.length[2] <= c);
        EXPECT(census.resident + census.ghosts <= 2 * c);
    }
}

/* Replays a string whose every character is a page. */
static uint32_t misses(const char *name, uint32_t frames, const char *string)
{
    struct policy *policy = create(policy_find(name), &exact, frames);
    uint32_t count = 0;

    for (const char *at = string; *at != '\0'; at++) {
        const char *next = strchr(at + 1, *at);

        pages[(uint8_t)*at].next_use = next ? (uint64_t)(next - string) : POLICY_NEVER;
        count += refer(policy, (uint8_t)*at);
        check_lists(policy);
    }
    policy_destroy(policy);
    return count;
}

/* The pages that are in memory after the string, in alphabetical order. */
static const char *kept(const char *name, uint32_t frames, const char *string)
{
    static char letters[32];
    char *end = letters;

    misses(name, frames, string);
    for (int letter = 'a'; letter <= 'z'; letter++)
        if (pages[letter].resident)
            *end++ = (char)letter;
    *end = '\0';
    return letters;
}

/* A loop and a skewed choice, mixed in a proportion that depends on the seed. */
static const char *seeded_string(uint64_t seed)
{
    static char string[LENGTH + 1];
    struct random random = {seed};

    for (uint32_t at = 0, loop = 0; at < LENGTH; at++)
        string[at] = (char)('A' + (random_below(&random, 4) < seed % 4
                                       ? loop++ % (5 + seed)
                                       : random_below(&random, 1 + random_below(&random, 40))));
    return string;
}

TEST(beladys_string_gives_the_textbook_counts)
{
    const char *string = "123412512345";

    EXPECT_EQUAL(misses("opt", 3, string), 7);
    EXPECT_EQUAL(misses("lru", 3, string), 10);
    EXPECT_EQUAL(misses("lfu", 3, string), 10);
    EXPECT_EQUAL(misses("fifo", 3, string), 9);
    EXPECT_EQUAL(misses("fifo", 4, string), 10);
    EXPECT_EQUAL(misses("clock", 3, string), 10);
    EXPECT_EQUAL(misses("clock-last", 3, string), 10);
}

TEST(each_rule_picks_its_own_victim)
{
    EXPECT_TEXT(kept("opt", 3, "abcbad"), "bcd");
    EXPECT_TEXT(kept("lfu", 3, "aabccbd"), "bcd");
    EXPECT_TEXT(kept("lfu", 3, "aaabcd"), "acd");
    EXPECT_TEXT(kept("clock", 3, "abcbd"), "bcd");
    EXPECT_TEXT(kept("clock-last", 3, "abcbd"), "abd");
    EXPECT_TEXT(kept("mru", 3, "abcd"), "abd");
    EXPECT_TEXT(kept("s3fifo", 3, "aaabbcd"), "acd");
    exact.lifetime = 4;
    EXPECT_TEXT(kept("ttl", 3, "abcad"), "bcd");
    exact.lifetime = 5;
    EXPECT_TEXT(kept("ttl", 3, "abcad"), "acd");
}

TEST(a_scan_does_not_flush_the_adaptive_policies)
{
    const char *string = "abababcdefghijklmnopqrstuvwxyz";

    EXPECT_TEXT(kept("lru", 4, string), "wxyz");
    EXPECT_TEXT(kept("arc", 4, string), "abyz");
    EXPECT_TEXT(kept("s3fifo", 4, string), "abyz");
    EXPECT_TEXT(kept("clockpro", 4, string), "abcz");
}

TEST(random_follows_its_seed)
{
    uint32_t first = misses("random", 6, seeded_string(1));

    EXPECT_EQUAL(misses("random", 6, seeded_string(1)), first);
    exact.seed++;
    EXPECT(misses("random", 6, seeded_string(1)) != first);
}

TEST(nothing_beats_opt)
{
    for (uint64_t seed = 0; seed < 8; seed++) {
        for (uint32_t frames = 1; frames < 30; frames += 1 + frames / 3) {
            uint32_t least = misses("opt", frames, seeded_string(seed));

            FOR_EACH_POLICY (type)
                EXPECT(misses(type->name, frames, seeded_string(seed)) >= least);
        }
    }
}

TEST(lru_and_opt_never_get_worse_with_more_frames)
{
    for (uint64_t seed = 0; seed < 8; seed++) {
        const char *string = seeded_string(seed);

        for (uint32_t frames = 1; frames < 24; frames++) {
            EXPECT(misses("lru", frames + 1, string) <= misses("lru", frames, string));
            EXPECT(misses("opt", frames + 1, string) <= misses("opt", frames, string));
        }
    }
}

static void evict_batch(struct policy *policy, uint32_t count, uint32_t keys)
{
    while (count > 0 && evict(policy))
        count--;
    for (uint32_t key = 0; count > 0 && key < keys; key++)
        EXPECT(!pages[key].resident || pages[key].pinned);
}

/* One thing that the live kernel might do. */
static void act(struct policy *policy, struct random *random, uint32_t limit)
{
    uint32_t keys = 4 * policy->capacity, choice = random_below(random, 16);
    uint32_t key = random_below(random, 1 + random_below(random, keys));
    struct page *page = &pages[key];

    if (choice == 15 && policy->type->tick && !policy_is_live(policy))
        policy->type->tick(policy);
    if (!page->resident) {
        page->dirty = choice % 2;
        if (policy->resident >= limit)
            evict_batch(policy, 1 + random_below(random, 1 + limit / 4), keys);
        if (policy->resident < limit)
            admit(policy, key);
    } else if (choice == 0) {
        policy_remove(policy, &page->policy);
        *page = (struct page){0};
    } else if (choice < 4) {
        page->pinned = !page->pinned;
    } else if (policy_is_live(policy)) {
        page->accessed = true;
        page->dirty |= choice % 2;
    } else {
        page->dirty |= choice % 2;
        page->next_use = random_next(random) >> 32;
        policy_use(policy, &page->policy);
    }
}

/* This comes before the churn, in which a page that is not forgotten would only corrupt a list. */
static void remove_all_but_one(const struct policy_type *type, const struct policy_host *host)
{
    enum { FRAMES = 3, KEPT = 1 };
    struct policy *policy = create(type, host, FRAMES);

    for (uint32_t key = 0; key < FRAMES; key++)
        admit(policy, key);
    for (uint32_t key = 0; key < FRAMES; key++) {
        if (key != KEPT) {
            policy_remove(policy, &pages[key].policy);
            pages[key].resident = false;
        }
    }
    EXPECT(evict(policy) == &pages[KEPT]);
    EXPECT(evict(policy) == NULL);
    policy_destroy(policy);
}

static void churn(const struct policy_type *type, const struct policy_host *host, uint32_t frames)
{
    struct policy *policy = create(type, host, frames);
    struct random random = {frames};
    int allocated = allocations;

    for (uint32_t phase = 0; phase < 8; phase++) {
        uint32_t limit = phase % 2 ? 1 + random_below(&random, frames) : frames;

        for (int step = 0; step < 500; step++) {
            act(policy, &random, limit);
            check_lists(policy);
        }
    }
    for (uint32_t key = 0; key < PAGES; key++)
        pages[key].pinned = false;
    while (policy->resident > 0)
        EXPECT(evict(policy) != NULL);
    EXPECT(evict(policy) == NULL);
    EXPECT_EQUAL(allocations, allocated);
    policy_destroy(policy);
}

TEST(pins_removals_batches_and_changing_limits_lose_no_page)
{
    FOR_EACH_POLICY (type) {
        remove_all_but_one(type, &exact);
        for (uint32_t frames = 1; frames < 130; frames += 1 + frames / 2) {
            churn(type, &exact, frames);
            if (!type->replay_only)
                churn(type, &live, frames);
        }
    }
}

TEST(pinned_pages_do_not_slow_a_live_policy)
{
    enum { PINNED = 1000, OTHERS = 16, EVICTIONS = 2000 };

    for (size_t index = 0; policy_live_name(index); index++) {
        struct policy *policy =
            create(policy_find(policy_live_name(index)), &live, PINNED + OTHERS);

        pin_questions = 0;
        for (uint32_t key = 0; key < PINNED + OTHERS + EVICTIONS; key++) {
            if (policy->resident == policy->capacity)
                EXPECT(evict(policy) != NULL);
            admit(policy, key);
            pages[key].pinned = key < PINNED;
        }
        /* The hand of `adaptive` takes 16 steps for each victim, whether or not any is pinned. */
        EXPECT(pin_questions < (policy->type == policy_find("adaptive") ? 28ull : 12) * EVICTIONS);
        policy_destroy(policy);
    }
}

TEST(a_failed_start_gives_its_memory_back)
{
    FOR_EACH_POLICY (type) {
        struct policy *policy = NULL;

        for (allocations_allowed = 0; !policy; allocations_allowed++) {
            allocations = 0;
            policy = policy_create(type, type->replay_only ? &exact : &live, 8);
            EXPECT_EQUAL(policy != NULL, allocations <= allocations_allowed);
        }
        policy_destroy(policy);
    }
}
