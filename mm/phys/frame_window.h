/*
 * Reaching a frame's bytes. A low frame is always in view; any other is lent a page at the top of
 * the address space from frame_map until frame_unmap. The caller may sleep in between.
 */
#pragma once

#include "mm/phys/frame.h"

#define FRAME_WINDOW_BASE  0xFFC00000u
#define FRAME_WINDOW_SLOTS 512

/* `table` is the page table that maps FRAME_WINDOW_BASE. */
void frame_window_init(pte_t *table);

void *frame_window_open(const struct frame *frame);
void frame_window_close(const void *address);

static inline void *frame_map(const struct frame *frame)
{
    return LIKELY(frame_is_low(frame)) ? frame_address(frame) : frame_window_open(frame);
}

/* Takes any address inside the frame. */
static inline void frame_unmap(const void *address)
{
    if (UNLIKELY((uintptr_t)address >= FRAME_WINDOW_BASE))
        frame_window_close(address);
}

void frame_clear(struct frame *frame);
void frame_copy(struct frame *to, const struct frame *from);

/* Copies from RAM by physical address, wherever it lies. Modules are read this way. */
void physical_read(uint32_t address, void *buffer, size_t size);
