/*
 * The page-table format, and the only file that knows it. An address splits 10+10+12: an index
 * into the directory, an index into the page table found there, and an offset into the frame.
 *
 * Code elsewhere holds a pointer to an entry, tests and changes the PTE_ bits through it, and
 * leaves frame numbers and stepping to the functions here. All tables lie in the direct map.
 */
#pragma once

#include "boot/layout.h"
#include "kernel/lib/macros.h"

typedef uint32_t pte_t;

enum {
    PTE_PRESENT = 1 << 0,
    PTE_WRITABLE = 1 << 1,
    PTE_USER = 1 << 2,
    PTE_WRITE_THROUGH = 1 << 3,
    PTE_CACHE_DISABLE = 1 << 4,
    PTE_ACCESSED = 1 << 5,
    PTE_DIRTY = 1 << 6,
    PTE_GLOBAL = 1 << 8,
    /* The CPU leaves the next three to us. */
    PTE_LOCKED = 1 << 9,    /* never evict this page */
    PTE_RESIDENT = 1 << 10, /* names a page's frame, even if not present (no access allowed) */
    PTE_SWAPPED = 1 << 11,  /* not present, and a swap slot stands in place of the frame */
    PTE_BITS = (1 << 12) - 1,
};

enum { MMU_INDEX_BITS = 10, MMU_SWAP_SLOT_LIMIT = 1 << 20 };

static inline uint32_t mmu_table_entries(void)
{
    return 1u << MMU_INDEX_BITS;
}

/* The bytes that one page table maps. */
static inline uint32_t mmu_table_span(void)
{
    return mmu_table_entries() * PAGE_SIZE;
}

/* The first frame number that an entry cannot hold. */
static inline uint32_t mmu_frame_limit(void)
{
    return 1u << (32 - PAGE_SHIFT);
}

static inline pte_t *mmu_directory_entry(pte_t *root, uint32_t address)
{
    return root + address / mmu_table_span();
}

static inline pte_t *mmu_table_entry(pte_t *table, uint32_t address)
{
    return table + address / PAGE_SIZE % mmu_table_entries();
}

/* The entry `count` places further on. */
static inline pte_t *mmu_step(pte_t *entry, uint32_t count)
{
    return entry + count;
}

/* An entry's place in its table. */
static inline uint32_t mmu_index_of(const pte_t *entry)
{
    return (uintptr_t)entry % PAGE_SIZE / sizeof(pte_t);
}

static inline uint32_t mmu_frame_number(const pte_t *entry)
{
    return *entry >> PAGE_SHIFT;
}

static inline uint32_t mmu_bits(const pte_t *entry)
{
    return *entry & PTE_BITS;
}

static inline uint32_t mmu_swap_slot(const pte_t *entry)
{
    return *entry >> PAGE_SHIFT;
}

static inline pte_t *mmu_table_below(const pte_t *directory_entry)
{
    return (pte_t *)(KERNEL_BASE + (*directory_entry & ~PTE_BITS));
}

static inline void mmu_set(pte_t *entry, uint32_t frame_number, uint32_t bits)
{
    *(volatile pte_t *)entry = frame_number << PAGE_SHIFT | bits;
}

static inline void mmu_set_swapped(pte_t *entry, uint32_t slot)
{
    mmu_set(entry, slot, PTE_SWAPPED);
}

static inline void mmu_clear(pte_t *entry)
{
    mmu_set(entry, 0, 0);
}

static inline pte_t *mmu_kernel_root(void)
{
    return (pte_t *)boot_page_directory;
}

/* Makes a page into a root with an empty user half and the kernel's upper half. */
void mmu_init_root(pte_t *root);

/* Forgets every cached translation but the global ones. */
void mmu_flush(void);

/* Where the CPU can, keeps PTE_GLOBAL translations across a switch of address space. */
void mmu_enable_global_pages(void);
