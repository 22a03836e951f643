#include "kernel/fs/ext3/disk.h"

#include "drivers/log.h"

/* Indirect blocks lie among a file's data. Reading through them costs less than a new request. */
enum { LONGEST_GAP = 3 };

int batch_send(struct batch *batch)
{
    struct block_request request = {batch->direction,
                                    (uint64_t)batch->first * sectors_per_block(batch->fs),
                                    batch->segments, batch->count};

    if (batch->count > 0 && !batch->error)
        batch->error = block_transfer(batch->fs->device, &request);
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
        append(batch, batch->fs->bin, 0);
    append(batch, frame, offset);
}

int disk_transfer(struct ext3 *fs, enum block_direction direction, uint32_t number,
                  struct frame *frame)
{
    struct block_segment segment = {frame, 0, (uint16_t)fs->geometry.block_size};

    return block_transfer(
        fs->device,
        &(struct block_request){direction, (uint64_t)number * sectors_per_block(fs), &segment, 1});
}

void disk_report_damage(struct ext3 *fs, const char *what, uint32_t number)
{
    if (!fs->damage_reported)
        log_warning("%s is damaged (%s %u); run e2fsck on it", fs->source, what, number);
    fs->damage_reported = true;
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

/* With small blocks a page also holds stale copies of files' data, so only changed blocks go. */
static int write_metadata(struct object *object, struct frame *const *pages, unsigned count)
{
    struct ext3 *fs = owner_of(object);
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

const struct pager metadata_pager = {.persistent = true,
                                     .read = read_metadata,
                                     .write = write_metadata,
                                     .is_held_back = log_holds_back,
                                     .let_go = log_flush_for};

static int pin_block(struct ext3 *fs, uint32_t number, struct block *block)
{
    block->where = (struct logged_block){&fs->metadata, number, number};
    return cache_pin(&fs->metadata, (uint64_t)number * fs->geometry.block_size, &block->pin);
}

int block_get(struct ext3 *fs, uint32_t number, struct block *block)
{
    block->pin = (struct pin){0};
    return is_valid_block(&fs->geometry, number)
               ? pin_block(fs, number, block)
               : disk_is_damaged(fs, "a pointer to block", number);
}

int superblock_get(struct ext3 *fs, struct block *block, struct superblock **super)
{
    int error = pin_block(fs, fs->geometry.first_data_block, block);

    *super = (void *)((char *)block->pin.bytes + SUPERBLOCK_OFFSET % fs->geometry.block_size);
    return error;
}

int group_get(struct ext3 *fs, uint32_t group, struct block *block,
              struct group_descriptor **descriptor)
{
    uint32_t per_block = fs->geometry.block_size / sizeof **descriptor;
    int error = block_get(fs, fs->geometry.first_data_block + 1 + group / per_block, block);

    *descriptor = (struct group_descriptor *)block->pin.bytes + group % per_block;
    return error;
}
