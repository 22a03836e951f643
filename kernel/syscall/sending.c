/* The calls that copy from one open file to another, without passing through the program. */
#include "kernel/fs/send.h"
#include "kernel/process/limits.h"
#include "kernel/syscall/arguments.h"

/* The positions are the files' own, or the caller's. */
static int send(struct file *to, uint64_t *to_position, struct file *from, uint64_t *from_position,
                size_t size)
{
    uint64_t available = from->stream->object.size - MIN(from->stream->object.size, *from_position);
    int result = available == 0 ? 0 : limit_write(to, *to_position, MIN(size, LARGEST_TRANSFER));

    if (result > 0)
        result = file_send(to, to_position, from, from_position, (size_t)result);
    return count_transfer(count_transfer(result, false), true);
}

/* `position` is NULL for the source's own, and no byte is read at or past `end`. */
static int send_file(int to_descriptor, int from_descriptor, uint64_t *position, size_t size,
                     uint64_t end)
{
    struct file *to = file_argument(to_descriptor), *from = file_argument(from_descriptor);

    if (!to || !from || !to->writable || !from->readable)
        return -EBADF;
    if (position && !from->operations->seekable)
        return -ESPIPE;
    if (!position)
        position = &from->position;
    if (!from->stream || to->flags & OPEN_APPEND || *position > INT64_MAX || size > INT32_MAX)
        return -EINVAL;
    if (*position >= end)
        return size > 0 ? -EOVERFLOW : 0;
    return send(to, &to->position, from, position, (size_t)MIN(size, end - *position));
}

SYSCALL(239, sendfile64, int to, int from, uint64_t *user_position, size_t size)
{
    uint64_t position;

    if (user_position && copy_from_user(&position, user_position, sizeof position) != 0)
        return -EFAULT;

    int result =
        send_file(to, from, user_position ? &position : NULL, MIN(size, INT32_MAX), INT64_MAX);

    return user_position && copy_to_user(user_position, &position, sizeof position) != 0 ? -EFAULT
                                                                                         : result;
}

SYSCALL(187, sendfile, int to, int from, int32_t *user_position, size_t size)
{
    int32_t narrow;

    if (!user_position)
        return sys_sendfile64(to, from, NULL, size);
    if (copy_from_user(&narrow, user_position, sizeof narrow) != 0)
        return -EFAULT;

    uint64_t position = (uint64_t)(int64_t)narrow;
    int result = send_file(to, from, &position, MIN(size, INT32_MAX), INT32_MAX);

    narrow = (int32_t)position;
    return copy_to_user(user_position, &narrow, sizeof narrow) != 0 ? -EFAULT : result;
}

static int check_copy(const struct file *from, const struct file *to)
{
    if (inode_is(from->inode, MODE_DIRECTORY) || inode_is(to->inode, MODE_DIRECTORY))
        return -EISDIR;
    if (!inode_is(from->inode, MODE_REGULAR) || !inode_is(to->inode, MODE_REGULAR))
        return -EINVAL;
    if (!from->readable || !to->writable || to->flags & OPEN_APPEND)
        return -EBADF;
    return from->stream && from->inode->volume == to->inode->volume ? 0 : -EXDEV;
}

SYSCALL(377, copy_file_range, int from_descriptor, uint64_t *user_from, int to_descriptor,
        uint64_t *user_to, size_t size, uint32_t flags)
{
    struct file *from = file_argument(from_descriptor), *to = file_argument(to_descriptor);
    int result = !from || !to ? -EBADF : flags != 0 ? -EINVAL : check_copy(from, to);

    if (result != 0)
        return result;

    uint64_t source = from->position, target = to->position;

    if ((user_from && copy_from_user(&source, user_from, sizeof source) != 0) ||
        (user_to && copy_from_user(&target, user_to, sizeof target) != 0))
        return -EFAULT;
    if (source + size < source || target + size < target)
        return -EOVERFLOW;
    size = (size_t)MIN(size, inode_size(from->inode) - MIN(inode_size(from->inode), source));
    if ((source | target) > INT64_MAX ||
        (from->inode == to->inode && target < source + size && source < target + size))
        return -EINVAL;
    result = send(to, user_to ? &target : &to->position, from,
                  user_from ? &source : &from->position, size);
    if ((user_from && copy_to_user(user_from, &source, sizeof source) != 0) ||
        (user_to && copy_to_user(user_to, &target, sizeof target) != 0))
        return -EFAULT;
    return result;
}
