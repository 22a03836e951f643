/*
 * Clock, or second chance. Pages stand in a ring with a hand. A page that was used since the hand
 * last passed has its bit cleared and stays; the first that was not is the victim. A new page
 * starts with its bit clear, just behind the hand.
 *
 * The ring is a list whose head is the hand, so moving the hand on moves a page to the end.
 */
#include "mm/policy/policy.h"

struct clock {
    struct policy policy;
    struct list ring;
    uint64_t steps, second_chances;
};

static struct clock *clock_of(const struct policy *policy)
{
    return CONTAINER_OF(policy, struct clock, policy);
}

static bool clock_start(struct policy *policy)
{
    list_init(&clock_of(policy)->ring);
    return true;
}

static void clock_admit(struct policy *policy, struct policy_page *page)
{
    page->uses = 0;
    list_append(&clock_of(policy)->ring, &page->link);
}

static void clock_use(UNUSED struct policy *policy, struct policy_page *page)
{
    page->uses = 1;
}

static void clock_remove(UNUSED struct policy *policy, struct policy_page *page)
{
    list_remove(&page->link);
}

static struct policy_page *clock_evict(struct policy *policy)
{
    struct clock *clock = clock_of(policy);

    /* One turn clears every bit, so a second finds a victim unless all are pinned. */
    for (uint32_t steps = 2 * policy->resident; steps > 0; steps--) {
        struct policy_page *page = LIST_FIRST(&clock->ring, struct policy_page, link);

        clock->steps++;
        if (!policy->host->is_pinned(page)) {
            policy_poll(policy, page);
            if (page->uses == 0) {
                list_remove(&page->link);
                return page;
            }
            page->uses = 0;
            clock->second_chances++;
        }
        list_move_to_end(&clock->ring, &page->link);
    }
    return NULL;
}

static void clock_describe(const struct policy *policy, struct sink *out)
{
    const struct clock *clock = clock_of(policy);

    sink_printf(out, " hand_steps=%llu second_chances=%llu", (unsigned long long)clock->steps,
                (unsigned long long)clock->second_chances);
}

const struct policy_type clock_policy = {
    .name = "clock",
    .size = sizeof(struct clock),
    .start = clock_start,
    .admit = clock_admit,
    .use = clock_use,
    .remove = clock_remove,
    .evict = clock_evict,
    .describe = clock_describe,
};
