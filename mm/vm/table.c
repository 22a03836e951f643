#include "mm/vm/table.h"

#include "kernel/lib/assert.h"
#include "kernel/lib/errors.h"
#include "kernel/thread/wait.h"
#include "mm/phys/frame_window.h"
#include "mm/phys/zone.h"
#include "mm/vm/counters.h"
#include "mm/vm/swap.h"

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
            swap_release(mmu_swap_slot(mmu_directory_entry(tables->root, at)));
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
    if (tables == &kernel_tables)
        LIST_FOR_EACH (other, &user_tables, struct page_tables, link)
            mmu_set(mmu_directory_entry(other->root, address), number, bits);
    invalidate_page(address); /* the CPU also caches directory entries */
}

/* A directory entry allows everything; each page's own entry narrows that. */
static void link_table(struct page_tables *tables, uint32_t address, struct frame *table,
                       uint32_t used)
{
    static uint32_t serial;

    table->table = (struct table_counts){.owner = tables,
                                         .base = ROUND_DOWN(address, mmu_table_span()),
                                         .serial = ++serial,
                                         .used = (uint16_t)used};
    list_append(&idle_tables, &table->link);
    set_directory_entry(tables, address, frame_number(table),
                        PTE_PRESENT | PTE_WRITABLE | (tables == &kernel_tables ? 0 : PTE_USER));
}

bool tables_can_swap_out(void)
{
    return !list_is_empty(&idle_tables) && !swap_is_nearly_full();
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
    outgoing_slot = swap_take(SLOT_DIRECT);
    set_directory_entry(counts.owner, counts.base, outgoing_slot, PTE_SWAPPED);

    int error = swap_transfer(BLOCK_WRITE, outgoing_slot, &table, 1);

    if (error) {
        swap_release(outgoing_slot);
        link_table(counts.owner, counts.base, table, counts.used);
    } else {
        free_table_frame(table);
        vm_counters.table_swap_outs++;
    }
    outgoing_slot = SWAP_NO_SLOT;
    wake_all(&outgoing_written);
    return !error;
}

static uint32_t count_entries(pte_t *table)
{
    uint32_t used = 0;

    for (uint32_t i = 0; i < mmu_table_entries(); i++)
        used += *mmu_step(table, i) != 0;
    return used;
}

/* Urgent, because a space must be able to read its tables in order to give its memory back. */
static int swap_in(struct page_tables *tables, uint32_t address, uint32_t slot)
{
    if (slot == outgoing_slot) {
        WAIT_UNTIL(&outgoing_written, slot != outgoing_slot);
        return 0; /* the caller looks again: the write may have failed */
    }

    struct frame *table = alloc_table_frame(ALLOC_URGENT);
    int error = table ? swap_transfer(BLOCK_READ, slot, &table, 1) : -ENOMEM;

    if (!error) {
        swap_release(slot);
        link_table(tables, address, table, count_entries(frame_address(table)));
        vm_counters.table_swap_ins++;
    } else if (table) {
        free_table_frame(table);
    }
    return error;
}

int table_bring_in(struct page_tables *tables, uint32_t address)
{
    const pte_t *above = mmu_directory_entry(tables->root, address);

    if (*above & PTE_SWAPPED)
        return swap_in(tables, address, mmu_swap_slot(above));

    struct frame *table = alloc_table_frame(0);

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
    free_table_frame(table);
}

void table_withdraw(pte_t *entry, uint32_t slot)
{
    struct frame *table = frame_at(entry);

    if (slot != SWAP_NO_SLOT)
        mmu_set_swapped(entry, slot);
    else
        mmu_clear(entry);
    table_count(entry, -1, slot != SWAP_NO_SLOT);
    table_invalidate(entry);
    if (table->table.resident == 0)
        table_became_idle(table);
}

int tables_visit(struct page_tables *tables, uint32_t start, uint32_t end, table_visitor visit,
                 void *context)
{
    int error = 0;

    for (uint32_t stop; start < end && !error; start = stop) {
        pte_t *entry;

        stop = MIN(end, ROUND_DOWN(start, mmu_table_span()) + mmu_table_span());
        if (*mmu_directory_entry(tables->root, start) == 0)
            continue;
        if ((error = table_hold(tables, start, &entry)) != 0)
            break;
        error = visit(entry, start, (stop - start) / PAGE_SIZE, context);
        table_release(entry);
    }
    return error;
}
