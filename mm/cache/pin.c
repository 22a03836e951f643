/*
 * A pin holds two things: a view, so that the address keeps its meaning, and the page, so that it
 * is not evicted.
 *
 * The file system will use plain pointers into the page, and a page fault there would have no way
 * to report a disk error. So the work of both possible faults is done in advance: cache_pin brings
 * the page in, and cache_pin_will_change makes it dirty and writable.
 */
#include "mm/cache/pin.h"

#include "mm/cache/log.h"
#include "mm/vm/entry.h"
#include "mm/vm/fault.h"

static inline pte_t *present_entry(const void *address)
{
    pte_t *entry = table_lookup(&kernel_tables, (uintptr_t)address);

    return entry && *entry & PTE_PRESENT ? entry : NULL;
}

int cache_pin(struct stream *stream, uint64_t offset, struct pin *pin)
{
    thread_yield_if_needed(); /* every long loop over metadata calls this, so yield here */
    if (!(pin->view = view_acquire(stream, offset, VIEW_HIGH)))
        return -ENOMEM;
    pin->bytes = view_address(pin->view, offset);

    /*
     * Call the fault handler directly. If things change while it sleeps, it may succeed without
     * setting the entry, so look again each time.
     */
    while (!(pin->entry = present_entry(pin->bytes))) {
        int error = fault_resolve(&kernel_space, (uintptr_t)pin->bytes, REGION_READ);

        if (error) {
            view_release(pin->view);
            pin->view = NULL;
            return error == -ENXIO ? -EIO : error;
        }
    }
    pin->page = entry_page(pin->entry);
    page_pin(pin->page);
    cache_counters.pins++;
    return 0;
}

int cache_pin_will_change(const struct pin *pin, uint32_t sequence)
{
    struct frame *page = pin->page;

    /* Wait for a write that is under way, or it might carry a change that is not in the log yet. */
    if (page->flags & PAGE_WRITING)
        WAIT_UNTIL(&page_pool.io_finished, !(page->flags & PAGE_WRITING));
    if (!log_note_change(page, sequence))
        return -ENOMEM;
    page_mark_dirty(page);

    /* Allow the write, and drop the read-only copy of the entry from the TLB. */
    if (!pin_is_writable(pin)) {
        *pin->entry |= PTE_WRITABLE;
        invalidate_page((uintptr_t)pin->bytes);
    }
    return 0;
}

void cache_unpin(struct pin *pin)
{
    if (pin->view) {
        page_unpin(pin->page);
        view_release(pin->view);
        pin->view = NULL;
    }
}
