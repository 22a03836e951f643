/*
 * virtio-blk disks, through the legacy PCI interface: vda, vdb and so on.
 *
 * The driver and the device share a ring of descriptors, each naming a piece of physical memory.
 * A request is a chain of them: a header, the data, and a byte for the result. A disk has one
 * request in flight, so the chain always starts at descriptor 0 and requests keep their order.
 */
#pragma once

#include "drivers/pci.h"

/* Registers the function as a block device if it is such a disk. */
void virtio_probe(const struct pci_function *function);
