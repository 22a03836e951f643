/* The calls that move a file's bytes, or its position. */
#include "kernel/fs/vector.h"
#include "kernel/process/limits.h"
#include "kernel/syscall/arguments.h"
#include "mm/vm/wired.h"

enum { SEEK_FROM_START, SEEK_FROM_HERE, SEEK_FROM_END, SEEK_TO_DATA, SEEK_TO_HOLE };
enum { RWF_HIGH_PRIORITY = 1, RWF_DATA_SYNC = 2, RWF_SYNC = 4 };
enum { MOST_VECTORS = 1024 };

/* `position` is NULL for the file's own. */
static inline int check_file(const struct file *file, const uint64_t *position)
{
    if (!file)
        return -EBADF;
    if (position && (!file->operations->seekable || *position > INT64_MAX))
        return file->operations->seekable ? -EINVAL : -ESPIPE;
    return 0;
}

static ALWAYS_INLINE int transfer(int descriptor, void *buffer, size_t size, uint64_t *position,
                                  bool writing)
{
    struct file *file = file_argument(descriptor);
    int error = check_file(file, position);

    if (error)
        return error;
    if (size > LARGEST_TRANSFER || !is_user_range(buffer, size))
        return size > INT32_MAX ? -EINVAL : -EFAULT;
    if (!position)
        position = &file->position;
    if (!writing)
        return count_transfer(file_read(file, buffer, size, position), false);

    int allowed = limit_write(file, *position, size);

    return allowed < 0 ? allowed
                       : count_transfer(file_write(file, buffer, (size_t)allowed, position), true);
}

SYSCALL(3, read, int descriptor, void *buffer, size_t size)
{
    return transfer(descriptor, buffer, size, NULL, false);
}

SYSCALL(4, write, int descriptor, void *buffer, size_t size)
{
    return transfer(descriptor, buffer, size, NULL, true);
}

SYSCALL(180, pread64, int descriptor, void *buffer, size_t size, uint32_t low, uint32_t high)
{
    return transfer(descriptor, buffer, size, &(uint64_t){join_halves(low, high)}, false);
}

SYSCALL(181, pwrite64, int descriptor, void *buffer, size_t size, uint32_t low, uint32_t high)
{
    return transfer(descriptor, buffer, size, &(uint64_t){join_halves(low, high)}, true);
}

/* As on Linux, sizes that add up to more than `most` are cut short. Returns their sum. */
static int check_vectors(struct vector *vectors, uint32_t count, size_t most)
{
    size_t left = most;

    for (const struct vector *vector = vectors; vector < vectors + count; vector++)
        if (vector->size > INT32_MAX)
            return -EINVAL;
    for (struct vector *vector = vectors; vector < vectors + count; vector++) {
        if (!is_user_range(vector->base, vector->size))
            return -EFAULT;
        vector->size = MIN(vector->size, left);
        left -= vector->size;
    }
    return (int)(most - left);
}

static int transfer_vectors(int descriptor, const struct vector *user_vectors, uint32_t count,
                            uint64_t *position, bool writing)
{
    struct file *file = file_argument(descriptor);
    int result = count > MOST_VECTORS ? -EINVAL : check_file(file, position);

    if (result != 0 || count == 0)
        return result;

    struct vector *vectors = kernel_allocator.allocate(count * sizeof *vectors);

    result = vectors ? copy_from_user(vectors, user_vectors, count * sizeof *vectors) : -ENOMEM;
    position = position ? position : &file->position;
    if (result == 0)
        result = check_vectors(vectors, count, LARGEST_TRANSFER);
    if (result > 0 && writing && (result = limit_write(file, *position, (size_t)result)) > 0)
        check_vectors(vectors, count, (size_t)result);
    if (result >= 0)
        result =
            count_transfer(file_transfer_vectors(file, vectors, count, position, writing), writing);
    kernel_allocator.release(vectors);
    return result;
}

SYSCALL(145, readv, int descriptor, const struct vector *vectors, uint32_t count)
{
    return transfer_vectors(descriptor, vectors, count, NULL, false);
}

SYSCALL(146, writev, int descriptor, const struct vector *vectors, uint32_t count)
{
    return transfer_vectors(descriptor, vectors, count, NULL, true);
}

SYSCALL(333, preadv, int descriptor, const struct vector *vectors, uint32_t count, uint32_t low,
        uint32_t high)
{
    return transfer_vectors(descriptor, vectors, count, &(uint64_t){join_halves(low, high)}, false);
}

SYSCALL(334, pwritev, int descriptor, const struct vector *vectors, uint32_t count, uint32_t low,
        uint32_t high)
{
    return transfer_vectors(descriptor, vectors, count, &(uint64_t){join_halves(low, high)}, true);
}

/* A position of -1 stands for the file's own. */
static int transfer_with_flags(int descriptor, const struct vector *vectors, uint32_t count,
                               uint64_t position, uint32_t flags, bool writing)
{
    if (flags & ~(RWF_HIGH_PRIORITY | RWF_DATA_SYNC | RWF_SYNC))
        return file_argument(descriptor) ? -EOPNOTSUPP : -EBADF;

    int result = transfer_vectors(descriptor, vectors, count,
                                  position == UINT64_MAX ? NULL : &position, writing);
    struct file *file = file_argument(descriptor);
    int error = result > 0 && writing && flags & (RWF_DATA_SYNC | RWF_SYNC) && file->stream
                    ? file_sync(file, 0, INT64_MAX)
                    : 0;

    return error ? error : result;
}

SYSCALL(378, preadv2, int descriptor, const struct vector *vectors, uint32_t count, uint32_t low,
        uint32_t high, uint32_t flags)
{
    return transfer_with_flags(descriptor, vectors, count, join_halves(low, high), flags, false);
}

SYSCALL(379, pwritev2, int descriptor, const struct vector *vectors, uint32_t count, uint32_t low,
        uint32_t high, uint32_t flags)
{
    return transfer_with_flags(descriptor, vectors, count, join_halves(low, high), flags, true);
}

/* The end of a file counts as a hole. A file that cannot tell has no other. */
static int find_data_or_hole(struct file *file, uint64_t offset, uint64_t end, bool to_data,
                             int64_t *result)
{
    struct inode *inode = file->inode;
    int error = 0;

    if (offset >= end)
        return -ENXIO;
    if (inode_is(inode, MODE_REGULAR) && inode->operations->seek) {
        mutex_lock(&inode->lock); /* against a truncation, which frees what the search reads */
        error = inode->operations->seek(inode, &offset, to_data);
        mutex_unlock(&inode->lock);
    } else if (!to_data) {
        offset = end;
    }
    *result = (int64_t)MIN(offset, end);
    return !error && to_data && offset >= end ? -ENXIO : error;
}

static int seek(int descriptor, int64_t offset, unsigned whence, int64_t *result)
{
    struct file *file = file_argument(descriptor);

    if (!file || !file->operations->seekable)
        return file ? -ESPIPE : -EBADF;

    file_lock(file, &file->position, false);

    uint64_t end = file->stream             ? file->stream->object.size
                   : file->operations->size ? file->operations->size(file)
                                            : 0;
    uint64_t base = whence == SEEK_FROM_START ? 0 : whence == SEEK_FROM_HERE ? file->position : end;
    int error = 0;

    if (whence == SEEK_TO_DATA || whence == SEEK_TO_HOLE)
        error = find_data_or_hole(file, (uint64_t)offset, end, whence == SEEK_TO_DATA, result);
    else if (whence > SEEK_FROM_END || __builtin_add_overflow(base, offset, result) || *result < 0)
        error = -EINVAL;
    if (!error)
        file->position = (uint64_t)*result;
    file_unlock(file, &file->position, false);
    return error;
}

SYSCALL(19, lseek, int descriptor, int32_t offset, unsigned whence)
{
    int64_t position;
    int error = seek(descriptor, offset, whence, &position);

    return error ? error : position > INT32_MAX ? -EOVERFLOW : (int)position;
}

SYSCALL(140, _llseek, int descriptor, uint32_t high, uint32_t low, int64_t *result, unsigned whence)
{
    int64_t position;
    int error = seek(descriptor, (int64_t)join_halves(low, high), whence, &position);

    return error ? error : copy_to_user(result, &position, sizeof position);
}
