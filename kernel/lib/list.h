/*
 * Circular doubly linked lists. Embed a `struct list` in each element, keep another as the head,
 * and get from a link back to its element with CONTAINER_OF. Nothing here allocates.
 */
#pragma once

#include "kernel/lib/macros.h"

struct list {
    struct list *next, *previous;
};

#define LIST_INIT(name)                                                                            \
    {                                                                                              \
        &(name), &(name)                                                                           \
    }

#define LIST_FIRST(head, type, member) CONTAINER_OF((head)->next, type, member)
#define LIST_LAST(head, type, member)  CONTAINER_OF((head)->previous, type, member)

/* Declares `item` and points it at each element in turn. */
#define LIST_FOR_EACH(item, head, type, member)                                                    \
    for (type *item = LIST_FIRST(head, type, member); &item->member != (head);                     \
         item = LIST_FIRST(&item->member, type, member))

/* Likewise, and the body may remove `item`. */
#define LIST_FOR_EACH_SAFE(item, head, type, member)                                               \
    for (type *item = LIST_FIRST(head, type, member), *item##_next;                                \
         &item->member != (head) && (item##_next = LIST_FIRST(&item->member, type, member), true); \
         item = item##_next)

static inline void list_init(struct list *head)
{
    head->next = head->previous = head;
}

static inline bool list_is_empty(const struct list *head)
{
    return head->next == head;
}

static inline void list_insert_before(struct list *position, struct list *link)
{
    struct list *previous = position->previous;

    link->next = position;
    link->previous = previous;
    previous->next = link;
    position->previous = link;
}

static inline void list_append(struct list *head, struct list *link)
{
    list_insert_before(head, link);
}

static inline void list_prepend(struct list *head, struct list *link)
{
    list_insert_before(head->next, link);
}

/* Leaves the link's own pointers stale; follow with list_init to test membership later. */
static inline void list_remove(struct list *link)
{
    struct list *next = link->next, *previous = link->previous;

    previous->next = next;
    next->previous = previous;
}

static inline void list_move_to_end(struct list *head, struct list *link)
{
    list_remove(link);
    list_append(head, link);
}
