/*
 * OPT evicts the page whose next use is furthest away. This policy guesses that distance: a page is
 * expected to wait as long for its next use as it did for its last. A ghost keeps the time of an
 * evicted page's last use, so a loop that is larger than memory is recognised too.
 *
 * An eviction looks at every page, which is simple, but too slow for a large memory.
 */
#include "mm/policy/ghosts.h"

enum {
    BURST = 16, /* uses closer together than this, such as a read and a write, are one */
    GHOSTS_PER_FRAME = 4,
    ONCE_USED_HASTE = 4, /* a page with no second use yet ages this much faster */
};

struct record {
    struct policy_page *page; /* whose `value` is this record's place */
    uint32_t last_use, gap;   /* a gap of 0 is not known yet */
};

struct own {
    struct policy policy;
    struct record *records;
    struct ghosts history;
    uint32_t count, now;
};

static struct own *own_of(const struct policy *policy)
{
    return CONTAINER_OF(policy, struct own, policy);
}

static bool own_start(struct policy *policy)
{
    struct own *own = own_of(policy);

    own->records = policy_allocate(policy, policy->capacity, sizeof *own->records);
    return own->records && ghosts_start(&own->history, policy, GHOSTS_PER_FRAME * policy->capacity);
}

static void own_admit(struct policy *policy, struct policy_page *page)
{
    struct own *own = own_of(policy);
    struct ghost *ghost = ghosts_find(&own->history, policy->host->key_of(page));

    own->now++;
    page->value = own->count++;
    own->records[page->value] =
        (struct record){page, own->now, ghost ? own->now - ghost->stamp : 0};
    if (ghost)
        ghosts_remove(&own->history, ghost);
}

static void own_use(struct policy *policy, struct policy_page *page)
{
    struct own *own = own_of(policy);
    struct record *record = &own->records[page->value];

    if (++own->now - record->last_use > BURST)
        record->gap = own->now - record->last_use;
    record->last_use = own->now;
}

static void own_remove(struct policy *policy, struct policy_page *page)
{
    struct own *own = own_of(policy);
    struct record last = own->records[--own->count];

    last.page->value = page->value;
    own->records[page->value] = last;
}

/* A page that is overdue has probably fallen out of use, and the more so the longer it waits. */
static uint64_t expected_wait(const struct own *own, const struct record *record)
{
    uint64_t age = own->now - record->last_use;

    if (record->gap == 0)
        return ONCE_USED_HASTE * age;
    return age < record->gap ? record->gap - age : age;
}

static struct policy_page *furthest_from_use(const struct own *own)
{
    const struct record *best = NULL;

    for (const struct record *record = own->records; record < own->records + own->count; record++)
        if ((!best || expected_wait(own, record) > expected_wait(own, best)) &&
            !own->policy.host->is_pinned(record->page))
            best = record;
    return best ? best->page : NULL;
}

static struct policy_page *own_evict(struct policy *policy)
{
    struct own *own = own_of(policy);
    struct policy_page *page;

    while ((page = furthest_from_use(own)) != NULL && policy_poll(policy, page))
        continue;
    if (page) {
        if (own->history.count[0] == GHOSTS_PER_FRAME * policy->capacity)
            ghosts_drop_oldest(&own->history, 0);
        ghosts_add(&own->history, 0, policy->host->key_of(page))->stamp =
            own->records[page->value].last_use;
        own_remove(policy, page);
    }
    return page;
}

const struct policy_type own_policy = {
    .name = "own",
    .summary = "the page that is expected to wait longest for its next use goes",
    .size = sizeof(struct own),
    .start = own_start,
    .admit = own_admit,
    .use = own_use,
    .remove = own_remove,
    .evict = own_evict,
};
