/*
 * QEMU's firmware configuration device, fw_cfg. It offers named items, each of which is a file of
 * the host (`-fw_cfg name=NAME,file=FILE`). Open one, and then read it from start to end.
 *
 * QEMU copies the bytes straight into RAM while the processor stands still. So a read needs no
 * mapping and no interrupt, never sleeps, and takes no time under --icount.
 */
#pragma once

#include "kernel/lib/macros.h"

/* Returns false if there is no such item, or no such device with DMA. */
MUST_CHECK bool fw_cfg_open(const char *name, uint32_t *size);

/* Copies the open item's next bytes to a physical address. Past its end they are zeros. */
MUST_CHECK bool fw_cfg_read(uint32_t physical, uint32_t size);
