#include "mm/policy/ranking.h"

#include "kernel/lib/assert.h"

enum { SAMPLES_PER_EVICTION = 4 };

bool ranking_start(struct ranking *ranking, struct policy *policy)
{
    ranking->capacity = ranking->first_parked = policy->capacity;
    ranking->slots = policy_allocate(policy, policy->capacity, sizeof *ranking->slots);
    return ranking->slots != NULL;
}

static void put(struct ranking *ranking, uint32_t slot, struct ranked_page entry)
{
    ranking->slots[slot] = entry;
    entry.page->value = slot;
}

/* Fills a hole in the heap with `entry`, after moving the hole up or down to where it belongs. */
static void settle(struct ranking *ranking, uint32_t hole, struct ranked_page entry)
{
    const struct ranked_page *slots = ranking->slots;

    for (; hole > 0 && entry.rank < slots[(hole - 1) / 2].rank; hole = (hole - 1) / 2)
        put(ranking, hole, slots[(hole - 1) / 2]);
    for (uint32_t child; (child = 2 * hole + 1) < ranking->count; hole = child) {
        child += child + 1 < ranking->count && slots[child + 1].rank < slots[child].rank;
        if (slots[child].rank >= entry.rank)
            break;
        put(ranking, hole, slots[child]);
    }
    put(ranking, hole, entry);
}

void ranking_add(struct ranking *ranking, struct policy_page *page, uint64_t rank)
{
    ASSERT(ranking->count < ranking->first_parked);
    settle(ranking, ranking->count++, (struct ranked_page){rank, page});
}

void ranking_remove(struct ranking *ranking, struct policy_page *page)
{
    if (page->value >= ranking->first_parked)
        put(ranking, page->value, ranking->slots[ranking->first_parked++]);
    else if (page->value < --ranking->count)
        settle(ranking, page->value, ranking->slots[ranking->count]);
}

void ranking_change(struct ranking *ranking, struct policy_page *page, uint64_t rank)
{
    if (page->value >= ranking->first_parked)
        ranking->slots[page->value].rank = rank;
    else
        settle(ranking, page->value, (struct ranked_page){rank, page});
}

void ranking_park(struct ranking *ranking, struct policy_page *page)
{
    struct ranked_page entry = ranking->slots[page->value];

    ranking_remove(ranking, page);
    put(ranking, --ranking->first_parked, entry);
}

void ranking_check_parked(struct ranking *ranking, const struct policy *policy)
{
    uint32_t checks =
        policy_parked_checks(policy, ranking->capacity - ranking->first_parked, ranking->count > 0);

    for (; checks > 0; checks--) {
        if (++ranking->next_check >= ranking->capacity ||
            ranking->next_check < ranking->first_parked)
            ranking->next_check = ranking->first_parked;

        struct ranked_page entry = ranking->slots[ranking->next_check];

        if (!policy->host->is_pinned(entry.page)) {
            ranking_remove(ranking, entry.page);
            ranking_add(ranking, entry.page, entry.rank);
            return;
        }
    }
}

struct policy_page *ranking_candidate(struct ranking *ranking, const struct policy *policy)
{
    ranking_check_parked(ranking, policy);
    while (ranking->count > 0 && policy->host->is_pinned(ranking->slots[0].page))
        ranking_park(ranking, ranking->slots[0].page);
    return ranking->count > 0 ? ranking->slots[0].page : NULL;
}

void ranking_sample(struct ranking *ranking, struct policy *policy)
{
    if (!policy_is_live(policy) || ranking->count == 0)
        return;
    for (int sample = 0; sample < SAMPLES_PER_EVICTION; sample++) {
        if (++ranking->next_sample >= ranking->count)
            ranking->next_sample = 0;
        policy_poll(policy, ranking->slots[ranking->next_sample].page);
    }
}
