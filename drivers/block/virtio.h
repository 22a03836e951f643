/* virtio-blk disks, through the legacy PCI interface: vda, vdb and so on. */
#pragma once

#include "drivers/pci.h"

/* Registers the function as a block device if it is such a disk. */
void virtio_probe(const struct pci_function *function);
