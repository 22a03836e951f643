/* Judging a superblock, in plain C: whether Pagoda can use the volume, and where things lie in it.
 */
#pragma once

#include "kernel/fs/ext3/layout.h"
#include "kernel/lib/format.h"

struct geometry {
    uint32_t block_size, blocks, first_data_block, blocks_per_group, groups;
    uint32_t inodes, inodes_per_group, inode_size, first_inode;
    bool has_journal, has_file_types;
};

enum volume_verdict { VOLUME_GOOD, VOLUME_READ_ONLY, VOLUME_REFUSED };

/* Unless it is good, `why` gets a few words, with any unsupported features by name. */
enum volume_verdict geometry_read(struct geometry *geometry, const struct superblock *super,
                                  uint64_t device_bytes, struct sink *why);

static inline bool is_valid_block(const struct geometry *geometry, uint32_t number)
{
    return number > geometry->first_data_block && number < geometry->blocks;
}

static inline uint32_t group_first_block(const struct geometry *geometry, uint32_t group)
{
    return geometry->first_data_block + group * geometry->blocks_per_group;
}

static inline uint32_t group_of_inode(const struct geometry *geometry, uint32_t number)
{
    return (number - 1) / geometry->inodes_per_group;
}
