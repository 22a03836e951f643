/*
 * Ghosts: the keys of pages that were evicted. A fixed number of them stand in up to two lists,
 * oldest first, and a hash table finds one by key. A policy makes room before it adds one.
 * `list` says which of the two is meant. A policy that needs only one passes 0.
 */
#pragma once

#include "mm/policy/policy.h"

#define GHOST_LISTS 2

struct ghost {
    struct list link;
    uint64_t key;
    struct ghost *next; /* in its bucket, or among the spare ones */
    uint32_t stamp;     /* the policy's to use */
    uint8_t list;
};

struct ghosts {
    struct list lists[GHOST_LISTS];
    uint32_t count[GHOST_LISTS];
    struct ghost **buckets;
    uint32_t bucket_count;
    struct ghost *spare, *unused, *end;
};

MUST_CHECK bool ghosts_start(struct ghosts *ghosts, struct policy *policy, uint32_t most);
struct ghost *ghosts_add(struct ghosts *ghosts, uint8_t list, uint64_t key);
void ghosts_remove(struct ghosts *ghosts, struct ghost *ghost);
void ghosts_show(const struct ghosts *ghosts, uint8_t list, const char *name,
                 struct policy_viewer *viewer);

/* NULL if the key is in no list. */
struct ghost *ghosts_find(const struct ghosts *ghosts, uint64_t key);

/* Fibonacci hashing. The high bits are the best mixed. */
static inline uint64_t ghost_hash(uint64_t key)
{
    const uint64_t golden_ratio = 0x9E3779B97F4A7C15;

    return key * golden_ratio;
}

/* The list must not be empty. */
static inline struct ghost *ghosts_oldest(const struct ghosts *ghosts, uint8_t list)
{
    return LIST_FIRST(&ghosts->lists[list], struct ghost, link);
}

static inline void ghosts_drop_oldest(struct ghosts *ghosts, uint8_t list)
{
    ghosts_remove(ghosts, ghosts_oldest(ghosts, list));
}
