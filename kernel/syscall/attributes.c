/* The calls that change a file's mode, owner, times or size, or make it durable. */
#include "drivers/timer.h"
#include "kernel/fs/mount.h"
#include "kernel/process/file_mappings.h"
#include "kernel/process/limits.h"
#include "kernel/syscall/arguments.h"
#include "kernel/syscall/times.h"

#define UNCHANGED UINT32_MAX

/* In place of a time's nanoseconds. */
enum { TIME_NOW = (1 << 30) - 1, TIME_OMIT = (1 << 30) - 2 };

/* Every number is a valid time, so none of them can stand for "unchanged". */
struct new_time {
    bool is_given;
    int64_t seconds;
};

struct change {
    uint32_t mode, owner, group;
    struct new_time accessed, modified;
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
    if (change->accessed.is_given) {
        inode->accessed = change->accessed.seconds;
        inode->accessed_was_set = true;
    }
    if (change->modified.is_given) {
        inode->modified = change->modified.seconds;
        inode->modified_was_set = true;
    }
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
    return (struct change){.mode = mode & MODE_PERMISSIONS, .owner = UNCHANGED, .group = UNCHANGED};
}

static struct change new_owner(uint32_t owner, uint32_t group)
{
    return (struct change){.mode = UNCHANGED, .owner = owner, .group = group};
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

/* Files keep whole seconds, so the fraction is only checked. */
static int read_new_time(struct new_time *time, const void *from, enum time_format format)
{
    struct long_time given;
    int error = raw_time_from_user(&given, from, format);

    if (error)
        return error;
    if (format == TIMEVAL && (uint32_t)given.fraction >= NS_PER_SECOND / NS_PER_US)
        return -EINVAL;
    if (given.fraction == TIME_OMIT)
        time->is_given = false;
    else if ((uint32_t)given.fraction < NS_PER_SECOND)
        time->seconds = given.seconds;
    else if (given.fraction != TIME_NOW)
        return -EINVAL;
    return 0;
}

/* `times` is the access time and then the modification time, or NULL to make both now. */
static int set_times(int directory, const char *path, const char *times, unsigned flags,
                     enum time_format format)
{
    struct change change = new_owner(UNCHANGED, UNCHANGED);
    size_t size = format == TIMESPEC_64 ? sizeof(struct long_time) : sizeof(struct short_time);
    int error;

    change.accessed = change.modified = (struct new_time){true, time_of_day_seconds};
    if (times && ((error = read_new_time(&change.accessed, times, format)) != 0 ||
                  (error = read_new_time(&change.modified, times + size, format)) != 0))
        return error;
    if (!change.accessed.is_given && !change.modified.is_given)
        return 0; /* Linux does not even look for the file */
    if (!path && directory != AT_CURRENT_DIRECTORY)
        return change_open_file(directory, change);
    return change_path(directory, path, flags, change);
}

SYSCALL(320, utimensat, int directory, const char *path, const void *times, unsigned flags)
{
    return set_times(directory, path, times, flags, TIMESPEC);
}

SYSCALL(412, utimensat_time64, int directory, const char *path, const void *times, unsigned flags)
{
    return set_times(directory, path, times, flags, TIMESPEC_64);
}

/* utimes and futimesat have microseconds, which a file does not keep. */
SYSCALL(299, futimesat, int directory, const char *path, const struct short_time *times)
{
    return set_times(directory, path, (const char *)times, 0, TIMEVAL);
}

SYSCALL(271, utimes, const char *path, const struct short_time *times)
{
    return sys_futimesat(AT_CURRENT_DIRECTORY, path, times);
}

SYSCALL(30, utime, const char *path, const int32_t *user_seconds)
{
    struct change change = new_owner(UNCHANGED, UNCHANGED);
    int32_t seconds[2];

    if (!user_seconds)
        return sys_utimes(path, NULL);
    if (copy_from_user(seconds, user_seconds, sizeof seconds) != 0)
        return -EFAULT;
    change.accessed = (struct new_time){true, seconds[0]};
    change.modified = (struct new_time){true, seconds[1]};
    return change_path(AT_CURRENT_DIRECTORY, path, 0, change);
}

static int resize(struct inode *inode, uint64_t size)
{
    int error =
        inode_is(inode, MODE_REGULAR) && size > inode_size(inode) ? check_file_size(size) : 0;

    if (!error && (error = inode_resize(inode, size)) == 0)
        drop_copies_beyond_end(inode);
    return error;
}

SYSCALL(193, truncate64, const char *path, uint32_t low, int32_t high)
{
    struct inode *inode;
    int error = high < 0 ? -EINVAL : inode_argument(AT_CURRENT_DIRECTORY, path, 0, &inode);

    if (!error) {
        error = resize(inode, join_halves(low, (uint32_t)high));
        inode_put(inode);
    }
    return error;
}

SYSCALL(194, ftruncate64, int descriptor, uint32_t low, int32_t high)
{
    const struct file *file = file_argument(descriptor);

    if (!file)
        return -EBADF;
    return high < 0 || !file->writable ? -EINVAL
                                       : resize(file->inode, join_halves(low, (uint32_t)high));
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
