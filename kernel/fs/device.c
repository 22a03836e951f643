#include "kernel/fs/device.h"

#include "kernel/fs/mount.h"
#include "kernel/fs/names.h"

static struct list devices = LIST_INIT(devices);

int device_register(struct device *device)
{
    char path[NAME_MAX];
    struct place place;

    format_text(path, sizeof path, "/dev/%s", device->name);

    int error = path_find_place(root_directory, path, KEEP_LAST_LINK, &place);

    if (error)
        return error;
    error = name_create(&place, &(struct new_inode){.mode = device->type | 0666, .device = device->number});
    place_put(&place);
    if (!error)
        list_append(&devices, &device->link);
    return error;
}

int device_open(struct inode *node, struct file *file)
{
    LIST_FOR_EACH (device, &devices, struct device, link)
        if (inode_is(node, device->type) && device->number == node->device)
            return device->open(device, file);
    return -ENXIO;
}
