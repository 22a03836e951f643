/*
 * sendfile works in rounds. Each round borrows some of the source's pages from the page cache,
 * which pins them, writes them to the target, and gives them back. The data never passes through
 * the program's memory.
 */
#include "kernel/fs/send.h"

#include "kernel/fs/regular.h"
#include "mm/cache/device.h"
#include "mm/cache/read_ahead.h"
#include "mm/phys/frame_window.h"
#include "mm/vm/reclaim.h"

/* One call. It works on copies of the two positions, which may be one and the same. */
struct send {
    struct file *to, *from;
    uint64_t to_offset, from_offset;
};

static int copy_loan(struct send *send, const struct page_loan *loan)
{
    int done = 0;

    for (const struct block_segment *piece = loan->segments; piece < loan->segments + loan->count;
         piece++) {
        char *bytes = frame_map(piece->frame);
        int count =
            file_write_locked(send->to, bytes + piece->offset, piece->length, &send->to_offset);

        frame_unmap(bytes);
        if (count < 0)
            return done > 0 ? done : count;
        done += count;
        if (count < piece->length)
            break;
    }
    return done;
}

static int hand_to_device(struct send *send, const struct page_loan *loan)
{
    struct file *to = send->to;
    int error = device_stream_write_loan(to->stream, send->to_offset, loan);

    if (!error && (to->flags & OPEN_SYNC || cache_writes_through))
        error = file_sync(to, send->to_offset, loan->size);
    if (error)
        return error;
    send->to_offset += loan->size;
    return (int)loan->size;
}

static bool takes_frames(const struct file *to)
{
    return to->stream && to->flags & OPEN_DIRECT && inode_is(to->inode, MODE_BLOCK);
}

static size_t room_in(struct file *file)
{
    return file->operations->room ? file->operations->room(file) : SIZE_MAX;
}

/* How much to borrow for the target, or an error. */
static int portion(const struct send *send, size_t size)
{
    struct file *to = send->to;

    if (!takes_frames(to))
        return room_in(to) > 0 ? (int)MIN(size, room_in(to)) : -EAGAIN;
    if ((send->from_offset | send->to_offset) % SECTOR_SIZE != 0 || size < SECTOR_SIZE)
        return -EINVAL;
    if (send->to_offset >= to->stream->object.size)
        return -ENOSPC;
    return (int)MIN(size - size % SECTOR_SIZE, to->stream->object.size - send->to_offset);
}

/*
 * Borrows the source's next pages, and returns their size: 0 at its end. Borrowing may sleep, so it
 * starts again if the source was truncated meanwhile, or another writer took the room in a pipe.
 */
static int borrow(const struct send *send, size_t size, struct page_loan *loan)
{
    struct stream *source = send->from->stream;

    while (send->from_offset < source->object.size) {
        uint32_t truncations = source->truncations;
        int wanted = portion(send, (size_t)MIN(size, source->object.size - send->from_offset));
        int error =
            wanted < 0 ? wanted : cache_borrow(source, send->from_offset, (size_t)wanted, loan);
        bool was_truncated = source->truncations != truncations;

        if (!error && !was_truncated && loan->size <= room_in(send->to))
            return (int)loan->size;
        if (!error)
            cache_give_back(loan);
        else if (!was_truncated)
            return error;
    }
    return 0;
}

static int send_some(struct send *send, size_t size)
{
    struct file *to = send->to, *from = send->from;
    struct page_loan loan;
    int count = borrow(send, size, &loan);

    if (count <= 0)
        return count;
    read_ahead_note(from->stream, from->history, send->from_offset, loan.size);
    current_thread->must_back_off++;
    count = takes_frames(to) ? hand_to_device(send, &loan) : copy_loan(send, &loan);
    current_thread->must_back_off--;
    cache_give_back(&loan);
    if (count <= 0)
        return count;
    if (from->history->advice == ADVICE_SEQUENTIAL) {
        cache_drop_behind(from->stream, send->from_offset, (size_t)count);
        if (to->stream)
            cache_drop_behind(to->stream, send->to_offset - (uint32_t)count, (size_t)count);
    }
    send->from_offset += (size_t)count;
    return count;
}

/*
 * Sends until *done reaches `size`, with both files locked. Returns the last step's result, which
 * is -EAGAIN if a pipe has filled up. Two open files are always locked in the order of their
 * addresses, so that two calls in opposite directions cannot each hold what the other needs.
 */
static int send_locked(struct file *to, uint64_t *to_position, struct file *from,
                       uint64_t *position, size_t size, size_t *done)
{
    int count = 1;

    if (from < to)
        file_lock(from, position, false);
    file_lock(to, to_position, false);
    if (from >= to && position != to_position)
        file_lock(from, position, false);
    file_lock(to, NULL, true);

    struct send send = {to, from, *to_position, *position};

    while (*done < size && count > 0 && !(*done > 0 && current_thread->interrupted)) {
        count = send_some(&send, size - *done);
        /* Many senders together can pin every frame, so after a failure borrow only one page. */
        while (count == -ENOMEM && reclaim_can_help())
            count = send_some(&send, MIN(size - *done, PAGE_SIZE));
        if (count > 0)
            *done += (size_t)count;
        thread_yield_if_needed();
    }
    *to_position = send.to_offset;
    *position = send.from_offset;
    file_unlock(to, to_position, true);
    if (position != to_position)
        file_unlock(from, position, false);
    return count;
}

/* Waiting for a full pipe is done with no lock held: its reader may need the source's position. */
int file_send(struct file *to, uint64_t *to_position, struct file *from, uint64_t *position,
              size_t size)
{
    int result = regular_history(from) ? 0 : -ENOMEM;
    size_t done = 0;

    while (result == 0) {
        result = send_locked(to, to_position, from, position, size, &done);
        if (result != -EAGAIN || to->flags & OPEN_NONBLOCKING)
            break;
        result = WAIT_UNTIL_INTERRUPTIBLE(&poll_changed, room_in(to) > 0);
    }
    return done > 0 ? (int)done : result;
}
