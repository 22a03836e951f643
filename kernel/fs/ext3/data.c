/*
 * File data, and its part in ordered mode.
 *
 * A file's data is never logged. It lies in the page cache, and goes straight to its blocks. Two
 * rules make that safe.
 *
 * First, a page gets its physical blocks before it is changed, in prepare_page. So a full disk is
 * reported to the program that writes, and writeback allocates no block and does not need the
 * volume's lock. That matters because a commit, which holds the lock, waits for writeback.
 *
 * Second, a page that gets new blocks is noted in the running transaction, and is written before
 * that transaction commits. So after a crash no file has a block that was never written.
 *
 * With 4 KiB blocks and a file of 8 KiB, a write at offset 0 overwrites a block that the file has,
 * and the lazy writer writes the page when it likes. A write at offset 8,192 allocates logical
 * block 2. The bitmap and the inode join the transaction, and the page goes out before the commit.
 * Overwrites are not atomic: a crash may leave some of their blocks old and some new.
 *
 * A directory's pages pass through the same functions, but they are metadata. They are logged, and
 * directory_pager keeps them from going home before their commit.
 */
#include "kernel/fs/ext3/data.h"

#include "kernel/fs/ext3/block_map.h"
#include "kernel/fs/ext3/journal/change.h"
#include "kernel/fs/ext3/journal/ordered.h"
#include "kernel/fs/ext3/node.h"
#include "kernel/fs/ext3/track_buffer.h"
#include "kernel/fs/ext3/truncate.h"
#include "kernel/lib/string.h"
#include "mm/cache/resize.h"
#include "mm/vm/page.h"

enum { SMALL_FILE_SIZE = 64 * KIB };

static struct node *owner_of(struct object *object)
{
    return node_of(inode_of(object));
}

static void clear_part(struct frame *page, uint32_t offset, uint32_t size)
{
    char *bytes = frame_map(page);

    memset(bytes + offset, 0, size);
    frame_unmap(bytes);
}

static bool is_small_file(const struct node *node)
{
    return inode_is(&node->inode, MODE_REGULAR) && inode_size(&node->inode) <= SMALL_FILE_SIZE;
}

/*
 * Reads or writes consecutive pages of a file. It maps their logical blocks to physical ones, a run
 * at a time. A hole reads as zeros, and is skipped in a write.
 */
static int transfer(struct node *node, enum block_direction direction, struct frame *const *pages,
                    unsigned count)
{
    struct ext3 *fs = volume_of(node);
    struct batch batch = {.fs = fs, .direction = direction};
    uint32_t per_page = blocks_per_page(fs), size = fs->geometry.block_size,
             total = count * per_page, first = pages[0]->index * per_page;
    uint32_t end = (uint32_t)DIVIDE_UP(inode_size(&node->inode), size);

    /* A truncation may be freeing the blocks past the end, for another file to take. */
    if (direction == BLOCK_WRITE)
        total = MIN(total, end - MIN(end, first));
    for (uint32_t done = 0, number; done < total && !batch.error;) {
        int run = block_map_find(node, first + done, total - done, &number);

        if (run < 0)
            return run == -EUCLEAN ? -EIO : run;
        if (direction == BLOCK_READ && first + done == 0 && number != 0 && is_small_file(node))
            track_buffer_note(fs, number);
        for (uint32_t i = 0; i < (uint32_t)run; i++, done++) {
            struct frame *page = pages[done / per_page];

            if (number == 0 && direction == BLOCK_READ)
                clear_part(page, done % per_page * size, size);
            else if (number != 0 &&
                     (direction == BLOCK_WRITE || !track_buffer_take(fs, number + i, page)))
                batch_add(&batch, number + i, page, done % per_page * size);
        }
    }
    return batch_send(&batch);
}

/*
 * Read-ahead for a mapped file. While each read starts where the last one ended, the next fault
 * reads twice as many pages, up to the most that one request can hold.
 */
static int read_pages(struct object *object, struct frame *const *pages, unsigned count)
{
    struct node *node = owner_of(object);
    bool is_sequential = pages[0]->index == node->read_to && node->read_to > 0;

    object->read_run = is_sequential ? MIN(2 * object->read_run, PAGER_MAX_RUN) : FIRST_READ_RUN;
    node->read_to = pages[0]->index + count;
    return transfer(node, BLOCK_READ, pages, count);
}

static int write_pages(struct object *object, struct frame *const *pages, unsigned count)
{
    int error = transfer(owner_of(object), BLOCK_WRITE, pages, count);

    if (!error && stream_of(object)->log)
        log_note_written(pages, count);
    return error;
}

/* Whether the page must be read from the disk. One past the recorded end is simply zeros. */
static bool holds_page(struct object *object, uint32_t index)
{
    const struct node *node = owner_of(object);

    return (uint64_t)index * PAGE_SIZE < node->record.size || node->is_being_truncated;
}

/*
 * Sets the size that the inode will have on the disk. If the old end lies inside a page, that page
 * is written before the commit, with zeros past the old end. Linux relies on those zeros when it
 * makes a file longer.
 */
static void set_recorded_size(struct node *node, uint64_t size)
{
    if ((size > node->record.size || node->record.is_orphan) &&
        node->record.size % PAGE_SIZE != 0 && inode_is(&node->inode, MODE_REGULAR))
        ordered_add(node, (uint32_t)(node->record.size / PAGE_SIZE));
    node->record.size = size;
}

/* A page that is about to change, and the file's size afterwards if an append is growing it. */
struct page_change {
    struct frame *page;
    uint64_t new_size;
};

/* How far the file will reach into the page. */
static uint64_t end_within(const struct page_change *change)
{
    const struct frame *page = change->page;

    return MIN(MAX(page->object->size, change->new_size), ((uint64_t)page->index + 1) * PAGE_SIZE);
}

/* How many of the page's blocks will lie inside the file. */
static uint32_t blocks_needed(const struct ext3 *fs, const struct page_change *change)
{
    uint32_t end = (uint32_t)DIVIDE_UP(end_within(change), fs->geometry.block_size);

    return end - MIN(end, change->page->index * blocks_per_page(fs));
}

/* An operation (journal/change.h) that fills the holes under a page and records the new size. */
static int allocate_page_blocks(void *argument)
{
    const struct page_change *change = argument;
    struct frame *page = change->page;

    /* The page may have been truncated away while this thread waited for the lock. */
    if (!page->object)
        return 0;

    struct node *node = owner_of(page->object);
    struct ext3 *fs = volume_of(node);
    uint32_t index = page->index, count = blocks_needed(fs, change), number;
    /* A write through a mapping must not undo a truncation that has been recorded. */
    uint64_t end = count > 0 && !node->is_being_truncated ? end_within(change) : 0;
    int error = 0;

    node_will_change(node);
    for (uint32_t i = 0; i < count && !error; i++)
        error = block_map_fill(node, index * blocks_per_page(fs) + i, &number);
    set_recorded_size(node, MAX(node->record.size, end));
    if (error || (error = node_store(node)) != 0)
        return error;

    /*
     * The caller has not changed the page yet, but a commit may come as soon as the lock is
     * released. Marking the page dirty now makes that commit write it, so that the new blocks
     * never show their old contents.
     */
    page_mark_dirty(page);
    ordered_add(node, index);
    return 0;
}

/*
 * The page cache calls this before it changes a page. If the page lies within the recorded size and
 * has no hole under it, this is an overwrite, and it needs no transaction.
 */
static int prepare_page(struct object *object, struct frame *page, uint64_t new_size)
{
    struct node *node = owner_of(object);
    struct ext3 *fs = volume_of(node);
    struct page_change change = {page, new_size};
    uint32_t count = blocks_needed(fs, &change), done = 0;
    bool is_overwrite = end_within(&change) <= node->record.size;

    if (fs->volume.read_only)
        return -EROFS;
    while (done < count && is_overwrite) {
        uint32_t number;
        int run =
            block_map_find(node, page->index * blocks_per_page(fs) + done, count - done, &number);

        if (run < 0)
            return run;
        is_overwrite = number != 0;
        done += (uint32_t)run;
    }
    return is_overwrite ? 0 : change_run(fs, allocate_page_blocks, &change);
}

/* A page gets its blocks before it is changed, so even dirty data is never in a hole. */
int data_seek(struct inode *inode, uint64_t *offset, bool to_data)
{
    const struct node *node = node_of(inode);
    uint32_t size = volume_of(node)->geometry.block_size, number;

    while (*offset < inode_size(inode)) {
        uint32_t logical = (uint32_t)(*offset / size);
        int run = block_map_find(node, logical, UINT32_MAX, &number);

        if (run < 0 || (number != 0) == to_data)
            return MIN(run, 0);
        *offset = ((uint64_t)logical + (uint32_t)run) * size;
        thread_yield_if_needed();
    }
    return 0;
}

const struct pager file_pager = {.persistent = true,
                                 .read = read_pages,
                                 .write = write_pages,
                                 .holds = holds_page,
                                 .prepare_write = prepare_page,
                                 .note_write = inode_note_mapped_write,
                                 .release = inode_release_object};

const struct pager directory_pager = {.persistent = true,
                                      .read = read_pages,
                                      .write = write_pages,
                                      .holds = holds_page,
                                      .needs_log_flush = log_needs_flush,
                                      .flush_log = log_flush_for,
                                      .release = inode_release_object};

/*
 * Stores a new size, as one operation. The file is on the orphan list afterwards if it has blocks
 * to free or has been unlinked, and is off the list otherwise.
 */
static int record_size(struct node *node, uint64_t size, bool has_blocks_to_free)
{
    struct ext3 *fs = volume_of(node);
    int error = change_begin(fs);

    if (error)
        return error;
    node_will_change(node);
    set_recorded_size(node, size);
    return change_end(fs, has_blocks_to_free || node->inode.links == 0 ? orphan_add(node)
                                                                       : orphan_remove(node));
}

int data_finish_truncate(struct node *node)
{
    uint64_t size = inode_size(&node->inode);
    int error = truncate_blocks(node, size);

    return error ? error : record_size(node, size, false);
}

/*
 * Truncating a large file takes many transactions, so a crash can come in the middle. The first of
 * them records the new size and puts the file on the orphan list, and the last takes it off. A
 * mount that finds the file on the list finishes the job.
 */
int data_resize(struct inode *inode, uint64_t size)
{
    struct node *node = node_of(inode);
    uint64_t old_size = inode_size(inode);
    bool shrinks = size < old_size;

    node->is_being_truncated = shrinks;

    /*
     * 1. Record a smaller size before dropping any page. Otherwise a commit in between could give
     * the file blocks whose data will now never be written.
     */
    int error = shrinks ? record_size(node, size, true) : 0;

    /* 2. Resize the cached stream. If that fails, take step 1 back. */
    if (!error && (error = stream_resize(&inode->stream, size)) != 0 && shrinks)
        record_size(node, old_size, false);
    node->is_being_truncated = false;
    if (error)
        return error;

    /* 3. Free the blocks past a smaller size, or record a larger one, whose new part is a hole. */
    if (shrinks)
        return data_finish_truncate(node);
    if ((error = record_size(node, size, node->record.is_orphan)) != 0 &&
        stream_resize(&inode->stream, old_size) != 0)
        inode->stream.object.size = old_size;
    return error;
}
