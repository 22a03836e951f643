/*
 * Least frequently used. A page's count starts at 1 and is forgotten on eviction. Among equal
 * counts the least recently used goes, so a rank is the count above the time of the last use.
 */
#include "mm/policy/ranking.h"

#define TIME_BITS  40
#define TIME_MASK  ((1ull << TIME_BITS) - 1)
#define COUNT_MOST ((uint32_t)(UINT64_MAX >> TIME_BITS))

struct lfu {
    struct policy policy;
    struct ranking ranking;
    uint64_t now;
};

static struct lfu *lfu_of(const struct policy *policy)
{
    return CONTAINER_OF(policy, struct lfu, policy);
}

static uint64_t rank_now(struct lfu *lfu, uint32_t count)
{
    return (uint64_t)MIN(count, COUNT_MOST) << TIME_BITS | (lfu->now++ & TIME_MASK);
}

static uint32_t count_of(const struct policy *policy, const struct policy_page *page)
{
    return (uint32_t)(ranking_rank(&lfu_of(policy)->ranking, page) >> TIME_BITS);
}

static bool lfu_start(struct policy *policy)
{
    return ranking_start(&lfu_of(policy)->ranking, policy);
}

static void lfu_admit(struct policy *policy, struct policy_page *page)
{
    struct lfu *lfu = lfu_of(policy);

    ranking_add(&lfu->ranking, page, rank_now(lfu, 1));
}

static void lfu_use(struct policy *policy, struct policy_page *page)
{
    struct lfu *lfu = lfu_of(policy);

    ranking_change(&lfu->ranking, page, rank_now(lfu, count_of(policy, page) + 1));
}

static void lfu_remove(struct policy *policy, struct policy_page *page)
{
    ranking_remove(&lfu_of(policy)->ranking, page);
}

static struct policy_page *lfu_evict(struct policy *policy)
{
    struct ranking *ranking = &lfu_of(policy)->ranking;
    struct policy_page *page;

    ranking_sample(ranking, policy);
    while ((page = ranking_candidate(ranking, policy)) != NULL && policy_poll(policy, page))
        continue;
    if (page)
        ranking_remove(ranking, page);
    return page;
}

const struct policy_type lfu_policy = {
    .name = "lfu",
    .summary = "the page used least often goes",
    .size = sizeof(struct lfu),
    .start = lfu_start,
    .admit = lfu_admit,
    .use = lfu_use,
    .remove = lfu_remove,
    .evict = lfu_evict,
    .note = count_of,
    .note_name = "use count",
};
