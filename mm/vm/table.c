/*
 * Two-level page tables. The MMU splits a 32-bit address into three parts:
 *
 *     0x00403004  =  directory entry 1  |  table entry 3  |  offset 4
 *                        (10 bits)          (10 bits)       (12 bits)
 *
 * So each page table maps 4 MiB, and a process needs tables only where it has pages. (PAE has other
 * sizes, which kernel/cpu/mmu.h hides.) Two counts in a table's frame record decide its life:
 *
 *     resident > 0              some entry names a frame: the table stays in memory
 *     resident = 0, used > 0    its entries name only swap slots: it is idle, and can be swapped
 *     used = 0                  every entry is empty: it is freed
 *
 * A pin adds one to both counts, so a pinned table stays even while its user sleeps. When a table
 * is in swap, the directory entry names its slot, just as a table entry does for a page.
 */
#include "mm/vm/table.h"

#include "kernel/lib/assert.h"
#include "kernel/lib/errors.h"
#include "kernel/thread/wait.h"
#include "mm/inspect/events.h"
#include "mm/phys/frame_window.h"
#include "mm/phys/zone.h"
#include "mm/swap/swap.h"

struct page_tables kernel_tables;

struct list user_tables = LIST_INIT(user_tables);
static struct list idle_tables = LIST_INIT(idle_tables); /* no entry names a frame */
static uint32_t frames_held;

static uint32_t outgoing_slot; /* of the table that is being written now */
static struct wait_queue outgoing_written = WAIT_QUEUE_INIT(outgoing_written);

void tables_start(void)
{
    kernel_tables.root = mmu_kernel_root();
}

static struct frame *alloc_table_frame(unsigned flags)
{
    struct frame *frame = frame_alloc(0, flags);

    if (frame) {
        frame->flags = FRAME_TABLE;
        frame->table.owner = NULL; /* as a directory keeps it */
        frames_held++;
    }
    return frame;
}

static void free_table_frame(struct frame *frame)
{
    frame_free(frame);
    frames_held--;
}

static unsigned shadow_count(void)
{
    return mmu_table_entries() * sizeof(struct list) / PAGE_SIZE;
}

static void free_table(struct frame *table, unsigned shadows)
{
    while (shadows > 0)
        free_table_frame(frame_at(table->table.shadows[--shadows]));
    free_table_frame(table);
}

/* A page table comes with its shadows, which hold its part of the reverse map (reverse_map.h). */
static struct frame *alloc_table(unsigned flags)
{
    struct frame *table = alloc_table_frame(flags);

    for (unsigned i = 0; table && i < shadow_count(); i++) {
        struct frame *shadow = alloc_table_frame(flags);

        if (!shadow) {
            free_table(table, i);
            return NULL;
        }
        shadow->table.first_shadowed = (pte_t *)frame_address(table) + i;
        table->table.shadows[i] = frame_address(shadow);
    }
    return table;
}

bool tables_create(struct page_tables *tables)
{
    pte_t *pages[MMU_MOST_ROOT_PAGES];

    for (unsigned count = 0; count < mmu_root_pages(); count++) {
        struct frame *frame = alloc_table_frame(0);

        if (!frame) {
            while (count > 0)
                free_table_frame(frame_at(pages[--count]));
            return false;
        }
        pages[count] = frame_address(frame);
    }
    mmu_init_root(pages);
    *tables = (struct page_tables){.root = pages[0]};
    list_append(&user_tables, &tables->link);
    return true;
}

void tables_destroy(struct page_tables *tables)
{
    ASSERT(tables->resident == 0);
    /* Only a table that could not be read is left. The slots that it names are lost with it. */
    swap_area.lost += tables->swapped;
    for (uint32_t at = 0; tables->swapped > 0 && at < KERNEL_BASE; at += mmu_table_span())
        if (*mmu_directory_entry(tables->root, at) & PTE_SWAPPED)
            swap_put(mmu_swap_slot(mmu_directory_entry(tables->root, at)));
    if (read_cr3() == tables_physical(tables))
        write_cr3(tables_physical(&kernel_tables));
    list_remove(&tables->link);
    for (unsigned place = mmu_root_pages(); place-- > 0;)
        free_table_frame(frame_at(mmu_root_page(tables->root, place)));
}

void tables_flush(const struct page_tables *tables)
{
    if (tables == &kernel_tables || read_cr3() == tables_physical(tables))
        mmu_flush();
}

uint32_t table_frames(void)
{
    return frames_held;
}

static void set_directory_entry(struct page_tables *tables, uint32_t address, uint32_t number,
                                uint32_t bits)
{
    mmu_set(mmu_directory_entry(tables->root, address), number, bits);
    /* The kernel's half looks the same in every address space, so every directory must hear. */
    if (tables == &kernel_tables)
        LIST_FOR_EACH (other, &user_tables, struct page_tables, link)
            mmu_set(mmu_directory_entry(other->root, address), number, bits);
    invalidate_page(address); /* the CPU also caches directory entries */
    VM_EVENT(EVENT_DIRECTORY, .tables = tables, .address = address);
}

/*
 * Makes a frame the page table for an address. The table starts idle, with `used` entries that name
 * swap slots. Its directory entry allows everything, since each page's own entry narrows that.
 */
static void link_table(struct page_tables *tables, uint32_t address, struct frame *table,
                       uint32_t used)
{
    static uint32_t serial;

    table->table.owner = tables;
    table->table.base = ROUND_DOWN(address, mmu_table_span());
    table->table.serial = ++serial;
    table->table.used = (uint16_t)used;
    table->table.resident = 0;
    list_append(&idle_tables, &table->link);
    set_directory_entry(tables, address, frame_number(table),
                        PTE_PRESENT | PTE_WRITABLE | (tables == &kernel_tables ? 0 : PTE_USER));
}

bool tables_can_swap_out(void)
{
    return !list_is_empty(&idle_tables) && !swap_is_nearly_full();
}

bool tables_will_free_frames(void)
{
    return tables_can_swap_out() || outgoing_slot != SWAP_NO_SLOT;
}

/* The directory changes first, so whoever wants the table meanwhile waits in swap_in. */
bool tables_swap_out_one(void)
{
    if (!tables_can_swap_out())
        return false;

    struct frame *table = LIST_FIRST(&idle_tables, struct frame, link);
    struct table_counts counts = table->table;

    ASSERT(counts.owner != &kernel_tables);
    list_remove(&table->link);
    outgoing_slot = swap_alloc(SLOT_UNCACHED);
    set_directory_entry(counts.owner, counts.base, outgoing_slot, PTE_SWAPPED);

    int error = swap_transfer(BLOCK_WRITE, outgoing_slot, &table, 1);

    if (error) { /* the table stays in memory */
        swap_put(outgoing_slot);
        link_table(counts.owner, counts.base, table, counts.used);
    } else {
        free_table(table, shadow_count());
        vm_counters.table_swap_outs++;
    }
    outgoing_slot = SWAP_NO_SLOT;
    wake_all(&outgoing_written);
    return !error;
}

/* It may take the very last free frames, since a process needs its tables even in order to exit. */
static int swap_in(struct page_tables *tables, uint32_t address, uint32_t slot)
{
    if (slot == outgoing_slot) {
        WAIT_UNTIL(&outgoing_written, slot != outgoing_slot);
        return 0; /* the caller looks again: the write may have failed */
    }

    struct frame *table = alloc_table(ALLOC_URGENT);
    int error = table ? swap_transfer(BLOCK_READ, slot, &table, 1) : -ENOMEM;

    if (!error) {
        uint32_t used = 0;

        /* Its counts were lost with its old frame, so count again. */
        FOR_EACH_ENTRY (entry, (pte_t *)frame_address(table), mmu_table_entries())
            used += *entry != 0;
        swap_put(slot);
        link_table(tables, address, table, used);
        vm_counters.table_swap_ins++;
    } else if (table) {
        free_table(table, shadow_count());
    }
    return error;
}

int table_read_copy(uint32_t slot, struct frame *copy)
{
    WAIT_UNTIL(&outgoing_written, slot != outgoing_slot);
    return swap_transfer(BLOCK_READ, slot, &copy, 1);
}

int table_bring_in(struct page_tables *tables, uint32_t address)
{
    const pte_t *directory_entry = mmu_directory_entry(tables->root, address);

    if (*directory_entry & PTE_SWAPPED)
        return swap_in(tables, address, mmu_swap_slot(directory_entry));

    /* There is no table yet. A new one has all its entries empty. */
    struct frame *table = alloc_table(0);

    if (!table)
        return -ENOMEM;
    frame_clear(table);
    link_table(tables, address, table, 0);
    return 0;
}

void table_became_idle(struct frame *table)
{
    if (table->table.used > 0) {
        list_append(&idle_tables, &table->link);
        return;
    }
    set_directory_entry(table->table.owner, table->table.base, 0, 0);
    free_table(table, shadow_count());
}

void table_unmap_entry(pte_t *entry, uint32_t slot)
{
    struct frame *table = frame_at(entry);

    if (slot != SWAP_NO_SLOT)
        mmu_set_swapped(entry, slot);
    else
        mmu_clear(entry);
    table_count(entry, -1, slot != SWAP_NO_SLOT);
    table_invalidate(entry); /* or the TLB would go on translating to the old frame */
    if (table->table.resident == 0)
        table_became_idle(table);
}
