#include "kernel/fs/send.h"

#include "kernel/fs/regular.h"
#include "mm/cache/device.h"
#include "mm/cache/read_ahead.h"
#include "mm/phys/frame_window.h"

static int copy_loan(struct file *to, const struct page_loan *loan)
{
    int done = 0;

    for (const struct block_segment *piece = loan->segments; piece < loan->segments + loan->count;
         piece++) {
        char *bytes = frame_map(piece->frame);
        int count = file_write(to, bytes + piece->offset, piece->length, &to->position);

        frame_unmap(bytes);
        if (count < 0)
            return done > 0 ? done : count;
        done += count;
        if (count < piece->length)
            break;
    }
    return done;
}

static int hand_to_device(struct file *to, const struct page_loan *loan)
{
    int error = device_stream_write_loan(to->stream, to->position, loan);

    if (!error && (to->flags & OPEN_SYNC || cache_writes_through))
        error = file_sync(to, to->position, loan->size);
    if (error)
        return error;
    to->position += loan->size;
    return (int)loan->size;
}

static bool takes_frames(const struct file *to)
{
    return to->stream && to->flags & OPEN_DIRECT && inode_is(to->inode, MODE_BLOCK);
}

/* How much to borrow for a target, or an error. */
static int portion(const struct file *to, uint64_t offset, size_t size)
{
    if (!to->stream) /* a pipe may keep its writer waiting, and the loan pinned, for ever */
        return (int)MIN(size, PAGE_SIZE - (size_t)(offset % PAGE_SIZE));
    if (!takes_frames(to))
        return (int)size;
    if ((offset | to->position) % SECTOR_SIZE != 0 || size < SECTOR_SIZE)
        return -EINVAL;
    if (to->position >= to->stream->object.size)
        return -ENOSPC;
    return (int)MIN(size - size % SECTOR_SIZE, to->stream->object.size - to->position);
}

static int send_some(struct file *to, struct file *from, uint64_t offset, size_t size)
{
    struct stream *source = from->stream;
    struct page_loan loan;

    if (offset >= source->object.size)
        return 0;

    int count = portion(to, offset, (size_t)MIN(size, source->object.size - offset));

    if (count < 0 || (count = cache_borrow(source, offset, (size_t)count, &loan)) < 0)
        return count == -ENXIO ? 0 : count; /* it was cut short meanwhile */
    read_ahead_note(source, from->history, offset, loan.size);
    count = takes_frames(to) ? hand_to_device(to, &loan) : copy_loan(to, &loan);
    cache_give_back(&loan);
    if (count > 0 && from->history->advice == ADVICE_SEQUENTIAL) {
        cache_drop_behind(source, offset, (size_t)count);
        if (to->stream)
            cache_drop_behind(to->stream, to->position - (uint32_t)count, (size_t)count);
    }
    return count;
}

int file_send(struct file *to, struct file *from, uint64_t *position, size_t size)
{
    int count = regular_history(from) ? 1 : -ENOMEM;
    size_t done = 0;

    while (done < size && count > 0 && !(done > 0 && current_thread->interrupted)) {
        if ((count = send_some(to, from, *position, size - done)) > 0) {
            done += (size_t)count;
            *position += (size_t)count;
        }
        thread_give_way();
    }
    return done > 0 ? (int)done : count;
}
