/*
 * A policy's queue of pages, oldest first, which passes over pinned ones. A pinned page that
 * reaches the front is parked, and returns to the front when it is found unpinned. It still counts
 * as in the queue, and may be moved or removed like any other. Uses each page's `link`.
 */
#pragma once

#include "mm/policy/policy.h"

struct queue {
    struct list pages, parked;
    uint32_t count;
};

void queue_init(struct queue *queue);
void queue_show(const struct queue *queue, const char *name, const struct policy *policy,
                struct policy_viewer *viewer);
void queue_check_parked(struct queue *queue, const struct policy *policy);

static inline void queue_append(struct queue *queue, struct policy_page *page)
{
    list_append(&queue->pages, &page->link);
    queue->count++;
}

static inline void queue_remove(struct queue *queue, struct policy_page *page)
{
    list_remove(&page->link);
    queue->count--;
}

static inline void queue_move_to_end(struct queue *queue, struct policy_page *page)
{
    list_move_to_end(&queue->pages, &page->link);
}

/* The oldest page that is not parked, pinned or not; or NULL. */
static inline struct policy_page *queue_front(const struct queue *queue)
{
    return list_is_empty(&queue->pages) ? NULL
                                        : LIST_FIRST(&queue->pages, struct policy_page, link);
}

/* Parks the pinned pages at the front, and returns the page after them or NULL. */
static inline struct policy_page *queue_park_pinned(struct queue *queue,
                                                    const struct policy *policy)
{
    struct policy_page *page;

    while ((page = queue_front(queue)) != NULL && policy->host->is_pinned(page))
        list_move_to_end(&queue->parked, &page->link);
    return page;
}

/* The oldest page that is not pinned, left in the queue; or NULL. */
static inline struct policy_page *queue_candidate(struct queue *queue, const struct policy *policy)
{
    if (UNLIKELY(!list_is_empty(&queue->parked)))
        queue_check_parked(queue, policy);
    return queue_park_pinned(queue, policy);
}
