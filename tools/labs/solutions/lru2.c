/*
 * LRU-2: the victim is the page whose use before last lies furthest back. A page that was used only
 * once has none, and goes before all others. A ghost keeps the last use of an evicted page.
 *
 * A page's `loaded` holds the time of its last use. Its rank is a pair: the time of the use before
 * last, or 0, and then that of the last one.
 */
#include "mm/policy/ghosts.h"
#include "mm/policy/ranking.h"

struct lru2 {
    struct policy policy;
    struct ranking ranking;
    struct ghosts history;
    uint32_t now;
};

static struct lru2 *lru2_of(const struct policy *policy)
{
    return CONTAINER_OF(policy, struct lru2, policy);
}

static bool lru2_start(struct policy *policy)
{
    return ranking_start(&lru2_of(policy)->ranking, policy) &&
           ghosts_start(&lru2_of(policy)->history, policy, policy->capacity);
}

/* Notes a use, and returns the page's new rank. */
static uint64_t note_use(struct lru2 *lru2, struct policy_page *page)
{
    uint64_t before_last = page->loaded;

    page->loaded = ++lru2->now;
    return before_last << 32 | page->loaded;
}

static void lru2_admit(struct policy *policy, struct policy_page *page)
{
    struct lru2 *lru2 = lru2_of(policy);
    struct ghost *ghost = ghosts_find(&lru2->history, policy->host->key_of(page));

    page->loaded = ghost ? ghost->stamp : 0;
    if (ghost)
        ghosts_remove(&lru2->history, ghost);
    ranking_add(&lru2->ranking, page, note_use(lru2, page));
}

static void lru2_use(struct policy *policy, struct policy_page *page)
{
    ranking_change(&lru2_of(policy)->ranking, page, note_use(lru2_of(policy), page));
}

static void lru2_remove(struct policy *policy, struct policy_page *page)
{
    ranking_remove(&lru2_of(policy)->ranking, page);
}

static struct policy_page *lru2_evict(struct policy *policy)
{
    struct lru2 *lru2 = lru2_of(policy);
    struct policy_page *page;

    ranking_sample(&lru2->ranking, policy);
    do
        page = ranking_candidate(&lru2->ranking, policy);
    while (page && policy_poll(policy, page));
    if (!page)
        return NULL;
    ranking_remove(&lru2->ranking, page);
    if (lru2->history.count[0] == policy->capacity)
        ghosts_drop_oldest(&lru2->history, 0);
    ghosts_add(&lru2->history, 0, policy->host->key_of(page))->stamp = (uint32_t)page->loaded;
    return page;
}

const struct policy_type lru2_policy = {
    .name = "lru2",
    .summary = "the page with the oldest use before last goes",
    .size = sizeof(struct lru2),
    .start = lru2_start,
    .admit = lru2_admit,
    .use = lru2_use,
    .remove = lru2_remove,
    .evict = lru2_evict,
};
