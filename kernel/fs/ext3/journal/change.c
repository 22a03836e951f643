/*
 * Operations, and undoing them.
 *
 * The journal protects against a crash, but not against an operation that fails halfway. Say that
 * mkdir has taken an inode from the bitmap and then finds no free block. The running transaction
 * also holds other operations, so it cannot be thrown away, and committing it as it stands would
 * leak the inode.
 *
 * So an operation does two things before each write. It adds the block to the running transaction,
 * and it saves the bytes that it will overwrite in an undo log in memory. If it fails, the saved
 * bytes are put back, newest first, and the blocks that it added leave the transaction.
 *
 * Operations and commits both hold the volume's lock. A commit therefore sees only whole
 * operations, and one undo log is enough for the volume.
 */
#include "kernel/fs/ext3/journal/change.h"

#include "kernel/fs/ext3/journal/journal.h"
#include "kernel/lib/assert.h"
#include "kernel/lib/string.h"
#include "mm/vm/page.h"

/*
 * A transaction's pages cannot be evicted until it commits, so it counts as full once it has more
 * blocks than an eighth of the frames: more than 32 with frames=256.
 */
enum { FRAME_DIVISOR = 8 };

static bool transaction_is_full(const struct transaction *running)
{
    return running->block_count > MIN(page_pool.limit / FRAME_DIVISOR,
                                      (uint32_t)TRANSACTION_BLOCKS - OPERATION_BLOCKS) ||
           running->revoke_count > TRANSACTION_REVOKES - OPERATION_BLOCKS;
}

int change_begin(struct ext3 *fs)
{
    mutex_lock(&fs->lock);

    /* The first change to a clean volume marks it as in use. */
    int error = fs->volume.read_only ? -EROFS : !fs->in_use ? journal_mark_in_use(fs) : 0;

    /* No commit can happen in the middle of an operation, so make room beforehand. */
    if (!error && transaction_is_full(&fs->running))
        error = journal_commit(fs);
    if (error) {
        mutex_unlock(&fs->lock);
        return error;
    }

    /* Start an empty undo log, and note how far the transaction had got. */
    fs->undo.count = fs->undo.bytes_used = 0;
    fs->undo.block_count = fs->running.block_count;
    fs->undo.revoke_count = fs->running.revoke_count;
    return 0;
}

/* This answers well short of each limit, so that the operation has room to finish. */
bool change_is_large(const struct ext3 *fs)
{
    const struct undo *undo = &fs->undo;
    uint32_t blocks = fs->running.block_count - undo->block_count;

    return undo->count > UNDO_RECORDS / 2 || undo->bytes_used > UNDO_BYTES / 4 ||
           blocks > MIN(OPERATION_BLOCKS / 2u, page_pool.limit / FRAME_DIVISOR + INDIRECT_LEVELS) ||
           fs->running.revoke_count - undo->revoke_count > OPERATION_BLOCKS / 2;
}

/*
 * Bytes in a cached page are remembered by frame and offset, because the page may no longer be
 * mapped at `start` when the operation is undone.
 */
static inline void save_for_undo(struct undo *undo, struct frame *page, const void *start,
                                 size_t size)
{
    ASSERT(undo->count < UNDO_RECORDS && size <= UNDO_BYTES - undo->bytes_used);
    undo->records[undo->count++] =
        (struct undo_record){page, page ? (uintptr_t)start % PAGE_SIZE : (uintptr_t)start, size};
    if (size == sizeof(uint32_t)) /* most are, and this copy needs no call */
        __builtin_memcpy(undo->bytes + undo->bytes_used, start, sizeof(uint32_t));
    else
        memcpy(undo->bytes + undo->bytes_used, start, size);
    undo->bytes_used += size;
}

void change_memory(struct ext3 *fs, void *start, size_t size)
{
    ASSERT_CHECKED(mutex_is_mine(&fs->lock));
    save_for_undo(&fs->undo, NULL, start, size);
}

/* A page holds up to four blocks. This is the block's bit in its page's `pending` mask. */
static uint8_t bit_for(const struct ext3 *fs, const struct logged_block *block)
{
    return (uint8_t)(1u << block->logical % blocks_per_page(fs));
}

static struct logged_page *record_for(const struct ext3 *fs, const struct logged_block *block)
{
    return log_find(block->stream, block->logical / blocks_per_page(fs));
}

/*
 * Adds a block to the running transaction. Its page becomes dirty, and cannot be written until the
 * commit. A block is listed once however often it changes, so a hundred operations on one bitmap
 * cost one block of the log.
 */
static inline int join_transaction(struct ext3 *fs, const struct block *block)
{
    struct transaction *running = &fs->running;
    struct logged_page *record = record_for(fs, &block->where);

    /* Most changes are to a block that has joined already. */
    if (LIKELY(record && record->pending & bit_for(fs, &block->where) &&
               pin_is_writable(&block->pin)))
        return 0;

    int error = cache_pin_will_change(&block->pin, running->sequence);

    if (error)
        return error;
    record = record_for(fs, &block->where);
    running->has_begun = true;
    if (!(record->pending & bit_for(fs, &block->where))) {
        ASSERT(running->block_count < TRANSACTION_BLOCKS);
        record->pending |= bit_for(fs, &block->where);
        running->blocks[running->block_count++] = block->where;
    }
    return 0;
}

int change_block(struct ext3 *fs, const struct block *block, void *start, size_t size)
{
    int error = join_transaction(fs, block);

    if (!error)
        save_for_undo(&fs->undo, block->pin.page, start, size);
    return error;
}

int change_new_block(struct ext3 *fs, const struct block *block)
{
    int error = join_transaction(fs, block);

    if (!error)
        memset(block->pin.bytes, 0, fs->geometry.block_size);
    return error;
}

void change_revoke(struct ext3 *fs, uint32_t number)
{
    ASSERT(fs->running.revoke_count < TRANSACTION_REVOKES);
    fs->running.revokes[fs->running.revoke_count++] = number;
}

/* The changed pages are all still in memory: none can be written while the lock is held. */
static void undo_operation(struct ext3 *fs)
{
    struct undo *undo = &fs->undo;
    struct transaction *running = &fs->running;

    /* Go from newest to oldest, so that bytes that changed twice end with their first value. */
    while (undo->count > 0) {
        const struct undo_record *record = &undo->records[--undo->count];
        char *page = record->page ? frame_map(record->page) : NULL;

        undo->bytes_used -= record->size;
        memcpy((void *)((uintptr_t)page + record->location), undo->bytes + undo->bytes_used,
               record->size);
        frame_unmap(page);
    }

    /* Take back the blocks and revokes that this operation added to the transaction. */
    while (running->block_count > undo->block_count) {
        const struct logged_block *block = &running->blocks[--running->block_count];

        record_for(fs, block)->pending &= ~bit_for(fs, block);
    }
    running->revoke_count = undo->revoke_count;
}

int change_end(struct ext3 *fs, int result)
{
    if (result < 0)
        undo_operation(fs);
    mutex_unlock(&fs->lock);
    return result;
}

static int run_once(struct ext3 *fs, int (*operation)(void *argument), void *argument)
{
    int error = change_begin(fs);

    return error ? error : change_end(fs, operation(argument));
}

int change_run(struct ext3 *fs, int (*operation)(void *argument), void *argument)
{
    int result = run_once(fs, operation, argument);

    /* Blocks that the running transaction has freed count as free, but need its commit first. */
    if (result == -ENOSPC && fs->free_blocks > 0 &&
        fs->log.flush(&fs->log, fs->running.sequence) == 0)
        result = run_once(fs, operation, argument);
    return result;
}
