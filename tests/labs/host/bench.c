#include "tests/labs/host/bench.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "kernel/lib/assert.h"
#include "kernel/lib/random.h"

enum { MOST_CHURNED = 512 }; /* more frames than 8 bits can number */
enum { JUNK = 0xDF, SEEDED_LENGTH = 600, SEEDED_PAGES = 26, CHURN_STEPS = 3000, SCAN_FACTOR = 64 };

/*
 * One stay of a page in memory. A record is never used again, so a policy that hands back one that
 * it should have forgotten can be told just that.
 */
struct stay {
    struct policy_page notes;
    int page;
    enum { RESIDENT, EVICTED, REMOVED } state;
    bool is_pinned, accessed;
};

static struct {
    struct policy *policy;
    struct stay *stays[BENCH_PAGES]; /* NULL for a page that is not in memory */
    uint64_t next_use;               /* of the page that is being referred to */
    uint64_t victims;                /* a hash of them all */
    bool has_started, has_removed;
} bench;

static struct stay *stay_of(const struct policy_page *page)
{
    return CONTAINER_OF(page, struct stay, notes);
}

static const char *name_of(int page)
{
    static char names[4][sizeof "page -2147483648"];
    static unsigned turn;
    char *name = names[turn++ % ARRAY_LENGTH(names)];

    snprintf(name, sizeof names[0], page >= 'a' && page <= 'z' ? "page %c" : "page %d", page);
    return page == NO_PAGE ? "no page" : name;
}

static struct stay *require_resident(const struct policy_page *page, const char *deed)
{
    CHECK(page, "Expected a page, but the policy %s a null pointer.", deed);

    struct stay *stay = stay_of(page);

    CHECK(stay->state != REMOVED,
          "Expected the policy to have forgotten %s, but it %s that page after `remove` was "
          "called for it. Does your `remove` take the page out of everything that holds it?",
          name_of(stay->page), deed);
    CHECK(stay->state != EVICTED,
          "Expected the policy to have forgotten %s, but it %s that page after it had evicted it. "
          "Does your `evict` take the victim out of everything that holds it?",
          name_of(stay->page), deed);
    return stay;
}

static bool is_pinned(const struct policy_page *page)
{
    return require_resident(page, "looked at")->is_pinned;
}

static bool take_accessed(struct policy_page *page)
{
    struct stay *stay = require_resident(page, "polled");
    bool accessed = stay->accessed;

    stay->accessed = false;
    return accessed;
}

static uint64_t key_of(const struct policy_page *page)
{
    CHECK(stay_of(page)->state != REMOVED,
          "Expected `remove` not to ask for the page's key, but it did. In the kernel that page "
          "is already unmapped, and so has no key any more.");
    return (uint64_t)stay_of(page)->page;
}

static uint64_t next_use(UNUSED const struct policy_page *page)
{
    CHECK(bench.policy->type == policy_find("opt"),
          "Expected the policy to decide from the past alone, but it asked for `next_use`.");
    return bench.next_use;
}

static bool is_dirty(UNUSED const struct policy_page *page)
{
    return false;
}

static void *allocate(size_t size)
{
    CHECK(!bench.has_started, "Expected only `start` to allocate memory, but a later call did.");
    return calloc(1, size);
}

static void report_panic(const char *format, va_list arguments)
{
    printf("Expected the case to finish, but an assertion failed: ");
    vprintf(format, arguments);
    case_fail("%s", bench.has_removed
                        ? "\nPages were removed before this. Does your `remove` forget its page?"
                        : "");
}

void bench_start(const char *policy, uint32_t frames, enum bench_kind kind)
{
    static const struct allocator memory = {allocate, free};
    static struct policy_host host = {&memory, is_pinned, .key_of = key_of, .next_use = next_use,
                                      .is_dirty = is_dirty};
    const struct policy_type *type = policy_find(policy);

    CHECK(type, "Expected a policy named %s, but there is none. Leave `.name` as it was.", policy);

    const char *lacking = !type->start    ? "start"
                          : !type->admit  ? "admit"
                          : !type->use    ? "use"
                          : !type->remove ? "remove"
                          : !type->evict  ? "evict"
                                          : NULL;

    CHECK(!lacking, "Expected the policy to have all five functions, but `.%s` is NULL.", lacking);
    panic_set_handler(report_panic);
    memset(&bench, 0, sizeof bench);
    host.take_accessed = kind == LIVE ? take_accessed : NULL;
    bench.policy = policy_create(type, &host, frames);
    CHECK(bench.policy, "Expected `start` to return true, but it returned false.");
    bench.has_started = true;
}

int bench_evict(void)
{
    struct policy_page *victim = policy_evict(bench.policy);

    for (int page = 0; !victim && page < BENCH_PAGES; page++)
        CHECK(!bench.stays[page] || bench.stays[page]->is_pinned,
              "Expected a victim, since %s is in memory and not pinned, but `evict` returned NULL.",
              name_of(page));
    if (!victim)
        return NO_PAGE;

    struct stay *stay = require_resident(victim, "evicted");

    CHECK(!stay->is_pinned,
          "Expected a victim that is not pinned, but `evict` chose the pinned %s.",
          name_of(stay->page));
    CHECK(!stay->accessed,
          "Expected the policy to read a page's accessed bit before it evicts the page, but %s "
          "went with its bit unread. Does `evict` call policy_poll?",
          name_of(stay->page));
    stay->state = EVICTED;
    bench.stays[stay->page] = NULL;
    bench.victims = hash_in(bench.victims, (uint64_t)stay->page);
    return stay->page;
}

int bench_refer(int page)
{
    struct stay *stay = bench.stays[page];
    int victim = NO_PAGE;

    if (stay && policy_is_live(bench.policy)) {
        stay->accessed = true;
    } else if (stay) {
        policy_use(bench.policy, &stay->notes);
    } else {
        if (!policy_is_live(bench.policy))
            policy_miss(bench.policy, (uint64_t)page);
        if (bench.policy->resident == bench.policy->capacity && (victim = bench_evict()) == NO_PAGE)
            return NO_PAGE; /* every page is pinned, so this one cannot come in */
        stay = bench.stays[page] = malloc(sizeof *stay);
        *stay = (struct stay){.page = page};
        memset(&stay->notes, JUNK, sizeof stay->notes); /* as the frame's last page left them */
        policy_admit(bench.policy, &stay->notes);
    }
    return victim;
}

void bench_refer_to(const char *letters)
{
    for (; *letters != '\0'; letters++)
        bench_refer(*letters);
}

void bench_remove(int page)
{
    struct stay *stay = bench.stays[page];

    bench.has_removed = true;
    bench.stays[page] = NULL;
    stay->state = REMOVED;
    policy_remove(bench.policy, &stay->notes);
}

void bench_pin(int page, bool pins)
{
    bench.stays[page]->is_pinned = pins;
}

void expect_evictions(const char *letters, const char *hint)
{
    for (const char *next = letters; *next != '\0'; next++) {
        int victim = bench_evict();

        CHECK(victim == *next, "Expected the victims %s, but victim number %d was %s. %s", letters,
              (int)(next - letters) + 1, name_of(victim), hint);
    }
}

/* The end of a message about a wrong victim. */
static const char *resemblance(const char *policy)
{
    static char text[100];
    const char *twin = bench_twin(policy);

    snprintf(text, sizeof text, "\nOn a long string, your policy chooses exactly as %s does.",
             twin);
    return twin ? text : "";
}

void expect_victims(const char *policy, uint32_t frames, const char *references,
                    const char *victims, const char *hint)
{
    char chosen[SEEDED_LENGTH] = "", *end = chosen;

    bench_start(policy, frames, EXACT);
    for (const char *next = references; *next != '\0'; next++) {
        int victim = bench_refer(*next);

        if (victim != NO_PAGE)
            *end++ = (char)victim;
    }
    CHECK(strcmp(chosen, victims) == 0,
          "With %u frames and the references %s, expected the victims %s, but they were %s. %s%s",
          frames, references, victims, chosen, hint, resemblance(policy));
}

/* Letters, of which the early ones are the most used. */
static int seeded_page(struct random *random)
{
    return 'a' + (int)random_below(random, 1 + random_below(random, SEEDED_PAGES));
}

void expect_agreement(const char *policy, const struct model *model)
{
    /* Short strings come first, so that the one in a message can be worked through by hand. */
    for (uint32_t length = 8; length < SEEDED_LENGTH; length += 1 + length / 8) {
        for (uint32_t frames = 1; frames <= MIN(length / 3, 12u); frames++) {
            struct random random = {length * frames};
            char references[SEEDED_LENGTH] = "", victims[SEEDED_LENGTH] = "", *end = victims;

            model->start(frames);
            for (uint32_t at = 0; at < length; at++) {
                int page = seeded_page(&random), victim = model->refer(page);

                references[at] = (char)page;
                if (victim != NO_PAGE)
                    *end++ = (char)victim;
            }
            expect_victims(policy, frames, references, victims, "");
        }
    }
}

void bench_churn(const char *policy, enum bench_kind kind)
{
    for (uint32_t frames = 1; frames < MOST_CHURNED; frames += 1 + frames) {
        struct random random = {frames};

        bench_start(policy, frames, kind);
        for (int step = 0; step < CHURN_STEPS; step++) {
            int page = (int)random_below(&random, 1 + random_below(&random, 3 * frames));
            uint32_t choice = random_below(&random, 12);

            if (choice == 0 && bench.stays[page])
                bench_remove(page);
            else if (choice == 1 && bench.stays[page])
                bench_pin(page, !bench.stays[page]->is_pinned);
            else if (choice == 2)
                bench_evict(); /* the kernel evicts ahead of need */
            else
                bench_refer(page);
        }
        for (int page = 0; page < BENCH_PAGES; page++)
            if (bench.stays[page])
                bench_pin(page, false);
        /* A long scan, which overflows any memory of evicted pages that is never cut short. */
        for (int page = 0; page < (int)MIN(SCAN_FACTOR * frames, BENCH_PAGES); page++)
            bench_refer(page);
        while (bench_evict() != NO_PAGE)
            continue;
    }
}

uint32_t bench_misses(const char *policy, uint32_t frames, const int *pages, uint32_t length)
{
    uint64_t *future = malloc(length * sizeof *future), next[BENCH_PAGES];
    uint32_t misses = 0;

    for (int page = 0; page < BENCH_PAGES; page++)
        next[page] = POLICY_NEVER;
    for (uint32_t at = length; at-- > 0;) {
        future[at] = next[pages[at]];
        next[pages[at]] = at;
    }
    bench_start(policy, frames, EXACT);
    for (uint32_t at = 0; at < length; at++) {
        misses += !bench.stays[pages[at]];
        bench.next_use = future[at];
        bench_refer(pages[at]);
    }
    free(future);
    return misses;
}

static uint64_t choices_of(const char *policy)
{
    enum { FRAMES = 10 };
    struct random random = {1};

    bench_start(policy, FRAMES, EXACT);
    for (int at = 0; at < SEEDED_LENGTH; at++)
        bench_refer(seeded_page(&random));
    return bench.victims;
}

const char *bench_twin(const char *policy)
{
    static const char *const known[] = {"fifo", "lru",      "mru",           "lfu",
                                        "mfu",  "clock",    "second-chance", "clock-last",
                                        "arc",  "clockpro", "s3fifo"};
    uint64_t choices = choices_of(policy);

    /* One that shares its code with the policy is no witness. */
    for (size_t index = 0; index < ARRAY_LENGTH(known); index++)
        if (policy_find(known[index])->evict != policy_find(policy)->evict &&
            choices_of(known[index]) == choices)
            return known[index];
    return NULL;
}
