/*
 * The cache is direct-mapped: a name has one place, which its hash chooses, and pushes out whatever
 * was there. Long names are not cached. Nor are missing ones, so creating a name changes nothing.
 */
#include "kernel/fs/ext3/name_cache.h"

#include "kernel/lib/string.h"
#include "mm/phys/zone.h"
#include "mm/vm/wired.h"

enum { NAME_ROOM = 24, FRAMES_PER_NAME = 256, FEWEST_NAMES = 32, MOST_NAMES = 2048 };

struct cached_name {
    uint32_t directory, number;
    char name[NAME_ROOM];
};

bool name_cache_start(struct ext3 *fs)
{
    fs->name_count = CLAMP(zones_managed_frames() / FRAMES_PER_NAME, (uint32_t)FEWEST_NAMES,
                           (uint32_t)MOST_NAMES);
    return (fs->names = kernel_allocator.allocate(fs->name_count * sizeof *fs->names)) != NULL;
}

void name_cache_clear(struct ext3 *fs)
{
    if (fs->names)
        memset(fs->names, 0, fs->name_count * sizeof *fs->names);
}

static struct cached_name *place_for(const struct node *directory, const char *name, size_t length)
{
    const struct ext3 *fs = volume_of(directory);

    return &fs->names[(directory->inode.number + hash_bytes(name, length)) % fs->name_count];
}

uint32_t name_cache_get(const struct node *directory, const char *name)
{
    const struct cached_name *cached = place_for(directory, name, strlen(name));
    bool is_hit = cached->directory == directory->inode.number && text_equal(cached->name, name);

    return is_hit ? cached->number : 0;
}

void name_cache_set(const struct node *directory, const char *name, uint32_t number)
{
    size_t length = strlen(name);

    if (length < NAME_ROOM) {
        struct cached_name *cached = place_for(directory, name, length);

        cached->directory = directory->inode.number;
        cached->number = number;
        memcpy(cached->name, name, length + 1);
    }
}
