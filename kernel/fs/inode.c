/*
 * What the inodes of all file systems share: setting up, resizing and syncing, and names. An inode
 * remembers the name and directory by which it was last reached, and holds a reference to that
 * directory. Following those references up to the root gives its path.
 */
#include "kernel/fs/inode.h"

#include "kernel/lib/string.h"
#include "mm/cache/flush.h"
#include "mm/cache/resize.h"
#include "mm/phys/heap.h"

static const char nameless[] = "?";

const struct pager inode_without_pages = {.release = inode_release_object};

void inode_init(struct inode *inode, const struct inode_operations *operations,
                const struct pager *pager, struct volume *volume, uint16_t mode)
{
    uint32_t now = time_of_day_seconds;

    *inode = (struct inode){.operations = operations,
                            .volume = volume,
                            .mode = mode,
                            .accessed = now,
                            .modified = now,
                            .changed = now};
    stream_init(&inode->stream, nameless, pager, 0);
    mutex_init(&inode->lock);
}

void inode_destroy(struct inode *inode)
{
    stream_destroy(&inode->stream);
    heap_free(inode->name);
}

/*
 * Releasing an inode drops its reference to its parent, which may release that too. This is a loop,
 * since recursion up a deep path would overflow the stack.
 */
void inode_release_object(struct object *object)
{
    struct inode *inode = inode_of(object);

    do {
        struct inode *parent = inode->parent;

        inode->parent = NULL;
        inode->operations->release(inode);
        inode = parent;
        thread_yield_if_needed();
    } while (inode && --inode->stream.object.references == 0);
}

void inode_set_name(struct inode *inode, struct inode *parent, const char *name)
{
    struct inode *old_parent = inode->parent;

    if (!inode->name || !text_equal(inode->name, name)) {
        size_t size = strlen(name) + 1;

        heap_free(inode->name);
        inode->name = heap_alloc(size);
        inode->stream.name = inode->name ? memcpy(inode->name, name, size) : nameless;
    }
    inode->parent = inode_get(parent);
    inode_put(old_parent);
}

int inode_path(const struct inode *inode, char *path, size_t capacity)
{
    size_t length = 0;

    for (const struct inode *step = inode; step->parent && length < capacity; step = step->parent)
        length += 1 + strlen(step->stream.name);
    if (MAX(length, 1u) >= capacity)
        return -ENAMETOOLONG;
    if (length == 0)
        return (int)format_text(path, capacity, "/");

    char *start = path + length;

    *start = '\0';
    for (; inode->parent; inode = inode->parent) {
        size_t size = strlen(inode->stream.name);

        start -= size;
        memcpy(start, inode->stream.name, size);
        *--start = '/';
    }
    return (int)length;
}

int inode_changed(struct inode *inode)
{
    inode->changed = time_of_day_seconds;
    return inode->operations->changed ? inode->operations->changed(inode) : 0;
}

int inode_note_mapped_write(struct object *object)
{
    return inode_will_modify(inode_of(object));
}

static int resize_locked(struct inode *inode, uint64_t size)
{
    if (size != inode_size(inode) &&
        inode->seals & (size < inode_size(inode) ? SEAL_SHRINKING : SEAL_GROWING))
        return -EPERM;
    inode->modified = inode->changed = time_of_day_seconds;
    return inode->operations->resize(inode, size);
}

int inode_resize(struct inode *inode, uint64_t size)
{
    if (!inode_is(inode, MODE_REGULAR) || !inode->operations->resize)
        return inode_is(inode, MODE_DIRECTORY) ? -EISDIR : -EINVAL;
    if (inode_is_read_only(inode))
        return -EROFS;
    if (size > inode->volume->largest_file)
        return -EFBIG;
    if (inode->runners > 0)
        return -ETXTBSY;
    mutex_lock(&inode->lock);

    int error = resize_locked(inode, size);

    mutex_unlock(&inode->lock);
    return error;
}

int inode_reserve(struct inode *inode, uint64_t offset, uint64_t size, bool may_grow)
{
    if (!inode_is(inode, MODE_REGULAR) || !inode->operations->reserve)
        return -EOPNOTSUPP;
    mutex_lock(&inode->lock);

    bool is_beyond = offset + size > inode_size(inode);
    int error = is_beyond && inode->seals & SEAL_GROWING
                    ? -EPERM
                    : inode->operations->reserve(inode, offset, size);

    if (!error && is_beyond && may_grow)
        error = resize_locked(inode, offset + size);
    mutex_unlock(&inode->lock);
    return error;
}

int inode_punch_hole(struct inode *inode, uint64_t offset, uint64_t size)
{
    if (!inode_is(inode, MODE_REGULAR) || !inode->operations->punch_hole)
        return -EOPNOTSUPP;
    mutex_lock(&inode->lock);

    int error = inode->seals & SEALS_AGAINST_WRITING ? -EPERM : inode_will_modify(inode);

    if (!error)
        error = inode->operations->punch_hole(inode, offset, size);
    mutex_unlock(&inode->lock);
    return error;
}

int inode_sync(struct inode *inode, uint64_t offset, uint64_t size)
{
    int error = cache_flush(&inode->stream, offset, size);

    return error || !inode->operations->sync ? error : inode->operations->sync(inode);
}
