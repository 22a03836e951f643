/*
 * Reading and writing a stream by copying. The range must lie inside the stream; the buffer may be
 * pageable. Both return 0 or an error, and may sleep.
 */
#pragma once

#include "mm/cache/stream.h"

MUST_CHECK int cache_read(struct stream *stream, uint64_t offset, void *buffer, size_t size);
MUST_CHECK int cache_write(struct stream *stream, uint64_t offset, const void *buffer, size_t size);

/* The same for file systems: these return the bytes copied, or an error if there were none. */
MUST_CHECK int cache_read_some(struct stream *stream, uint64_t offset, void *buffer, size_t size);
MUST_CHECK int cache_write_some(struct stream *stream, uint64_t offset, const void *buffer,
                                size_t size);
