/*
 * Each changed page of a logged stream has a record with the lowest and the highest transaction
 * that changed it since it was last written. Suppose that transactions 7 and 9 changed a page, and
 * that the log is durable as far as 8:
 *
 * - The highest number, 9, is not durable yet. Whoever wants to write the page must first flush the
 *   log as far as 9.
 * - The lowest number, 7, says that the log must be kept from 7 on, because recovery would need it
 *   to repair this page.
 *
 * Writing the page removes its record. So a checkpoint, which frees room in the log, writes the
 * pages with the lowest numbers first. New records go to the end of the log's list and sequence
 * numbers only rise, so the list is always in that order.
 */
#include "mm/cache/log.h"

#include "mm/phys/heap.h"

bool log_note_change(const struct frame *page, uint32_t sequence)
{
    struct stream *stream = stream_of(page->object);
    struct logged_page *record = log_find(stream, page->index);

    /* The first change since the page was last written starts a record, and sets `lowest`. */
    if (!record) {
        record = heap_alloc(sizeof *record);
        if (!record ||
            !sparse_set(&stream->logged_pages, page->index, (uintptr_t)record, &heap_allocator)) {
            heap_free(record);
            return false;
        }
        *record = (struct logged_page){.stream = stream, .index = page->index, .lowest = sequence};
        list_append(&stream->log->pages, &record->link);
    }
    record->highest = sequence;
    return true;
}

struct logged_page *log_oldest(const struct log *log)
{
    return list_is_empty(&log->pages) ? NULL : LIST_FIRST(&log->pages, struct logged_page, link);
}

static void forget(struct logged_page *record)
{
    if (record) {
        sparse_clear(&record->stream->logged_pages, record->index, &heap_allocator);
        list_remove(&record->link);
        heap_free(record);
    }
}

void log_note_written(struct frame *const *pages, unsigned count)
{
    for (unsigned i = 0; i < count; i++)
        forget(log_find(stream_of(pages[i]->object), pages[i]->index));
}

void log_forget_from(struct stream *stream, uint32_t first)
{
    for (uintptr_t record; (record = sparse_next(&stream->logged_pages, &first)) != 0;)
        forget((struct logged_page *)record);
}

bool log_needs_flush(const struct frame *page)
{
    struct stream *stream = stream_of(page->object);
    const struct logged_page *record = log_find(stream, page->index);

    return record && sequence_is_after(record->highest, stream->log->durable);
}

int log_flush_for(struct frame *page)
{
    struct stream *stream = stream_of(page->object);

    cache_counters.log_waits++;
    return stream->log->flush(stream->log, log_find(stream, page->index)->highest);
}
