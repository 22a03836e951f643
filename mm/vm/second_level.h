/*
 * Where a cache between memory and the pagers hooks in (mm/cache/l2arc.h). Without one, each hook
 * costs one test.
 */
#pragma once

#include "mm/vm/object.h"

struct second_level {
    /* Stands in for every pager's `read`, and calls it for what it lacks. May sleep. */
    int (*read)(struct object *object, struct frame *const *pages, unsigned count);
    /* The backing store changes, or ends, from `first` up to `end`. */
    void (*forget)(struct object *object, uint32_t first, uint32_t end);
    /* No frame is free, so standby pages are being reused. */
    void (*standby_is_draining)(void);
};

extern const struct second_level *second_level; /* NULL if there is none */

static inline void second_level_forget(struct object *object, uint32_t first, uint32_t end)
{
    if (UNLIKELY(object->second_level_pages > 0))
        second_level->forget(object, first, end);
}
