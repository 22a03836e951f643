/*
 * Page replacement policies, in plain C. A policy only chooses: it hears that a page came in, was
 * used or left, and names a victim. It knows nothing of page tables or disks, so one file serves
 * the live kernel, exact replay and the host simulator.
 *
 * Its owner embeds a `struct policy_page` in each page and answers three questions about pages
 * through a `struct policy_host`. Exact replay reports every use by policy_use. The live kernel
 * cannot; there a policy calls policy_poll on a page before it gives that page up.
 */
#pragma once

#include "kernel/lib/allocator.h"
#include "kernel/lib/format.h"
#include "kernel/lib/list.h"

/* All of it is the policy's to use, from admit until the page is evicted or removed. */
struct policy_page {
    struct list link;
    uint32_t value;
    uint8_t queue;
    uint8_t uses;
};

struct policy_host {
    const struct allocator *memory;
    /* A pinned page must not be chosen. */
    bool (*is_pinned)(const struct policy_page *page);
    /* Reads and clears the page's accessed bit. NULL when every use is reported. */
    bool (*take_accessed)(struct policy_page *page);
    /* A name for the page's contents that outlasts its eviction. */
    uint64_t (*key_of)(const struct policy_page *page);
};

/* The first member of each policy's own state. */
struct policy {
    const struct policy_type *type;
    const struct policy_host *host;
    uint32_t capacity; /* the most pages it will ever hold */
    uint32_t resident; /* pages admitted and not yet gone */
};

struct policy_type {
    const char *name;
    size_t size; /* of its state, which starts zeroed */
    bool (*start)(struct policy *policy);
    void (*admit)(struct policy *policy, struct policy_page *page);
    void (*use)(struct policy *policy, struct policy_page *page);
    void (*remove)(struct policy *policy, struct policy_page *page);
    /* Chooses a victim and removes it. NULL if every page is pinned. */
    struct policy_page *(*evict)(struct policy *policy);
    void (*describe)(const struct policy *policy, struct sink *out);
};

/* NULL when there is no memory. */
struct policy *policy_create(const struct policy_type *type, const struct policy_host *host,
                             uint32_t capacity);
void policy_destroy(struct policy *policy);

static inline void policy_admit(struct policy *policy, struct policy_page *page)
{
    policy->type->admit(policy, page);
    policy->resident++;
}

static inline void policy_use(struct policy *policy, struct policy_page *page)
{
    policy->type->use(policy, page);
}

/* The page left for a reason of its own, such as being unmapped. */
static inline void policy_remove(struct policy *policy, struct policy_page *page)
{
    policy->type->remove(policy, page);
    policy->resident--;
}

static inline struct policy_page *policy_evict(struct policy *policy)
{
    struct policy_page *victim = policy->type->evict(policy);

    policy->resident -= victim != NULL;
    return victim;
}

/* Turns a set accessed bit into a use. Returns whether there was one. */
static inline bool policy_poll(struct policy *policy, struct policy_page *page)
{
    if (!policy->host->take_accessed || !policy->host->take_accessed(page))
        return false;
    policy_use(policy, page);
    return true;
}
