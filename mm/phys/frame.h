/*
 * The frame table has one record for each 4 KiB frame of physical memory: frame_table[N] describes
 * the frame at physical address N * 4096. The record says what the frame is used for, and holds
 * none of its bytes. Linux calls it `struct page`.
 *
 * A frame that holds pageable data, such as part of a program or of a file, is called a page. A
 * page is active while some page-table entry names it. Eviction removes those entries but leaves
 * the data in the frame, on one of two lists with names from Windows: standby if the page is clean,
 * and modified if it must be written first. A fault can take it back from either list with no I/O.
 * mm/vm/page.c moves pages between these states.
 *
 * The first 768 MiB of RAM are "low" memory. The kernel always sees them at KERNEL_BASE plus their
 * physical address, which is called the direct map. To reach the bytes of a frame that may lie
 * higher, use frame_window.h.
 */
#pragma once

#include "boot/layout.h"
#include "kernel/cpu/mmu.h"
#include "kernel/lib/list.h"
#include "mm/policy/policy.h"

#define DIRECT_MAP_SIZE (768 * MIB)

enum frame_state {
    FRAME_ABSENT,   /* never allocated: a hole in RAM, firmware, the kernel image or a module */
    FRAME_FREE,     /* in the buddy allocator */
    FRAME_WIRED,    /* cannot be taken: the kernel's own, or a page that is pinned but unmapped */
    FRAME_ACTIVE,   /* a mapped page, which the replacement policy may choose to evict */
    FRAME_STANDBY,  /* an unmapped, clean page, whose frame can be reused at once */
    FRAME_MODIFIED, /* an unmapped, dirty page, which must be written before its frame is reused */
    FRAME_STATES
};

enum frame_flag {
    FRAME_HEAP = 1 << 0,        /* it belongs to the kernel's heap */
    FRAME_TABLE = 1 << 1,       /* it holds a page table, a directory or a shadow */
    FRAME_PAGEABLE = 1 << 2,    /* it is a page, counts against frames=, and may have these: */
    PAGE_DIRTY = 1 << 3,        /* changed since written; an entry's dirty bit may say so first */
    PAGE_READING = 1 << 4,      /* its contents are on their way in, so others must wait */
    PAGE_WRITING = 1 << 5,      /* it is being written to its file or to swap */
    PAGE_WRITE_FAILED = 1 << 6, /* its last write failed */
    PAGE_FRESH = 1 << 7,        /* just faulted in, so its accessed bit means nothing yet */
    PAGE_BACKED = 1 << 8,       /* room for it is reserved in its file system or in swap */
    PAGE_READ_AHEAD = 1 << 9,   /* read before it was asked for, and not used yet */
    PAGE_COLD = 1 << 10,        /* not wanted again, so it goes to the front of standby */
};

/* A frame of the heap, cut into slots of one size (heap.c). */
struct slab {
    struct free_slot *freed; /* the list of slots that were used and then freed */
    uint32_t slot_size;
    uint16_t used, room; /* how many slots are in use, and how many are not */
};

enum { MOST_SHADOWS = 2 };

/*
 * A page table or a directory. Each page table also has shadows: frames that hold a list link for
 * each of its entries, from which the reverse map is built (mm/vm/reverse_map.h).
 */
struct table_counts {
    struct page_tables *owner; /* NULL unless it is a page table */
    uint32_t base;             /* the first address that it maps */
    uint32_t serial;           /* never repeats, so it identifies the table's pages to the policy */
    uint16_t used;             /* entries that are not empty, plus pins on the table */
    uint16_t resident;         /* entries that name a frame, plus pins on the table */
    union {
        struct list *shadows[MOST_SHADOWS]; /* of a page table */
        pte_t *first_shadowed;              /* of a shadow: the entry that has its first link */
    };
};

/* A frame has only one use at a time, so the fields for different uses share their space. */
struct frame {
    union {
        struct list link;          /* on a free list, standby, modified or a list of the heap */
        struct policy_page policy; /* while active, the replacement policy's notes on it */
    };
    union {
        struct {                     /* with FRAME_PAGEABLE */
            struct list reverse_map; /* all the page-table entries that name this frame */
            struct object *object;   /* its file, its device or the swap cache; NULL if none */
            uint32_t index;          /* its page number in that file, or its swap slot */
            struct frame *hash_next; /* in the hash table that finds it by object and index */
            struct list dirty_link;  /* on the list of dirty pages of files and devices */
        };
        struct slab slab;          /* with FRAME_HEAP */
        struct table_counts table; /* with FRAME_TABLE */
    };
    union {
        uint16_t dirty_since; /* when it joined the dirty list, in tenths of a second; it wraps */
        uint16_t read_at;     /* with PAGE_READ_AHEAD: the count of evictions then; it wraps */
    };
    uint16_t pins;  /* while it is above 0, no other thread evicts or reuses the page */
    uint16_t flags; /* enum frame_flag */
    uint8_t state;  /* enum frame_state */
};

_Static_assert(sizeof(struct frame) == 52,
               "the frame table takes 1.3% of RAM; think before adding");

extern struct frame *frame_table;
extern struct frame *frame_table_low_end; /* just past the last low frame */
extern uint32_t frame_count;

static inline uint32_t frame_number(const struct frame *frame)
{
    return (uint32_t)(frame - frame_table);
}

static inline uint64_t frame_physical(const struct frame *frame)
{
    return (uint64_t)frame_number(frame) * PAGE_SIZE;
}

static inline bool frame_is_low(const struct frame *frame)
{
    return frame < frame_table_low_end;
}

/* Where the frame's bytes are in the direct map. The frame must be low. */
static inline void *frame_address(const struct frame *frame)
{
    return (void *)(KERNEL_BASE + frame_number(frame) * PAGE_SIZE);
}

/* The frame behind an address in the direct map. */
static inline struct frame *frame_at(const void *address)
{
    return &frame_table[((uintptr_t)address - KERNEL_BASE) / PAGE_SIZE];
}

/* While a run is being recorded, this hears of frames that may have changed. It does not sleep. */
extern void (*frame_observer)(const struct frame *first, uint32_t count);
extern bool frames_are_observed; /* one instruction cheaper to test than the pointer */

static inline void frames_changed(const struct frame *first, uint32_t count)
{
    if (UNLIKELY(frames_are_observed))
        frame_observer(first, count);
}

const char *frame_state_name(enum frame_state state);
