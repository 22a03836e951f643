#include "drivers/block/disks.h"

#include "drivers/block/virtio.h"

void disks_start(void)
{
    pci_scan(virtio_probe);
}
