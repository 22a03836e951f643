/*
 * Path lookup, one name at a time. For "/mnt/a/b" it looks for "mnt" in the root, crosses to the
 * volume mounted there, and looks for "a" and then "b". A symbolic link's target is put in front of
 * the rest of the path, so the walk is a loop and needs no recursion.
 */
#include "kernel/fs/path.h"

#include "kernel/fs/mount.h"
#include "kernel/lib/string.h"
#include "mm/phys/heap.h"

enum { MOST_LINKS = 40 };

struct walk {
    struct place *place;
    const char *rest; /* of the path */
    char *spliced;    /* holds `rest` once a link has been followed */
    unsigned links;
};

bool name_is_dots(const char *name)
{
    return name[0] == '.' && (name[1] == '\0' || (name[1] == '.' && name[2] == '\0'));
}

void place_put(struct place *place)
{
    inode_put(place->inode);
    inode_put(place->directory);
    place->inode = place->directory = NULL;
}

static void replace(struct inode **slot, struct inode *inode)
{
    struct inode *old = *slot;

    *slot = inode;
    inode_put(old);
}

static int look_in(struct inode *directory, const char *name, struct inode **found)
{
    *found = NULL;
    if (!inode_is(directory, MODE_DIRECTORY))
        return -ENOTDIR;
    if (name_is_dots(name)) {
        *found = inode_get(name[1] == '.' && directory->parent ? directory->parent : directory);
        return 0;
    }
    mutex_lock(&directory->volume->lock);

    int error =
        directory->links > 0 ? directory->operations->lookup(directory, name, found) : -ENOENT;

    if (error)
        *found = NULL;
    else
        inode_set_name(*found, directory, name);
    mutex_unlock(&directory->volume->lock);
    if (*found && (*found)->mounted_here)
        replace(found, inode_get((*found)->mounted_here));
    return error == -ENOENT ? 0 : error;
}

/* A path of slashes alone counts as "/.". */
static int take_name(struct walk *walk)
{
    struct place *place = walk->place;
    size_t length = 0;

    if (*walk->rest == '/')
        replace(&place->directory, inode_get(root_directory));
    while (*walk->rest == '/')
        walk->rest++;
    while (walk->rest[length] != '\0' && walk->rest[length] != '/')
        length++;
    if (length > NAME_MAX)
        return -ENAMETOOLONG;
    text_copy(place->name, MAX(length, 1u) + 1, length > 0 ? walk->rest : ".");
    walk->rest += length;
    place->ends_in_slash = *walk->rest == '/';
    while (*walk->rest == '/')
        walk->rest++;
    return 0;
}

/* Puts the link's target in front of the rest of the path. */
static int splice_link(struct walk *walk)
{
    struct inode *link = walk->place->inode;
    char *path = heap_alloc(PATH_MAX);
    int error = path ? link->operations->read_link(link, path) : -ENOMEM;

    if (!error) {
        size_t length = strlen(path), room = PATH_MAX - length;

        if (length == 0)
            error = -ENOENT;
        else if (walk->place->ends_in_slash &&
                 format_text(path + length, room, "/%s", walk->rest) >= room)
            error = -ENAMETOOLONG;
    }
    heap_free(walk->spliced);
    walk->rest = walk->spliced = path;
    replace(&walk->place->inode, NULL);
    return error;
}

/* Leaves place->inode NULL if the walk must go on with a new path. */
static int follow_link(struct walk *walk)
{
    struct inode *link = walk->place->inode, *target;

    if (++walk->links > MOST_LINKS)
        return -ELOOP;

    int error =
        link->operations->follow_link ? link->operations->follow_link(link, &target) : -EINVAL;

    if (!error)
        replace(&walk->place->inode, target);
    return error == -EINVAL ? splice_link(walk) : error;
}

static int walk_path(struct walk *walk, enum last_link last)
{
    struct place *place = walk->place;

    for (;; thread_yield_if_needed()) {
        int error = take_name(walk);

        if (error || (error = look_in(place->directory, place->name, &place->inode)) != 0)
            return error;
        if (!place->inode)
            return *walk->rest == '\0' ? 0 : -ENOENT;
        if (inode_is(place->inode, MODE_SYMLINK) &&
            (place->ends_in_slash || last == FOLLOW_LAST_LINK)) {
            if ((error = follow_link(walk)) != 0)
                return error;
            if (!place->inode)
                continue;
        }
        if (*walk->rest == '\0')
            return place->ends_in_slash && !inode_is(place->inode, MODE_DIRECTORY) ? -ENOTDIR : 0;
        replace(&place->directory, place->inode);
        place->inode = NULL;
    }
}

int path_find_place(struct inode *start, const char *path, enum last_link last, struct place *place)
{
    struct walk walk = {.place = place, .rest = path};

    place->directory = inode_get(start);
    place->inode = NULL;

    int error = *path == '\0' ? -ENOENT : walk_path(&walk, last);

    heap_free(walk.spliced);
    if (error)
        place_put(place);
    return error;
}

int path_find(struct inode *start, const char *path, enum last_link last, struct inode **inode)
{
    struct place place;
    int error = path_find_place(start, path, last, &place);

    if (error)
        return error;
    *inode = inode_get(place.inode);
    place_put(&place);
    return *inode ? 0 : -ENOENT;
}
