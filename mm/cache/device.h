/* The block cache: a block device as a stream. */
#pragma once

#include "drivers/block/block.h"
#include "mm/cache/stream.h"

/* The device's stream, made on first use and kept. NULL when there is no memory. */
struct stream *device_stream(struct block_device *device);

/* Forgets the device's stream, if it has one, and its pages, dirty or not. May sleep. */
void device_stream_forget(struct block_device *device);
