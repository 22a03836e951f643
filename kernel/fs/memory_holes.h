/*
 * Holes in the files of the memory file system. A page is a hole unless it has a reservation in the
 * file's swap_backing, or lies within the boot module that the file began as. The caller of the
 * first two holds the inode's lock. All may sleep.
 */
#pragma once

#include "mm/cache/stream.h"
#include "mm/swap/swap_backing.h"

/* Reserves each page of a range, which takes no frame yet. Returns 0, -ENOSPC or -ENOMEM. */
MUST_CHECK int memory_holes_reserve(struct swap_backing *backing, uint64_t offset, uint64_t size);

/* Frees the whole pages of a range, and zeroes the parts at its ends. Returns 0 or an error. */
MUST_CHECK int memory_holes_punch(struct stream *stream, struct swap_backing *backing,
                                  uint64_t offset, uint64_t size);

/* The first byte from `offset` on that is data, or that is in a hole; UINT64_MAX if none is. */
uint64_t memory_holes_seek(struct swap_backing *backing, uint64_t offset, bool to_data);
