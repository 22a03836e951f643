/* The calls that make, remove, rename and list names. */
#include "kernel/fs/names.h"
#include "kernel/lib/string.h"
#include "kernel/syscall/arguments.h"
#include "mm/phys/heap.h"

enum { TYPE_SHIFT = 12 };

/* Linux's struct linux_dirent64. */
struct listed_entry {
    uint64_t number, next_position;
    uint16_t size;
    uint8_t type;
    char name[NAME_MAX + sizeof(uint64_t)];
};

static int create_at(int directory, const char *user_path, struct new_inode what)
{
    struct path_argument path;
    int error = path_argument(directory, user_path, &path);

    if (error)
        return error;
    if (!what.target)
        what.mode &= ~current_process()->umask;
    error = name_create_at(path.start, path.text, &what, NULL);
    heap_free(path.text);
    return error;
}

SYSCALL(296, mkdirat, int directory, const char *path, uint32_t mode)
{
    return create_at(directory, path,
                     (struct new_inode){.mode = MODE_DIRECTORY | (mode & MODE_PERMISSIONS)});
}

SYSCALL(39, mkdir, const char *path, uint32_t mode)
{
    return sys_mkdirat(AT_CURRENT_DIRECTORY, path, mode);
}

SYSCALL(297, mknodat, int directory, const char *path, uint32_t mode, uint32_t device)
{
    uint16_t type = mode & MODE_TYPE ? mode & MODE_TYPE : MODE_REGULAR;
    bool is_device = type == MODE_CHARACTER || type == MODE_BLOCK;

    if (!is_device && type != MODE_REGULAR && type != MODE_FIFO && type != MODE_SOCKET)
        return type == MODE_DIRECTORY ? -EPERM : -EINVAL;
    return create_at(directory, path,
                     (struct new_inode){.mode = type | (mode & MODE_PERMISSIONS),
                                        .device = is_device ? device : 0});
}

SYSCALL(14, mknod, const char *path, uint32_t mode, uint32_t device)
{
    return sys_mknodat(AT_CURRENT_DIRECTORY, path, mode, device);
}

SYSCALL(304, symlinkat, const char *user_target, int directory, const char *path)
{
    struct path_argument target;
    int error = path_argument(AT_CURRENT_DIRECTORY, user_target, &target);

    if (error)
        return error;
    error = target.text[0] == '\0'
                ? -ENOENT
                : create_at(directory, path,
                            (struct new_inode){.mode = MODE_SYMLINK | 0777, .target = target.text});
    heap_free(target.text);
    return error;
}

SYSCALL(83, symlink, const char *target, const char *path)
{
    return sys_symlinkat(target, AT_CURRENT_DIRECTORY, path);
}

SYSCALL(303, linkat, int old_directory, const char *old_path, int directory, const char *path,
        unsigned flags)
{
    struct inode *inode;
    struct place place;
    int error = flags & ~(AT_FOLLOW | AT_EMPTY_PATH)
                    ? -EINVAL
                    : inode_argument(old_directory, old_path,
                                     flags & AT_FOLLOW ? flags : flags | AT_NO_FOLLOW, &inode);

    if (error)
        return error;
    if ((error = place_argument(directory, path, &place)) == 0) {
        error = name_link(&place, inode);
        place_put(&place);
    }
    inode_put(inode);
    return error;
}

SYSCALL(9, link, const char *old_path, const char *path)
{
    return sys_linkat(AT_CURRENT_DIRECTORY, old_path, AT_CURRENT_DIRECTORY, path, 0);
}

SYSCALL(301, unlinkat, int directory, const char *path, unsigned flags)
{
    struct place place;
    int error = flags & ~AT_REMOVE_DIRECTORY ? -EINVAL : place_argument(directory, path, &place);

    if (!error) {
        error = name_remove(&place, flags != 0);
        place_put(&place);
    }
    return error;
}

SYSCALL(10, unlink, const char *path)
{
    return sys_unlinkat(AT_CURRENT_DIRECTORY, path, 0);
}

SYSCALL(40, rmdir, const char *path)
{
    return sys_unlinkat(AT_CURRENT_DIRECTORY, path, AT_REMOVE_DIRECTORY);
}

SYSCALL(353, renameat2, int old_directory, const char *old_path, int directory, const char *path,
        unsigned flags)
{
    struct place from, to;
    int error = flags > EXCHANGE_WITH_IT ? -EINVAL : place_argument(old_directory, old_path, &from);

    if (error)
        return error;
    if ((error = place_argument(directory, path, &to)) == 0) {
        error = name_rename(&from, &to, flags);
        place_put(&to);
    }
    place_put(&from);
    return error;
}

SYSCALL(302, renameat, int old_directory, const char *old_path, int directory, const char *path)
{
    return sys_renameat2(old_directory, old_path, directory, path, 0);
}

SYSCALL(38, rename, const char *old_path, const char *path)
{
    return sys_renameat2(AT_CURRENT_DIRECTORY, old_path, AT_CURRENT_DIRECTORY, path, 0);
}

SYSCALL(305, readlinkat, int directory, const char *path, char *buffer, int size)
{
    struct inode *link;
    int result = size > 0 ? inode_argument(directory, path, AT_NO_FOLLOW, &link) : -EINVAL;

    if (result != 0)
        return result;

    char *target = heap_alloc(PATH_MAX);

    result = !inode_is(link, MODE_SYMLINK) ? -EINVAL
             : target                      ? link->operations->read_link(link, target)
                                           : -ENOMEM;
    inode_put(link);
    if (result == 0) {
        size = (int)strnlen(target, (size_t)size);
        result = copy_to_user(buffer, target, (size_t)size) == 0 ? size : -EFAULT;
    }
    heap_free(target);
    return result;
}

SYSCALL(85, readlink, const char *path, char *buffer, int size)
{
    return sys_readlinkat(AT_CURRENT_DIRECTORY, path, buffer, size);
}

/* Returns the bytes used, 0 at the end, -EINVAL if it does not fit, or another error. */
static int list_one(struct file *file, char *buffer, size_t room)
{
    struct directory_entry entry;
    uint64_t position = file->position;
    int found = directory_next(file->inode, &position, &entry);

    if (found <= 0)
        return found;

    size_t size =
        ROUND_UP(offsetof(struct listed_entry, name) + strlen(entry.name) + 1, sizeof(uint64_t));
    struct listed_entry listed = {entry.number, position, (uint16_t)size, entry.type >> TYPE_SHIFT,
                                  ""};

    text_copy(listed.name, sizeof listed.name, entry.name);

    int error = size <= room ? copy_to_user(buffer, &listed, size) : -EINVAL;

    if (!error)
        file->position = position;
    return error ? error : (int)size;
}

SYSCALL(220, getdents64, int descriptor, char *buffer, size_t size)
{
    struct file *file = file_argument(descriptor);
    int total = 0, used;

    if (!file || file->flags & OPEN_PATH)
        return -EBADF;
    file_lock(file, &file->position, false);
    while ((used = list_one(file, buffer + total, size - (size_t)total)) > 0) {
        total += used;
        thread_yield_if_needed();
    }
    file_unlock(file, &file->position, false);
    return total > 0 ? total : used;
}

/* Takes over the reference. */
static int change_directory(struct inode *directory)
{
    struct process *process = current_process();
    struct inode *old = inode_is(directory, MODE_DIRECTORY) ? process->directory : NULL;

    if (old)
        process->directory = directory;
    inode_put(old ? old : directory);
    return old ? 0 : -ENOTDIR;
}

SYSCALL(12, chdir, const char *path)
{
    struct inode *directory;
    int error = inode_argument(AT_CURRENT_DIRECTORY, path, 0, &directory);

    return error ? error : change_directory(directory);
}

SYSCALL(133, fchdir, int descriptor)
{
    const struct file *file = file_argument(descriptor);

    return file ? change_directory(inode_get(file->inode)) : -EBADF;
}

SYSCALL(183, getcwd, char *buffer, size_t size)
{
    const struct inode *directory = current_process()->directory;
    char *path = heap_alloc(PATH_MAX);
    int length = !path                   ? -ENOMEM
                 : directory->links == 0 ? -ENOENT
                                         : inode_path(directory, path, PATH_MAX);
    int error = length < 0               ? length
                : (size_t)length >= size ? -ERANGE
                                         : copy_to_user(buffer, path, (size_t)length + 1);

    heap_free(path);
    return error ? error : length + 1;
}
