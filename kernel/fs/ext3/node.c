/*
 * Copying an inode between its record in the inode table and its node in memory. A change is made
 * to the node first, and node_store then copies it to the cached record, which joins the running
 * transaction.
 *
 * The orphan list is kept twice. On the disk it starts in the superblock, and each orphan's
 * `deleted` field holds the number of the next. In memory `next_orphan` links the same nodes, so
 * that an orphan's predecessor can be found without reading the disk.
 */
#include "kernel/fs/ext3/node.h"

#include "kernel/fs/ext3/journal/change.h"
#include "kernel/fs/ext3/timestamps.h"
#include "kernel/lib/string.h"
#include "mm/vm/page_in.h"

enum { TABLE_READ_AHEAD = 16 }; /* in pages, which hold 256 inodes of the usual size */

/* Files in one directory have neighbouring inodes, so a miss also reads the ones that follow. */
static void read_table_ahead(struct ext3 *fs, uint32_t block, uint32_t bytes_left)
{
    uint32_t index = block / blocks_per_page(fs),
             count = MIN(bytes_left / PAGE_SIZE, (uint32_t)TABLE_READ_AHEAD);

    if (!fs->device->in_memory && !object_find(&fs->metadata.object, index))
        page_prefetch(&fs->metadata.object, index, MIN(count, page_run_limit()));
}

static int record_get(struct ext3 *fs, uint32_t number, struct block *block,
                      struct disk_inode **record)
{
    const struct geometry *geometry = &fs->geometry;

    block->pin = (struct pin){0};
    if (number == 0 || number > geometry->inodes)
        return disk_is_damaged(fs, "a pointer to inode", number);

    uint32_t offset = (number - 1) % geometry->inodes_per_group * geometry->inode_size;
    uint32_t home =
        fs->groups[group_of_inode(geometry, number)].inode_table + offset / geometry->block_size;

    read_table_ahead(fs, home, geometry->inodes_per_group * geometry->inode_size - offset);

    int error = table_get(fs, home, block);

    *record = (void *)((char *)block->pin.bytes + offset % geometry->block_size);
    return error;
}

int node_read(struct ext3 *fs, uint32_t number, struct inode_copy *copy)
{
    struct disk_inode *record;
    struct block block;
    int error = record_get(fs, number, &block, &record);

    *copy = (struct inode_copy){0};
    if (!error)
        memcpy(copy, record, MIN(sizeof *copy, fs->geometry.inode_size));
    block_put(&block);
    return error;
}

void node_decode(struct node *node, const struct inode_copy *copy)
{
    const struct disk_inode *record = &copy->record;
    struct inode *inode = &node->inode;
    uint32_t inode_size = volume_of(node)->geometry.inode_size;

    inode->links = record->links;
    inode->owner = (uint32_t)record->owner_high << 16 | record->owner;
    inode->group = (uint32_t)record->group_high << 16 | record->group;
    inode->sectors = record->sectors;
    inode->accessed = timestamp_read(record, inode_size, TIME_ACCESSED);
    inode->modified = timestamp_read(record, inode_size, TIME_MODIFIED);
    inode->changed = timestamp_read(record, inode_size, TIME_CHANGED);
    node->record = (struct node_record){
        .size =
            (inode_is(inode, MODE_REGULAR) ? (uint64_t)record->size_high << 32 : 0) | record->size,
        .flags = record->flags,
        .deleted = record->deleted,
        .attribute_block = record->attribute_block};
    memcpy(node->record.pointers, record->pointers, sizeof record->pointers);
    inode->stream.object.size = node->record.size;
    /* A small device number is in the first pointer, and any other in the second. */
    if (inode_is(inode, MODE_CHARACTER) || inode_is(inode, MODE_BLOCK))
        inode->device = record->pointers[record->pointers[0] ? 0 : 1];
}

/*
 * A time that has not changed is left alone, and so keeps the nanoseconds that Linux gave it. One
 * that the record cannot hold changes in memory too, so that stat says now what it will say later.
 */
static void encode_time(struct disk_inode *record, uint32_t inode_size, enum timestamp which,
                        int64_t *seconds, bool was_set)
{
    if (was_set || *seconds != timestamp_read(record, inode_size, which))
        *seconds = timestamp_write(record, inode_size, which, *seconds);
}

static void encode(struct node *node, struct disk_inode *record)
{
    struct inode *inode = &node->inode;
    uint32_t inode_size = volume_of(node)->geometry.inode_size;

    record->mode = inode->mode;
    record->links = (uint16_t)inode->links;
    record->owner = (uint16_t)inode->owner;
    record->owner_high = (uint16_t)(inode->owner >> 16);
    record->group = (uint16_t)inode->group;
    record->group_high = (uint16_t)(inode->group >> 16);
    record->sectors = inode->sectors;
    encode_time(record, inode_size, TIME_ACCESSED, &inode->accessed, inode->accessed_was_set);
    encode_time(record, inode_size, TIME_MODIFIED, &inode->modified, inode->modified_was_set);
    encode_time(record, inode_size, TIME_CHANGED, &inode->changed, false);
    record->size = (uint32_t)node->record.size;
    record->size_high = (uint32_t)(node->record.size >> 32);
    record->flags = node->record.flags;
    record->deleted = node->record.deleted;
    record->attribute_block = node->record.attribute_block;
    memcpy(record->pointers, node->record.pointers, sizeof record->pointers);
}

void node_will_change(struct node *node)
{
    struct ext3 *fs = volume_of(node);

    change_memory(fs, &node->record, sizeof node->record);
    change_memory(fs, &node->inode.links, sizeof node->inode.links);
    change_memory(fs, &node->inode.sectors, sizeof node->inode.sectors);
}

static int store(struct node *node, bool is_new)
{
    struct ext3 *fs = volume_of(node);
    struct disk_inode *record;
    struct block block;
    uint32_t whole = fs->geometry.inode_size,
             size = is_new ? whole : MIN(whole, sizeof *record + INODE_EXTRA_SIZE);
    int error = record_get(fs, node->inode.number, &block, &record);

    if (!error && (error = change_block(fs, &block, record, size)) == 0) {
        if (is_new)
            memset(record, 0, size);
        if (is_new && size > sizeof *record)
            ((struct inode_extra *)(record + 1))->size = INODE_EXTRA_SIZE;
        encode(node, record);
    }
    block_put(&block);
    return error;
}

int node_store_new(struct node *node)
{
    return store(node, true);
}

/* Changes one word of the superblock, unless it is so already. */
static int update_superblock(struct ext3 *fs, size_t offset, uint32_t bits_kept, uint32_t bits_set,
                             uint32_t *before)
{
    struct superblock *super;
    struct block block;
    int error = superblock_get(fs, &block, &super);

    if (error)
        return error;

    uint32_t *word = (uint32_t *)((char *)super + offset), wanted = (*word & bits_kept) | bits_set;

    if (before)
        *before = *word;
    if (*word != wanted && (error = change_block(fs, &block, word, sizeof *word)) == 0)
        *word = wanted;
    block_put(&block);
    return error;
}

int node_store(struct node *node)
{
    int error =
        node->record.size > INT32_MAX
            ? update_superblock(volume_of(node), offsetof(struct superblock, needed_to_write), ~0u,
                                WRITE_LARGE_FILE, NULL)
            : 0;

    return error ? error : store(node, false);
}

bool node_has_blocks(const struct node *node)
{
    if (inode_is(&node->inode, MODE_SYMLINK))
        return node->record.size >= sizeof node->record.pointers;
    return inode_is(&node->inode, MODE_REGULAR) || inode_is(&node->inode, MODE_DIRECTORY);
}

static int set_first_orphan(struct ext3 *fs, uint32_t number, uint32_t *before)
{
    return update_superblock(fs, offsetof(struct superblock, first_orphan), 0, number, before);
}

int orphan_forget_all(struct ext3 *fs)
{
    return set_first_orphan(fs, 0, NULL);
}

int orphan_add(struct node *node)
{
    struct ext3 *fs = volume_of(node);
    int error = 0;

    if (!node->record.is_orphan) {
        node_will_change(node);
        node->record.is_orphan = true;
        node->record.next_orphan = fs->orphans;
        *CHANGE(fs, fs->orphans) = node;
        error = set_first_orphan(fs, node->inode.number, &node->record.deleted);
    }
    return error ? error : node_store(node);
}

int orphan_remove(struct node *node)
{
    struct ext3 *fs = volume_of(node);
    struct node *before = fs->orphans;
    int error;

    if (!node->record.is_orphan)
        return node_store(node);
    if (before == node) {
        *CHANGE(fs, fs->orphans) = node->record.next_orphan;
        error = set_first_orphan(fs, node->record.deleted, NULL);
    } else {
        while (before->record.next_orphan != node)
            before = before->record.next_orphan;
        node_will_change(before);
        before->record.next_orphan = node->record.next_orphan;
        before->record.deleted = node->record.deleted;
        error = node_store(before);
    }
    node_will_change(node);
    node->record.is_orphan = false;
    node->record.deleted = 0;
    return error ? error : node_store(node);
}
