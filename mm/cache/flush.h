/*
 * Writing a stream's dirty pages now instead of later, as fsync and sync do, and dropping its clean
 * pages from the page cache. Everything here may sleep.
 */
#pragma once

#include "mm/cache/stream.h"

/* Writes a range's dirty pages and waits for them. A failure is left in object.write_error. */
void cache_write_out(struct stream *stream, uint64_t offset, uint64_t size);

/*
 * Does the same, and then makes the writes durable. Returns 0 or an error, which may be that of an
 * earlier write in the background. Each such error is reported only once.
 */
MUST_CHECK int cache_flush(struct stream *stream, uint64_t offset, uint64_t size);

/* Frees every clean page that the range touches, unless it is pinned or locked. */
void cache_drop(struct stream *stream, uint64_t offset, uint64_t size);

/* cache_write_out, then cache_drop. */
void cache_purge(struct stream *stream, uint64_t offset, uint64_t size);

/* Frees the clean pages of all streams, but for those that are pinned or that a program maps. */
void cache_drop_unused(void);

/* Flushes every stream. Returns the first error. */
MUST_CHECK int cache_sync(void);
