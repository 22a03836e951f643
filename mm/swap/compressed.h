/*
 * Compressed swap, for `compress=lz4`: a swap ramdisk that keeps each page in as little memory as
 * it can, like Linux's zram. It takes frames as it is written, and gives them back as slots are
 * freed. compressed.c explains how that can work when memory has already run out.
 */
#pragma once

#include "kernel/lib/allocator.h"

/* All zeros if swap is not compressed. */
struct compressed_counts {
    uint32_t pages; /* that the store holds, */
    uint32_t repeated,
        whole;       /* of which so many are one repeated word, and so many did not shrink */
    uint32_t bytes;  /* the sizes of them all */
    uint32_t frames; /* what that takes, with the rounding */
};

extern struct compressed_counts compressed;

/* The most slots that can be kept track of in so many frames. */
uint32_t compressed_most_slots(uint32_t frames);

/* Creates /dev/ram0 and swaps to it, as swap_start does. `kill` is the OOM killer, and must not
 * wait for its victim. False without memory. May sleep. */
MUST_CHECK bool compressed_swap_start(uint32_t pages, const struct allocator *memory,
                                      void (*kill)(void));

/* A hundred times the pages held for each frame taken. */
uint32_t compressed_ratio_percent(void);

/* For the audit: counts afresh from the slots that are in use. */
struct compressed_counts compressed_recount(void);
