/*
 * The page cache's part in write-ahead logging. The rule is that a change must be safe in the log
 * (ext3's journal) before the changed page is written to its own place on the disk. Then a crash
 * can never leave half a transaction there with no way to complete it.
 *
 * A file system gives its transactions rising sequence numbers, and says which one changes each
 * page (cache_pin_will_change in pin.h). The cache then holds the page back until the log is
 * durable that far.
 */
#pragma once

#include "mm/cache/stream.h"

struct log {
    uint32_t durable; /* the last transaction that is safe in the log */
    /* Makes the log durable as far as `sequence`. May sleep. */
    int (*flush)(struct log *log, uint32_t sequence);
    struct list pages; /* its struct logged_page records, in rising order of `lowest` */
};

/* The record of a page with changes that have not yet reached its own place on the disk. */
struct logged_page {
    struct stream *stream;
    uint32_t index;
    uint32_t lowest, highest; /* the first and last transaction to change it since it was written */
    /*
     * The file system's own. Each has a bit for each block of the page: whether a committed
     * transaction has changed it, and whether the running one has.
     */
    uint8_t committed, pending;
    struct list link;
};

/* Sequence numbers wrap around, so they are compared by the sign of their difference. */
static inline bool sequence_is_after(uint32_t later, uint32_t earlier)
{
    return (int32_t)(later - earlier) > 0;
}

/* Notes that a transaction changes the page. Returns false if there is no memory. */
MUST_CHECK bool log_note_change(const struct frame *page, uint32_t sequence);

/* NULL if the page has no change that is still to be written. */
static inline struct logged_page *log_find(struct stream *stream, uint32_t index)
{
    return (struct logged_page *)sparse_get(&stream->logged_pages, index);
}

/* The page that needs the oldest part of the log, or NULL. */
struct logged_page *log_oldest(const struct log *log);

/* A logged stream's pager calls this after a write that succeeded. */
void log_note_written(struct frame *const *pages, unsigned count);

/* Drops the records of the pages from index `first` on, which have been discarded. */
void log_forget_from(struct stream *stream, uint32_t first);

/* A logged stream's pager has these as its `needs_log_flush` and `flush_log`. */
bool log_needs_flush(const struct frame *page);
int log_flush_for(struct frame *page);
