/*
 * Views: aligned 256 KiB pieces of streams, mapped into the cache's window in kernel space. A view
 * is only a region; its pages come by page fault. When the window is full, the view that has been
 * inactive longest is reused, and its pages stay on the standby and modified lists.
 *
 *     struct view *view = view_acquire(stream, offset, VIEW_NORMAL);
 *     ...use view_address(view, offset)...
 *     view_release(view);
 *
 * Nothing here sleeps, but for views_start.
 */
#pragma once

#include "mm/cache/stream.h"
#include "mm/vm/space.h"

#define VIEW_SIZE      (256 * KIB)
#define VIEWS_RESERVED 4u /* for high-priority work */
#define WINDOW_LEAST   (16 * VIEW_SIZE)
#define WINDOW_MOST    (128 * MIB)

/* High priority is for work that others wait on in order to free memory: metadata. */
enum view_priority { VIEW_NORMAL, VIEW_HIGH };

/* A view's control block. */
struct view {
    struct region region; /* holds no reference to the stream; `object` is NULL while unused */
    uint32_t uses;
    struct list link; /* while it has no uses: in view_window.inactive */
};

struct view_window {
    struct view *views;
    uint32_t count, active;
    struct list inactive; /* next to be reused first */
};

extern struct view_window view_window;

/* A size of 0 is half of RAM, within the bounds above. False for lack of memory. */
MUST_CHECK bool views_start(uint32_t window_size);

/* The slow half of view_acquire. */
struct view *view_map(struct stream *stream, uint32_t number);

/* NULL if every view that the caller may have is in use, or there is no memory for its index. */
static inline struct view *view_acquire(struct stream *stream, uint64_t offset,
                                        enum view_priority priority)
{
    uint32_t number = (uint32_t)(offset / VIEW_SIZE);
    struct view *view = (struct view *)sparse_get(&stream->views, number);

    if (!view || view->uses == 0) {
        if (UNLIKELY(view_window.active + (priority == VIEW_HIGH ? 0 : VIEWS_RESERVED) >=
                     view_window.count)) {
            cache_counters.views_refused++;
            return NULL;
        }
        if (UNLIKELY(!view) && !(view = view_map(stream, number)))
            return NULL;
        list_remove(&view->link);
        view_window.active++;
    }
    view->uses++;
    return view;
}

static inline void view_release(struct view *view)
{
    if (--view->uses == 0) {
        list_append(&view_window.inactive, &view->link);
        view_window.active--;
    }
}

static inline char *view_address(const struct view *view, uint64_t offset)
{
    return (char *)(view->region.start + (uint32_t)offset % VIEW_SIZE);
}

/* Unmaps all of a stream's views, which must be inactive. */
void views_forget(struct stream *stream);
