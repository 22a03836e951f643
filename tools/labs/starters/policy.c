/* The policy `NAME`. mm/policy/policy.h says who calls these functions, and when. */
#include "kernel/lib/unwritten.h"
#include "mm/policy/ghosts.h"
#include "mm/policy/ranking.h"

struct NAME {
    struct policy policy; /* this must come first; the rest is yours, and starts as zeros */
};

static struct NAME *NAME_of(const struct policy *policy)
{
    return CONTAINER_OF(policy, struct NAME, policy);
}

/* Sets up the state, and returns whether that worked. No other function may allocate memory. */
static bool NAME_start(struct policy *policy)
{
    STILL_TO_WRITE();
}

/* A page has come into memory. The fields of `page` are yours, and hold junk at first. */
static void NAME_admit(struct policy *policy, struct policy_page *page)
{
    STILL_TO_WRITE();
}

/* A page in memory was used again. */
static void NAME_use(struct policy *policy, struct policy_page *page)
{
    STILL_TO_WRITE();
}

/* A page leaves without being a victim, for example because its program has ended. */
static void NAME_remove(struct policy *policy, struct policy_page *page)
{
    STILL_TO_WRITE();
}

/* Chooses a page that is not pinned, polls it, forgets it and returns it. NULL if there is none. */
static struct policy_page *NAME_evict(struct policy *policy)
{
    STILL_TO_WRITE();
}

const struct policy_type NAME_policy = {
    .name = "NAME",
    .summary = "put its rule here, in one line",
    .size = sizeof(struct NAME),
    .start = NAME_start,
    .admit = NAME_admit,
    .use = NAME_use,
    .remove = NAME_remove,
    .evict = NAME_evict,
};
