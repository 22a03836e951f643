/* The calls that change a file's mode, owner, times or size, or make it durable. */
#include "kernel/fs/mount.h"
#include "kernel/syscall/arguments.h"

#define UNCHANGED UINT32_MAX

enum { TIME_NOW = (1 << 30) - 1, TIME_OMIT = (1 << 30) - 2, NANOSECONDS = 1000000000 };

struct change {
    uint32_t mode, owner, group, accessed, modified;
};

static void update(uint32_t *field, uint32_t value)
{
    if (value != UNCHANGED)
        *field = value;
}

static int apply(struct inode *inode, const struct change *change)
{
    if (inode_is_read_only(inode))
        return -EROFS;
    if (change->mode != UNCHANGED)
        inode->mode = (inode->mode & MODE_TYPE) | change->mode;
    update(&inode->owner, change->owner);
    update(&inode->group, change->group);
    update(&inode->accessed, change->accessed);
    update(&inode->modified, change->modified);
    return inode_changed(inode);
}

static int change_open_file(int descriptor, struct change change)
{
    return file_argument(descriptor) ? apply(file_argument(descriptor)->inode, &change) : -EBADF;
}

static int change_path(int directory, const char *path, unsigned flags, struct change change)
{
    struct inode *inode;
    int error = inode_argument(directory, path, flags, &inode);

    if (!error) {
        error = apply(inode, &change);
        inode_put(inode);
    }
    return error;
}

static struct change new_mode(uint32_t mode)
{
    return (struct change){mode & MODE_PERMISSIONS, UNCHANGED, UNCHANGED, UNCHANGED, UNCHANGED};
}

static struct change new_owner(uint32_t owner, uint32_t group)
{
    return (struct change){UNCHANGED, owner, group, UNCHANGED, UNCHANGED};
}

SYSCALL(306, fchmodat, int directory, const char *path, uint32_t mode)
{
    return change_path(directory, path, 0, new_mode(mode));
}

SYSCALL(15, chmod, const char *path, uint32_t mode)
{
    return sys_fchmodat(AT_CURRENT_DIRECTORY, path, mode);
}

SYSCALL(94, fchmod, int descriptor, uint32_t mode)
{
    return change_open_file(descriptor, new_mode(mode));
}

SYSCALL(298, fchownat, int directory, const char *path, uint32_t owner, uint32_t group,
        unsigned flags)
{
    return change_path(directory, path, flags, new_owner(owner, group));
}

SYSCALL(212, chown32, const char *path, uint32_t owner, uint32_t group)
{
    return sys_fchownat(AT_CURRENT_DIRECTORY, path, owner, group, 0);
}

SYSCALL(198, lchown32, const char *path, uint32_t owner, uint32_t group)
{
    return sys_fchownat(AT_CURRENT_DIRECTORY, path, owner, group, AT_NO_FOLLOW);
}

SYSCALL(207, fchown32, int descriptor, uint32_t owner, uint32_t group)
{
    return change_open_file(descriptor, new_owner(owner, group));
}

SYSCALL(60, umask, uint32_t mask)
{
    int previous = current_process()->umask;

    current_process()->umask = mask & 0777;
    return previous;
}

/* Files keep whole seconds. `stride` is the words in each of a time's two fields. */
static int set_times(int directory, const char *path, const uint32_t *user_times, unsigned flags,
                     unsigned stride)
{
    struct change change = new_owner(UNCHANGED, UNCHANGED);

    for (unsigned i = 0; i < 2; i++) {
        uint32_t time[4] = {0, TIME_NOW, TIME_NOW};

        if (user_times &&
            copy_from_user(time, user_times + 2 * stride * i, 2 * stride * sizeof *time) != 0)
            return -EFAULT;
        if (time[stride] >= NANOSECONDS && time[stride] != TIME_NOW && time[stride] != TIME_OMIT)
            return -EINVAL;
        if (time[stride] != TIME_OMIT)
            *(i == 0 ? &change.accessed : &change.modified) =
                time[stride] == TIME_NOW ? time_of_day_seconds : time[0];
    }
    return path ? change_path(directory, path, flags, change) : change_open_file(directory, change);
}

SYSCALL(320, utimensat, int directory, const char *path, const uint32_t *times, unsigned flags)
{
    return set_times(directory, path, times, flags, 1);
}

SYSCALL(412, utimensat_time64, int directory, const char *path, const uint32_t *times,
        unsigned flags)
{
    return set_times(directory, path, times, flags, 2);
}

SYSCALL(193, truncate64, const char *path, uint32_t low, int32_t high)
{
    struct inode *inode;
    int error = high < 0 ? -EINVAL : inode_argument(AT_CURRENT_DIRECTORY, path, 0, &inode);

    if (!error) {
        error = inode_resize(inode, join_halves(low, (uint32_t)high));
        inode_put(inode);
    }
    return error;
}

SYSCALL(194, ftruncate64, int descriptor, uint32_t low, int32_t high)
{
    const struct file *file = file_argument(descriptor);

    if (!file)
        return -EBADF;
    return high < 0 || !file->writable
               ? -EINVAL
               : inode_resize(file->inode, join_halves(low, (uint32_t)high));
}

SYSCALL(92, truncate, const char *path, int32_t size)
{
    return sys_truncate64(path, (uint32_t)size, MIN(size, 0));
}

SYSCALL(93, ftruncate, int descriptor, int32_t size)
{
    return sys_ftruncate64(descriptor, (uint32_t)size, MIN(size, 0));
}

SYSCALL(118, fsync, int descriptor)
{
    struct file *file = file_argument(descriptor);

    return file ? file_sync(file, 0, INT64_MAX) : -EBADF;
}

SYSCALL(148, fdatasync, int descriptor)
{
    return sys_fsync(descriptor);
}

SYSCALL(36, sync, void)
{
    volumes_sync();
    return 0;
}

SYSCALL(344, syncfs, int descriptor)
{
    return file_argument(descriptor) ? volumes_sync() : -EBADF;
}
