/*
 * Paging out: evicting a page, writing it if it is dirty, and dropping it from memory. Reclaim
 * takes these steps in batches and at different times. page_out takes all three at once.
 */
#pragma once

#include "mm/vm/object.h"

/*
 * Unmaps a pinned page everywhere. Returns false, with the page untouched, if it needs a swap slot
 * and there is none.
 */
bool page_evict(struct frame *page);

/*
 * Writes a dirty page that is not being written already, and with it, in the same request, dirty
 * neighbours up to `most` pages in all. Returns how many, or an error; then they are still dirty.
 * Returns 0 if another thread wrote the page while this one waited for the journal. May sleep.
 */
int page_write(struct frame *page, unsigned most);

/*
 * What page_write does before and after the I/O, for a file system that sends the pages itself.
 * `run` holds consecutive dirty pages of one object. After an error they are dirty again.
 */
void pages_begin_write(struct frame *const *run, unsigned count);
void pages_end_write(struct frame *const *run, unsigned count, int error);

/* The page of a file or device that has been dirty longest and is not being written; or NULL. */
struct frame *page_oldest_dirty(void);

/* How many such pages may be dirty: two fifths of frames=, so that reclaim finds others. */
uint32_t page_dirty_limit(void);

/*
 * Writes old pages until fewer than page_dirty_limit are dirty. Call it before dirtying a page of
 * the object, with no file system's lock held. May sleep.
 */
void page_throttle(const struct object *object);

/*
 * Evicts a page, writes it if dirty, and frees its frame unless it is in use again. A locked page
 * stays, with -EINVAL. May sleep.
 */
MUST_CHECK int page_out(struct frame *page);

/* Unmaps a page of a file and takes it out of the file, dirty or not. May sleep. */
void page_discard(struct frame *page);

/* Likewise for all of an object's pages from `first` up to `end`. May sleep. */
void object_discard(struct object *object, uint32_t first, uint32_t end);

/*
 * Unmaps and frees those that are clean and not pinned, so that the pager must read them anew. May
 * sleep.
 */
void object_drop_clean(struct object *object, uint32_t first, uint32_t end);
