/*
 * Allocating frames. Each zone has its own buddy allocator: DMA (under 16 MiB), Normal (the rest
 * of the direct map) and HighMem. A request takes the highest zone that suits it.
 *
 * Nothing here sleeps. So that the kernel's own requests can still succeed when pages fill all
 * memory, pages must leave a reserve of low frames, which reclaim tops up (mm/vm/reclaim.h).
 */
#pragma once

#include "kernel/lib/format.h"
#include "mm/phys/buddy.h"
#include "mm/phys/frame.h"

enum zone_id { ZONE_DMA, ZONE_NORMAL, ZONE_HIGH, ZONES };

struct zone {
    const char *name;
    uint32_t first;   /* frame number of the buddy allocator's unit 0 */
    uint32_t managed; /* frames that were ever given to it */
    struct buddy buddy;
};

extern struct zone zones[ZONES];
extern uint32_t zone_reserve;

enum allocation_flag {
    ALLOC_DMA = 1 << 0,    /* under 16 MiB */
    ALLOC_HIGH = 1 << 1,   /* need not be low: the caller uses frame_map */
    ALLOC_URGENT = 1 << 2, /* may take the very last frames, because it is about to free more */
};

/* `tags` has a byte for each frame. The frame table must be in place. */
void zones_init(uint8_t *tags);
void zones_add(uint32_t first, uint32_t end);

/* A wired block of 2^order frames with unspecified contents, or NULL. */
struct frame *frame_alloc(unsigned order, unsigned flags);

/* One frame of any zone, but NULL rather than one from the reserve. */
struct frame *frame_alloc_spare(void);

/* Frees a whole block. Panics on a double or foreign free. */
void frame_free(struct frame *block);

/* Names who can free a frame without sleeping. It returns false when it has none left. */
void zones_set_shrinker(bool (*free_one)(void));

static inline uint32_t zones_free_low_frames(void)
{
    return zones[ZONE_DMA].buddy.free_units + zones[ZONE_NORMAL].buddy.free_units;
}

static inline uint32_t zones_free_frames(void)
{
    return zones_free_low_frames() + zones[ZONE_HIGH].buddy.free_units;
}

static inline bool zones_reserve_is_short(void)
{
    return zones_free_low_frames() < zone_reserve;
}

uint32_t zones_managed_frames(void);

/* In the format of Linux's /proc/buddyinfo. */
void report_buddyinfo(struct sink *out);
