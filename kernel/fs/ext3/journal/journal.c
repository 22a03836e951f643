/*
 * Write-ahead logging, in ext3's ordered mode.
 *
 * Appending one block to a file changes three blocks of metadata: the block bitmap, the group's
 * count of free blocks, and the inode. If the power fails when only the inode has been written, the
 * file owns a block that the bitmap calls free, and a second file will get it too.
 *
 * To prevent that, the changed blocks form a transaction. Copies of them are first written to a
 * log, followed by a commit block, and only then may the blocks be written to their homes. After a
 * crash, recovery.c copies each transaction that has its commit block from the log to the homes,
 * and ignores one that has none. So either all three changes happen or none does.
 *
 * File data is not logged, since that would write it all twice. Instead, new data is written before
 * the commit that gives its block to the file. This order gives the mode its name. Without it, a
 * crash could leave the file showing whatever the block's last owner had stored there.
 *
 * Here is that transaction's life. Say that the data goes to block 900, and the metadata is in
 * blocks 1, 2 and 4. A disk may reorder the writes in its cache, so only a flush, which waits until
 * all earlier writes are durable, makes one come before another.
 *
 *     step                                      what a crash during this step leaves
 *     0. running: 1, 2 and 4 change in memory   the old file
 *     1. write the data to 900                  the old file; 900 is still free
 *     2. write copies of 1, 2 and 4 to the log  the old file; there is no commit block
 *     3. flush                                  the same
 *     4. write the commit block to the log      the old file, or after replay the new one
 *     5. flush                                  the same; once it is over, always the new one
 *     6. later, write 1, 2 and 4 home           the new file; replay writes all three again
 *     7. checkpoint: flush, free the log space  the new file
 *
 * journal_commit does steps 1 to 5. Step 6 is the page cache's ordinary writeback, and `checkpoint`
 * does step 7. The invariant is that a changed block never goes home before step 5 is over, and its
 * copy never leaves the log before the block is durable at home. The page cache enforces the first
 * half: before it writes a page that the running transaction has changed, it calls flush_log
 * (mm/cache/log.h).
 *
 * One danger remains. Say that transaction 7 logs block 500, an indirect block. Transaction 8 frees
 * it, and then another file stores data there. Replaying 7 would overwrite that data, and nothing
 * in the log would put it back. So 8 also logs a revoke record for 500, which tells replay to skip
 * the copies of 500 in transactions up to 8.
 */
#include "kernel/fs/ext3/journal/journal.h"

#include "drivers/console/log.h"
#include "kernel/fs/ext3/disk.h"
#include "kernel/fs/ext3/journal/log_writer.h"
#include "kernel/fs/ext3/journal/ordered.h"
#include "kernel/lib/assert.h"
#include "mm/phys/frame_window.h"
#include "mm/phys/heap.h"
#include "mm/vm/page.h"
#include "mm/vm/page_out.h"

/* The log keeps room for the largest transaction, with its descriptor, revoke and commit blocks. */
enum { CONTROL_BLOCKS = 16, LOG_ROOM_NEEDED = TRANSACTION_BLOCKS + CONTROL_BLOCKS };

enum journal_rule journal_broken_rule;

/* Always true, unless a test of the checked build has asked for this rule to be broken. */
static bool obeys(enum journal_rule rule)
{
    return !CHECKED_BUILD || rule != journal_broken_rule;
}

static int flush_for(struct ext3 *fs, enum journal_rule rule)
{
    return obeys(rule) ? block_flush(fs->device) : 0;
}

/* After a failed write we cannot know what the disk holds, so nothing more may be changed. */
static int fail(struct ext3 *fs, const char *what, int error)
{
    if (!fs->failed)
        log_warning("%s: cannot write %s (%s); the volume is now read-only", fs->source, what,
                    error_text(error));
    fs->failed = fs->volume.read_only = true;
    return -EIO;
}

void journal_forget_node(struct node *node)
{
    struct transaction *running = &volume_of(node)->running;
    uint32_t kept = 0;

    ordered_remove(node);
    if (!node->inode.stream.log) /* only a directory has blocks in its own stream that are logged */
        return;
    for (uint32_t i = 0; i < running->block_count; i++)
        if (running->blocks[i].stream != &node->inode.stream)
            running->blocks[kept++] = running->blocks[i];
    running->block_count = kept;
}

/*
 * A revoked block may hold a file's data next, so its old contents must never be written home. This
 * takes it out of its page's next writeback, and waits for one that is already under way.
 */
static void cancel_write(struct ext3 *fs, uint32_t number)
{
    uint32_t index = number / blocks_per_page(fs);
    struct logged_page *record = log_find(&fs->metadata, index);
    struct frame *page = object_find(&fs->metadata.object, index);

    if (!record)
        return;
    record->committed &= ~(1u << number % blocks_per_page(fs));
    page_pin(page);
    WAIT_UNTIL(&page_pool.io_finished, !(page->flags & PAGE_WRITING));
    page_unpin(page);
}

/* The running transaction is now durable. Releases all that waited for it, and starts the next. */
static void begin_next_transaction(struct ext3 *fs)
{
    struct transaction *running = &fs->running;
    uint32_t group = 0;

    /*
     * A page has a bit for each of its blocks in `pending` (changed by the running transaction) and
     * in `committed` (safe in the log, and still to be written home).
     */
    for (uint32_t i = 0; i < running->block_count; i++) {
        struct logged_page *record =
            log_find(running->blocks[i].stream, running->blocks[i].logical / blocks_per_page(fs));

        record->committed |= record->pending;
        record->pending = 0;
    }
    for (uint32_t i = 0; i < running->revoke_count; i++)
        cancel_write(fs, running->revokes[i]);

    /* No crash can bring back the old owners of the freed blocks now, so they may be reused. */
    for (uintptr_t bitmap; (bitmap = sparse_next(&running->freed, &group)) != 0;) {
        heap_free((void *)bitmap);
        sparse_clear(&running->freed, group, &heap_allocator);
    }
    running->block_count = running->revoke_count = 0;
    running->has_begun = false;

    /* From here on, the page cache may write this transaction's pages home. */
    fs->log.durable = running->sequence++;
}

/*
 * Writes home every page that transaction `sequence` or an earlier one has changed. Call it only
 * just after a commit. No page has uncommitted changes then, so page_write will not call flush_log,
 * which would wait for the lock that we hold.
 */
static int write_home_up_to(struct ext3 *fs, uint32_t sequence)
{
    const struct logged_page *oldest;
    int result = 0;

    while (result >= 0 && (oldest = log_oldest(&fs->log)) &&
           !sequence_is_after(oldest->lowest, sequence)) {
        struct frame *page = object_find(&oldest->stream->object, oldest->index);

        page_pin(page);
        if (page->flags & PAGE_WRITING)
            WAIT_UNTIL(&page_pool.io_finished, !(page->flags & PAGE_WRITING));
        else
            result = page_write(page, PAGER_MAX_RUN);
        page_unpin(page);
    }
    return MIN(result, 0);
}

static bool log_is_nearly_full(const struct ext3 *fs)
{
    const struct journal *journal = &fs->journal;
    uint32_t size = journal->length - journal->first,
             used = (journal->head + size - journal->tail) % size;

    return size - used <= LOG_ROOM_NEEDED ||
           fs->running.sequence - journal->tail_sequence >= LOG_MAX_TRANSACTIONS;
}

/*
 * Frees space in the log by moving its tail forward. If the log holds transactions 10 to 20, this
 * writes home what 10 to 15 changed. If the oldest change that is still not home is then from 18,
 * the log need only be kept from 18 on.
 */
static int checkpoint(struct ext3 *fs)
{
    struct journal *journal = &fs->journal;

    /* Write home the older half of the log. The lazy writer has usually done most of it. */
    int error = write_home_up_to(fs, journal->tail_sequence +
                                         (fs->log.durable - journal->tail_sequence) / 2);

    /* The new tail is the oldest transaction that a dirty page still depends on. */
    const struct logged_page *oldest = log_oldest(&fs->log);

    journal->tail_sequence = oldest ? oldest->lowest : fs->running.sequence;
    journal->tail = oldest ? journal->starts[oldest->lowest % LOG_MAX_TRANSACTIONS] : journal->head;
    journal->checkpoints++;

    /*
     * Flush before recording the new tail, or a crash could lose a block that is neither home nor
     * in the log. log_write_start flushes again, so that the old tail is not overwritten while a
     * replay might still start there.
     */
    if (error || (error = block_flush(fs->device)) != 0)
        return error;
    return log_write_start(fs, journal->tail, journal->tail_sequence);
}

int journal_commit(struct ext3 *fs)
{
    int error = 0;

    if (fs->failed)
        return -EIO;

    /* Even with nothing to commit, fsync needs the data that it has written to be durable. */
    if (!fs->running.has_begun)
        return block_flush(fs->device);

    /* 1. Write the data of the blocks that this transaction gives to files. */
    if (obeys(RULE_ORDERED_DATA))
        ordered_write(fs);
    while (!list_is_empty(&fs->running.ordered))
        ordered_remove(LIST_FIRST(&fs->running.ordered, struct node, ordered_link));

    if (fs->geometry.has_journal) {
        fs->journal.starts[fs->running.sequence % LOG_MAX_TRANSACTIONS] = fs->journal.head;
        if (!obeys(RULE_LOG_FIRST))
            error = log_write_home_early(fs);

        /* 2. Append the changed blocks and the revoke records to the log. */
        if (!error)
            error = log_write_body(fs);

        /*
         * 3. Flush. Otherwise the commit block could reach the disk before the rest, and replay
         * would copy stale log blocks over good metadata.
         */
        if (!error)
            error = flush_for(fs, RULE_COMMIT_LAST);

        /* 4. Append the commit block. The transaction happens when this reaches the disk. */
        if (!error)
            error = log_write_commit(fs);
    }

    /*
     * 5. Flush again. Otherwise a crash could lose the commit block after fsync had returned, or
     * after some of the transaction's blocks had gone home.
     */
    if (!error)
        error = flush_for(fs, RULE_COMMIT_FLUSHED);
    if (error)
        return fail(fs, "the journal", error);
    fs->journal.commits++;
    begin_next_transaction(fs);

    /*
     * Make room for the next transaction now. Once it has changed a page, that page cannot go home
     * until it commits, so a checkpoint could no longer free the page's older copies.
     */
    while (fs->geometry.has_journal && log_is_nearly_full(fs))
        if ((error = checkpoint(fs)) != 0)
            return fail(fs, "a checkpoint", error);
    return 0;
}

/*
 * The page cache calls this before it writes a page that transaction `sequence` has changed.
 * Another thread may have committed that transaction while this one waited for the lock.
 */
static int flush_log(struct log *log, uint32_t sequence)
{
    struct ext3 *fs = CONTAINER_OF(log, struct ext3, log);

    mutex_lock(&fs->lock);

    int error = sequence_is_after(sequence, log->durable) ? journal_commit(fs) : 0;

    mutex_unlock(&fs->lock);
    return error;
}

void journal_init(struct ext3 *fs, uint32_t sequence)
{
    fs->running.sequence = sequence;
    fs->log.durable = sequence - 1;
    fs->log.flush = flush_log;
    fs->journal.head = fs->journal.first;
}

/*
 * Marks the volume as in use or as clean, in its superblock. ext3 has the needs_recovery flag for
 * this, and ext2 the clean bit. The write bypasses the log, which is empty. It is made from the
 * cached superblock, so that a later transaction that logs this block carries the same mark.
 */
static int write_state(struct ext3 *fs, bool in_use)
{
    struct superblock *super;
    struct block block;
    int error = superblock_get(fs, &block, &super);

    if (error)
        return error;
    mutex_lock(&fs->superblock_lock);

    char *page = frame_map(block.pin.page);
    struct block_segment sector = {block.pin.page, SUPERBLOCK_OFFSET, SECTOR_SIZE};

    super = (struct superblock *)(page + SUPERBLOCK_OFFSET);
    if (fs->geometry.has_journal)
        super->incompatible = (super->incompatible & ~INCOMPATIBLE_NEEDS_RECOVERY) |
                              (in_use ? INCOMPATIBLE_NEEDS_RECOVERY : 0);
    else
        super->state =
            (super->state & ~STATE_CLEAN) | (in_use || fs->was_unclean ? 0 : STATE_CLEAN);
    damage_keep_recorded(fs, super);
    super->free_blocks = fs->free_blocks;
    super->free_inodes = fs->free_inodes;
    super->written_at = time_of_day_seconds;
    frame_unmap(page);
    error = block_transfer(
        fs->device,
        &(struct block_request){BLOCK_WRITE, SUPERBLOCK_OFFSET / SECTOR_SIZE, &sector, 1});
    mutex_unlock(&fs->superblock_lock);
    block_put(&block);
    if (error || (error = block_flush(fs->device)) != 0)
        return fail(fs, "the superblock", error);
    fs->in_use = in_use;
    return 0;
}

int journal_mark_in_use(struct ext3 *fs)
{
    struct journal *journal = &fs->journal;

    /* Set needs_recovery before starting the log, since a mount ignores a log without it. */
    int error = write_state(fs, true);

    if (error || !fs->geometry.has_journal)
        return error;
    journal->tail = journal->head;
    journal->tail_sequence = fs->running.sequence;
    error = log_write_start(fs, journal->tail, journal->tail_sequence);
    return error ? fail(fs, "the journal", error) : 0;
}

/*
 * Each step is durable before the next begins: commit, write everything home, declare the log
 * empty, and clear needs_recovery. A crash in between only causes a replay that changes nothing.
 */
int journal_mark_clean(struct ext3 *fs)
{
    int error = journal_commit(fs);

    if (error || !fs->in_use)
        return error;
    if ((error = write_home_up_to(fs, fs->log.durable)) != 0 ||
        (error = block_flush(fs->device)) != 0)
        return error;
    if (fs->geometry.has_journal && (error = log_write_start(fs, 0, fs->running.sequence)) != 0)
        return fail(fs, "the journal", error);
    fs->in_use = false; /* the next change must start the log again, whatever happens below */
    return write_state(fs, false);
}
