/* The third way into the cache: borrowing its frames, to hand to a device with no copy. */
#pragma once

#include "drivers/block/block.h"
#include "mm/cache/stream.h"

#define LOAN_PAGES 16u

/* Pinned pieces of frames, in the stream's order. They are for reading only. */
struct page_loan {
    struct block_segment segments[LOAN_PAGES];
    unsigned count;
    uint32_t size;
};

/* Lends the start of a range inside the stream, at least one byte of it; or fails. May sleep. */
MUST_CHECK int cache_borrow(struct stream *stream, uint64_t offset, size_t size,
                            struct page_loan *loan);

void cache_give_back(struct page_loan *loan);
