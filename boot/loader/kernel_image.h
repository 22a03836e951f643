/* Loads a Multiboot2 kernel in ELF. Nothing in the file is trusted. */
#pragma once

#include "boot/loader/disk.h"

/* Returns the physical address of the kernel's first instruction, or gives up. */
uint32_t load_kernel(struct extent file);
