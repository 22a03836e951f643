#include "kernel/fs/ext3/mount.h"

#include "drivers/log.h"
#include "kernel/fs/ext3/block_map.h"
#include "kernel/fs/ext3/data.h"
#include "kernel/fs/ext3/disk.h"
#include "kernel/fs/ext3/journal.h"
#include "kernel/fs/ext3/log_writer.h"
#include "kernel/fs/ext3/node_cache.h"
#include "kernel/fs/ext3/operations.h"
#include "kernel/fs/ext3/recovery.h"
#include "kernel/fs/mount.h"
#include "kernel/lib/string.h"
#include "mm/cache/resize.h"
#include "mm/phys/heap.h"
#include "mm/phys/zone.h"
#include "mm/vm/wired.h"

enum { MOST_EXTENTS = 64 * 1024 };

struct replay {
    struct recovery recovery;
    struct ext3 *fs;
};

static int read_superblock(struct block_device *device, struct superblock *super)
{
    struct block_segment sector = {frame_alloc(0, 0), 0, SECTOR_SIZE};

    if (!sector.frame)
        return -ENOMEM;

    int error = block_transfer(
        device, &(struct block_request){BLOCK_READ, SUPERBLOCK_OFFSET / SECTOR_SIZE, &sector, 1});

    memcpy(super, frame_address(sector.frame), sizeof *super);
    frame_free(sector.frame);
    return error;
}

bool ext3_recognize(struct block_device *device)
{
    struct superblock super;

    return read_superblock(device, &super) == 0 && super.magic == EXT_MAGIC;
}

static int refuse(struct sink *why, const char *reason)
{
    sink_print(why, reason);
    return -EINVAL;
}

/* Counts the runs, and if there is an array for them, fills it. */
static int map_journal(struct node *file, uint32_t length)
{
    struct journal *journal = &volume_of(file)->journal;
    uint32_t count = 0, number;

    for (uint32_t position = 0; position < length; count++) {
        int run = block_map_find(file, position, length - position, &number);

        if (run < 0 || number == 0 ||
            count == (journal->extents ? journal->extent_count : MOST_EXTENTS))
            return run < 0 ? run : -EUCLEAN;
        if (journal->extents)
            journal->extents[count] = (struct extent){position, number};
        position += (uint32_t)run;
    }
    journal->extent_count = count;
    return count > 0 ? 0 : -EUCLEAN;
}

static int find_journal(struct ext3 *fs, uint32_t *room)
{
    struct journal *journal = &fs->journal;
    struct node *file;
    int error = node_get(fs, JOURNAL_INODE, &file);

    if (error)
        return error;
    *room = (uint32_t)MIN(file->record.size / fs->geometry.block_size, fs->geometry.blocks);
    if ((error = map_journal(file, *room)) == 0) {
        journal->extents =
            kernel_allocator.allocate(journal->extent_count * sizeof *journal->extents);
        error = journal->extents ? map_journal(file, *room) : -ENOMEM;
    }
    inode_put(&file->inode);
    nodes_trim(fs, 0);
    return error;
}

static int read_log(struct recovery *recovery, uint32_t position, void *block)
{
    return log_transfer(CONTAINER_OF(recovery, struct replay, recovery)->fs, BLOCK_READ, position,
                        frame_at(block));
}

static int write_home(struct recovery *recovery, uint32_t number, void *block)
{
    return disk_transfer(CONTAINER_OF(recovery, struct replay, recovery)->fs, BLOCK_WRITE, number,
                         frame_at(block));
}

static int open_journal(struct ext3 *fs, struct sink *why)
{
    struct replay replay = {{fs->geometry.block_size, fs->geometry.blocks,
                             frame_address(fs->scratch), frame_address(fs->scratch + 1),
                             &heap_allocator, read_log, write_home, 0, 0},
                            fs};
    uint32_t room;
    int error = find_journal(fs, &room);

    if (error || (error = log_transfer(fs, BLOCK_READ, 0, fs->scratch)) != 0)
        return error;

    struct journal_superblock super = *(struct journal_superblock *)frame_address(fs->scratch);
    const char *fault = journal_find_fault(&super, fs->geometry.block_size, room);

    if (fault || (super.start != 0 && fs->volume.read_only))
        return refuse(why, fault ? fault : "; its journal needs replaying");
    fs->journal.first = big_endian(super.first);
    fs->journal.length = big_endian(super.length);
    if ((error = journal_replay(&replay.recovery, &super)) != 0)
        return error;
    journal_init(fs, replay.recovery.next_sequence);
    if (super.start == 0)
        return 0;
    log_printf("pagoda: %s: replayed %u transactions\n", fs->source, replay.recovery.transactions);
    stream_discard(&fs->metadata);
    error = block_flush(fs->device);
    return error ? error : log_write_start(fs, 0, fs->running.sequence);
}

/* The superblock's own counts are brought up to date only when the volume is marked clean. */
static int count_free(struct ext3 *fs)
{
    int error = 0;

    for (uint32_t group = 0; group < fs->geometry.groups && !error; group++) {
        struct group_descriptor *descriptor;
        struct block block;

        if ((error = group_get(fs, group, &block, &descriptor)) == 0) {
            fs->free_blocks += descriptor->free_blocks;
            fs->free_inodes += descriptor->free_inodes;
        }
        block_put(&block);
    }
    return error;
}

/* Dropping the reference deletes one that has no links. On a failure the rest are left to e2fsck.
 */
static void finish_orphans(struct ext3 *fs, uint32_t number)
{
    for (uint32_t seen = 0; number != 0 && !fs->orphans && seen < fs->geometry.inodes; seen++) {
        struct node *node;

        if (number < fs->geometry.first_inode || node_get(fs, number, &node) != 0)
            break;
        number = node->record.deleted;
        node->record.is_orphan = true;
        fs->orphans = node;
        if (node->inode.links > 0 && data_finish_truncate(node) != 0)
            break;
        inode_put(&node->inode);
    }
    if (number != 0 || fs->orphans) {
        disk_report_damage(fs, "its orphan list cannot be followed to inode", number);
        fs->volume.read_only = true;
    }
}

static int sync_volume(struct volume *volume)
{
    struct ext3 *fs = CONTAINER_OF(volume, struct ext3, volume);

    mutex_lock(&fs->lock);

    int error = journal_mark_clean(fs);

    mutex_unlock(&fs->lock);
    return error;
}

static void describe_usage(struct volume *volume, struct volume_usage *usage)
{
    const struct ext3 *fs = CONTAINER_OF(volume, struct ext3, volume);

    *usage = (struct volume_usage){EXT_MAGIC,       fs->geometry.block_size, fs->geometry.blocks,
                                   fs->free_blocks, fs->free_blocks,         fs->geometry.inodes,
                                   fs->free_inodes};
}

static int start(struct ext3 *fs, struct sink *why)
{
    struct superblock super;
    struct node *root;
    int error = 0;

    if (fs->geometry.has_journal)
        error = open_journal(fs, why);
    else
        journal_init(fs, 1);
    if (error || (error = read_superblock(fs->device, &super)) != 0 ||
        (error = count_free(fs)) != 0 || (error = node_get(fs, ROOT_INODE, &root)) != 0)
        return error;
    if (!inode_is(&root->inode, MODE_DIRECTORY) || root->inode.links == 0) {
        inode_put(&root->inode);
        return refuse(why, "its root is no directory");
    }
    fs->volume.root = &root->inode;
    if (super.revision == 0) /* it has no feature bits, so none for large files */
        fs->volume.largest_file = INT32_MAX;
    fs->was_unclean = !(super.state & STATE_CLEAN);
    if (fs->volume.read_only)
        return 0;
    /* Starting the log lets the next sync take the mark off. */
    if (super.incompatible & INCOMPATIBLE_NEEDS_RECOVERY && journal_mark_in_use(fs) != 0)
        return 0;
    finish_orphans(fs, super.first_orphan);
    return 0;
}

static struct ext3 *create(struct block_device *device, const struct geometry *geometry)
{
    struct ext3 *fs = kernel_allocator.allocate(sizeof *fs);

    if (!fs)
        return NULL;
    format_text(fs->source, sizeof fs->source, "/dev/%s", device->name);
    volume_init(&fs->volume, fs->source, geometry->has_journal ? "ext3" : "ext2");
    fs->device = device;
    fs->geometry = *geometry;
    fs->operations = &ext3_operations;
    fs->volume.largest_file = block_map_largest_file(fs);
    fs->volume.usage = describe_usage;
    fs->volume.sync = sync_volume;
    fs->scratch = frame_alloc(1, 0);
    fs->bin = frame_alloc(0, 0);
    stream_init(&fs->metadata, "(metadata)", &metadata_pager,
                (uint64_t)geometry->blocks * geometry->block_size);
    fs->metadata.log = &fs->log;
    mutex_init(&fs->lock);
    list_init(&fs->log.pages);
    list_init(&fs->running.ordered);
    list_init(&fs->unused);
    return fs;
}

static void destroy(struct ext3 *fs)
{
    nodes_trim(fs, 0);
    stream_destroy(&fs->metadata);
    if (fs->scratch)
        frame_free(fs->scratch);
    if (fs->bin)
        frame_free(fs->bin);
    kernel_allocator.release(fs->journal.extents);
    kernel_allocator.release(fs);
}

struct volume *ext3_open(struct block_device *device, struct sink *why)
{
    struct superblock super;
    struct geometry geometry;
    struct ext3 *fs = NULL;
    int error = read_superblock(device, &super);
    enum volume_verdict verdict =
        error ? VOLUME_GOOD : geometry_read(&geometry, &super, device->sectors * SECTOR_SIZE, why);

    if (verdict == VOLUME_REFUSED)
        return NULL;
    if (!error && (!(fs = create(device, &geometry)) || !fs->scratch || !fs->bin))
        error = -ENOMEM;
    if (!error) {
        if (device->read_only && verdict == VOLUME_GOOD)
            sink_print(why, "the disk cannot be written");
        fs->volume.read_only = verdict == VOLUME_READ_ONLY || device->read_only;
        error = start(fs, why);
    }
    if (error && error != -EINVAL)
        sink_print(why, error_text(error));
    if (error && fs)
        destroy(fs);
    return error ? NULL : &fs->volume;
}

static bool has_nodes(const struct ext3 *fs)
{
    for (unsigned i = 0; i < NODE_BUCKETS; i++)
        if (fs->buckets[i])
            return true;
    return false;
}

int ext3_close(struct volume *volume)
{
    struct ext3 *fs = CONTAINER_OF(volume, struct ext3, volume);
    int error = 0;

    inode_put(volume->root);
    if (fs->in_use || fs->failed)
        error = sync_volume(volume);
    if (error)
        return error;
    /* A page writer may have queued for the lock meanwhile, and must be gone before it is. */
    mutex_lock(&fs->lock);
    mutex_unlock(&fs->lock);
    nodes_trim(fs, 0);
    if (has_nodes(fs)) /* an orphan that could not be finished */
        return -EUCLEAN;
    destroy(fs);
    return 0;
}
