/*
 * How many pages a policy has room for at present, for those that divide it into shares. In exact
 * replay that is the capacity. The live kernel may have far fewer frames to give for a while, so
 * the room is taken to be what the policy held when the latest batch of evictions began.
 */
#pragma once

#include "mm/policy/policy.h"

struct room {
    uint32_t pages; /* never 0, and never less than the policy holds */
    bool evicting;
};

static inline void room_start(struct room *room, const struct policy *policy)
{
    room->pages = policy->capacity;
}

static inline void room_note_admit(struct room *room, const struct policy *policy)
{
    room->pages = MAX(room->pages, policy->resident + 1);
    room->evicting = false;
}

static inline void room_note_evict(struct room *room, const struct policy *policy)
{
    if (!room->evicting && policy->resident > 0)
        room->pages = policy->resident;
    room->evicting = true;
}
