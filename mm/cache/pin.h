/*
 * Pinning a page of the page cache, so that a file system can read and change its metadata in place
 * with no copy. Until the page is unpinned, its bytes stay in memory at one address. A pin reaches
 * from its offset to the end of that page.
 *
 *     struct pin pin;
 *     if (cache_pin(stream, offset, &pin) == 0) {
 *         if (cache_pin_will_change(&pin, sequence) == 0)
 *             *(uint32_t *)pin.bytes = 7;
 *         cache_unpin(&pin);
 *     }
 */
#pragma once

#include "mm/cache/view.h"

struct pin {
    void *bytes;
    struct frame *page;
    pte_t *entry;      /* the view's page-table entry for the page */
    struct view *view; /* NULL once unpinned, or after an error */
};

/* Reads the page in if need be, and pins it. Returns 0 or an error. May sleep. */
MUST_CHECK int cache_pin(struct stream *stream, uint64_t offset, struct pin *pin);

/*
 * Call before changing the bytes. It marks the page dirty, and keeps it from the disk until the
 * stream's log is durable as far as `sequence`. May sleep.
 */
MUST_CHECK int cache_pin_will_change(const struct pin *pin, uint32_t sequence);

static inline bool pin_is_writable(const struct pin *pin)
{
    return *pin->entry & PTE_WRITABLE;
}

/* Does nothing if it is not pinned. */
void cache_unpin(struct pin *pin);
