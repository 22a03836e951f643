#include "kernel/fs/regular.h"

#include "kernel/cpu/copy.h"
#include "mm/cache/copy.h"

static int advance(uint64_t *position, int count)
{
    if (count < 0)
        return copy_error_for_call(count);
    *position += (uint32_t)count;
    return count;
}

static int regular_read(struct file *file, void *buffer, size_t size, uint64_t *position)
{
    uint64_t end = file->stream->object.size;

    if (*position >= end)
        return 0;

    int count =
        cache_read_some(file->stream, *position, buffer, (size_t)MIN(size, end - *position));

    /* The file may have been cut short during the read. */
    return count == -ENXIO && *position >= file->stream->object.size ? 0 : advance(position, count);
}

/*
 * Grows the file a page at a time, so that a reader sees little that is not written yet, and takes
 * back the growth that a failure leaves unfilled.
 */
static int write_past_end(struct inode *inode, uint64_t offset, const char *buffer, size_t size)
{
    struct object *object = &inode->stream.object;
    uint64_t kept = object->size;
    int count = offset > kept ? stream_resize(&inode->stream, offset) : 0;
    size_t done = 0;

    while (count >= 0 && done < size) {
        size_t piece = MIN(size - done, PAGE_SIZE - (size_t)((offset + done) % PAGE_SIZE));

        object->size = MAX(object->size, offset + done + piece);
        count = cache_write_some(&inode->stream, offset + done, buffer + done, piece);
        if (count > 0) {
            done += (size_t)count;
            kept = MAX(kept, offset + done);
        }
    }
    if (object->size > kept)
        inode->operations->resize(inode, kept);
    return done > 0 ? (int)done : count;
}

static int write_locked(struct file *file, const void *buffer, size_t size, uint64_t *position)
{
    struct inode *inode = file->inode;
    uint64_t largest = inode->volume->largest_file;

    mutex_lock(&inode->lock);
    if (file->flags & OPEN_APPEND)
        *position = inode_size(inode);

    int count = *position >= largest ? -EFBIG
                                     : write_past_end(inode, *position, buffer,
                                                      (size_t)MIN(size, largest - *position));

    mutex_unlock(&inode->lock);
    return count;
}

static int regular_write(struct file *file, const void *buffer, size_t size, uint64_t *position)
{
    struct inode *inode = file->inode;
    int count, error;

    if (inode->volume->read_only)
        return -EROFS;
    if (size == 0)
        return 0;
    if (inode->modified != time_of_day_seconds) {
        inode->modified = time_of_day_seconds;
        if ((error = inode_changed(inode)) != 0)
            return error;
    }
    if (file->flags & OPEN_APPEND || *position + size > inode_size(inode))
        count = write_locked(file, buffer, size, position);
    else
        count = cache_write_some(&inode->stream, *position, buffer, size);
    if (count > 0 && (file->flags & OPEN_SYNC || cache_writes_through) &&
        (error = inode_sync(inode, *position, (uint32_t)count)) != 0)
        return error;
    return advance(position, count);
}

const struct file_operations regular_file_operations = {
    .seekable = true, .read = regular_read, .write = regular_write};
