#include "mm/policy/ghosts.h"

#include "kernel/lib/assert.h"

bool ghosts_start(struct ghosts *ghosts, struct policy *policy, uint32_t most)
{
    for (int list = 0; list < GHOST_LISTS; list++)
        list_init(&ghosts->lists[list]);
    ghosts->bucket_count = most;
    ghosts->buckets = policy_allocate(policy, most, sizeof(struct ghost *));
    ghosts->unused = policy_allocate(policy, most, sizeof(struct ghost));
    if (!ghosts->buckets || !ghosts->unused)
        return false;
    ghosts->end = ghosts->unused + most;
    return true;
}

static struct ghost **bucket_of(const struct ghosts *ghosts, uint64_t key)
{
    uint32_t hash = (uint32_t)(ghost_hash(key) >> 32);

    return &ghosts->buckets[(uint64_t)hash * ghosts->bucket_count >> 32];
}

struct ghost *ghosts_find(const struct ghosts *ghosts, uint64_t key)
{
    struct ghost *ghost = *bucket_of(ghosts, key);

    while (ghost && ghost->key != key)
        ghost = ghost->next;
    return ghost;
}

static struct ghost *take_spare(struct ghosts *ghosts)
{
    struct ghost *ghost = ghosts->spare;

    if (!ghost) {
        ASSERT(ghosts->unused < ghosts->end);
        return ghosts->unused++;
    }
    ghosts->spare = ghost->next;
    return ghost;
}

struct ghost *ghosts_add(struct ghosts *ghosts, uint8_t list, uint64_t key)
{
    struct ghost *ghost = take_spare(ghosts), **bucket = bucket_of(ghosts, key);

    ghost->key = key;
    ghost->list = list;
    ghost->next = *bucket;
    *bucket = ghost;
    list_append(&ghosts->lists[list], &ghost->link);
    ghosts->count[list]++;
    return ghost;
}

void ghosts_remove(struct ghosts *ghosts, struct ghost *ghost)
{
    struct ghost **place = bucket_of(ghosts, ghost->key);

    while (*place != ghost)
        place = &(*place)->next;
    *place = ghost->next;
    list_remove(&ghost->link);
    ghosts->count[ghost->list]--;
    ghost->next = ghosts->spare;
    ghosts->spare = ghost;
}

void ghosts_show(const struct ghosts *ghosts, uint8_t list, const char *name,
                 struct policy_viewer *viewer)
{
    viewer->begin_list(viewer, name);
    LIST_FOR_EACH (ghost, &ghosts->lists[list], struct ghost, link) {
        if (viewer->has_seen_enough)
            return;
        viewer->key(viewer, ghost->key);
    }
}
