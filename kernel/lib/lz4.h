/*
 * Compressing one page in LZ4's block format, which lz4.c explains. This is plain C.
 *
 * Both directions work inside a workspace: copy the input in, call, and copy the output out. The
 * two copies pay for themselves. An i386 has few registers, and this way one of them reaches
 * everything. And with slack after each buffer, bytes can be copied eight at a time.
 */
#pragma once

#include "kernel/lib/macros.h"

enum { LZ4_HASH_BITS = 11, LZ4_SLACK = 64 };

/* Zero it once, and use it for page after page. */
struct lz4_workspace {
    uint32_t last_seen[1 << LZ4_HASH_BITS]; /* for each hash of four bytes, a place in the page */
    uint16_t previous[PAGE_SIZE];           /* for each place, the one before with the same hash */
    uint8_t page[PAGE_SIZE + LZ4_SLACK];
    uint8_t block[PAGE_SIZE + LZ4_SLACK];
};

/* A thorough search makes text about a tenth smaller, and takes several times as long. */
enum lz4_effort { LZ4_QUICK, LZ4_THOROUGH };

/* Turns `page` into `block`, and returns its size. That exceeds PAGE_SIZE by at most 18. */
size_t lz4_compress(struct lz4_workspace *work, enum lz4_effort effort);

/*
 * Turns the first `size` bytes of `block` into `page`. Returns false unless they are a sound block
 * of exactly one page. No block can make it go outside those two buffers.
 */
MUST_CHECK bool lz4_decompress(struct lz4_workspace *work, size_t size);
