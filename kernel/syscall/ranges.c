/* The calls that work on a range of a file: giving it room, punching it out, and writing it out. */
#include "kernel/process/limits.h"
#include "kernel/syscall/arguments.h"
#include "mm/cache/flush.h"

enum { FALLOC_KEEP_SIZE = 1, FALLOC_PUNCH_HOLE = 2 };
enum { SYNC_WAIT_BEFORE = 1, SYNC_WRITE = 2, SYNC_WAIT_AFTER = 4 };

SYSCALL(324, fallocate, int descriptor, uint32_t mode, uint32_t offset_low, uint32_t offset_high,
        uint32_t size_low, uint32_t size_high)
{
    const struct file *file = file_argument(descriptor);
    uint64_t offset = join_halves(offset_low, offset_high), size = join_halves(size_low, size_high);

    if (!file)
        return -EBADF;
    if (offset > INT64_MAX || size > INT64_MAX || size == 0)
        return -EINVAL;
    if (mode > FALLOC_KEEP_SIZE && mode != (FALLOC_PUNCH_HOLE | FALLOC_KEEP_SIZE))
        return -EOPNOTSUPP;
    if (!file->writable)
        return -EBADF;

    struct inode *inode = file->inode;

    if (!inode_is(inode, MODE_REGULAR) && !inode_is(inode, MODE_BLOCK))
        return inode_is(inode, MODE_FIFO) ? -ESPIPE : -ENODEV;
    if (offset + size > inode->volume->largest_file)
        return -EFBIG;
    if (mode & FALLOC_PUNCH_HOLE)
        return inode_punch_hole(inode, offset, size);

    int error = offset + size > inode_size(inode) && inode->operations->reserve
                    ? check_file_size(offset + size)
                    : 0;

    return error ? error : inode_reserve(inode, offset, size, mode != FALLOC_KEEP_SIZE);
}

/*
 * This writes data only, and asks no disk to empty its cache, so it makes nothing durable. Linux
 * may return while the writes are under way. Here they are always finished.
 */
SYSCALL(314, sync_file_range, int descriptor, uint32_t offset_low, uint32_t offset_high,
        uint32_t size_low, uint32_t size_high, uint32_t flags)
{
    const struct file *file = file_argument(descriptor);
    uint64_t offset = join_halves(offset_low, offset_high), size = join_halves(size_low, size_high);

    if (!file || file->flags & OPEN_PATH)
        return -EBADF;
    if (flags & ~(SYNC_WAIT_BEFORE | SYNC_WRITE | SYNC_WAIT_AFTER) ||
        (offset | size | (offset + size)) > INT64_MAX)
        return -EINVAL;
    if (!file->has_position)
        return -ESPIPE;
    if (!file->stream || flags == 0)
        return 0;
    cache_write_out(file->stream, offset, size == 0 ? INT64_MAX : size);

    /* The error is left in place, so that fsync reports it too. */
    return flags & (SYNC_WAIT_BEFORE | SYNC_WAIT_AFTER) && file->stream->object.pager->persistent
               ? file->stream->object.write_error
               : 0;
}
