/*
 * A block device in wired frames, which data is really copied to and from. It starts as zeros.
 * A reserved ramdisk takes all its frames at once, so a write cannot fail: swap needs that.
 * A sparse one takes a frame when a page of it is first written.
 */
#pragma once

#include "drivers/block/block.h"

enum ramdisk_kind { RAMDISK_RESERVED, RAMDISK_SPARSE };

/* Creates and registers it. NULL when there is too little memory. */
struct block_device *ramdisk_create(const char *name, uint32_t pages, enum ramdisk_kind kind);
void ramdisk_destroy(struct block_device *device);

/* Names where a sparse one gets its frames. The source may sleep, and gives NULL for none. */
void ramdisk_set_frame_source(struct frame *(*source)(void));

/* The frames that all ramdisks hold. */
uint32_t ramdisk_frames(void);
