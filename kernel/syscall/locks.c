#include "kernel/syscall/locks.h"

#include "kernel/fs/range_lock.h"
#include "kernel/syscall/arguments.h"

enum { FROM_START, FROM_HERE, FROM_END };
enum { FLOCK_SHARED = 1, FLOCK_EXCLUSIVE = 2, FLOCK_NO_WAIT = 4, FLOCK_UNLOCK = 8 };

struct flock32 {
    uint16_t kind, whence;
    int32_t start, length, pid;
};

struct flock64 {
    uint16_t kind, whence;
    int64_t start, length;
    int32_t pid;
};

_Static_assert(sizeof(struct flock32) == 16 && sizeof(struct flock64) == 24, "Linux's layouts");

/* A length of 0 has no end, and a negative one counts back from the start. */
static int find_range(const struct file *file, const struct flock64 *asked, struct range_lock *lock)
{
    uint64_t size = file->stream ? file->stream->object.size : 0;
    uint64_t base = asked->whence == FROM_START  ? 0
                    : asked->whence == FROM_HERE ? file->position
                                                 : size;
    int64_t first, last = RANGE_LOCK_NO_END;

    if (asked->whence > FROM_END || asked->kind > LOCK_NONE)
        return -EINVAL;
    if (__builtin_add_overflow(base, asked->start, &first) ||
        (asked->length > 0 && __builtin_add_overflow(first, asked->length - 1, &last)))
        return -EOVERFLOW;
    if (first >= 0 && asked->length < 0) {
        last = first - 1;
        first += asked->length;
    }
    *lock = (struct range_lock){.owner = &current_process()->descriptors,
                                .pid = current_process()->pid,
                                .kind = asked->kind,
                                .first = (uint64_t)first,
                                .last = (uint64_t)last};
    return first < 0 ? -EINVAL : 0;
}

static void describe(const struct range_lock *held, struct flock64 *answer)
{
    if (held)
        *answer = (struct flock64){
            held->kind, FROM_START, (int64_t)held->first,
            held->last == RANGE_LOCK_NO_END ? 0 : (int64_t)(held->last - held->first + 1),
            held->pid};
    else
        answer->kind = LOCK_NONE;
}

static int carry_out(struct file *file, uint32_t command, struct flock64 *asked)
{
    struct range_lock lock;
    int error = file->flags & OPEN_PATH ? -EBADF : find_range(file, asked, &lock);

    if (error)
        return error;
    if (command == F_GETLK) {
        describe(range_lock_conflict(file->inode, &lock), asked);
        return lock.kind == LOCK_NONE ? -EINVAL : 0;
    }
    if ((lock.kind == LOCK_SHARED && !file->readable) ||
        (lock.kind == LOCK_EXCLUSIVE && !file->writable))
        return -EBADF;
    return range_lock_set(file->inode, &lock, command == F_SETLKW);
}

static int narrow_command(struct file *file, uint32_t command, void *argument)
{
    struct flock32 narrow;

    if (copy_from_user(&narrow, argument, sizeof narrow) != 0)
        return -EFAULT;

    struct flock64 wide = {narrow.kind, narrow.whence, narrow.start, narrow.length, narrow.pid};
    int error = carry_out(file, command, &wide);

    if (error || command != F_GETLK)
        return error;
    if (wide.start > INT32_MAX || wide.length > INT32_MAX)
        return -EOVERFLOW;
    narrow = (struct flock32){wide.kind, wide.whence, (int32_t)wide.start, (int32_t)wide.length,
                              wide.pid};
    return copy_to_user(argument, &narrow, sizeof narrow);
}

int lock_command(struct file *file, uint32_t command, void *argument)
{
    struct flock64 wide;

    if (command < F_GETLK64)
        return narrow_command(file, command, argument);
    if (copy_from_user(&wide, argument, sizeof wide) != 0)
        return -EFAULT;

    int error = carry_out(file, command - F_GETLK64 + F_GETLK, &wide);

    return error || command != F_GETLK64 ? error : copy_to_user(argument, &wide, sizeof wide);
}

/* These locks cover a whole file. As on Linux, they have nothing to do with those above. */
SYSCALL(143, flock, int descriptor, uint32_t command)
{
    struct file *file = file_argument(descriptor);
    uint32_t kind = command & ~FLOCK_NO_WAIT;

    if (kind != FLOCK_SHARED && kind != FLOCK_EXCLUSIVE && kind != FLOCK_UNLOCK)
        return -EINVAL;
    if (!file || file->flags & OPEN_PATH)
        return -EBADF;
    return file_lock_whole(file,
                           kind == FLOCK_UNLOCK   ? WHOLE_UNLOCKED
                           : kind == FLOCK_SHARED ? WHOLE_SHARED
                                                  : WHOLE_EXCLUSIVE,
                           !(command & FLOCK_NO_WAIT));
}
