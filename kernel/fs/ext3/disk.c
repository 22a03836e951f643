/*
 * ext3 reaches its device in two ways. File data and the log go in batches, which join consecutive
 * blocks into one request. Bitmaps, inodes and indirect blocks are cached in one stream that covers
 * the whole device. They are pinned while in use, and changed in place.
 */
#include "kernel/fs/ext3/disk.h"

#include "kernel/fs/ext3/track_buffer.h"
#include "mm/phys/frame_window.h"

/* Indirect blocks lie among a file's data. Reading through them costs less than a new request. */
enum { LONGEST_GAP = 3 };

int batch_send(struct batch *batch)
{
    struct block_request request = {batch->direction,
                                    (uint64_t)batch->first * sectors_per_block(batch->fs),
                                    batch->segments, batch->count};

    if (batch->count > 0 && !batch->error) {
        batch->error = block_transfer(batch->fs->device, &request);
        if (batch->direction == BLOCK_WRITE)
            track_buffer_forget(batch->fs, batch->first, batch->end);
    }
    batch->count = 0;
    return batch->error;
}

static void append(struct batch *batch, struct frame *frame, uint32_t offset)
{
    struct block_segment *last = batch->count > 0 ? &batch->segments[batch->count - 1] : NULL;
    uint16_t size = (uint16_t)batch->fs->geometry.block_size;

    if (last && last->frame == frame && last->offset + last->length == offset)
        last->length += size;
    else
        batch->segments[batch->count++] = (struct block_segment){frame, (uint16_t)offset, size};
    batch->end++;
}

void batch_add(struct batch *batch, uint32_t number, struct frame *frame, uint32_t offset)
{
    uint32_t gap = number - batch->end;

    if (gap > (batch->direction == BLOCK_READ ? LONGEST_GAP : 0) ||
        batch->count + gap >= BLOCK_MAX_SEGMENTS)
        batch_send(batch);
    if (batch->count == 0)
        batch->first = batch->end = number;
    while (batch->end < number)
        append(batch, batch->fs->gap_frame, 0);
    append(batch, frame, offset);
}

int disk_transfer(struct ext3 *fs, enum block_direction direction, uint32_t number,
                  struct frame *frame)
{
    struct batch batch = {.fs = fs, .direction = direction};

    batch_add(&batch, number, frame, 0);
    return batch_send(&batch);
}

static bool is_inside_volume(const struct ext3 *fs, uint32_t first, uint32_t count)
{
    return is_valid_block(&fs->geometry, first) && count <= fs->geometry.blocks - first;
}

bool blocks_may_be_in_file(const struct ext3 *fs, uint32_t first, uint32_t count)
{
    return is_inside_volume(fs, first, count) && !system_zones_overlap(&fs->zones, first, count);
}

int disk_check_pointer(struct ext3 *fs, uint32_t first, uint32_t count)
{
    if (blocks_may_be_in_file(fs, first, count))
        return 0;
    return disk_is_damaged(fs,
                           is_inside_volume(fs, first, count)
                               ? "a file points into the volume's own metadata, from block"
                               : "a file points outside the volume, from block",
                           first);
}

static struct ext3 *owner_of(struct object *object)
{
    return CONTAINER_OF(object, struct ext3, metadata.object);
}

static int read_metadata(struct object *object, struct frame *const *pages, unsigned count)
{
    return block_transfer_pages(owner_of(object)->device, BLOCK_READ,
                                (uint64_t)pages[0]->index * SECTORS_PER_PAGE, pages, count);
}

/*
 * Writes home only the blocks that committed transactions have changed. With 1 KiB blocks, a page
 * of metadata may also hold stale copies of some file's data, which must not be written.
 */
static int write_changed_blocks(struct ext3 *fs, struct frame *const *pages, unsigned count)
{
    struct batch batch = {.fs = fs, .direction = BLOCK_WRITE};

    for (unsigned i = 0; i < count; i++) {
        const struct logged_page *record = log_find(&fs->metadata, pages[i]->index);

        for (uint32_t part = 0; record && part < blocks_per_page(fs); part++)
            if (record->committed >> part & 1)
                batch_add(&batch, pages[i]->index * blocks_per_page(fs) + part, pages[i],
                          part * fs->geometry.block_size);
    }
    if (batch_send(&batch) == 0)
        log_note_written(pages, count);
    return batch.error;
}

static int write_metadata(struct object *object, struct frame *const *pages, unsigned count)
{
    struct ext3 *fs = owner_of(object);

    if (pages[0]->index != 0)
        return write_changed_blocks(fs, pages, count);

    /* The first page holds the superblock, whose error bit may have been set behind the cache. */
    mutex_lock(&fs->superblock_lock);

    char *bytes = frame_map(pages[0]);

    damage_keep_recorded(fs, (struct superblock *)(bytes + SUPERBLOCK_OFFSET));
    frame_unmap(bytes);

    int error = write_changed_blocks(fs, pages, count);

    mutex_unlock(&fs->superblock_lock);
    return error;
}

const struct pager metadata_pager = {.persistent = true,
                                     .read = read_metadata,
                                     .write = write_metadata,
                                     .needs_log_flush = log_needs_flush,
                                     .flush_log = log_flush_for};

int table_get(struct ext3 *fs, uint32_t number, struct block *block)
{
    block->where = (struct logged_block){&fs->metadata, number, number};
    return cache_pin(&fs->metadata, (uint64_t)number * fs->geometry.block_size, &block->pin);
}

int block_get(struct ext3 *fs, uint32_t number, struct block *block)
{
    int error = disk_check_pointer(fs, number, 1);

    block->pin = (struct pin){0};
    return error ? error : table_get(fs, number, block);
}

int superblock_get(struct ext3 *fs, struct block *block, struct superblock **super)
{
    int error = table_get(fs, fs->geometry.first_data_block, block);

    *super = superblock_within(fs, block->pin.bytes);
    return error;
}

int group_get(struct ext3 *fs, uint32_t group, struct block *block,
              struct group_descriptor **descriptor)
{
    uint32_t per_block = fs->geometry.block_size / sizeof **descriptor;
    int error = table_get(fs, fs->geometry.first_data_block + 1 + group / per_block, block);

    *descriptor = (struct group_descriptor *)block->pin.bytes + group % per_block;
    return error;
}
