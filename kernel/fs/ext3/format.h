/* Making a small ext3 volume, for when there is no disk: one group, with 4 KiB blocks. */
#pragma once

#include "drivers/block/block.h"

#define FORMATTED_SIZE (48 * MIB)

/* The device is that large and reads as zeros, so only a few blocks are written. May sleep. */
MUST_CHECK int ext3_format(struct block_device *device);
