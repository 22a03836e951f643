#include "kernel/fs/data_volume.h"

#include "drivers/block/ramdisk.h"
#include "drivers/log.h"
#include "kernel/fs/ext3/format.h"
#include "kernel/fs/ext3/mount.h"
#include "kernel/fs/mount.h"
#include "kernel/fs/path.h"

static bool mount_on(struct block_device *device, struct inode *directory)
{
    char why[200];
    struct text_buffer buffer;
    struct volume *volume = ext3_open(device, text_buffer_open(&buffer, why, sizeof why));

    if (!volume) {
        log_warning("/dev/%s is not mounted: %s. `mke2fs -t ext3` makes a volume that "
                    "Pagoda can use",
                    device->name, why);
        return false;
    }
    if (buffer.length > 0)
        log_warning("/dev/%s is mounted read-only: %s", device->name, why);
    device->holder = "/mnt";
    volume_mount(volume, directory);
    log_printf("pagoda: /mnt is %s on /dev/%s\n", volume->type, device->name);
    return true;
}

static void mount_first(struct inode *directory)
{
    LIST_FOR_EACH (device, &block_devices, struct block_device, link) {
        if (device->in_memory || block_holder(device) || !ext3_recognize(device))
            continue;
        if (device->partitioned)
            log_warning("/dev/%s is not mounted: it has a partition table too", device->name);
        else if (mount_on(device, directory))
            return;
    }

    struct block_device *ramdisk =
        ramdisk_create("ram2", FORMATTED_SIZE / PAGE_SIZE, RAMDISK_SPARSE);

    if (ramdisk && ext3_format(ramdisk) == 0)
        mount_on(ramdisk, directory);
    else
        log_warning("there is no memory for /mnt's ramdisk");
}

void data_volume_start(void)
{
    struct inode *directory;

    if (path_find(root_directory, "/mnt", KEEP_LAST_LINK, &directory) == 0) {
        mount_first(directory);
        inode_put(directory);
    }
}
