/* Writing dirty pages now, and waiting until they are durable. Both functions may sleep. */
#pragma once

#include "mm/cache/stream.h"

/* Also reports, once, a write of this stream that failed earlier in the background. */
MUST_CHECK int cache_flush(struct stream *stream, uint64_t offset, uint64_t size);

/* Flushes every stream. Returns the first error. */
MUST_CHECK int cache_sync(void);
