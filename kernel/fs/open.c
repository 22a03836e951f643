/*
 * Opening a file: look up the path, create the file if that was asked for, and give the open file
 * the operations for its type (regular file, directory, pipe or device).
 */
#include "kernel/fs/open.h"

#include "kernel/fs/dev/device.h"
#include "kernel/fs/names.h"
#include "kernel/fs/pipe.h"
#include "kernel/fs/regular.h"

static int choose_operations(struct inode *inode, struct file *file, uint32_t flags)
{
    static const struct file_operations directory_operations = {.seekable = true};

    switch (inode->mode & MODE_TYPE) {
    case MODE_DIRECTORY:
        file->operations = &directory_operations;
        return file->writable || flags & OPEN_CREATE ? -EISDIR : 0;
    case MODE_REGULAR:
        if (inode->operations->open)
            return inode->operations->open(inode, file);
        file->operations = &regular_file_operations;
        file->stream = &inode->stream;
        if (file->writable && inode_is_read_only(inode))
            return -EROFS;
        if (file->writable && inode->runners > 0)
            return -ETXTBSY;
        return flags & OPEN_TRUNCATE ? inode_resize(inode, 0) : 0;
    case MODE_FIFO:
        return pipe_open(inode, file);
    case MODE_CHARACTER:
    case MODE_BLOCK:
        return device_open(inode, file);
    default:
        return inode_is(inode, MODE_SYMLINK) ? -ELOOP : -ENXIO;
    }
}

int file_open_inode(struct inode *inode, uint32_t flags, struct file **file)
{
    if (flags & OPEN_TEMPORARY)
        return -EOPNOTSUPP;
    if (flags & OPEN_DIRECTORY && !inode_is(inode, MODE_DIRECTORY))
        return -ENOTDIR;
    if (!(*file = file_create(inode, flags)))
        return -ENOMEM;

    int error = flags & OPEN_PATH ? 0 : choose_operations(inode, *file, flags);

    if (error) {
        file_put(*file);
        *file = NULL;
    }
    return error;
}

/* Returns -EAGAIN if another process made the name first, and the path must be followed anew. */
static int create_missing(struct place *place, uint32_t *flags, uint16_t permissions)
{
    bool was_missing = !place->inode;

    if (place->ends_in_slash)
        return -EISDIR;

    int error = name_create(place, &(struct new_inode){.mode = MODE_REGULAR | permissions});

    if (!error)
        *flags &= ~OPEN_TRUNCATE;
    if (error != -EEXIST || *flags & OPEN_EXCLUSIVE)
        return error;
    return was_missing ? -EAGAIN : 0; /* the new name may be a symbolic link */
}

int file_open(struct inode *start, const char *path, uint32_t flags, uint16_t permissions,
              struct file **file)
{
    bool exclusive = flags & OPEN_CREATE && flags & OPEN_EXCLUSIVE;
    enum last_link last = exclusive || flags & OPEN_NO_FOLLOW ? KEEP_LAST_LINK : FOLLOW_LAST_LINK;
    struct place place;
    int error;

    while ((error = path_find_place(start, path, last, &place)) == 0 && flags & OPEN_CREATE &&
           (error = create_missing(&place, &flags, permissions)) == -EAGAIN)
        place_put(&place);
    if (!error)
        error = place.inode ? file_open_inode(place.inode, flags, file) : -ENOENT;
    place_put(&place);
    return error;
}
