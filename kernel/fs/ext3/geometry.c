#include "kernel/fs/ext3/geometry.h"

enum { FEATURE_BITS = 32, LARGEST_BLOCK_SHIFT = 2, BITS_PER_BYTE = 8 };

/* By bit, as e2fsprogs spells them. */
static const char *const incompatible_names[FEATURE_BITS] = {
    [0] = "compression", [3] = "journal_dev",
    [4] = "meta_bg",     [6] = "extent",
    [7] = "64bit",       [8] = "mmp",
    [9] = "flex_bg",     [10] = "ea_inode",
    [12] = "dirdata",    [13] = "metadata_csum_seed",
    [14] = "large_dir",  [15] = "inline_data",
    [16] = "encrypt",    [17] = "casefold"};
static const char *const write_names[FEATURE_BITS] = {
    [3] = "huge_file", [4] = "uninit_bg", [5] = "dir_nlink",      [6] = "extra_isize",
    [8] = "quota",     [9] = "bigalloc",  [10] = "metadata_csum", [12] = "read-only",
    [13] = "project",  [15] = "verity",   [16] = "orphan_present"};

static void name_features(struct sink *out, uint32_t bits, const char *const *names)
{
    for (unsigned bit = 0; bit < FEATURE_BITS; bit++) {
        if (bits >> bit & 1 && names[bit])
            sink_printf(out, " %s", names[bit]);
        else if (bits >> bit & 1)
            sink_printf(out, " unknown-0x%x", 1u << bit);
    }
}

static enum volume_verdict judge_features(const struct superblock *super, struct sink *why)
{
    uint32_t incompatible =
        super->incompatible & ~(uint32_t)(INCOMPATIBLE_FILE_TYPE | INCOMPATIBLE_NEEDS_RECOVERY);
    uint32_t to_write = super->needed_to_write & ~(uint32_t)(WRITE_SPARSE_SUPER | WRITE_LARGE_FILE);

    if ((incompatible | to_write) == 0)
        return VOLUME_GOOD;
    sink_print(why, "unsupported features:");
    name_features(why, incompatible, incompatible_names);
    name_features(why, to_write, write_names);
    return incompatible ? VOLUME_REFUSED : VOLUME_READ_ONLY;
}

static bool fits_a_bitmap(uint32_t count, uint32_t block_size)
{
    return count >= BITS_PER_BYTE && count <= block_size * BITS_PER_BYTE;
}

static const char *find_fault(struct geometry *geometry, uint64_t device_bytes)
{
    uint32_t block_size = geometry->block_size, inode_size = geometry->inode_size;

    if (geometry->first_data_block != SUPERBLOCK_OFFSET / block_size ||
        geometry->blocks <= geometry->first_data_block + 1 ||
        !fits_a_bitmap(geometry->blocks_per_group, block_size) ||
        !fits_a_bitmap(geometry->inodes_per_group, block_size) || inode_size < OLD_INODE_SIZE ||
        inode_size > block_size || inode_size & (inode_size - 1))
        return "its superblock is damaged";
    if ((uint64_t)geometry->blocks * block_size > device_bytes)
        return "it is larger than its device";
    geometry->groups =
        (geometry->blocks - geometry->first_data_block - 1) / geometry->blocks_per_group + 1;
    if ((uint64_t)geometry->groups * geometry->inodes_per_group != geometry->inodes ||
        geometry->groups / (block_size / sizeof(struct group_descriptor)) >=
            geometry->blocks_per_group ||
        geometry->first_inode < OLD_FIRST_INODE || geometry->first_inode > geometry->inodes)
        return "its superblock's counts do not agree";
    return NULL;
}

enum volume_verdict geometry_read(struct geometry *geometry, const struct superblock *super,
                                  uint64_t device_bytes, struct sink *why)
{
    const char *fault = NULL;

    if (super->magic != EXT_MAGIC || super->revision > 1)
        fault = "it is not ext2 or ext3";
    else if (super->block_shift > LARGEST_BLOCK_SHIFT)
        fault = "its blocks are larger than 4 KiB";
    else if (super->compatible & COMPATIBLE_JOURNAL && super->journal_inode != JOURNAL_INODE)
        fault = "its journal is on another device";

    enum volume_verdict verdict = fault ? VOLUME_REFUSED : judge_features(super, why);

    if (verdict != VOLUME_REFUSED) {
        *geometry = (struct geometry){
            .block_size = (uint32_t)SMALLEST_BLOCK << super->block_shift,
            .blocks = super->blocks,
            .first_data_block = super->first_data_block,
            .blocks_per_group = super->blocks_per_group,
            .inodes = super->inodes,
            .inodes_per_group = super->inodes_per_group,
            .inode_size = super->revision > 0 ? super->inode_size : OLD_INODE_SIZE,
            .first_inode = super->revision > 0 ? super->first_inode : OLD_FIRST_INODE,
            .has_journal = super->compatible & COMPATIBLE_JOURNAL,
            .has_file_types = super->incompatible & INCOMPATIBLE_FILE_TYPE};
        fault = find_fault(geometry, device_bytes);
    }
    if (fault)
        sink_printf(why, "%s%s", verdict == VOLUME_READ_ONLY ? "; " : "", fault);
    return fault ? VOLUME_REFUSED : verdict;
}
