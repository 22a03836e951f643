/*
 * Large pieces of kernel memory: wired frames from anywhere, mapped side by side in kernel_space
 * above an unmapped guard page. Thread stacks and big tables live here.
 */
#pragma once

#include "kernel/lib/allocator.h"

/* Page-aligned, with unspecified contents. Takes frames from pages if it must. May sleep. */
void *wired_alloc(size_t size);

/* One such frame, not mapped, for frame_free to take back. NULL if there is none. May sleep. */
struct frame *wired_frame(void);

/* Maps a device's memory, uncached, for good. NULL if paging cannot reach it. May sleep. */
void *wired_map_device(uint64_t physical, size_t size);

/* Accepts NULL. */
void wired_free(void *memory);

/* The heap for small requests, and wired_alloc for large. Allocating may sleep. */
extern const struct allocator kernel_allocator;
