/*
 * From a place in a file, counted in blocks, to a block on the disk: twelve direct pointers, then
 * trees one, two and three levels deep. A pointer of 0 is a hole. All may sleep.
 */
#pragma once

#include "kernel/fs/ext3/state.h"

static inline uint32_t pointers_per_block(const struct ext3 *fs)
{
    return fs->geometry.block_size / sizeof(uint32_t);
}

uint64_t block_map_largest_file(const struct ext3 *fs);

/*
 * Gives the block at `place`, or 0 for a hole. Returns how many places, from 1 to `most`, go on in
 * the same way: with the blocks that follow it, or as holes.
 */
MUST_CHECK int block_map_find(const struct node *node, uint32_t place, uint32_t most,
                              uint32_t *number);

/* Likewise for one place, but fills a hole. Within an operation, after node_will_change. */
MUST_CHECK int block_map_fill(struct node *node, uint32_t place, uint32_t *number);
