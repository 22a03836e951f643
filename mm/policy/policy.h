/*
 * The interface of a page replacement policy. A policy only chooses: it hears that a page came in,
 * was used or left, and it names a victim when asked. It knows nothing of page tables or disks, so
 * the same plain C serves the live kernel, the replay of traces and the simulator on the host.
 * clock.c is a short example.
 *
 * Whoever uses a policy is called its host. The host puts a `struct policy_page` in each of its
 * pages, and answers questions about them through a `struct policy_host`. There are two kinds of
 * host:
 *
 * - Replay sees every reference. For a hit it calls policy_use. For a miss it calls policy_miss,
 *   then policy_evict if no frame is free, and then policy_admit.
 * - The live kernel does not see hits, because they cause no page fault. It only admits, evicts and
 *   removes pages. So before a policy gives up a page, it calls policy_poll, which reads the page's
 *   accessed bit and reports a use if it was set.
 */
#pragma once

#include "kernel/lib/allocator.h"
#include "kernel/lib/format.h"
#include "kernel/lib/list.h"

/* A policy's notes on one page. It may use them as it likes, from admit until the page leaves. */
struct policy_page {
    union {
        struct list link;
        uint64_t loaded; /* for a policy that has no list */
    };
    uint32_t value;
    uint8_t queue;
    uint8_t uses;
};

#define POLICY_NEVER       UINT64_MAX
#define POLICY_TABLES_MOST 4

/*
 * A pinned page that comes up for eviction is parked, so that later searches need not step over
 * it. Each search looks at this many parked pages, to see whether they are still pinned.
 */
#define POLICY_PARKED_CHECKS 2u

/* Which of several pages with equal counts goes: the one used, or loaded, longest ago. */
enum policy_ties { POLICY_TIES_LRU, POLICY_TIES_FIFO };

struct policy_host {
    const struct allocator *memory;
    /* A pinned page must not be chosen. */
    bool (*is_pinned)(const struct policy_page *page);
    /* Reads and clears the page's accessed bit. NULL when every use is reported. */
    bool (*take_accessed)(struct policy_page *page);
    /* A name for the page's contents that outlasts its eviction. */
    uint64_t (*key_of)(const struct policy_page *page);
    /* Replay only. Asked during admit and use: the position of the next reference, or NEVER. */
    uint64_t (*next_use)(const struct policy_page *page);
    uint64_t seed;     /* for random */
    uint32_t lifetime; /* for ttl, in references; 0 means twice the capacity */
    uint32_t window;   /* of the working set, in references; 0 in the live kernel */
    enum policy_ties ties;
    /* Whether the page has been written since it came in, or since start_write. */
    bool (*is_dirty)(const struct policy_page *page);
    /* Replay only. Writes a dirty page to disk, although it stays in memory. */
    void (*start_write)(struct policy_page *page);
    /* Live only. Whether the page belongs to a file, and is not a program's private memory. */
    bool (*is_of_file)(const struct policy_page *page);
};

/* Receives a policy's lists for display: each one's name, then its keys from oldest to newest. */
struct policy_viewer {
    void (*begin_list)(struct policy_viewer *viewer, const char *name);
    void (*key)(struct policy_viewer *viewer, uint64_t key);
    /* If it is not NULL, queue_show and ring_show give it their pages in place of the keys. */
    void (*page)(struct policy_viewer *viewer, const struct policy_page *page);
    bool has_seen_enough; /* of this list, so the rest may be left out */
};

/* The first member of each policy's own state. */
struct policy {
    const struct policy_type *type;
    const struct policy_host *host;
    uint32_t capacity; /* the most pages it will ever hold */
    uint32_t resident; /* pages admitted and not yet gone */
    bool desperate;    /* a quick search found no victim, so look at every parked page */
    void *tables[POLICY_TABLES_MOST];
};

/* The settings of a replay that a policy's result depends on, so that its table can state them. */
enum { POLICY_HAS_TIES = 1 << 0, POLICY_HAS_TICK = 1 << 1, POLICY_HAS_WINDOW = 1 << 2 };

/* Each policy defines one of these. */
struct policy_type {
    const char *name;
    const char *summary;     /* its rule, in one line */
    const char *replay_only; /* why it cannot run live, or NULL if it can */
    bool needs_future;       /* it calls next_use */
    size_t size;             /* of its state, which starts zeroed */
    /* The only call that may take memory, by policy_allocate. */
    bool (*start)(struct policy *policy);
    /* These tell it that a page has come in, has been used, or has left without being a victim. */
    void (*admit)(struct policy *policy, struct policy_page *page);
    void (*use)(struct policy *policy, struct policy_page *page);
    void (*remove)(struct policy *policy, struct policy_page *page);
    /* Chooses a victim and removes it. NULL if it finds only pinned pages. */
    struct policy_page *(*evict)(struct policy *policy);

    /* The rest may be NULL. */
    void (*miss)(struct policy *policy, uint64_t key);
    /* Prints " key=value" pairs. */
    void (*describe)(const struct policy *policy, struct sink *out);
    /* A number to show beside a resident page, and what it is: "reference bit". */
    uint32_t (*note)(const struct policy *policy, const struct policy_page *page);
    const char *note_name;
    /* The page that the hand is on; NULL if there are no pages. */
    const struct policy_page *(*hand)(const struct policy *policy);
    void (*show_lists)(const struct policy *policy, struct policy_viewer *viewer);
    /* For a clock, whose ring a table does not list: the pages in order, from the hand. */
    void (*show_ring)(const struct policy *policy, struct policy_viewer *viewer);
    /* In place of `note`, for what is not a plain number. */
    void (*print_note)(const struct policy *policy, const struct policy_page *page,
                       struct sink *out);
    /* A number that describes the whole policy, and its name: ARC's "p". */
    void (*print_figure)(const struct policy *policy, struct sink *out);
    const char *figure_name;
    /* Replay only. The timer ticks, after every so many references. */
    void (*tick)(struct policy *policy);
    /* Replay only, at each reference. A page that is to leave although no frame is needed. */
    struct policy_page *(*expired)(const struct policy *policy);
    unsigned settings; /* POLICY_HAS_... */
};

/* NULL when there is no memory. */
struct policy *policy_create(const struct policy_type *type, const struct policy_host *host,
                             uint32_t capacity);
void policy_destroy(struct policy *policy);

/* A zeroed array that lasts until policy_destroy, or NULL. For `start` alone. May sleep. */
void *policy_allocate(struct policy *policy, size_t count, size_t size);

/* A `print_note` for a policy that keeps the reference bit in `uses`: that, then the dirty bit. */
void policy_print_both_bits(const struct policy *policy, const struct policy_page *page,
                            struct sink *out);

/* Shows a page to the viewer. Returns whether it wants more. */
bool policy_show_page(const struct policy *policy, const struct policy_page *page,
                      struct policy_viewer *viewer);

/* The slow half of policy_evict: searches again, and this time looks at every parked page. */
struct policy_page *policy_evict_desperately(struct policy *policy);

/* Says which page the coming eviction and admission are for. */
static inline void policy_miss(struct policy *policy, uint64_t key)
{
    if (policy->type->miss)
        policy->type->miss(policy, key);
}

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

/* Chooses a victim, which leaves the policy. Returns NULL only if every page is pinned. */
static inline struct policy_page *policy_evict(struct policy *policy)
{
    struct policy_page *victim = policy->type->evict(policy);

    if (UNLIKELY(!victim) && !(victim = policy_evict_desperately(policy)))
        return NULL;
    policy->resident--;
    return victim;
}

/* Whether it must learn of use from accessed bits. */
static inline bool policy_is_live(const struct policy *policy)
{
    return policy->host->take_accessed != NULL;
}

/* How many of `parked` pages a search may look at, given whether it has others to choose from. */
static inline uint32_t policy_parked_checks(const struct policy *policy, uint32_t parked,
                                            bool others)
{
    return policy->desperate && !others ? parked : MIN(parked, POLICY_PARKED_CHECKS);
}

/* Reads and clears the page's accessed bit. If it was set, reports a use and returns true. */
static inline bool policy_poll(struct policy *policy, struct policy_page *page)
{
    if (!policy_is_live(policy) || !policy->host->take_accessed(page))
        return false;
    policy_use(policy, page);
    return true;
}
