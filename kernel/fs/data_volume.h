/*
 * The volumes on disks. /mnt is the first disk or partition that holds ext2 or ext3, or else ext3
 * on a ramdisk. The option root= names one more, for /.
 */
#pragma once

#include "kernel/lib/format.h"

/* Call it before anything else is mounted. If it fails, it says why. May sleep. */
MUST_CHECK bool root_volume_start(const char *name, struct sink *errors);

/*
 * Call it once swap and the l2arc have taken their disks. It warns if a volume is refused or is
 * read-only, and if /mnt ends up in RAM although there is an unused disk. May sleep.
 */
void data_volume_start(void);
