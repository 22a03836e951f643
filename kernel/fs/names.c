/*
 * Creating, linking, removing, renaming and listing names. Each change takes the volume's lock,
 * looks the name up again in case another process has changed it, makes the checks that POSIX asks
 * for, and only then calls the file system.
 */
#include "kernel/fs/names.h"

#include "kernel/lib/string.h"

enum { DOT_ENTRIES = 2 };

/* Brings place->inode up to date, and checks that the directory can change. */
static int look_again(struct place *place)
{
    struct inode *directory = place->directory, *stale = place->inode;
    int error = directory->links > 0
                    ? directory->operations->lookup(directory, place->name, &place->inode)
                    : -ENOENT;

    if (error)
        place->inode = NULL;
    inode_put(stale);
    if (error && (error != -ENOENT || directory->links == 0))
        return error;
    if (inode_is_read_only(directory))
        return -EROFS;
    return directory->operations->create ? 0 : -EPERM;
}

static int check_vacant(struct place *place, bool for_directory)
{
    int error = place->inode ? 0 : look_again(place);

    if (place->inode)
        return -EEXIST;
    return !error && place->ends_in_slash && !for_directory ? -ENOENT : error;
}

/* The file system stores these along with the change itself. */
static void stamp(struct inode *directory, struct inode *inode)
{
    directory->modified = directory->changed = time_of_day_seconds;
    if (inode)
        inode->changed = time_of_day_seconds;
}

int name_create(struct place *place, const struct new_inode *what)
{
    struct inode *directory = place->directory, *made;
    bool is_directory = (what->mode & MODE_TYPE) == MODE_DIRECTORY;

    mutex_lock(&directory->volume->lock);

    int error = check_vacant(place, is_directory);

    if (!error && is_directory && directory->links >= LINK_MAX)
        error = -EMLINK;
    if (!error) {
        stamp(directory, NULL);
        error = directory->operations->create(directory, place->name, what, &made);
    }
    if (!error)
        inode_set_name(place->inode = made, directory, place->name);
    mutex_unlock(&directory->volume->lock);
    return error;
}

int name_create_at(struct inode *start, const char *path, const struct new_inode *what,
                   struct inode **made)
{
    struct place place;
    int error = path_find_place(start, path, KEEP_LAST_LINK, &place);

    if (error)
        return error;
    if ((error = name_create(&place, what)) == 0 && made)
        *made = inode_get(place.inode);
    place_put(&place);
    return error;
}

static int check_linkable(const struct inode *directory, const struct inode *inode)
{
    if (inode->volume != directory->volume)
        return -EXDEV;
    if (inode_is(inode, MODE_DIRECTORY))
        return -EPERM;
    return inode->links == 0 ? -ENOENT : inode->links >= LINK_MAX ? -EMLINK : 0;
}

int name_link(struct place *place, struct inode *inode)
{
    struct inode *directory = place->directory;

    mutex_lock(&directory->volume->lock);

    int error = check_vacant(place, false);

    if (!error && (error = check_linkable(directory, inode)) == 0) {
        stamp(directory, inode);
        error = directory->operations->link(directory, place->name, inode);
    }
    mutex_unlock(&directory->volume->lock);
    return error;
}

static int check_removable(struct inode *inode, bool as_directory)
{
    struct directory_entry entry;
    uint64_t position = 0;

    if (inode_is(inode, MODE_DIRECTORY) != as_directory)
        return as_directory ? -ENOTDIR : -EISDIR;
    if (inode->mounted_here)
        return -EBUSY;

    int found = as_directory ? inode->operations->next_entry(inode, &position, &entry) : 0;

    return found > 0 ? -ENOTEMPTY : found;
}

int name_remove(struct place *place, bool is_directory)
{
    struct inode *directory = place->directory;

    if (name_is_dots(place->name))
        return !is_directory ? -EISDIR : place->name[1] == '.' ? -ENOTEMPTY : -EINVAL;
    mutex_lock(&directory->volume->lock);

    int error = look_again(place);

    if (!error)
        error = place->inode ? check_removable(place->inode, is_directory) : -ENOENT;
    if (!error) {
        stamp(directory, place->inode);
        error = directory->operations->unlink(directory, place->name, place->inode);
    }
    mutex_unlock(&directory->volume->lock);
    return error;
}

static bool is_within(const struct inode *inode, const struct inode *ancestor)
{
    while (inode && inode != ancestor)
        inode = inode->parent;
    return inode != NULL;
}

static int check_rename(const struct place *from, const struct place *to)
{
    bool is_directory = inode_is(from->inode, MODE_DIRECTORY);

    if (from->inode->mounted_here)
        return -EBUSY;
    if (to->ends_in_slash && !is_directory)
        return -ENOTDIR;
    if (is_within(to->directory, from->inode))
        return -EINVAL;
    if (to->inode)
        return check_removable(to->inode, is_directory);
    return is_directory && to->directory != from->directory && to->directory->links >= LINK_MAX
               ? -EMLINK
               : 0;
}

static int exchange(struct place *from, struct place *to)
{
    if (from->inode->mounted_here || to->inode->mounted_here)
        return -EBUSY;
    if (is_within(to->directory, from->inode) || is_within(from->directory, to->inode))
        return -EINVAL;
    stamp(from->directory, from->inode);
    stamp(to->directory, to->inode);

    int error = from->directory->operations->exchange(from->directory, from->name, from->inode,
                                                      to->directory, to->name, to->inode);

    if (!error) {
        inode_set_name(from->inode, to->directory, to->name);
        inode_set_name(to->inode, from->directory, from->name);
    }
    return error;
}

static int rename_locked(struct place *from, struct place *to, enum if_taken if_taken)
{
    int error = look_again(from);

    if (error || (error = look_again(to)) != 0)
        return error;
    if (!from->inode || (!to->inode && if_taken == EXCHANGE_WITH_IT))
        return -ENOENT;
    if (to->inode && if_taken == LEAVE_IT)
        return -EEXIST;
    if (if_taken == EXCHANGE_WITH_IT && from->inode != to->inode)
        return exchange(from, to);
    if (from->inode == to->inode || (error = check_rename(from, to)) != 0)
        return error;
    stamp(from->directory, from->inode);
    stamp(to->directory, to->inode);
    error = from->directory->operations->rename(from->directory, from->name, from->inode,
                                                to->directory, to->name, to->inode);
    if (!error)
        inode_set_name(from->inode, to->directory, to->name);
    return error;
}

int name_rename(struct place *from, struct place *to, enum if_taken if_taken)
{
    struct volume *volume = from->directory->volume;

    if (to->directory->volume != volume)
        return -EXDEV;
    if (name_is_dots(from->name) || name_is_dots(to->name))
        return -EBUSY;
    mutex_lock(&volume->lock);

    int error = rename_locked(from, to, if_taken);

    mutex_unlock(&volume->lock);
    return error;
}

int directory_next(struct inode *directory, uint64_t *position, struct directory_entry *entry)
{
    if (!inode_is(directory, MODE_DIRECTORY))
        return -ENOTDIR;
    if (directory->links == 0)
        return -ENOENT;
    if (*position < DOT_ENTRIES) {
        bool up = (*position)++ == 1;

        entry->number = up && directory->parent ? directory->parent->number : directory->number;
        entry->type = MODE_DIRECTORY;
        text_copy(entry->name, sizeof entry->name, up ? ".." : ".");
        return 1;
    }

    uint64_t inner = *position - DOT_ENTRIES;

    mutex_lock(&directory->volume->lock);

    int found = directory->operations->next_entry(directory, &inner, entry);

    mutex_unlock(&directory->volume->lock);
    *position = inner + DOT_ENTRIES;
    return found;
}
