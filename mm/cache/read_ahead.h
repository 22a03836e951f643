/* Reading ahead in a thread of its own, and letting go of what a sequential reader has passed. */
#pragma once

#include "mm/cache/predictor.h"
#include "mm/cache/stream.h"

MUST_CHECK bool read_ahead_start(void);

/* Tells an open file's history of a read, and starts to fetch what it predicts. */
void read_ahead_note(struct stream *stream, struct read_history *history, uint64_t offset,
                     size_t size);

/* Asks for pages to be read soon. With too much asked for already, the request is dropped. */
void read_ahead_request(struct stream *stream, uint32_t first, uint32_t count);

/* Sleeps until all that was asked for has been read. */
void read_ahead_wait(void);

/* Makes the pages that a transfer has finished with the first to be reused. May sleep. */
void cache_drop_behind(struct stream *stream, uint64_t offset, size_t size);
