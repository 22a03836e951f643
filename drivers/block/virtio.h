/* virtio-blk disks, through the legacy PCI interface: vda, vdb and so on. */
#pragma once

#include "drivers/pci.h"

/* Registers the function as a block device if it is such a disk. */
void virtio_probe(const struct pci_function *function);

/*
 * The disk that the launcher attaches for --get, or NULL. It is known by its PCI class, which is
 * not that of a disk. It is not registered and takes no letter, so nothing else sees it.
 */
extern struct block_device *virtio_launcher_disk;
