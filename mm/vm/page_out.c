/*
 * Paging out, in two steps that happen at different times.
 *
 * Eviction (page_evict) takes a page out of the page tables and does no I/O. What the entries hold
 * afterwards, and where the page goes, depends on where its data can be found again:
 *
 *     the page                       its entries      it goes to
 *     of a file, clean               become empty     standby
 *     of a file, dirty               become empty     modified, for the file writer
 *     private, dirty                 name a slot      modified, for the swap writer
 *     private, clean, has a slot     name that slot   standby: the slot still holds the same data
 *     private, clean, has no slot    become empty     free: it was never written, so is all zeros
 *
 * Writeback (page_write) copies a dirty page to its file or slot. A modified page then moves to
 * standby. The invariant is that a frame is reused only when the page is clean, which means that
 * its data can be read back. So a page whose write fails stays in memory, dirty.
 */
#include "mm/vm/page_out.h"

#include "kernel/lib/assert.h"
#include "mm/inspect/events.h"
#include "mm/swap/swap.h"
#include "mm/vm/entry.h"

enum {
    DIRTY_FIFTHS = 2,
    FIFTHS = 5
}; /* the share of the frames that may be dirty pages of files */

bool page_evict(struct frame *page)
{
    /*
     * A dirty private page needs a slot. The page may have one from an earlier eviction, but the
     * data in that slot is stale, so the page gives it up for a new one if it can. Victims that are
     * evicted together then have neighbouring slots, and one disk request writes them all.
     */
    bool has_own_slot = page->object == &swap_cache && swap_references(page->index) == 1;
    bool can_change_slot = has_own_slot && swap_area.free > 0 && !(page->flags & PAGE_WRITING);

    if ((!page->object || can_change_slot) && page_is_dirty(page)) {
        uint32_t slot = swap_alloc(0);

        if (slot == SWAP_NO_SLOT)
            return false;
        page_detach(page); /* which frees the old slot, if there was one */
        /* Let a fault find the page by its slot. The swap cache keeps swap_alloc's reference. */
        page_attach(page, &swap_cache, slot);
    }
    VM_EVENT(EVENT_EVICTION, .page = page);

    /* From here on any access to the page faults. It keeps its frame until reclaim reuses that. */
    page_unmap(page, page->object == &swap_cache ? page->index : SWAP_NO_SLOT);
    vm_counters.evictions++;
    return true;
}

/* Whether it is metadata whose change is not in the journal yet, so that it must not be written. */
static bool needs_log_flush(const struct frame *page)
{
    return page->object->pager->needs_log_flush && page->object->pager->needs_log_flush(page);
}

/* The page at that index, if it can share a disk request with its neighbour; otherwise NULL. */
static struct frame *writable_neighbour(struct object *object, uint32_t index)
{
    struct frame *page = object_find(object, index);

    if (!page || (page->flags & (PAGE_DIRTY | PAGE_WRITING | PAGE_WRITE_FAILED)) != PAGE_DIRTY ||
        needs_log_flush(page))
        return NULL;
    /* A file's page must be written some time. A page for swap need be only once it is evicted. */
    return object->pager->persistent || page->state == FRAME_MODIFIED ? page : NULL;
}

/*
 * The pages are marked clean before the write, not after it. A program may change a page while the
 * disk is at work, and that must make it dirty again. A file's page also becomes read-only, so that
 * the next change faults and the lazy writer hears of it.
 */
void pages_begin_write(struct frame *const *run, unsigned count)
{
    struct object *object = run[0]->object;
    bool is_file = object->pager->persistent;

    for (unsigned i = 0; i < count; i++) {
        page_pin(run[i]);
        page_mark_clean(run[i]);
        run[i]->flags |= PAGE_WRITING;
        reverse_map_clear_bits(run[i], is_file ? PTE_DIRTY | PTE_WRITABLE : PTE_DIRTY);
    }
    *(is_file ? &page_pool.writing_to_file : &page_pool.writing_to_swap) += count;
    object->writing += count;
    second_level_forget(object, run[0]->index, run[0]->index + count);
}

void pages_end_write(struct frame *const *run, unsigned count, int error)
{
    struct object *object = run[0]->object;
    bool is_file = object->pager->persistent;
    uint32_t first = run[0]->index;

    *(is_file ? &page_pool.writing_to_file : &page_pool.writing_to_swap) -= count;
    object->writing -= count;
    if (is_file && !error)
        vm_counters.pages_written += count;

    /* Unpinning moves each unmapped page to standby, or after an error back to modified. */
    for (unsigned i = 0; i < count; i++) {
        run[i]->flags &= ~PAGE_WRITING;
        if (UNLIKELY(error)) {
            page_mark_dirty(run[i]);
            run[i]->flags |= PAGE_WRITE_FAILED;
        }
        page_unpin(run[i]);
    }
    VM_EVENT(EVENT_WRITE, .object = object, .index = first, .count = count, .result = error);
    wake_all(&page_pool.io_finished);
}

/* Writes a dirty page and its dirty neighbours in one request. Returns how many, or an error. */
static int write_run(struct frame *page, unsigned most)
{
    struct frame *run[PAGER_MAX_RUN];
    struct object *object = page->object;
    uint32_t first = page->index;
    unsigned count = 0;

    /* Find where the run of dirty pages starts, and collect it from there. */
    most = MIN(most, PAGER_MAX_RUN);
    while (first > 0 && page->index - first + 1 < most && !(page->flags & PAGE_WRITE_FAILED) &&
           writable_neighbour(object, first - 1))
        first--;
    for (; count < most; count++) {
        run[count] =
            first + count == page->index ? page : writable_neighbour(object, first + count);
        if (!run[count])
            break;
    }

    /* This thread sleeps until the disk is done. */
    pages_begin_write(run, count);

    int error = object->pager->write(object, run, count);

    if (error) {
        object->write_error = error; /* for fsync to report */
        /* Swap that is merely full has not failed. */
        vm_counters.write_errors += object->pager->persistent || error != -ENOSPC;
    } else if (!object->pager->persistent) {
        object->write_error = 0; /* swap works again, and there is no fsync to tell */
    }
    pages_end_write(run, count, error);
    return error ? error : (int)count;
}

static bool needs_writing(const struct frame *page)
{
    return page->object && (page->flags & (PAGE_DIRTY | PAGE_WRITING)) == PAGE_DIRTY;
}

int page_write(struct frame *page, unsigned most)
{
    ASSERT_CHECKED(needs_writing(page));
    if (LIKELY(!needs_log_flush(page)))
        return write_run(page, most);

    /*
     * Write-ahead logging: the journal goes first. That sleeps, and the page may change meanwhile.
     */
    int result = 0;

    page_pin(page);
    while (result == 0 && needs_writing(page) && needs_log_flush(page))
        result = page->object->pager->flush_log(page);
    if (needs_writing(page) && result == 0) {
        result = write_run(page, most);
    } else if (needs_writing(page)) {
        /*
         * The journal failed. The page becomes the newest dirty one, so that others are tried
         * first.
         */
        page->object->write_error = result;
        page_mark_clean(page);
        page_mark_dirty(page);
        page->flags |= PAGE_WRITE_FAILED;
    }
    page_unpin(page);
    return result;
}

struct frame *page_oldest_dirty(void)
{
    LIST_FOR_EACH (page, &page_pool.dirty.pages, struct frame, dirty_link)
        if (!(page->flags & PAGE_WRITING))
            return page;
    return NULL;
}

uint32_t page_dirty_limit(void)
{
    return page_pool.limit / FIFTHS * DIRTY_FIFTHS;
}

/*
 * A program can dirty pages far faster than a disk can take them. Past the limit it must write old
 * pages itself before it dirties a new one, which slows it to the disk's pace.
 */
void page_throttle(const struct object *object)
{
    struct frame *page;

    if (LIKELY(!object->pager->persistent || page_pool.dirty.count < page_dirty_limit()))
        return;
    vm_counters.throttled++;
    while (page_pool.dirty.count >= page_dirty_limit() && (page = page_oldest_dirty()) != NULL)
        if (page_write(page, PAGER_MAX_RUN) < 0)
            break;
}

static void wait_for_io(struct frame *page)
{
    WAIT_UNTIL(&page_pool.io_finished, !(page->flags & (PAGE_READING | PAGE_WRITING)));
}

int page_out(struct frame *page)
{
    int result = 0;

    page_pin(page);
    wait_for_io(page);
    if (page_is_locked(page))
        result = -EINVAL;
    else if (page_is_mapped(page) && !page_evict(page))
        result = -ENOSPC;
    else if (page->object && page->flags & PAGE_DIRTY)
        result = page_write(page, 1);
    /* Skip standby and free the frame now, unless someone has come to use the page meanwhile. */
    if (page->pins == 1 && !page_is_mapped(page) && !(page->flags & PAGE_DIRTY))
        page_detach(page);
    page_unpin(page);
    return MIN(result, 0);
}

void page_discard(struct frame *page)
{
    page_pin(page);
    wait_for_io(page);
    if (page->object) { /* it may have left during that wait */
        page_unmap(page, SWAP_NO_SLOT);
        page_detach(page);
    }
    page_unpin(page);
}

void object_discard(struct object *object, uint32_t first, uint32_t end)
{
    object_visit(object, first, end, page_discard);
    second_level_forget(object, first, end);
}

static void drop_if_clean(struct frame *page)
{
    if (page->pins == 0 && !page_is_dirty(page) && !page_is_locked(page))
        page_discard(page);
}

void object_drop_clean(struct object *object, uint32_t first, uint32_t end)
{
    object_visit(object, first, end, drop_if_clean);
    second_level_forget(object, first, end);
}
