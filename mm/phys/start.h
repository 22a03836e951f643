/*
 * Taking charge of RAM at start-up: work out which frames are free, map low memory into the
 * kernel's half, build the frame table and fill the zones.
 */
#pragma once

#include "boot/multiboot.h"

/* Returns false if there is too little memory for even that. It may move or place modules. */
MUST_CHECK bool physical_memory_start(struct boot_info *boot, bool with_pae);

/* All the RAM that firmware reported and paging can reach, in frames. */
uint32_t physical_memory_frames(void);
