/* Finding the machine's disks. */
#pragma once

/* Registers each disk as a block device. May sleep. */
void disks_start(void);
