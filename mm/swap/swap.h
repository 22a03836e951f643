/*
 * The swap area: a block device divided into page-sized slots, each with a reference count. swap.c
 * opens with a worked example.
 *
 * The swap cache is the memory object for that area, and a page's index in it is its slot. A
 * private page joins it the first time that it is evicted dirty. Slot 0 is never used, since it
 * holds a disk's signature.
 */
#pragma once

#include "drivers/block/block.h"
#include "mm/vm/object.h"

#define SWAP_NO_SLOT 0u

/* Each slot has 16 bits: its reference count, and two flags. */
enum {
    SLOT_REFERENCES = (1 << 14) - 1,
    SLOT_UNCACHED =
        1 << 14,            /* a page table or a file in /tmp has it, and bypasses the swap cache */
    SLOT_RETIRED = 1 << 15, /* a write to it failed, so it is never handed out again */
};

enum { SLOTS_PER_WORD = 32, NEARLY_FULL_SHARE = 16 };

/* What swap must also tell and ask a device that takes its memory as it goes (compressed.h). */
struct swap_store {
    void (*discard)(uint32_t slot);
    bool (*is_full)(void);
    uint32_t (*frames_for_files)(void); /* how many more /tmp may cost */
    void (*note_shortage)(void);        /* a page is about to take the frame of another */
};

struct swap_area {
    struct block_device *device;    /* NULL if there is no swap */
    const struct swap_store *store; /* NULL unless swap is compressed */
    uint32_t total, free, retired;
    uint32_t lost;        /* references held by page tables that could not be read back */
    uint32_t end, cursor; /* slots run from 1 up to `end`; the search goes on from `cursor` */
    uint16_t *slots;      /* the count and flags of each */
    uint32_t *free_map;   /* a set bit for each free slot */
};

extern struct swap_area swap_area;
extern struct object swap_cache;

/* Swaps to the first `pages` pages of the device. Returns false without memory. May sleep. */
MUST_CHECK bool swap_start(struct block_device *device, uint32_t pages,
                           const struct allocator *memory);

/* Takes a bad page out of the area for good, before any slot is used. */
void swap_exclude(uint32_t slot);

/* The next free slot, with one reference, or SWAP_NO_SLOT. `flags` is 0 or SLOT_UNCACHED. */
uint32_t swap_alloc(unsigned flags);

/* Drops one reference to a slot, and frees the slot if that was the last. */
void swap_put(uint32_t slot);

/* Adds a reference to a slot that is in use. */
static inline void swap_get(uint32_t slot)
{
    swap_area.slots[slot]++;
}

static inline unsigned swap_references(uint32_t slot)
{
    return swap_area.slots[slot] & SLOT_REFERENCES;
}

static inline bool swap_is_free(uint32_t slot)
{
    return swap_area.free_map[slot / SLOTS_PER_WORD] >> slot % SLOTS_PER_WORD & 1;
}

static inline bool swap_is_retired(uint32_t slot)
{
    return swap_area.slots[slot] & SLOT_RETIRED;
}

static inline uint32_t swap_used(void)
{
    return swap_area.total - swap_area.free - swap_area.retired;
}

/* With a sixteenth of the slots left, a free slot is worth more than a saved write. */
static inline bool swap_is_nearly_full(void)
{
    return swap_area.free <= swap_area.total / NEARLY_FULL_SHARE ||
           (UNLIKELY(swap_area.store) && swap_area.store->is_full());
}

/* Whether a page that comes in should free its slot. A compressed copy always costs memory. */
static inline bool swap_wants_slots_back(void)
{
    return swap_area.store || swap_is_nearly_full();
}

/* Moves frames to or from consecutive slots. A failed write retires them, unless compressed swap
 * was just full, which gives -ENOSPC. May sleep. */
MUST_CHECK int swap_transfer(enum block_direction direction, uint32_t slot,
                             struct frame *const *frames, unsigned count);
