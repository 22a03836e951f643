/*
 * Opening the journal takes four steps: find its blocks, check its superblock, replay the log if
 * the volume needs that, and mark the log empty. The log is emptied last, after the replayed blocks
 * are flushed, so a crash at any earlier point leads to the same replay at the next mount.
 */
#include "kernel/fs/ext3/journal/journal_open.h"

#include "drivers/console/log.h"
#include "kernel/fs/ext3/block_map.h"
#include "kernel/fs/ext3/disk.h"
#include "kernel/fs/ext3/journal/journal.h"
#include "kernel/fs/ext3/journal/log_writer.h"
#include "kernel/fs/ext3/journal/recovery.h"
#include "kernel/fs/ext3/node_cache.h"
#include "kernel/fs/ext3/survey.h"
#include "mm/cache/resize.h"
#include "mm/phys/heap.h"
#include "mm/phys/zone.h"
#include "mm/vm/wired.h"

enum { MOST_EXTENTS = 64 * 1024 };

struct replay {
    struct recovery recovery;
    struct ext3 *fs;
};

/*
 * Counts the extents (runs of consecutive blocks) of the journal's file. The caller then allocates
 * an array of that size and calls again to fill it.
 */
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

/* `room` gets the size of the journal's file, in blocks. */
static int find_journal(struct ext3 *fs, uint32_t *room)
{
    struct journal *journal = &fs->journal;
    struct node *file;
    int error = node_get(fs, JOURNAL_INODE, &file);

    if (error)
        return error;
    *room = (uint32_t)MIN(file->record.size / fs->geometry.block_size, fs->geometry.blocks);
    if (!inode_is(&file->inode, MODE_REGULAR) || file->inode.links == 0) {
        error = -EUCLEAN;
    } else if ((error = map_journal(file, *room)) == 0) {
        journal->extents =
            kernel_allocator.allocate(journal->extent_count * sizeof *journal->extents);
        error = journal->extents ? map_journal(file, *room) : -ENOMEM;
    }
    inode_put(&file->inode);
    nodes_forget_unused(&fs->volume);
    return error ? error : survey_journal(fs);
}

static int read_log(struct recovery *recovery, uint32_t position, void *block)
{
    return log_transfer(CONTAINER_OF(recovery, struct replay, recovery)->fs, BLOCK_READ, position,
                        frame_at(block));
}

static int write_home(struct recovery *recovery, uint32_t number, void *block)
{
    struct ext3 *fs = CONTAINER_OF(recovery, struct replay, recovery)->fs;

    if (number == fs->geometry.first_data_block)
        damage_keep_recorded(fs, superblock_within(fs, block));
    return disk_transfer(fs, BLOCK_WRITE, number, frame_at(block));
}

static int replay_log(struct ext3 *fs, const struct journal_superblock *super, struct sink *why)
{
    struct replay replay = {{.block_size = fs->geometry.block_size,
                             .volume_blocks = fs->geometry.blocks,
                             .control = frame_address(fs->scratch),
                             .data = frame_address(fs->scratch + 1),
                             .memory = &heap_allocator,
                             .read_log = read_log,
                             .write_home = write_home},
                            fs};
    const struct recovery *outcome = &replay.recovery;

    if (fs->device->read_only)
        return refuse_volume(why, "its journal needs replaying, but the disk cannot be written; "
                                  "use a copy that can");
    if (!fs->may_write || !journal_can_be_replayed(super)) {
        sink_print(why, "its journal needs replaying, which Pagoda cannot do with these features:");
        geometry_name_features(&fs->geometry, why);
        journal_name_features(super, why);
        return refuse_volume(why, "; run `e2fsck` on it");
    }

    int error = journal_replay(&replay.recovery, super);

    if (error == -EUCLEAN)
        return refuse_volume(why, "the log in its journal is damaged; " RUN_E2FSCK);
    if (error)
        return error;
    log_printf("pagoda: %s: replayed %u transactions\n", fs->source, outcome->transactions);
    /* Replay wrote past the page cache, so the metadata that was cached before it is stale. */
    stream_discard(&fs->metadata);
    /*
     * Part of the lost transaction may be home already, so the volume needs a full check by e2fsck.
     */
    if (outcome->found_corrupt)
        damage_report(fs, "replay stopped at a wrong checksum in transaction",
                      big_endian(super->sequence) + outcome->transactions);
    journal_init(fs, outcome->next_sequence);
    return block_flush(fs->device);
}

int journal_open(struct ext3 *fs, bool needs_recovery, struct sink *why)
{
    uint32_t room;
    int error = find_journal(fs, &room);

    if (error == -EUCLEAN) {
        damage_report(fs, "no whole journal in inode", JOURNAL_INODE);
        return refuse_volume(why, "its journal's inode is damaged; " RUN_E2FSCK);
    }
    if (error || (error = log_transfer(fs, BLOCK_READ, 0, fs->scratch)) != 0)
        return error;

    struct journal_superblock super = *(struct journal_superblock *)frame_address(fs->scratch);
    bool has_log = super.start != 0;

    if (!journal_is_valid(&super, fs->geometry.block_size, room))
        return refuse_volume(why, "its journal's superblock is damaged; " RUN_E2FSCK);
    fs->journal.as_found = super;
    fs->journal.first = big_endian(super.first);
    fs->journal.length = big_endian(super.length);
    fs->has_errors |= super.error != 0;

    /* Replay the log, or pass over it; journal_open.h has the table of cases. */
    if (has_log && needs_recovery) {
        if ((error = replay_log(fs, &super, why)) != 0)
            return error;
    } else {
        if (has_log)
            log_warning("%s is not marked as needing recovery, so the log left in its journal is "
                        "not replayed",
                        fs->source);
        journal_init(fs,
                     has_log ? journal_unused_sequence(&super) : big_endian(super.sequence) + 1);
    }

    if (!journal_can_be_taken_over(&super)) {
        fs->may_write = false;
        fs->volume.read_only = true;
    }
    if (!fs->may_write || (!has_log && super.error == 0))
        return JOURNAL_READY;

    /* Emptying the log also clears the journal's error, so that must move to the volume first. */
    if ((fs->has_errors && (error = damage_record(fs)) != 0) ||
        (error = log_write_start(fs, 0, fs->running.sequence)) != 0)
        return error;
    return has_log && needs_recovery ? JOURNAL_REPLAYED : JOURNAL_READY;
}
