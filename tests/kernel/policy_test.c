#include "kernel/lib/random.h"
#include "kernel/lib/string.h"
#include "mm/inspect/events.h"
#include "mm/policy/catalog.h"
#include "mm/vm/replacement.h"
#include "mm/vm/wired.h"
#include "tests/kernel/sandbox.h"

enum { FRAMES = 32, PAGES = 96 };

static uint32_t stamps[PAGES];

static bool use_policy(const char *name)
{
    return EXPECT(replacement_use(policy_find(name), live_policy->capacity, &kernel_allocator));
}

/* Checks pages chosen by lot, and rewrites half of them. */
static bool work(struct random *random, uint32_t steps)
{
    for (; steps > 0; steps--) {
        uint32_t page = random_below(random, 1 + random_below(random, PAGES));

        if (!EXPECT_EQUAL(check_page(page, stamps[page]), 0) ||
            (steps % 2 && !EXPECT_EQUAL(fill_page(page, ++stamps[page]), 0)))
            return false;
    }
    return true;
}

SELFTEST(policy_switches_under_load_and_keeps_the_data)
{
    SANDBOX(box, PAGES, FRAMES);
    const char *original = live_policy->type->name;
    struct random random = {1};

    memset(stamps, 0, sizeof stamps);
    for (size_t index = 0; policy_live_name(index); index++) {
        uint32_t swap_ins = vm_counters.swap_ins;

        if (!use_policy(policy_live_name(index)) || !work(&random, 300))
            break;
        EXPECT(vm_counters.swap_ins > swap_ins);
        EXPECT(live_policy->resident > FRAMES / 2 && live_policy->resident <= FRAMES);
    }
    use_policy(original);
}

/* How often page 0 faults when it is used after each page of a scan. */
static uint32_t faults_of_a_busy_page(void)
{
    uint32_t faults = 0;

    for (uint32_t page = 1; page < PAGES; page++) {
        EXPECT_EQUAL(fill_page(page, page), 0);
        faults += !(entry_of(0) & PTE_PRESENT);
        EXPECT_EQUAL(touch_page(0), 0);
    }
    return faults;
}

static void scan_past_a_busy_page(const char *name, bool stays)
{
    SANDBOX(box, PAGES, FRAMES);

    REQUIRE(use_policy(name));
    EXPECT_EQUAL(faults_of_a_busy_page() == 1, stays);
}

SELFTEST(policy_learns_of_use_from_accessed_bits)
{
    static const char *const learners[] = {"lru",      "lfu",     "clock",          "arc",
                                           "clockpro", "s3fifo",  "enhanced-clock", "aging",
                                           "wsclock",  "adaptive"};
    const char *original = live_policy->type->name;

    for (size_t index = 0; index < ARRAY_LENGTH(learners); index++)
        scan_past_a_busy_page(learners[index], true);
    scan_past_a_busy_page("fifo", false);
    use_policy(original);
}

SELFTEST(policy_does_not_take_the_faulting_access_for_a_second_use)
{
    SANDBOX(box, PAGES, FRAMES);
    const char *original = live_policy->type->name;
    char state[128];
    struct text_buffer buffer;

    REQUIRE(use_policy("arc"));
    fill_pages(PAGES, 1);
    live_policy->type->describe(live_policy, text_buffer_open(&buffer, state, sizeof state));
    EXPECT(text_after(strchr(state + 1, ' '), " t2=0 ") != NULL);
    use_policy(original);
}
