/* The calls that describe a file or its volume. */
#include "kernel/syscall/arguments.h"

enum { STATX_BASIC_FIELDS = 0x7FF, MAY_EXECUTE = 1, MAY_WRITE = 2, MAY_ANYTHING = 7 };

struct statx_time {
    int64_t seconds;
    uint32_t nanoseconds, unused;
};

struct statx {
    uint32_t mask, block_size;
    uint64_t attributes;
    uint32_t links, owner, group;
    uint16_t mode, unused;
    uint64_t number, size, sectors, attributes_mask;
    struct statx_time accessed, born, changed, modified;
    uint32_t device_major, device_minor, volume_major, volume_minor;
    uint64_t spare[14];
};

struct stat64 {
    uint64_t volume;
    uint32_t unused, short_number, mode, links, owner, group;
    uint64_t device;
    uint32_t also_unused;
    uint64_t size;
    uint32_t block_size;
    uint64_t sectors;
    uint32_t accessed[2], modified[2], changed[2];
    uint64_t number;
};

struct statfs64 {
    uint32_t magic, block_size;
    uint64_t blocks, free_blocks, available_blocks, inodes, free_inodes;
    uint32_t id[2], longest_name, fragment_size, flags, spare[4];
};

_Static_assert(sizeof(struct statx) == 256 && sizeof(struct stat64) == 96 &&
                   sizeof(struct statfs64) == 84,
               "Linux's layouts");

static uint32_t volume_number(const struct inode *inode)
{
    return inode->volume ? inode->volume->device : 0;
}

SYSCALL(383, statx, int directory, const char *path, unsigned flags, UNUSED unsigned mask,
        struct statx *result)
{
    struct inode *inode;
    int error = inode_argument(directory, path, flags, &inode);

    if (error)
        return error;

    struct statx status = {.mask = STATX_BASIC_FIELDS,
                           .block_size = PAGE_SIZE,
                           .links = inode->links,
                           .owner = inode->owner,
                           .group = inode->group,
                           .mode = inode->mode,
                           .number = inode->number,
                           .size = inode_size(inode),
                           .sectors = inode->sectors,
                           .accessed.seconds = inode->accessed,
                           .changed.seconds = inode->changed,
                           .modified.seconds = inode->modified,
                           .device_major = DEVICE_MAJOR(inode->device),
                           .device_minor = DEVICE_MINOR(inode->device),
                           .volume_major = DEVICE_MAJOR(volume_number(inode)),
                           .volume_minor = DEVICE_MINOR(volume_number(inode))};

    inode_put(inode);
    return copy_to_user(result, &status, sizeof status);
}

/* As on Linux, a time after 2038 loses its high bits here. Only statx can report it. */
static int give_stat64(const struct inode *inode, struct stat64 *result)
{
    struct stat64 status = {.volume = volume_number(inode),
                            .short_number = inode->number,
                            .mode = inode->mode,
                            .links = inode->links,
                            .owner = inode->owner,
                            .group = inode->group,
                            .device = inode->device,
                            .size = inode_size(inode),
                            .block_size = PAGE_SIZE,
                            .sectors = inode->sectors,
                            .accessed = {(uint32_t)inode->accessed},
                            .modified = {(uint32_t)inode->modified},
                            .changed = {(uint32_t)inode->changed},
                            .number = inode->number};

    return copy_to_user(result, &status, sizeof status);
}

SYSCALL(300, fstatat64, int directory, const char *path, struct stat64 *result, unsigned flags)
{
    struct inode *inode;
    int error = inode_argument(directory, path, flags, &inode);

    if (!error) {
        error = give_stat64(inode, result);
        inode_put(inode);
    }
    return error;
}

SYSCALL(195, stat64, const char *path, struct stat64 *result)
{
    return sys_fstatat64(AT_CURRENT_DIRECTORY, path, result, 0);
}

SYSCALL(196, lstat64, const char *path, struct stat64 *result)
{
    return sys_fstatat64(AT_CURRENT_DIRECTORY, path, result, AT_NO_FOLLOW);
}

SYSCALL(197, fstat64, int descriptor, struct stat64 *result)
{
    return file_argument(descriptor) ? give_stat64(file_argument(descriptor)->inode, result)
                                     : -EBADF;
}

static int give_statfs64(struct volume *volume, size_t size, struct statfs64 *result)
{
    struct volume_usage usage = {.block_size = PAGE_SIZE};

    if (volume && volume->usage)
        volume->usage(volume, &usage);

    struct statfs64 status = {
        usage.magic,       usage.block_size,         usage.blocks,
        usage.free_blocks, usage.available_blocks,   usage.inodes,
        usage.free_inodes, .longest_name = NAME_MAX, .fragment_size = usage.block_size};

    return size == sizeof status ? copy_to_user(result, &status, size) : -EINVAL;
}

SYSCALL(268, statfs64, const char *path, size_t size, struct statfs64 *result)
{
    struct inode *inode;
    int error = inode_argument(AT_CURRENT_DIRECTORY, path, 0, &inode);

    if (!error) {
        error = give_statfs64(inode->volume, size, result);
        inode_put(inode);
    }
    return error;
}

SYSCALL(269, fstatfs64, int descriptor, size_t size, struct statfs64 *result)
{
    return file_argument(descriptor)
               ? give_statfs64(file_argument(descriptor)->inode->volume, size, result)
               : -EBADF;
}

/* Everyone is root, who may do anything but run what is not marked as a program. */
SYSCALL(439, faccessat2, int directory, const char *path, unsigned wanted, unsigned flags)
{
    struct inode *inode;
    int error = wanted & ~MAY_ANYTHING ? -EINVAL : inode_argument(directory, path, flags, &inode);

    if (error)
        return error;
    /* /proc takes no new names, but some of its files are settings. */
    if (wanted & MAY_WRITE && inode_is_read_only(inode) &&
        !(inode->operations->open && inode->mode & MODE_OWNER_WRITE))
        error = -EROFS;
    if (wanted & MAY_EXECUTE && !inode_is(inode, MODE_DIRECTORY) &&
        !(inode->mode & MODE_ANY_EXECUTE))
        error = -EACCES;
    inode_put(inode);
    return error;
}

SYSCALL(307, faccessat, int directory, const char *path, unsigned wanted)
{
    return sys_faccessat2(directory, path, wanted, 0);
}

SYSCALL(33, access, const char *path, unsigned wanted)
{
    return sys_faccessat2(AT_CURRENT_DIRECTORY, path, wanted, 0);
}
