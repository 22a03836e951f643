/*
 * memfd_create makes a file of the memory file system that has no name. Its maker can then seal it
 * against kinds of change, so that a process that is handed the file can trust it to stay as it is.
 */
#include "kernel/syscall/seals.h"

#include "kernel/fs/memory_fs.h"
#include "kernel/fs/open.h"
#include "kernel/process/file_mappings.h"
#include "kernel/syscall/call.h"

#define PREFIX "memfd:"

enum { MFD_CLOSE_ON_EXEC = 1, MFD_ALLOW_SEALING = 2 };

SYSCALL(356, memfd_create, const char *user_name, uint32_t flags)
{
    char name[NAME_MAX + 1] = PREFIX;
    int result = flags & ~(MFD_CLOSE_ON_EXEC | MFD_ALLOW_SEALING)
                     ? -EINVAL
                     : copy_text_from_user(name + sizeof PREFIX - 1, user_name,
                                           sizeof name - (sizeof PREFIX - 1));

    if (result < 0)
        return result == -ENAMETOOLONG ? -EINVAL : result;

    struct inode *inode = memory_fs_anonymous(name, 0);
    struct file *file;

    if (!inode)
        return -ENOMEM;
    inode->mode = MODE_REGULAR | 0777;
    inode->can_be_sealed = flags & MFD_ALLOW_SEALING;
    result = file_open_inode(inode, OPEN_READ_WRITE, &file);
    inode_put(inode);
    if (result == 0) {
        /* So that a program can be written into it and then run, while it is still open. */
        file->is_writer = false;
        inode->writers--;
        result =
            descriptor_add(&current_process()->descriptors, file, 0, flags & MFD_CLOSE_ON_EXEC);
        file_put(file);
    }
    return result;
}

int seal_command(struct file *file, uint32_t command, uint32_t seals)
{
    struct inode *inode = file->inode;
    int result = 0;

    if (command == F_ADD_SEALS && !file->writable)
        return -EPERM;
    if (!memory_fs_has(&inode->stream.object) || (command == F_ADD_SEALS && seals & ~ALL_SEALS))
        return -EINVAL;
    if (command == F_GET_SEALS)
        return inode->seals | (inode->can_be_sealed ? 0 : SEAL_SEALS);

    mutex_lock(&inode->lock); /* a write that is under way finishes first */
    if (!inode->can_be_sealed)
        result = -EPERM;
    else if (seals & SEAL_WRITING && has_writable_mapping(inode))
        result = -EBUSY;
    if (result == 0) {
        inode->seals |= (uint8_t)(seals & ~SEAL_SEALS);
        inode->can_be_sealed = !(seals & SEAL_SEALS);
    }
    mutex_unlock(&inode->lock);
    return result;
}
