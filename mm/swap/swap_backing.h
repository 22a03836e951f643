/*
 * Swap as the backing store of an object that has no other: a memory file, or shared memory. The
 * object's pager passes its calls on to these. A page takes a slot only when it is written out. The
 * object may start out as a copy of a boot module, which is then read in page by page.
 */
#pragma once

#include "kernel/lib/sparse_array.h"
#include "mm/vm/object.h"

/* Zeroed, it is empty. */
struct swap_backing {
    struct sparse_array slots;    /* has a word for each page that was ever changed */
    uint32_t reserved;            /* how many those are */
    uint32_t origin, origin_size; /* physical */
    bool is_memory;               /* not a file: it has no limit but that of memory and swap */
    struct list link;             /* in swap_backings, while `reserved` is not 0 */
};

extern struct list swap_backings;

/* What all such objects together may hold, and do hold, in pages. */
uint32_t swap_backing_capacity(void);
uint32_t swap_backing_reserved(void);

/* SWAP_NO_SLOT if the page was never written out. */
uint32_t swap_backing_slot(struct swap_backing *backing, uint32_t index);

bool swap_backing_holds(struct swap_backing *backing, uint32_t index);

/* Makes sure that writing the page out will need no memory. Returns 0, -ENOSPC or -ENOMEM. May
 * sleep. */
int swap_backing_reserve(struct swap_backing *backing, uint32_t index);

/* These two may sleep. */
int swap_backing_read(struct swap_backing *backing, struct frame *const *pages, unsigned count);
int swap_backing_write(struct swap_backing *backing, struct frame *const *pages, unsigned count);

/* The first reserved page from `index` on, or SWAP_BACKING_END. */
#define SWAP_BACKING_END UINT32_MAX
uint32_t swap_backing_next(const struct swap_backing *backing, uint32_t index);

/* Gives up a page's reservation and its slot. The page must have left memory already. */
void swap_backing_forget(struct swap_backing *backing, uint32_t index);

/* Forgets what lies past `size` bytes. Those pages must have left memory already. May sleep. */
void swap_backing_truncate(struct swap_backing *backing, uint64_t size);
