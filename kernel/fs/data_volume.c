/*
 * Choosing the volumes on disks. For /mnt, the disks and partitions are tried in order, and the
 * first usable ext2 or ext3 volume wins. If there is none, a ramdisk is formatted instead.
 */
#include "kernel/fs/data_volume.h"

#include "drivers/block/ramdisk.h"
#include "drivers/console/log.h"
#include "kernel/fs/ext3/format.h"
#include "kernel/fs/ext3/mount.h"
#include "kernel/fs/mount.h"
#include "kernel/fs/path.h"
#include "kernel/fs/tree.h"

/* Returns NULL and leaves the reason in `why`, or returns the volume that is to go to `place`. */
static struct volume *open_volume(struct block_device *device, const char *place,
                                  struct text_buffer *why)
{
    struct volume *volume = ext3_open(device, &why->sink);

    if (!volume)
        return NULL;
    if (why->length > 0)
        log_warning("/dev/%s is mounted read-only: %s", device->name, why->text);
    device->holder = place;
    log_printf("pagoda: %s is %s on /dev/%s\n", place, volume->type, device->name);
    return volume;
}

static bool mount_on(struct block_device *device, struct inode *directory)
{
    char why[EXT3_REASON_SIZE];
    struct text_buffer buffer;

    text_buffer_open(&buffer, why, sizeof why);

    struct volume *volume = open_volume(device, "/mnt", &buffer);

    if (volume)
        volume_mount(volume, directory);
    else
        log_warning("/dev/%s is not mounted: %s", device->name, why);
    return volume != NULL;
}

static bool is_free_disk(const struct block_device *device)
{
    return !device->in_memory && !block_holder(device);
}

/* Returns whether it mounted one. It warns of each volume that it refuses, and counts those. */
static bool mount_first_disk(struct inode *directory, unsigned *refused)
{
    LIST_FOR_EACH (device, &block_devices, struct block_device, link) {
        int found = is_free_disk(device) ? ext3_probe(device) : 0;

        if (found == 0)
            continue;
        if (found < 0)
            log_warning("/dev/%s is not mounted: it cannot be read (%s)", device->name,
                        error_text(found));
        else if (device->partitioned)
            log_warning("/dev/%s is not mounted: it has a partition table too", device->name);
        else if (mount_on(device, directory))
            return true;
        ++*refused;
    }
    return false;
}

/* Whether mount_first_disk has already warned about the disk, or about one of its partitions. */
static bool was_refused(const struct block_device *disk)
{
    LIST_FOR_EACH (device, &block_devices, struct block_device, link)
        if (block_overlap(disk, device) && ext3_probe(device) != 0)
            return true;
    return false;
}

/* Warns about each unused disk that holds no ext2 or ext3 volume, and returns their number. */
static unsigned explain_unused_disks(void)
{
    unsigned count = 0;

    LIST_FOR_EACH (disk, &block_devices, struct block_device, link) {
        if (disk->whole || !is_free_disk(disk) || was_refused(disk))
            continue;
        log_warning("/dev/%s is not mounted: %s", disk->name,
                    disk->partitioned ? "no partition in its MBR holds ext2 or ext3"
                                      : "it holds neither ext2 nor ext3");
        count++;
    }
    return count;
}

static void mount_ramdisk(struct inode *directory)
{
    struct block_device *ramdisk =
        ramdisk_create("ram2", FORMATTED_SIZE / PAGE_SIZE, RAMDISK_SPARSE);

    if (ramdisk && ext3_format(ramdisk) == 0)
        mount_on(ramdisk, directory);
    else
        log_warning("there is no memory for /mnt's ramdisk");
}

static void mount_first(struct inode *directory)
{
    unsigned refused = 0;

    if (mount_first_disk(directory, &refused))
        return;
    /* A user who attached a disk that is now unused probably expects /mnt to be kept on it. */
    if (refused + explain_unused_disks() > 0)
        log_warning("no disk is mounted, so /mnt is in RAM: what is written there is lost at "
                    "power-off");
    mount_ramdisk(directory);
}

void data_volume_start(void)
{
    struct inode *directory;

    if (path_find(root_directory, "/mnt", KEEP_LAST_LINK, &directory) == 0) {
        mount_first(directory);
        inode_put(directory);
    }
}

/* The device of that name, or its first partition that holds a volume. */
static struct block_device *find_root_device(const char *name, struct sink *why)
{
    struct block_device *disk = block_find(name);

    LIST_FOR_EACH (device, &block_devices, struct block_device, link)
        if (disk && (device == disk || device->whole == disk) && !device->partitioned &&
            is_free_disk(device) && ext3_recognize(device))
            return device;
    sink_print(why,
               disk ? "it holds neither ext2 nor ext3, or is in use" : "there is no such disk");
    return NULL;
}

bool root_volume_start(const char *name, struct sink *errors)
{
    char why[EXT3_REASON_SIZE];
    struct text_buffer buffer;
    struct sink *reason = text_buffer_open(&buffer, why, sizeof why);
    struct block_device *device = find_root_device(name, reason);
    struct volume *volume = device ? open_volume(device, "/", &buffer) : NULL;

    if (volume && tree_change_root(volume, text_buffer_open(&buffer, why, sizeof why)))
        return true;
    sink_printf(errors, "pagoda: /dev/%s cannot be the root: %s\n", name, why);
    return false;
}
