/*
 * Regions. A region is a range of addresses with the same permissions and the same source of pages,
 * such as a program's code, its stack, or what one mmap made. Linux calls it a VMA. The regions of
 * an address space never overlap, and are kept in a tree by address. This module is plain C.
 */
#pragma once

#include "kernel/lib/macros.h"

enum region_flag {
    REGION_READ = 1 << 0,
    REGION_WRITE = 1 << 1,
    REGION_EXECUTE = 1 << 2,
    REGION_ACCESS = REGION_READ | REGION_WRITE | REGION_EXECUTE,
    REGION_SHARED =
        1 << 3, /* writes go to the file. Without it the region is private: they go to a copy */
    REGION_LOCKED = 1 << 4, /* its pages are never evicted */
    REGION_WRITE_THROUGH = 1 << 5,
    REGION_UNCACHED = 1 << 6,
    REGION_WIRED = 1 << 7,            /* the kernel's own frames, mapped once and for all */
    REGION_STACK = 1 << 8,            /* grows down to meet a fault below it */
    REGION_NEVER_WRITE = 1 << 9,      /* shares a file that was opened only for reading */
    REGION_RANDOM = 1 << 10,          /* a fault reads no neighbours */
    REGION_NOT_INHERITED = 1 << 11,   /* fork leaves it out */
    REGION_INHERITED_EMPTY = 1 << 12, /* fork gives the child zeros in its place */
    /* The last two mean nothing to a fault. They are kept for the system calls. */
    REGION_NO_RESERVE = 1 << 13,    /* it may be larger than RAM and swap together */
    REGION_LOCK_ON_FAULT = 1 << 14, /* it is locked, but its pages still come only when touched */
    REGION_LOCKS = REGION_LOCKED | REGION_LOCK_ON_FAULT,
};

struct region {
    uint32_t start, end;
    uint32_t flags;
    struct object *object; /* the file that its pages come from; NULL for demand-zero pages */
    uint32_t first_index;  /* the object's page at `start` */

    struct region *left, *right;
    uint32_t height, lowest, highest, widest_gap; /* of the subtree */
};

/* To change a region's bounds, remove it and insert it again. */
void region_insert(struct region **root, struct region *region);
void region_remove(struct region **root, struct region *region);

/* The first region that ends above `address`, or NULL. It contains the address or lies above it. */
struct region *region_from(struct region *root, uint32_t address);

/* The highest start for `size` free bytes between `low`, which is not 0, and `high`; else 0. */
uint32_t region_find_gap(const struct region *root, uint32_t low, uint32_t high, uint32_t size);

static inline uint32_t region_pages(const struct region *region)
{
    return (region->end - region->start) / PAGE_SIZE;
}

/* Which page of the region's file an address shows. */
static inline uint32_t region_index(const struct region *region, uint32_t address)
{
    return region->first_index + (address - region->start) / PAGE_SIZE;
}
