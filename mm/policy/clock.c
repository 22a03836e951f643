/*
 * Clock, or second chance. Pages stand in a ring with a hand. A page that was used since the hand
 * last passed has its bit cleared and stays; the first that was not is the victim. A new page
 * starts with its bit clear, just behind the hand.
 *
 * The ring is a queue whose front is the hand, so moving the hand on moves a page to the end.
 */
#include "mm/policy/queue.h"

struct clock {
    struct policy policy;
    struct queue ring;
    uint64_t victims, second_chances;
};

static struct clock *clock_of(const struct policy *policy)
{
    return CONTAINER_OF(policy, struct clock, policy);
}

static bool clock_start(struct policy *policy)
{
    queue_init(&clock_of(policy)->ring);
    return true;
}

static void clock_admit(struct policy *policy, struct policy_page *page)
{
    page->uses = 0;
    queue_append(&clock_of(policy)->ring, page);
}

static void clock_use(UNUSED struct policy *policy, struct policy_page *page)
{
    page->uses = 1;
}

static void clock_remove(struct policy *policy, struct policy_page *page)
{
    queue_remove(&clock_of(policy)->ring, page);
}

static struct policy_page *clock_evict(struct policy *policy)
{
    struct clock *clock = clock_of(policy);
    struct policy_page *page;

    while ((page = queue_candidate(&clock->ring, policy)) != NULL) {
        policy_poll(policy, page);
        if (page->uses == 0) {
            queue_remove(&clock->ring, page);
            clock->victims++;
            break;
        }
        page->uses = 0;
        clock->second_chances++;
        queue_move_to_end(&clock->ring, page);
    }
    return page;
}

static void clock_describe(const struct policy *policy, struct sink *out)
{
    const struct clock *clock = clock_of(policy);

    sink_printf(out, " hand_steps=%llu second_chances=%llu",
                (unsigned long long)clock->victims + clock->second_chances,
                (unsigned long long)clock->second_chances);
}

static uint32_t clock_note(UNUSED const struct policy *policy, const struct policy_page *page)
{
    return page->uses;
}

static const struct policy_page *clock_hand(const struct policy *policy)
{
    return queue_front(&clock_of(policy)->ring);
}

const struct policy_type clock_policy = {
    .name = "clock",
    .summary = "the hand passes over used pages, and the first unused one goes",
    .size = sizeof(struct clock),
    .start = clock_start,
    .admit = clock_admit,
    .use = clock_use,
    .remove = clock_remove,
    .evict = clock_evict,
    .describe = clock_describe,
    .note = clock_note,
    .note_name = "reference bit",
    .hand = clock_hand,
};
