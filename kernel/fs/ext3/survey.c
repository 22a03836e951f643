/*
 * The walks that a mount makes over the group descriptors and the reserved inodes. Each block of
 * the volume's own metadata that they find is added to the system zones, which no file may own.
 */
#include "kernel/fs/ext3/survey.h"

#include "kernel/fs/ext3/block_map.h"
#include "kernel/fs/ext3/disk.h"
#include "kernel/fs/ext3/node.h"
#include "mm/vm/wired.h"

static int read_descriptor(struct ext3 *fs, uint32_t group, struct group_descriptor *copy)
{
    struct group_descriptor *descriptor;
    struct block block;
    int error = group_get(fs, group, &block, &descriptor);

    if (!error)
        *copy = *descriptor;
    block_put(&block);
    return error;
}

/* Without ext4's flex_bg, each of a group's tables lies inside the group. */
static int add_table(struct ext3 *fs, uint32_t group, uint32_t first, uint32_t count)
{
    uint32_t offset = first - group_first_block(&fs->geometry, group),
             size = blocks_in_group(&fs->geometry, group);

    if (offset >= size || count > size - offset)
        return -EUCLEAN;
    return system_zones_add(&fs->zones, first, count, &kernel_allocator);
}

static int survey_group(struct ext3 *fs, uint32_t group)
{
    const struct geometry *geometry = &fs->geometry;
    struct group_descriptor descriptor;
    int error = read_descriptor(fs, group, &descriptor);

    if (!error && group_has_superblock(geometry, group))
        error = add_table(fs, group, group_first_block(geometry, group),
                          1 + geometry->descriptor_blocks);
    if (error || (error = add_table(fs, group, descriptor.block_bitmap, 1)) != 0 ||
        (error = add_table(fs, group, descriptor.inode_bitmap, 1)) != 0)
        return error;
    fs->groups[group].inode_table = descriptor.inode_table;
    return add_table(
        fs, group, descriptor.inode_table,
        DIVIDE_UP(geometry->inodes_per_group * geometry->inode_size, geometry->block_size));
}

int survey_groups(struct ext3 *fs)
{
    int error = 0;

    for (uint32_t group = 0; group < fs->geometry.groups && !error; group++)
        error = survey_group(fs, group);
    return error;
}

/*
 * Lists a block and, if it is an indirect one with `depth` levels under it, all that it leads to.
 * A block that is listed already is never followed, so a loop of pointers cannot hold this up.
 */
static int add_tree(struct ext3 *fs, uint32_t number, unsigned depth, bool may_overlap)
{
    struct block block = {0};

    if (number == 0)
        return 0;
    if (!blocks_may_be_in_file(fs, number, 1))
        return may_overlap ? 0 : -EUCLEAN;

    int error = system_zones_add(&fs->zones, number, 1, &kernel_allocator);

    if (!error && depth > 0)
        error = table_get(fs, number, &block);
    for (uint32_t i = 0; !error && depth > 0 && i < pointers_per_block(fs); i++)
        error = add_tree(fs, ((const uint32_t *)block.pin.bytes)[i], depth - 1, may_overlap);
    block_put(&block);
    return error;
}

static int add_file(struct ext3 *fs, uint32_t number, bool may_overlap)
{
    struct inode_copy inode;
    int error = node_read(fs, number, &inode);

    for (unsigned i = 0; i < INODE_POINTERS && !error; i++)
        error = add_tree(fs, inode.record.pointers[i],
                         i < DIRECT_POINTERS ? 0 : 1 + i - DIRECT_POINTERS, may_overlap);
    return error;
}

int survey_journal(struct ext3 *fs)
{
    return add_file(fs, JOURNAL_INODE, false);
}

int survey_reserved_inodes(struct ext3 *fs)
{
    enum { DOUBLE_INDIRECT = DIRECT_POINTERS + 1 };
    struct inode_copy resize;
    int error = add_file(fs, BAD_BLOCKS_INODE, true); /* a spare superblock can be a bad block */

    if (error || (error = node_read(fs, RESIZE_INODE, &resize)) != 0)
        return error;
    /* All that lies under this one block is reserved descriptors, which the groups have listed. */
    return add_tree(fs, resize.record.pointers[DOUBLE_INDIRECT], 0, true);
}

int survey_free_space(struct ext3 *fs)
{
    for (uint32_t group = 0; group < fs->geometry.groups; group++) {
        struct group_descriptor descriptor;
        int error = read_descriptor(fs, group, &descriptor);

        if (error)
            return error;
        fs->free_blocks += descriptor.free_blocks;
        fs->free_inodes += descriptor.free_inodes;
    }
    return 0;
}
