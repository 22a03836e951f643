/*
 * Time to live. A page is given a lifetime when it is loaded, and using it does not renew that.
 * The page that expired first goes; if none has expired, the least recently used. Time is counted
 * in the references that the policy hears of.
 */
#include "mm/policy/queue.h"
#include "mm/policy/ranking.h"

enum { DEFAULT_LIFETIME_PER_FRAME = 2 };

struct ttl {
    struct policy policy;
    struct ranking by_expiry;
    struct queue by_use;
    uint64_t now, lifetime, expired;
};

static struct ttl *ttl_of(const struct policy *policy)
{
    return CONTAINER_OF(policy, struct ttl, policy);
}

static uint32_t life_left(const struct policy *policy, const struct policy_page *page)
{
    const struct ttl *ttl = ttl_of(policy);
    uint64_t expiry = ranking_rank(&ttl->by_expiry, page);

    return expiry > ttl->now ? (uint32_t)(expiry - ttl->now) : 0;
}

static bool ttl_start(struct policy *policy)
{
    struct ttl *ttl = ttl_of(policy);

    ttl->lifetime = policy->host->lifetime;
    if (ttl->lifetime == 0)
        ttl->lifetime = (uint64_t)DEFAULT_LIFETIME_PER_FRAME * policy->capacity;
    queue_init(&ttl->by_use);
    return ranking_start(&ttl->by_expiry, policy);
}

/* The reference that loads a page is the first of its life. */
static void ttl_admit(struct policy *policy, struct policy_page *page)
{
    struct ttl *ttl = ttl_of(policy);

    ranking_add(&ttl->by_expiry, page, ttl->now++ + ttl->lifetime);
    queue_append(&ttl->by_use, page);
}

static void ttl_use(struct policy *policy, struct policy_page *page)
{
    ttl_of(policy)->now++;
    queue_move_to_end(&ttl_of(policy)->by_use, page);
}

static void ttl_remove(struct policy *policy, struct policy_page *page)
{
    ranking_remove(&ttl_of(policy)->by_expiry, page);
    queue_remove(&ttl_of(policy)->by_use, page);
}

static struct policy_page *ttl_evict(struct policy *policy)
{
    struct ttl *ttl = ttl_of(policy);
    struct policy_page *page = ranking_candidate(&ttl->by_expiry, policy);

    if (page && life_left(policy, page) == 0) {
        policy_poll(policy, page);
        ttl->expired++;
    } else {
        while ((page = queue_candidate(&ttl->by_use, policy)) != NULL && policy_poll(policy, page))
            continue;
    }
    if (page)
        ttl_remove(policy, page);
    return page;
}

static void ttl_describe(const struct policy *policy, struct sink *out)
{
    const struct ttl *ttl = ttl_of(policy);

    sink_printf(out, " lifetime=%llu expired=%llu", (unsigned long long)ttl->lifetime,
                (unsigned long long)ttl->expired);
}

const struct policy_type ttl_policy = {
    .name = "ttl",
    .summary = "an expired page goes, or else the one used longest ago",
    .size = sizeof(struct ttl),
    .start = ttl_start,
    .admit = ttl_admit,
    .use = ttl_use,
    .remove = ttl_remove,
    .evict = ttl_evict,
    .describe = ttl_describe,
    .note = life_left,
    .note_name = "references left to live",
};
