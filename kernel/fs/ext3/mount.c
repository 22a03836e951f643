/*
 * Mounting a volume, from ext3_open:
 *
 *     1. Read the superblock, and check its sizes and features (geometry.c).
 *     2. List the blocks that hold the volume's own tables (survey.c).
 *     3. Open the journal, and replay it if the volume was not clean (journal/journal_open.c).
 *     4. Count the free blocks and inodes, and read the root directory's inode.
 *     5. Finish the deletions and truncations that a crash interrupted (orphans.c).
 *
 * Steps 4 and 5 come after the replay, because until then the metadata may be inconsistent.
 */
#include "kernel/fs/ext3/mount.h"

#include "drivers/console/log.h"
#include "kernel/fs/ext3/block_map.h"
#include "kernel/fs/ext3/damage.h"
#include "kernel/fs/ext3/disk.h"
#include "kernel/fs/ext3/journal/journal.h"
#include "kernel/fs/ext3/journal/journal_open.h"
#include "kernel/fs/ext3/journal/recovery.h"
#include "kernel/fs/ext3/name_cache.h"
#include "kernel/fs/ext3/node_cache.h"
#include "kernel/fs/ext3/operations.h"
#include "kernel/fs/ext3/orphans.h"
#include "kernel/fs/ext3/survey.h"
#include "kernel/fs/ext3/track_buffer.h"
#include "kernel/fs/mount.h"
#include "kernel/lib/string.h"
#include "mm/cache/read_ahead.h"
#include "mm/cache/resize.h"
#include "mm/phys/zone.h"
#include "mm/vm/wired.h"

enum { SUPERBLOCK_SIZE = 1024 };

static int read_superblock(struct block_device *device, struct superblock *super)
{
    struct block_segment whole = {frame_alloc(0, 0), 0, SUPERBLOCK_SIZE};

    if (!whole.frame)
        return -ENOMEM;

    int error = block_transfer(
        device, &(struct block_request){BLOCK_READ, SUPERBLOCK_OFFSET / SECTOR_SIZE, &whole, 1});

    memcpy(super, frame_address(whole.frame), sizeof *super);
    frame_free(whole.frame);
    return error;
}

int ext3_probe(struct block_device *device)
{
    struct superblock super;

    if (device->sectors < (SUPERBLOCK_OFFSET + SUPERBLOCK_SIZE) / SECTOR_SIZE)
        return 0;

    int error = read_superblock(device, &super);

    return error ? error : super.magic == EXT_MAGIC;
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

static int find_root(struct ext3 *fs, struct sink *why)
{
    struct node *root;
    int error = node_get(fs, ROOT_INODE, &root);

    if (!error && (!inode_is(&root->inode, MODE_DIRECTORY) || root->inode.links == 0)) {
        inode_put(&root->inode);
        error = disk_is_damaged(fs, "no directory in inode", ROOT_INODE);
    }
    if (!error)
        fs->volume.root = &root->inode;
    return error == -EUCLEAN ? refuse_volume(why, "its root directory is damaged; " RUN_E2FSCK)
                             : error;
}

/* Whether the size, features and settings are the same. Any writer may turn large_file on. */
static bool is_unchanged(const struct superblock *super, const struct superblock *before)
{
    return super->blocks == before->blocks && super->on_errors == before->on_errors &&
           super->compatible == before->compatible && super->incompatible == before->incompatible &&
           (super->needed_to_write | WRITE_LARGE_FILE) ==
               (before->needed_to_write | WRITE_LARGE_FILE);
}

/* Brings the volume to where it can be read. `super` is read again if the journal is replayed. */
static int load(struct ext3 *fs, struct superblock *super, struct sink *why)
{
    int result = survey_groups(fs);

    if (result == -EUCLEAN)
        return refuse_volume(why, "its group descriptors are damaged; " RUN_E2FSCK);
    if (result == 0 && fs->geometry.has_journal)
        result = journal_open(fs, super->incompatible & INCOMPATIBLE_NEEDS_RECOVERY, why);
    else
        journal_init(fs, 1);
    if (result == JOURNAL_REPLAYED) {
        struct superblock before = *super;

        /* Linux can grow a mounted volume, so the log may have held a different superblock. */
        if ((result = read_superblock(fs->device, super)) == 0 && !is_unchanged(super, &before))
            return -EAGAIN;
    }
    if (result < 0 || (result = survey_reserved_inodes(fs)) != 0 ||
        (result = survey_free_space(fs)) != 0)
        return result;
    return find_root(fs, why);
}

static void take_state(struct ext3 *fs, const struct superblock *super)
{
    fs->has_errors |= (super->state & STATE_ERRORS) != 0;
    fs->was_unclean = !(super->state & STATE_CLEAN);
    if (fs->has_errors && !fs->damage_reported)
        log_warning("%s is marked as having errors; " RUN_E2FSCK, fs->source);
    else if (fs->was_unclean)
        log_warning("%s was not unmounted cleanly, and may be damaged; " RUN_E2FSCK, fs->source);
}

/* Finishes what a crash left. If that fails the volume can still be read, and `why` is told. */
static void prepare_for_writing(struct ext3 *fs, const struct superblock *super, struct sink *why)
{
    /* Starting the log lets the next sync take the mark off. */
    if (super->incompatible & INCOMPATIBLE_NEEDS_RECOVERY && journal_mark_in_use(fs) != 0) {
        sink_print(why, "its journal could not be started");
        fs->volume.read_only = true;
        return;
    }

    /* Linux would start writing again, but the volume's owner has asked not to write on damage. */
    fs->volume.read_only |= fs->has_errors && fs->geometry.on_errors != ERRORS_CONTINUE;

    bool finished = !fs->volume.read_only && orphans_finish(fs, super->first_orphan);

    if (fs->has_errors && fs->geometry.on_errors != ERRORS_CONTINUE)
        sink_printf(why, "it is damaged, and set to errors=%s",
                    errors_setting_name(fs->geometry.on_errors));
    else if (!finished)
        sink_print(why, "the files on its orphan list could not be freed; " RUN_E2FSCK);
    fs->volume.read_only |= !finished;
}

static void say_why_not_writable(const struct ext3 *fs, struct sink *why)
{
    if (fs->geometry.lacking_to_write) {
        sink_print(why, "unsupported features:");
        geometry_name_features(&fs->geometry, why);
    } else if (fs->device->read_only) {
        sink_print(why, "the disk cannot be written");
    } else {
        sink_print(why, "its journal has unsupported features:");
        journal_name_features(&fs->journal.as_found, why);
    }
}

static int start(struct ext3 *fs, struct superblock *super, struct sink *why)
{
    fs->may_write = !fs->geometry.lacking_to_write && !fs->device->read_only;
    fs->volume.read_only = !fs->may_write;
    fs->has_errors = super->state & STATE_ERRORS;
    if (super->revision == 0) /* it has no feature bits, so none for large files */
        fs->volume.largest_file = INT32_MAX;

    int error = load(fs, super, why);

    if (error)
        return error;
    take_state(fs, super);
    if (fs->may_write)
        prepare_for_writing(fs, super, why);
    else
        say_why_not_writable(fs, why);
    fs->is_open = true;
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
    fs->volume.forget_unused = nodes_forget_unused;
    fs->scratch = frame_alloc(1, 0);
    fs->gap_frame = frame_alloc(0, 0);
    fs->damage_buffer = frame_alloc(0, 0);
    fs->groups = kernel_allocator.allocate(geometry->groups * sizeof *fs->groups);
    stream_init(&fs->metadata, "(metadata)", &metadata_pager,
                (uint64_t)geometry->blocks * geometry->block_size);
    fs->metadata.log = &fs->log;
    track_buffer_start(fs);
    mutex_init(&fs->lock);
    mutex_init(&fs->superblock_lock);
    list_init(&fs->log.pages);
    list_init(&fs->running.ordered);
    return fs;
}

static void destroy(struct ext3 *fs)
{
    nodes_forget_unused(&fs->volume);
    stream_destroy(&fs->metadata);
    stream_destroy(&fs->tracks);
    if (fs->scratch)
        frame_free(fs->scratch);
    if (fs->gap_frame)
        frame_free(fs->gap_frame);
    if (fs->damage_buffer)
        frame_free(fs->damage_buffer);
    kernel_allocator.release(fs->groups);
    kernel_allocator.release(fs->buckets);
    kernel_allocator.release(fs->names);
    kernel_allocator.release(fs->zones.runs);
    kernel_allocator.release(fs->journal.extents);
    kernel_allocator.release(fs);
}

static int try_to_open(struct block_device *device, struct sink *why, struct volume **volume)
{
    struct superblock super;
    struct geometry geometry;
    int error = read_superblock(device, &super);

    if (error)
        return error;
    if (geometry_read(&geometry, &super, device->sectors * SECTOR_SIZE, why) == VOLUME_REFUSED)
        return -EINVAL;

    struct ext3 *fs = create(device, &geometry);

    if (!fs)
        return -ENOMEM;
    error = nodes_start(fs) && name_cache_start(fs) && fs->scratch && fs->gap_frame &&
                    fs->damage_buffer && fs->groups
                ? start(fs, &super, why)
                : -ENOMEM;
    if (error)
        destroy(fs);
    else
        *volume = &fs->volume;
    return error;
}

struct volume *ext3_open(struct block_device *device, struct sink *why)
{
    struct volume *volume = NULL;
    int error = try_to_open(device, why, &volume);

    if (error == -EAGAIN) /* the replay changed the superblock, and has left the log empty */
        error = try_to_open(device, why, &volume);
    if (error && error != -EINVAL)
        sink_print(why, error_text(error));
    return volume;
}

static bool has_nodes(const struct ext3 *fs)
{
    for (uint32_t i = 0; i < fs->bucket_count; i++)
        if (fs->buckets[i])
            return true;
    return false;
}

int ext3_close(struct volume *volume)
{
    struct ext3 *fs = CONTAINER_OF(volume, struct ext3, volume);
    int error = 0;

    inode_put(volume->root);
    read_ahead_wait();
    if (fs->in_use || fs->failed)
        error = sync_volume(volume);
    if (error)
        return error;
    /* A page writer may have queued for the lock meanwhile, and must be gone before it is. */
    mutex_drain(&fs->lock);
    nodes_forget_unused(&fs->volume);
    if (has_nodes(fs)) /* an orphan that could not be finished */
        return -EUCLEAN;
    destroy(fs);
    return 0;
}
