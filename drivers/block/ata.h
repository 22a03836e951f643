/* ATA disks on the PC's two standard IDE channels: hda and hdb, then hdc and hdd. */
#pragma once

#include "drivers/pci.h"

/* Notes the function if it is the controller of those channels, for the sake of its DMA. */
void ata_note_controller(const struct pci_function *function);

/* Registers each disk as a block device, passing over CD-ROM drives. May sleep. */
void ata_probe(bool allow_dma);
