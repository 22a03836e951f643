/*
 * Where compressed pages are kept: an allocator for pieces of any size below a page, which leaves
 * no holes. It does the job of Linux's zsmalloc, and shelves.c explains how. Nothing here sleeps.
 */
#pragma once

#include "mm/phys/frame.h"

enum {
    SHELF_STEP = 32, /* a piece's size is rounded up to a multiple of this */
    SHELVES = PAGE_SIZE / SHELF_STEP,
    PIECE_HEADER = sizeof(uint32_t *),
    LARGEST_PIECE = PAGE_SIZE - SHELF_STEP - PIECE_HEADER,
};

struct shelf {
    struct list frames; /* by frame.link */
    uint32_t end; /* where the pieces end in the last frame; 0 if there is no room after them */
};

struct shelves {
    struct shelf by_size[SHELVES];
    uint32_t frames;
};

/* What a piece of so many bytes takes up. */
static inline uint32_t shelf_size(uint32_t bytes)
{
    return ROUND_UP(PIECE_HEADER + bytes, SHELF_STEP);
}

void shelves_init(struct shelves *shelves);

/*
 * Copies a piece in, and sets `*handle` to say where it is. The handle must stay at its address,
 * since it is updated whenever the piece moves. If a frame is needed, this takes `*spare`, and
 * leaves NULL there.
 */
void shelves_add(struct shelves *shelves, uint32_t *handle, const void *piece, uint32_t bytes,
                 struct frame **spare);

void shelves_read(uint32_t handle, void *piece, uint32_t bytes);

/* Frees a frame if that leaves one empty. */
void shelves_remove(struct shelves *shelves, uint32_t handle, uint32_t bytes);
