/*
 * The first way into the cache: copying, for read and write. It is a plain copy to or from a view.
 * The page faults that it takes do the rest: they read the page in, find room for it on the disk
 * and mark it dirty.
 *
 * The range must lie inside the stream; the buffer may be pageable. -EAGAIN means that no view
 * could be had. All may sleep.
 */
#pragma once

#include "mm/cache/stream.h"

/* These return the bytes copied, or an error if there were none. */
MUST_CHECK int cache_read_some(struct stream *stream, uint64_t offset, void *buffer, size_t size);
MUST_CHECK int cache_write_some(struct stream *stream, uint64_t offset, const void *buffer,
                                size_t size);

/* These copy all and return 0, or return an error. cache_write obeys write=through. */
MUST_CHECK int cache_read(struct stream *stream, uint64_t offset, void *buffer, size_t size);
MUST_CHECK int cache_write(struct stream *stream, uint64_t offset, const void *buffer, size_t size);
