/*
 * Fetching large files that were given with --add. A loader reads through the firmware, a few
 * sectors at a time, which is slow. So the launcher gives the loader only their names and sizes
 * (see `size_to_fetch` in boot/multiboot.h). Their contents are items of QEMU's fw_cfg device,
 * named opt/pagoda/0, opt/pagoda/1 and so on, in the same order. Once fetched, they are boot
 * modules like any other.
 */
#pragma once

#include "kernel/lib/macros.h"

/* Call it after physical_memory_start. If it fails, it says why, and the kernel cannot go on. */
MUST_CHECK bool import_added_files(void);
