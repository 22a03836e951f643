#include "kernel/process/page_scan.h"

#include "kernel/process/process.h"
#include "mm/phys/zone.h"
#include "mm/swap/swap.h"

/* Finds the entry for an address, or NULL. A table that is in swap is read into `*copy`. */
static int find_entry(int pid, uint32_t address, struct frame **copy, pte_t **entry)
{
    uint32_t copied_slot = SWAP_NO_SLOT;

    for (;;) { /* the read sleeps, so everything is looked up again after it */
        const struct process *process = process_find(pid);

        if (!process || !process->space)
            return -ESRCH;

        const pte_t *directory_entry = mmu_directory_entry(process->space->tables->root, address);

        *entry = table_lookup(process->space->tables, address);
        if (*entry || !(*directory_entry & PTE_SWAPPED))
            return 0;
        if (mmu_swap_slot(directory_entry) == copied_slot) {
            *entry = mmu_table_entry(frame_address(*copy), address);
            return 0;
        }
        copied_slot = mmu_swap_slot(directory_entry);
        if (!*copy && !(*copy = frame_alloc(0, 0)))
            return -ENOMEM;

        int error = table_read_copy(copied_slot, *copy);

        if (error)
            return error;
    }
}

int page_scan(int pid, uint32_t start, uint32_t end, entry_visitor visit, void *context)
{
    struct frame *copy = NULL;
    int error = 0;

    for (uint32_t address = start; address < end && !error; thread_yield_if_needed()) {
        uint32_t stop = MIN(end, ROUND_DOWN(address, mmu_table_span()) + mmu_table_span());
        pte_t *first = NULL;

        error = find_entry(pid, address, &copy, &first);

        /* A table in swap names no frame, so a copy that seems to is stale, and is not followed. */
        uint32_t wanted = PTE_SWAPPED | (first && frame_at(first) == copy ? 0 : PTE_RESIDENT);

        for (uint32_t i = 0; !error && first && i < (stop - address) / PAGE_SIZE; i++)
            if (*mmu_step(first, i) & wanted)
                visit(mmu_step(first, i), address + i * PAGE_SIZE, context);
        address = stop;
    }
    if (copy)
        frame_free(copy);
    return error;
}

bool page_is_anonymous(const struct frame *page)
{
    return !page->object || page->object == &swap_cache;
}
