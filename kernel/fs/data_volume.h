/* /mnt: the first disk or partition that holds ext2 or ext3, or else ext3 on a ramdisk. */
#pragma once

/* Says on the console why a disk was not mounted, or only for reading. May sleep. */
void data_volume_start(void);
