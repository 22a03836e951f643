/*
 * Streams: what the cache caches. A stream is a memory object whose bytes are read and written by
 * offset; its pages are ordinary pages, so the memory manager alone decides which stay.
 */
#pragma once

#include "mm/vm/object.h"

struct stream {
    struct object object;
    const char *name;
    /* Optional. Makes finished writes durable. May sleep. */
    int (*flush)(struct stream *stream);
    struct list link;
};

struct cache_counters {
    uint32_t hits, misses; /* by page, for reads and writes alike */
    uint32_t lazy_passes, lazy_pages, lazy_requests;
};

extern struct list all_streams;
extern struct cache_counters cache_counters;

/* The option write=through: a write is on the device before it returns. */
extern bool cache_writes_through;

void stream_init(struct stream *stream, const char *name, const struct pager *pager, uint64_t size);

/* Forgets the stream and its pages, dirty or not. May sleep. */
void stream_destroy(struct stream *stream);

/*
 * Changes the size. Pages past the end go, from every mapping too, and what lies between the old
 * end and the new reads as zeros. Returns 0 or an error, and then nothing has changed. May sleep.
 */
MUST_CHECK int stream_resize(struct stream *stream, uint64_t size);
