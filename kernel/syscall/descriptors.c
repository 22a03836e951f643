/* The calls that open, close, duplicate and control descriptors. */
#include "kernel/fs/open.h"
#include "kernel/fs/pipe.h"
#include "kernel/process/file_mappings.h"
#include "kernel/syscall/arguments.h"
#include "kernel/syscall/locks.h"
#include "kernel/syscall/seals.h"
#include "mm/phys/heap.h"

enum {
    F_DUPFD = 0,
    F_GETFD = 1,
    F_SETFD = 2,
    F_GETFL = 3,
    F_SETFL = 4,
    F_DUPFD_CLOSE_ON_EXEC = 1030,
    F_SET_PIPE_SIZE = 1031,
    F_GET_PIPE_SIZE = 1032,
};
enum {
    FILE_BYTES_LEFT = 0x541B,
    SET_NONBLOCKING = 0x5421,
    CLEAR_CLOSE_ON_EXEC = 0x5450,
    SET_CLOSE_ON_EXEC
};
enum { FD_CLOSE_ON_EXEC = 1, CHANGEABLE_FLAGS = OPEN_APPEND | OPEN_NONBLOCKING | OPEN_DIRECT };

static struct descriptors *my_descriptors(void)
{
    return &current_process()->descriptors;
}

/*
 * Find a free descriptor first, so that a call that fails for lack of one creates or truncates
 * nothing.
 */
SYSCALL(295, openat, int directory, const char *user_path, uint32_t flags, uint32_t mode)
{
    struct path_argument path;
    struct file *file;
    int number = descriptor_find_free(my_descriptors(), 0);
    int result = number < 0 ? number : path_argument(directory, user_path, &path);

    if (result != 0)
        return result;
    result = file_open(path.start, path.text, flags,
                       mode & MODE_PERMISSIONS & ~current_process()->umask, &file);
    heap_free(path.text);
    if (result == 0) {
        if (flags & OPEN_TRUNCATE && inode_is(file->inode, MODE_REGULAR))
            drop_copies_beyond_end(file->inode);
        result = descriptor_set(my_descriptors(), number, file, flags & OPEN_CLOSE_ON_EXEC);
        file_put(file);
    }
    return result;
}

SYSCALL(5, open, const char *path, uint32_t flags, uint32_t mode)
{
    return sys_openat(AT_CURRENT_DIRECTORY, path, flags, mode);
}

SYSCALL(8, creat, const char *path, uint32_t mode)
{
    return sys_open(path, OPEN_WRITE_ONLY | OPEN_CREATE | OPEN_TRUNCATE, mode);
}

SYSCALL(6, close, int descriptor)
{
    return descriptor_close(my_descriptors(), descriptor);
}

SYSCALL(41, dup, int descriptor)
{
    struct file *file = file_argument(descriptor);

    return file ? descriptor_add(my_descriptors(), file, 0, false) : -EBADF;
}

SYSCALL(330, dup3, int descriptor, int target, uint32_t flags)
{
    struct file *file = file_argument(descriptor);

    if (descriptor == target || flags & ~OPEN_CLOSE_ON_EXEC)
        return -EINVAL;
    return file ? descriptor_set(my_descriptors(), target, file, flags != 0) : -EBADF;
}

SYSCALL(63, dup2, int descriptor, int target)
{
    if (descriptor == target)
        return file_argument(descriptor) ? target : -EBADF;
    return sys_dup3(descriptor, target, 0);
}

SYSCALL(331, pipe2, int *user_numbers, uint32_t flags)
{
    struct file *ends[2];
    int numbers[2];
    int error = flags & ~(OPEN_CLOSE_ON_EXEC | OPEN_NONBLOCKING)
                    ? -EINVAL
                    : pipe_create(ends, flags & OPEN_NONBLOCKING);

    if (error)
        return error;
    for (int i = 0; i < 2; i++) {
        numbers[i] = descriptor_add(my_descriptors(), ends[i], 0, flags & OPEN_CLOSE_ON_EXEC);
        error = MIN(error, numbers[i]);
        file_put(ends[i]);
    }
    if (error || (error = copy_to_user(user_numbers, numbers, sizeof numbers)) != 0) {
        sys_close(numbers[0]);
        sys_close(numbers[1]);
    }
    return error;
}

SYSCALL(42, pipe, int *user_numbers)
{
    return sys_pipe2(user_numbers, 0);
}

SYSCALL(221, fcntl64, int descriptor, uint32_t command, uint32_t argument)
{
    struct file *file = file_argument(descriptor);

    if (!file)
        return -EBADF;
    switch (command) {
    case F_DUPFD:
    case F_DUPFD_CLOSE_ON_EXEC:
        return argument < my_descriptors()->limit
                   ? descriptor_add(my_descriptors(), file, argument, command != F_DUPFD)
                   : -EINVAL;
    case F_GETFD:
        return my_descriptors()->slots[descriptor].close_on_exec ? FD_CLOSE_ON_EXEC : 0;
    case F_SETFD:
        my_descriptors()->slots[descriptor].close_on_exec = argument & FD_CLOSE_ON_EXEC;
        return 0;
    case F_GETLK ... F_SETLKW:
    case F_GETLK64 ... F_SETLKW64:
        return lock_command(file, command, (void *)argument);
    case F_ADD_SEALS:
    case F_GET_SEALS:
        return seal_command(file, command, argument);
    case F_SET_PIPE_SIZE:
        return pipe_set_size(file, argument);
    case F_GET_PIPE_SIZE:
        return pipe_size(file);
    case F_GETFL:
        return (int)file->flags;
    case F_SETFL:
        file->flags = (file->flags & ~CHANGEABLE_FLAGS) | (argument & CHANGEABLE_FLAGS);
        return 0;
    default:
        return -EINVAL;
    }
}

SYSCALL(55, fcntl, int descriptor, uint32_t command, uint32_t argument)
{
    bool is_wide = command >= F_GETLK64 && command <= F_SETLKW64;

    return is_wide ? -EINVAL : sys_fcntl64(descriptor, command, argument);
}

SYSCALL(54, ioctl, int descriptor, uint32_t request, void *argument)
{
    struct file *file = file_argument(descriptor);
    int32_t number;

    if (!file || file->flags & OPEN_PATH)
        return -EBADF;
    if (request == SET_CLOSE_ON_EXEC || request == CLEAR_CLOSE_ON_EXEC)
        return sys_fcntl64(descriptor, F_SETFD, request == SET_CLOSE_ON_EXEC);
    if (request == SET_NONBLOCKING)
        return copy_from_user(&number, argument, sizeof number) != 0
                   ? -EFAULT
                   : sys_fcntl64(descriptor, F_SETFL,
                                 number ? file->flags | OPEN_NONBLOCKING
                                        : file->flags & ~OPEN_NONBLOCKING);
    if (request == FILE_BYTES_LEFT && inode_is(file->inode, MODE_REGULAR)) {
        number = (int32_t)(inode_size(file->inode) - file->position);
        return copy_to_user(argument, &number, sizeof number);
    }
    return file->operations->control ? file->operations->control(file, request, argument) : -ENOTTY;
}
