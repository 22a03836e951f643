/*
 * The page tables of one address space. A table is made when first needed and freed with its last
 * entry; one whose pages are all out can follow them to swap. The tables of the kernel's half are
 * shared: they appear in every directory.
 *
 * To add entries, pin the table, so that it stays even across a sleep:
 *
 *     pte_t *entry;
 *     if (table_pin(tables, address, &entry) == 0) {
 *         table_set(entry, number, bits);
 *         table_unpin(entry);
 *     }
 *
 * Every change is counted, by table_set or table_count. The TLB is left to the caller.
 */
#pragma once

#include "kernel/cpu/x86.h"
#include "mm/phys/frame.h"

struct page_tables {
    pte_t *root;
    struct list link;
    uint32_t resident, swapped; /* entries that name a frame, and a slot */
};

extern struct page_tables kernel_tables;
extern struct list user_tables;

void tables_start(void);
MUST_CHECK bool tables_create(struct page_tables *tables);

/* The user half must be empty. */
void tables_destroy(struct page_tables *tables);

/* The value for CR3. */
static inline uint32_t tables_physical(const struct page_tables *tables)
{
    return (uintptr_t)tables->root - KERNEL_BASE;
}

/* Empties the TLB if it may hold entries of these tables. */
void tables_flush(const struct page_tables *tables);

/* The frames that directories, tables and their shadows hold, those of the direct map aside. */
uint32_t table_frames(void);

/* Whether some table names no frame, and swap has room to spare for it. */
bool tables_can_swap_out(void);

/* Likewise, or whether one is on its way there now. */
bool tables_will_free_frames(void);

/* Writes one such table to swap and frees it, if it can. Only the swap writer calls it. Sleeps. */
bool tables_swap_out_one(void);

/* For a report: reads a table that is in swap, and leaves it there. Returns 0 or -EIO. Sleeps. */
int table_read_copy(uint32_t slot, struct frame *copy);

/* The entry for an address, or NULL if its table is not in memory. */
static inline pte_t *table_lookup(const struct page_tables *tables, uint32_t address)
{
    const pte_t *directory_entry = mmu_directory_entry(tables->root, address);

    return *directory_entry & PTE_PRESENT
               ? mmu_table_entry(mmu_table_below(directory_entry), address)
               : NULL;
}

static inline struct table_counts *table_of(const pte_t *entry)
{
    return &frame_at(entry)->table;
}

/* The virtual address that an entry maps. */
static inline uint32_t table_address_of(const pte_t *entry)
{
    return table_of(entry)->base + mmu_index_of(entry) * PAGE_SIZE;
}

/* Removes the entry's address from the TLB. Call it after taking anything away from an entry. */
static inline void table_invalidate(const pte_t *entry)
{
    invalidate_page(table_address_of(entry));
}

/*
 * The slow half of table_pin, for an address whose table is not in memory. Reads that table from
 * swap if it is there, and otherwise makes an empty one. Returns 0, -ENOMEM or -EIO.
 */
int table_bring_in(struct page_tables *tables, uint32_t address);

/* Call it when a table's `resident` count has fallen to 0. It frees the table if that is empty. */
void table_became_idle(struct frame *table);

/*
 * Finds the entry for an address and pins its table, which is first made or read from swap if need
 * be. Returns 0, -ENOMEM or -EIO. Sleeps only if the table is in swap.
 */
MUST_CHECK static inline int table_pin(struct page_tables *tables, uint32_t address, pte_t **entry)
{
    while (UNLIKELY(!(*entry = table_lookup(tables, address)))) {
        int error = table_bring_in(tables, address);

        if (error)
            return error;
    }

    struct frame *table = frame_at(*entry);

    table->table.used++;
    if (UNLIKELY(table->table.resident++ == 0))
        list_remove(&table->link); /* it is no longer idle */
    return 0;
}

static inline void table_unpin(const pte_t *entry)
{
    struct frame *table = frame_at(entry);

    table->table.used--;
    if (UNLIKELY(--table->table.resident == 0))
        table_became_idle(table);
}

/* Counts entries of a pinned table that were filled, or with negative numbers emptied. */
static inline void table_count(const pte_t *entry, int resident, int swapped)
{
    struct table_counts *table = table_of(entry);

    table->used += (uint16_t)(resident + swapped);
    table->resident += (uint16_t)resident;
    table->owner->resident += (uint32_t)resident;
    table->owner->swapped += (uint32_t)swapped;
}

/* Fills an empty entry of a pinned table, marks it PTE_RESIDENT, and counts it. */
static inline void table_set(pte_t *entry, uint32_t frame_number, uint32_t bits)
{
    mmu_set(entry, frame_number, bits | PTE_RESIDENT);
    table_count(entry, 1, 0);
}

/*
 * Takes the frame out of an entry and out of the TLB, leaving a slot or, for SWAP_NO_SLOT, nothing.
 * This needs no pin, and may free the table.
 */
void table_unmap_entry(pte_t *entry, uint32_t slot);
