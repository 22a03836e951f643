/*
 * Mounting. The covered directory gets a pointer to the volume's root, and a path lookup that
 * reaches it continues there (path.c).
 */
#include "kernel/fs/mount.h"

#include "kernel/lib/assert.h"
#include "mm/cache/flush.h"

enum { MOST_COVERS = 8 };

struct inode *root_directory;
struct list all_volumes = LIST_INIT(all_volumes);

static struct inode *covers[MOST_COVERS];
static size_t cover_count;

void volume_init(struct volume *volume, const char *source, const char *type)
{
    static uint32_t last_minor;

    *volume =
        (struct volume){.source = source, .type = type, .device = DEVICE_NUMBER(0, ++last_minor)};
    mutex_init(&volume->lock);
}

void directory_cover(struct inode *directory, struct inode *cover)
{
    ASSERT(cover_count < MOST_COVERS);
    inode_get(directory)->mounted_here = covers[cover_count++] = inode_get(cover);
    inode_set_name(cover, directory->parent, directory->stream.name);
}

void volume_mount(struct volume *volume, struct inode *directory)
{
    if (directory)
        directory_cover(directory, volume->root);
    else
        root_directory = volume->root;
    list_append(&all_volumes, &volume->link);
}

int volumes_sync(void)
{
    int first_error = cache_sync();

    LIST_FOR_EACH (volume, &all_volumes, struct volume, link) {
        int error = volume->sync ? volume->sync(volume) : 0;

        first_error = first_error ? first_error : error;
    }
    return first_error;
}

void volumes_forget_unused(void)
{
    LIST_FOR_EACH (volume, &all_volumes, struct volume, link) {
        mutex_lock(&volume->lock);
        if (volume->forget_unused)
            volume->forget_unused(volume);
        mutex_unlock(&volume->lock);
    }
}

static void report_mount(struct sink *out, const struct inode *top)
{
    const struct volume *volume = top->volume;
    char path[NAME_MAX + 1];

    if (inode_path(top, path, sizeof path) > 0)
        sink_printf(out, "%s %s %s %s,noatime 0 0\n", volume->source, path, volume->type,
                    volume->read_only ? "ro" : "rw");
}

void report_mounts(struct sink *out)
{
    report_mount(out, root_directory);
    for (size_t i = 0; i < cover_count; i++)
        report_mount(out, covers[i]);
}
