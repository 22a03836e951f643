/*
 * A read or a write is a copy out of or into the page cache, by one of two paths. The names are
 * those of Windows.
 *
 * Fast I/O, the usual case, goes straight to the copy. The full path builds a request and checks
 * everything that could apply to it. It is taken by an open file's first access, which allocates
 * the read history, by files with byte-range locks, O_DIRECT or O_SYNC, and by every write to a
 * sealed file or while the cache is set to write through.
 */
#include "kernel/fs/regular.h"

#include "drivers/block/block.h"
#include "kernel/cpu/copy.h"
#include "mm/cache/copy.h"
#include "mm/cache/flush.h"
#include "mm/cache/read_ahead.h"
#include "mm/phys/heap.h"

struct request {
    struct file *file;
    void *buffer;
    size_t size;
    uint64_t *position;
    bool writing;
};

struct read_history *regular_history(struct file *file)
{
    if (!file->history)
        file->history = heap_alloc_zeroed(sizeof *file->history);
    return file->history;
}

static inline int finish(struct file *file, uint64_t *position, int count)
{
    if (UNLIKELY(count <= 0))
        return copy_error_for_call(count);
    if (UNLIKELY(file->history->advice == ADVICE_SEQUENTIAL))
        cache_drop_behind(file->stream, *position, (size_t)count);
    *position += (uint32_t)count;
    return count;
}

static ALWAYS_INLINE int read_cached(struct file *file, void *buffer, size_t size,
                                     uint64_t *position, bool ahead)
{
    struct stream *stream = file->stream;
    int count = size > 0 ? cache_read_some(stream, *position, buffer, size) : 0;

    if (ahead && stream->object.resident < object_pages(&stream->object) && count > 0)
        read_ahead_note(stream, file->history, *position, (size_t)count);
    return finish(file, position, count);
}

/* The caller holds the inode's lock, so the size cannot change under it. */
static ALWAYS_INLINE int write_cached(struct file *file, const void *buffer, size_t size,
                                      uint64_t *position)
{
    struct inode *inode = file->inode;
    uint64_t end = file->stream->object.size, offset = *position;
    int error = size > 0 ? inode_will_modify(inode) : 0;

    if (UNLIKELY(error || size == 0))
        return error;
    if (UNLIKELY(file->flags & OPEN_APPEND || offset + size > end)) {
        bool can_grow = inode_is(inode, MODE_REGULAR); /* a device cannot */
        uint64_t limit = can_grow ? inode->volume->largest_file : end;

        if (can_grow && file->flags & OPEN_APPEND)
            offset = end;
        if (offset >= limit)
            return can_grow ? -EFBIG : -ENOSPC;
        size = (size_t)MIN(size, limit - offset);
    }

    int count = cache_write_some(file->stream, offset, buffer, size);

    if (LIKELY(count > 0))
        *position = offset;
    return finish(file, position, count);
}

static int transfer(const struct request *request, bool ahead)
{
    return request->writing
               ? write_cached(request->file, request->buffer, request->size, request->position)
               : read_cached(request->file, request->buffer, request->size, request->position,
                             ahead);
}

/*
 * The data passes through pages that leave the cache again at once. So each call reaches the device
 * and nothing stays cached, yet there is never a second copy to keep in step.
 */
static int transfer_unbuffered(const struct request *request)
{
    struct stream *stream = request->file->stream;

    if (((uintptr_t)request->buffer | request->size | *request->position) % SECTOR_SIZE != 0)
        return -EINVAL;
    cache_counters.direct_ios++;
    if (!request->writing)
        cache_purge(stream, *request->position, request->size);

    int count = transfer(request, false);

    if (count > 0)
        cache_purge(stream, *request->position - (uint32_t)count, (uint32_t)count);
    if (count > 0 && request->writing && stream->object.write_error) {
        count = stream->object.write_error;
        stream->object.write_error = 0;
    }
    return count;
}

static bool is_sealed_against(const struct request *request)
{
    const struct inode *inode = request->file->inode;
    bool grows = request->file->flags & OPEN_APPEND ||
                 *request->position + request->size > inode_size(inode);

    return request->size > 0 && inode->seals & (SEALS_AGAINST_WRITING | (grows ? SEAL_GROWING : 0));
}

static int take_full_path(const struct request *request)
{
    struct file *file = request->file;

    cache_counters.full_ios++;
    if (!regular_history(file))
        return -ENOMEM;
    if (request->writing && is_sealed_against(request))
        return -EPERM;

    int count = file->flags & OPEN_DIRECT ? transfer_unbuffered(request) : transfer(request, true);

    if (count <= 0 || !request->writing || !(file->flags & OPEN_SYNC || cache_writes_through))
        return count;
    cache_counters.write_throughs++;

    int error = file_sync(file, *request->position - (uint32_t)count, (uint32_t)count);

    return error ? error : count;
}

static inline bool may_go_fast(const struct file *file)
{
    return file->history && !file->inode->range_locks && !(file->flags & (OPEN_DIRECT | OPEN_SYNC));
}

static int regular_read(struct file *file, void *buffer, size_t size, uint64_t *position)
{
    if (UNLIKELY(!may_go_fast(file)))
        return take_full_path(&(struct request){file, buffer, size, position, false});
    cache_counters.fast_ios++;
    return read_cached(file, buffer, size, position, true);
}

static int regular_write(struct file *file, const void *buffer, size_t size, uint64_t *position)
{
    if (UNLIKELY(!may_go_fast(file) || cache_writes_through || file->inode->seals))
        return take_full_path(&(struct request){file, (void *)buffer, size, position, true});
    cache_counters.fast_ios++;
    return write_cached(file, buffer, size, position);
}

const struct file_operations regular_file_operations = {
    .seekable = true, .read = regular_read, .write = regular_write};
