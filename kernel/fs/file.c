/*
 * Creating, locking, releasing and syncing an open file. It holds a reference to its inode, and is
 * freed when its own reference count falls to zero.
 */
#include "kernel/fs/file.h"

#include "mm/cache/flush.h"
#include "mm/phys/heap.h"
#include "mm/vm/reclaim.h"

struct wait_queue poll_changed = WAIT_QUEUE_INIT(poll_changed);

struct file *file_create(struct inode *inode, uint32_t flags)
{
    static const struct file_operations none;
    struct file *file = kernel_memory_is_low() ? NULL : heap_alloc(sizeof *file);
    uint32_t access = flags & OPEN_PATH ? OPEN_ACCESS : flags & OPEN_ACCESS;

    if (file)
        *file = (struct file){
            .operations = &none,
            .inode = inode_get(inode),
            .references = 1,
            .flags = flags & ~(OPEN_CREATE | OPEN_EXCLUSIVE | OPEN_TRUNCATE | OPEN_CLOSE_ON_EXEC),
            .readable = access == OPEN_READ_ONLY || access == OPEN_READ_WRITE,
            .writable = access == OPEN_WRITE_ONLY || access == OPEN_READ_WRITE,
            .has_position = !inode_is(inode, MODE_FIFO) && !inode_is(inode, MODE_CHARACTER),
            .position_lock = MUTEX_INIT(file->position_lock)};
    if (file)
        inode->writers += file->is_writer = file->writable;
    return file;
}

int file_lock_whole(struct file *file, enum whole_lock wanted, bool may_wait)
{
    static struct wait_queue changed = WAIT_QUEUE_INIT(changed);
    int32_t *holders = &file->inode->whole_locks;

    /* Another process may change this same open file's lock during the wait, so look afresh. */
    while (wanted != file->whole_lock) {
        /* As on Linux, a change of kind first lets go, and may then fail to get the new lock. */
        if (file->whole_lock != WHOLE_UNLOCKED) {
            *holders -= file->whole_lock;
            file->whole_lock = WHOLE_UNLOCKED;
            wake_all(&changed);
        } else if (wanted == WHOLE_SHARED ? *holders >= 0 : *holders == 0) {
            *holders += file->whole_lock = wanted;
            wake_all(&changed);
        } else {
            int32_t before = *holders;
            int error =
                may_wait ? WAIT_UNTIL_INTERRUPTIBLE(
                               &changed, *holders != before || file->whole_lock != WHOLE_UNLOCKED)
                         : -EAGAIN;

            if (error)
                return error;
        }
    }
    return 0;
}

void file_put(struct file *file)
{
    if (!file || --file->references > 0)
        return;
    if (file->operations->close)
        file->operations->close(file);
    file_lock_whole(file, WHOLE_UNLOCKED, false);
    file->inode->writers -= file->is_writer;
    inode_put(file->inode);
    heap_free(file->history);
    heap_free(file);
}

int file_sync(struct file *file, uint64_t offset, uint64_t size)
{
    if (inode_is(file->inode, MODE_BLOCK) && file->stream)
        return cache_flush(file->stream, offset, size);
    if (file->flags & OPEN_PATH)
        return -EBADF;

    /* A pipe, a character device or a file of /proc has nothing that could be made durable. */
    bool can_sync = file->stream || inode_is(file->inode, MODE_BLOCK) ||
                    (inode_is(file->inode, MODE_DIRECTORY) && !file->inode->operations->open);

    return can_sync ? inode_sync(file->inode, offset, size) : -EINVAL;
}
