/*
 * Open files. A file has a position, flags and the operations of its kind: regular (regular.h),
 * pipe, terminal or device. open.h makes one from a path.
 *
 * A buffer may lie in the kernel or, once the caller has checked its range, in the running program;
 * operations reach it only by copy_for_call (kernel/cpu/copy.h). All but `poll` and `room` may
 * sleep.
 *
 * Any page fault in a read or write lets other processes run, so two locks keep a call together.
 * They are Linux's, and are taken in this order:
 *
 *     the open file's position_lock    by a call that uses the position, which fork and dup share
 *     the inode's lock                 by a write or a truncation, through whichever open file
 */
#pragma once

#include "kernel/fs/inode.h"

enum {
    OPEN_READ_ONLY = 0,
    OPEN_WRITE_ONLY = 01,
    OPEN_READ_WRITE = 02,
    OPEN_ACCESS = 03,
    OPEN_CREATE = 0100,
    OPEN_EXCLUSIVE = 0200,
    OPEN_TRUNCATE = 01000,
    OPEN_APPEND = 02000,
    OPEN_NONBLOCKING = 04000,
    OPEN_SYNC = 010000, /* O_DSYNC, which O_SYNC includes */
    OPEN_DIRECT = 040000,
    OPEN_DIRECTORY = 0200000,
    OPEN_NO_FOLLOW = 0400000,
    OPEN_CLOSE_ON_EXEC = 02000000,
    OPEN_PATH = 010000000,
    OPEN_TEMPORARY = 020000000,
};

enum { POLL_IN = 0x1, POLL_OUT = 0x4, POLL_ERROR = 0x8, POLL_HANG_UP = 0x10, POLL_INVALID = 0x20 };

/* Any may be NULL. read and write return a count and move *position, if they have a use for it. */
struct file_operations {
    bool seekable;
    int (*read)(struct file *file, void *buffer, size_t size, uint64_t *position);
    int (*write)(struct file *file, const void *buffer, size_t size, uint64_t *position);
    unsigned (*poll)(struct file *file); /* without it, always ready */
    size_t (*room)(struct file *file);   /* the bytes that a write takes without waiting */
    int (*control)(struct file *file, uint32_t request, void *argument); /* ioctl */
    void (*close)(struct file *file);
    uint64_t (*size)(struct file *file); /* for a file that may have no stream to give its size */
    bool maps_as_zeros;                  /* mmap gives anonymous memory, as for /dev/zero */
};

/* The lock of flock, which belongs to the open file. Each is what it adds to inode.whole_locks. */
enum whole_lock { WHOLE_EXCLUSIVE = -1, WHOLE_UNLOCKED = 0, WHOLE_SHARED = 1 };

struct file {
    const struct file_operations *operations;
    struct inode *inode;   /* a reference */
    struct stream *stream; /* its cached bytes, which mmap maps; NULL if it has none */
    uint32_t references, flags;
    bool readable, writable;
    bool is_writer;    /* it counts among the inode's `writers` */
    bool has_position; /* false for a pipe or character device, which may wait for ever */
    enum whole_lock whole_lock;
    uint64_t position;
    struct mutex position_lock;
    struct read_history *history; /* for read-ahead; made at the first access (regular.h) */
    void *context;                /* for its operations */
};

/* Wake it whenever some file's poll may have a new answer. */
extern struct wait_queue poll_changed;

/* A file with no operations yet. It takes its own reference to the inode. NULL without memory. */
struct file *file_create(struct inode *inode, uint32_t flags);

static inline struct file *file_get(struct file *file)
{
    file->references++;
    return file;
}

/* Accepts NULL. */
void file_put(struct file *file);

/* Takes, changes or drops its flock lock. Returns 0, -EAGAIN or -EINTR. Sleeps if it may wait. */
int file_lock_whole(struct file *file, enum whole_lock wanted, bool may_wait);

/* Makes a range of the file durable. */
MUST_CHECK int file_sync(struct file *file, uint64_t offset, uint64_t size);

/* In all that follows, `position` is &file->position, or the caller's own for pread and pwrite. */
static inline void file_lock(struct file *file, const uint64_t *position, bool writing)
{
    if (position == &file->position && file->has_position)
        mutex_lock(&file->position_lock);
    if (writing && file->stream)
        mutex_lock(&file->inode->lock);
}

static inline void file_unlock(struct file *file, const uint64_t *position, bool writing)
{
    if (writing && file->stream)
        mutex_unlock(&file->inode->lock);
    if (position == &file->position && file->has_position)
        mutex_unlock(&file->position_lock);
}

MUST_CHECK static inline int file_read_locked(struct file *file, void *buffer, size_t size,
                                              uint64_t *position)
{
    if (UNLIKELY(!file->readable || !file->operations->read))
        return !file->readable ? -EBADF : inode_is(file->inode, MODE_DIRECTORY) ? -EISDIR : -EINVAL;
    return file->operations->read(file, buffer, size, position);
}

MUST_CHECK static inline int file_write_locked(struct file *file, const void *buffer, size_t size,
                                               uint64_t *position)
{
    if (UNLIKELY(!file->writable || !file->operations->write))
        return !file->writable ? -EBADF : -EINVAL;
    return file->operations->write(file, buffer, size, position);
}

MUST_CHECK static inline int file_read(struct file *file, void *buffer, size_t size,
                                       uint64_t *position)
{
    file_lock(file, position, false);

    int count = file_read_locked(file, buffer, size, position);

    file_unlock(file, position, false);
    return count;
}

MUST_CHECK static inline int file_write(struct file *file, const void *buffer, size_t size,
                                        uint64_t *position)
{
    file_lock(file, position, true);

    int count = file_write_locked(file, buffer, size, position);

    file_unlock(file, position, true);
    return count;
}
