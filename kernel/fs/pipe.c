/*
 * A pipe is a queue of frames. Writers fill the last one, and readers empty the first. Readers
 * sleep while the pipe is empty, and writers while it has too little room.
 *
 * These frames cannot be paged, so a pipe starts with one, and takes more only as it fills and
 * while the kernel can spare them. A frame that has been read stays with the pipe as a spare, until
 * the pipe is empty and gives back all but one. So an empty pipe always has room for a page.
 */
#include "kernel/fs/pipe.h"

#include "kernel/cpu/copy.h"
#include "mm/phys/heap.h"
#include "mm/phys/zone.h"
#include "mm/vm/reclaim.h"

#define ATOMIC_SIZE   PAGE_SIZE /* a write of up to this much is never mixed with another */
#define USUAL_SIZE    (16 * PAGE_SIZE)
#define LARGEST_SIZE  (1u << 31)
#define BYTES_WAITING 0x541Bu /* FIONREAD */

enum { RETRY_MS = 100, MEMORY_SHARE = 8 };

static uint32_t all_frames; /* of all pipes, which stop growing at that share of memory */

struct pipe {
    struct list frames, spares;
    uint32_t frame_count; /* of both kinds */
    uint32_t start, held; /* where the bytes begin in the first frame, and how many there are */
    uint32_t size;        /* the most that it may hold */
    uint32_t readers, writers;
    uint32_t reader_opens, writer_opens; /* ever; an open waits for the other count to move */
    struct mutex lock;                   /* held across a copy, which may sleep */
    struct wait_queue changed;
};

/* What can be written into the frames that it has. */
static uint32_t room_in(const struct pipe *pipe)
{
    return MIN(pipe->size, pipe->frame_count * PAGE_SIZE - pipe->start) - pipe->held;
}

static bool add_frame(struct pipe *pipe)
{
    struct frame *frame = frame_alloc(0, 0);

    if (frame) {
        list_append(&pipe->spares, &frame->link);
        pipe->frame_count++;
        all_frames++;
    }
    return frame != NULL;
}

static void free_frames(struct pipe *pipe, struct list *frames, uint32_t kept)
{
    for (; pipe->frame_count > kept && !list_is_empty(frames); pipe->frame_count--, all_frames--) {
        struct frame *frame = LIST_FIRST(frames, struct frame, link);

        list_remove(&frame->link);
        frame_free(frame);
    }
}

static bool can_spare_frame(void)
{
    return all_frames < zones_managed_frames() / MEMORY_SHARE && !zones_reserve_is_short() &&
           !kernel_memory_is_low();
}

/* Takes frames until there is room for `wanted` bytes, as far as it may. Returns the room. */
static uint32_t make_room(struct pipe *pipe, size_t wanted)
{
    while (room_in(pipe) < MIN(wanted, pipe->size - pipe->held) && can_spare_frame() &&
           add_frame(pipe))
        continue;
    return room_in(pipe);
}

static void announce(struct pipe *pipe)
{
    wake_all(&pipe->changed);
    wake_all(&poll_changed);
}

static int put_bytes(struct pipe *pipe, const char *buffer, size_t size)
{
    size_t done = 0;

    for (size_t piece; done < size && room_in(pipe) > 0; done += piece) {
        uint32_t offset = (pipe->start + pipe->held) % PAGE_SIZE;
        struct frame *frame = offset == 0 ? LIST_FIRST(&pipe->spares, struct frame, link)
                                          : LIST_LAST(&pipe->frames, struct frame, link);

        piece = MIN(MIN(size - done, room_in(pipe)), PAGE_SIZE - offset);

        int error = copy_for_call((char *)frame_address(frame) + offset, buffer + done, piece);

        if (error)
            return done > 0 ? (int)done : error;
        list_move_to_end(&pipe->frames, &frame->link);
        pipe->held += piece;
    }
    return (int)done;
}

static int take_bytes(struct pipe *pipe, char *buffer, size_t size)
{
    size_t done = 0;

    for (size_t piece; done < size && pipe->held > 0; done += piece) {
        struct frame *frame = LIST_FIRST(&pipe->frames, struct frame, link);

        piece = MIN(MIN(size - done, pipe->held), PAGE_SIZE - pipe->start);

        int error = copy_for_call(buffer + done, (char *)frame_address(frame) + pipe->start, piece);

        if (error)
            return done > 0 ? (int)done : error;
        pipe->start += piece;
        pipe->held -= piece;
        if (pipe->start == PAGE_SIZE || pipe->held == 0) {
            list_move_to_end(&pipe->spares, &frame->link);
            pipe->start = 0;
        }
    }
    if (pipe->held == 0)
        free_frames(pipe, &pipe->spares, 1);
    return (int)done;
}

static int pipe_read(struct file *file, void *buffer, size_t size, UNUSED uint64_t *position)
{
    struct pipe *pipe = file->context;
    int count = 0;

    while (size > 0 && count == 0 && (pipe->held > 0 || pipe->writers > 0)) {
        if (pipe->held == 0 && file->flags & OPEN_NONBLOCKING)
            return -EAGAIN;
        if (WAIT_UNTIL_INTERRUPTIBLE(&pipe->changed, pipe->held > 0 || pipe->writers == 0) != 0)
            return -EINTR;
        mutex_lock(&pipe->lock);
        count = take_bytes(pipe, buffer, size);
        mutex_unlock(&pipe->lock);
        announce(pipe);
    }
    return count;
}

static int write_some(struct file *file, const char *buffer, size_t size, size_t least)
{
    struct pipe *pipe = file->context;

    if (room_in(pipe) < size)
        reclaim_fill_reserve();
    if (pipe->readers > 0 && make_room(pipe, size) < least && file->flags & OPEN_NONBLOCKING)
        return -EAGAIN;

    /*
     * A change of size may be what makes room, or frames may come free, and nobody announces those.
     * In both cases the caller comes round again.
     */
    uint32_t old_size = pipe->size;
    bool lacks_frames = room_in(pipe) < least && pipe->size - pipe->held >= least;

    if (WAIT_UNTIL_DEADLINE_INTERRUPTIBLE(
            &pipe->changed, room_in(pipe) >= least || pipe->readers == 0 || pipe->size != old_size,
            lacks_frames ? time_now_ms() + RETRY_MS : NO_DEADLINE) == -EINTR)
        return -EINTR;
    if (pipe->readers == 0)
        return -EPIPE;
    mutex_lock(&pipe->lock);

    int count = room_in(pipe) >= least ? put_bytes(pipe, buffer, size) : 0;

    mutex_unlock(&pipe->lock);
    announce(pipe);
    return count;
}

static int pipe_write(struct file *file, const void *buffer, size_t size, UNUSED uint64_t *position)
{
    for (size_t done = 0; done < size;) {
        int count = write_some(file, (const char *)buffer + done, size - done,
                               size <= ATOMIC_SIZE ? size : 1);

        if (count < 0)
            return done > 0 ? (int)done : count;
        done += (size_t)count;
    }
    return (int)size;
}

static unsigned pipe_poll(struct file *file)
{
    struct pipe *pipe = file->context;
    unsigned events = 0;

    if (file->readable)
        events |= (pipe->held > 0 ? POLL_IN : 0) |
                  (pipe->writers == 0 && pipe->writer_opens > 0 ? POLL_HANG_UP : 0);
    if (file->writable)
        events |= (make_room(pipe, ATOMIC_SIZE) >= ATOMIC_SIZE ? POLL_OUT : 0) |
                  (pipe->readers == 0 ? POLL_ERROR : 0);
    return events;
}

/*
 * With no reader left, a write fails at once. While another call is in the middle of a copy, the
 * room may be about to change, so none is reported.
 */
static size_t pipe_room(struct file *file)
{
    struct pipe *pipe = file->context;

    if (pipe->readers == 0)
        return ATOMIC_SIZE;
    return pipe->lock.owner ? 0 : make_room(pipe, USUAL_SIZE);
}

static int pipe_control(struct file *file, uint32_t request, void *argument)
{
    uint32_t held = ((const struct pipe *)file->context)->held;

    return request == BYTES_WAITING ? copy_for_call(argument, &held, sizeof held) : -ENOTTY;
}

static void pipe_close(struct file *file)
{
    struct pipe *pipe = file->context;

    pipe->readers -= file->readable;
    pipe->writers -= file->writable;
    announce(pipe);
    if (pipe->readers + pipe->writers == 0) {
        file->inode->special = NULL;
        free_frames(pipe, &pipe->frames, 0);
        free_frames(pipe, &pipe->spares, 0);
        heap_free(pipe);
    }
}

static const struct file_operations pipe_operations = {.read = pipe_read,
                                                       .write = pipe_write,
                                                       .poll = pipe_poll,
                                                       .room = pipe_room,
                                                       .control = pipe_control,
                                                       .close = pipe_close};

int pipe_size(const struct file *file)
{
    return file->operations == &pipe_operations ? (int)((struct pipe *)file->context)->size
                                                : -EBADF;
}

int pipe_set_size(struct file *file, uint32_t wanted)
{
    struct pipe *pipe = file->context;
    uint32_t size = PAGE_SIZE;

    if (file->operations != &pipe_operations)
        return -EBADF;
    if (wanted > LARGEST_SIZE)
        return -EINVAL;
    while (size < wanted)
        size *= 2;
    if (size > PIPE_MOST_SIZE)
        return -EPERM;
    mutex_lock(&pipe->lock);
    if (size >= pipe->held)
        pipe->size = size;
    mutex_unlock(&pipe->lock);
    announce(pipe);
    return pipe->size == size ? (int)size : -EBUSY;
}

static int attach(struct inode *node, struct file *file)
{
    struct pipe *pipe = node->special;

    if (!file->readable && !file->writable)
        return -EINVAL;
    if (!pipe) {
        if (!(pipe = heap_alloc(sizeof *pipe)))
            return -ENOMEM;
        *pipe = (struct pipe){.frames = LIST_INIT(pipe->frames),
                              .spares = LIST_INIT(pipe->spares),
                              .size = USUAL_SIZE};
        if (!add_frame(pipe)) {
            heap_free(pipe);
            return -ENOMEM;
        }
        mutex_init(&pipe->lock);
        wait_queue_init(&pipe->changed);
        node->special = pipe;
    }
    file->operations = &pipe_operations;
    file->context = pipe;
    pipe->readers += file->readable;
    pipe->reader_opens += file->readable;
    pipe->writers += file->writable;
    pipe->writer_opens += file->writable;
    announce(pipe);
    return 0;
}

int pipe_open(struct inode *node, struct file *file)
{
    int error = attach(node, file);
    struct pipe *pipe = file->context;

    if (error || (pipe->readers > 0 && pipe->writers > 0))
        return error;
    if (file->flags & OPEN_NONBLOCKING)
        return file->readable ? 0 : -ENXIO;

    const uint32_t *other_opens = file->readable ? &pipe->writer_opens : &pipe->reader_opens;
    uint32_t before = *other_opens;

    return WAIT_UNTIL_INTERRUPTIBLE(&pipe->changed, *other_opens != before);
}

static void release_node(struct inode *node)
{
    inode_destroy(node);
    heap_free(node);
}

int pipe_create(struct file *ends[2], uint32_t flags)
{
    static const struct inode_operations node_operations = {.release = release_node};
    static uint32_t last_number;
    struct inode *node = heap_alloc(sizeof *node);

    if (!node)
        return -ENOMEM;
    inode_init(node, &node_operations, &inode_without_pages, NULL, MODE_FIFO | 0600);
    node->number = ++last_number;
    node->links = 1;
    ends[0] = file_create(node, OPEN_READ_ONLY | flags);
    ends[1] = file_create(node, OPEN_WRITE_ONLY | flags);
    inode_put(node);
    if (ends[0] && ends[1] && attach(node, ends[0]) == 0 && attach(node, ends[1]) == 0)
        return 0;
    file_put(ends[0]);
    file_put(ends[1]);
    return -ENOMEM;
}
