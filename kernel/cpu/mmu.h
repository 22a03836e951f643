/*
 * The page-table format, and the only file that knows it. There are two, chosen at start-up:
 *
 *     classic   10+10+12    directory, table, offset              4-byte entries
 *     PAE       2+9+9+12    pointers, directory, table, offset    8-byte entries, with no-execute
 *
 * The low word of an entry is alike in both. So code elsewhere holds a pointer to that word, tests
 * and changes the PTE_ bits through it, and leaves frame numbers and stepping to the functions
 * here. All tables lie in the direct map.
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
    /* The CPU ignores the next three bits, so the kernel gives them meanings of its own. */
    PTE_LOCKED = 1 << 9,    /* never evict this page */
    PTE_RESIDENT = 1 << 10, /* names a page's frame, even if not present (no access allowed) */
    PTE_SWAPPED = 1 << 11,  /* not present, and a swap slot stands in place of the frame */
    PTE_BITS = (1 << 12) - 1,
    /* Not in the low word: only for mmu_set and mmu_bits. Ignored where the CPU cannot obey it. */
    PTE_NO_EXECUTE = 1 << 12,
};

enum { MMU_SWAP_SLOT_LIMIT = 1 << 20, MMU_MOST_ROOT_PAGES = 4, MMU_PAE_START_PAGES = 6 };
enum { CLASSIC_INDEX_BITS = 10, PAE_INDEX_BITS = 9, PAE_POINTER_SHIFT = 30 };

#define PAE_HIGH_NO_EXECUTE (1u << 31)

struct mmu_format {
    bool is_pae;
    uint32_t entry_words;
    uint32_t no_execute; /* the high word's bit, or 0 */
};

extern struct mmu_format mmu_format;

static inline uint32_t mmu_table_entries(void)
{
    return mmu_format.is_pae ? 1u << PAE_INDEX_BITS : 1u << CLASSIC_INDEX_BITS;
}

/* The bytes that one page table maps. */
static inline uint32_t mmu_table_span(void)
{
    return mmu_table_entries() * PAGE_SIZE;
}

/* The entry that lies `count` entries further on. */
static inline pte_t *mmu_step(pte_t *entry, uint32_t count)
{
    return entry + count * mmu_format.entry_words;
}

#define FOR_EACH_ENTRY(entry, first, count)                                                        \
    for (pte_t *entry = (first), *entry##_end = mmu_step(first, count); entry < entry##_end;       \
         entry = mmu_step(entry, 1))

/* The table that a present entry leads to, at its address in the direct map. */
static inline pte_t *mmu_table_below(const pte_t *entry)
{
    return (pte_t *)(KERNEL_BASE + (*entry & ~PTE_BITS));
}

/* The entry of PAE's top level. */
static inline pte_t *mmu_pointer_entry(pte_t *root, uint32_t address)
{
    return root + 2 * (address >> PAE_POINTER_SHIFT);
}

/* The directory's entry for an address. In the classic format, `root` is the directory itself. */
static inline pte_t *mmu_directory_entry(pte_t *root, uint32_t address)
{
    if (LIKELY(!mmu_format.is_pae))
        return root + (address >> (PAGE_SHIFT + CLASSIC_INDEX_BITS));
    return mmu_table_below(mmu_pointer_entry(root, address)) +
           2 * ((address >> (PAGE_SHIFT + PAE_INDEX_BITS)) % (1u << PAE_INDEX_BITS));
}

/* The entry for an address in the page table that covers it. */
static inline pte_t *mmu_table_entry(pte_t *table, uint32_t address)
{
    return (pte_t *)((char *)table +
                     address / PAGE_SIZE * sizeof(pte_t) * mmu_format.entry_words % PAGE_SIZE);
}

/* An entry's index in its table. */
static inline uint32_t mmu_index_of(const pte_t *entry)
{
    return (uintptr_t)entry % PAGE_SIZE / sizeof(pte_t) >> mmu_format.is_pae;
}

static inline uint32_t mmu_frame_number(const pte_t *entry)
{
    uint32_t number = *entry >> PAGE_SHIFT;

    return LIKELY(!mmu_format.is_pae) ? number : number | entry[1] << (32 - PAGE_SHIFT);
}

static inline uint32_t mmu_bits(const pte_t *entry)
{
    return (*entry & PTE_BITS) |
           (mmu_format.is_pae && entry[1] & PAE_HIGH_NO_EXECUTE ? PTE_NO_EXECUTE : 0);
}

static inline uint32_t mmu_swap_slot(const pte_t *entry)
{
    return *entry >> PAGE_SHIFT;
}

/* All of an entry, to show it. */
static inline uint64_t mmu_value(const pte_t *entry)
{
    return (mmu_format.is_pae ? (uint64_t)entry[1] << 32 : 0) | *entry;
}

/* Overwrites an entry of either level with a frame's number and PTE_ bits. */
static inline void mmu_set(pte_t *entry, uint32_t frame_number, uint32_t bits)
{
    volatile pte_t *words = entry;

    if (UNLIKELY(mmu_format.is_pae)) {
        words[0] = 0; /* so that the CPU never sees half of each entry */
        words[1] =
            frame_number >> (32 - PAGE_SHIFT) | (bits & PTE_NO_EXECUTE ? mmu_format.no_execute : 0);
    }
    words[0] = frame_number << PAGE_SHIFT | (bits & PTE_BITS);
}

/* Copies an entry into an empty one, leaving out some bits of the low word. */
static inline void mmu_copy(pte_t *to, const pte_t *from, uint32_t bits_dropped)
{
    volatile pte_t *words = to;

    if (UNLIKELY(mmu_format.is_pae))
        words[1] = from[1];
    words[0] = from[0] & ~bits_dropped;
}

static inline void mmu_set_swapped(pte_t *entry, uint32_t slot)
{
    mmu_set(entry, slot, PTE_SWAPPED);
}

/* The CPU ignores the rest of an entry that is not present, and so does everything here. */
static inline void mmu_clear(pte_t *entry)
{
    *(volatile pte_t *)entry = 0;
}

static inline pte_t *mmu_kernel_root(void)
{
    return (pte_t *)boot_page_directory;
}

/* The first frame number out of reach. With PAE, the limit is the frame table's size. */
static inline uint32_t mmu_frame_limit(bool with_pae)
{
    return (with_pae ? 16 : 4) * (GIB / PAGE_SIZE);
}

/* Changes from the boot tables to PAE ones that map the same, built in MMU_PAE_START_PAGES zeroed
 * pages. */
void mmu_start_pae(void *pages);

/* The pages that an empty address space needs. */
static inline unsigned mmu_root_pages(void)
{
    return mmu_format.is_pae ? MMU_MOST_ROOT_PAGES : 1;
}

/* Makes that many pages into tables with an empty user half and the kernel's. The first is the
 * root. */
void mmu_init_root(pte_t *const *pages);

/* Gives those pages back, by their place in that array. */
pte_t *mmu_root_page(pte_t *root, unsigned place);

/* Flushes the TLB, except for its global entries. */
void mmu_flush(void);

/* Where the CPU can, keeps PTE_GLOBAL translations across a switch of address space. */
void mmu_enable_global_pages(void);
