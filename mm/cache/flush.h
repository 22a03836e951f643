/* Writing a stream's dirty pages now. Everything here may sleep. */
#pragma once

#include "mm/cache/stream.h"

/* Writes those in a range and waits for them. A failure is left in object.write_error. */
void cache_write_out(struct stream *stream, uint64_t offset, uint64_t size);

/* Likewise, then makes them durable. Also reports, once, a write that failed in the background. */
MUST_CHECK int cache_flush(struct stream *stream, uint64_t offset, uint64_t size);

/* Frees every clean page that the range touches, unless it is pinned or locked. */
void cache_drop(struct stream *stream, uint64_t offset, uint64_t size);

/* cache_write_out, then cache_drop. */
void cache_purge(struct stream *stream, uint64_t offset, uint64_t size);

/* Flushes every stream. Returns the first error. */
MUST_CHECK int cache_sync(void);
