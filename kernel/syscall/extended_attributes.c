/*
 * Extended attributes. No file system here has them, and these calls say so as Linux does for such
 * a file system. Programs such as ls and cp take that answer in silence, but complain of ENOSYS.
 */
#include "kernel/syscall/arguments.h"

static int refuse_path(const char *path, unsigned flags)
{
    struct inode *inode;
    int error = inode_argument(AT_CURRENT_DIRECTORY, path, flags, &inode);

    if (error)
        return error;
    inode_put(inode);
    return -EOPNOTSUPP;
}

static int refuse_file(int descriptor)
{
    return file_argument(descriptor) ? -EOPNOTSUPP : -EBADF;
}

SYSCALL(226, setxattr, const char *path)
{
    return refuse_path(path, 0);
}

SYSCALL(227, lsetxattr, const char *path)
{
    return refuse_path(path, AT_NO_FOLLOW);
}

SYSCALL(228, fsetxattr, int descriptor)
{
    return refuse_file(descriptor);
}

SYSCALL(229, getxattr, const char *path)
{
    return refuse_path(path, 0);
}

SYSCALL(230, lgetxattr, const char *path)
{
    return refuse_path(path, AT_NO_FOLLOW);
}

SYSCALL(231, fgetxattr, int descriptor)
{
    return refuse_file(descriptor);
}

SYSCALL(232, listxattr, const char *path)
{
    return refuse_path(path, 0);
}

SYSCALL(233, llistxattr, const char *path)
{
    return refuse_path(path, AT_NO_FOLLOW);
}

SYSCALL(234, flistxattr, int descriptor)
{
    return refuse_file(descriptor);
}

SYSCALL(235, removexattr, const char *path)
{
    return refuse_path(path, 0);
}

SYSCALL(236, lremovexattr, const char *path)
{
    return refuse_path(path, AT_NO_FOLLOW);
}

SYSCALL(237, fremovexattr, int descriptor)
{
    return refuse_file(descriptor);
}
