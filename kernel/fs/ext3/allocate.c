#include "kernel/fs/ext3/allocate.h"

#include "kernel/fs/ext3/change.h"
#include "mm/phys/heap.h"

enum { WORD_BITS = 32 };
enum bitmap_kind { BLOCK_BITMAP, INODE_BITMAP };

/* A group's descriptor and one of its bitmaps, both pinned. */
struct group {
    struct ext3 *fs;
    enum bitmap_kind kind;
    struct block descriptor_block, bitmap;
    struct group_descriptor *descriptor;
};

static uint16_t *free_count(const struct group *group)
{
    return group->kind == BLOCK_BITMAP ? &group->descriptor->free_blocks
                                       : &group->descriptor->free_inodes;
}

/* With `needs_room`, a full group gives -ENOSPC. End with close_group, even after an error. */
static int open_group(struct group *group, struct ext3 *fs, uint32_t number, enum bitmap_kind kind,
                      bool needs_room)
{
    *group = (struct group){.fs = fs, .kind = kind};

    int error = group_get(fs, number, &group->descriptor_block, &group->descriptor);

    if (error || (needs_room && *free_count(group) == 0))
        return error ? error : -ENOSPC;
    return block_get(fs,
                     kind == BLOCK_BITMAP ? group->descriptor->block_bitmap
                                          : group->descriptor->inode_bitmap,
                     &group->bitmap);
}

static int close_group(struct group *group, int result)
{
    block_put(&group->bitmap);
    block_put(&group->descriptor_block);
    return result;
}

static bool overlap(uint32_t first, uint32_t count, uint32_t other_first, uint32_t other_count)
{
    return first - other_first < other_count || other_first - first < count;
}

/* A damaged bitmap or pointer must not give a file the blocks that describe all the others. */
static int check_not_tables(const struct group *group, uint32_t first, uint32_t count)
{
    const struct geometry *geometry = &group->fs->geometry;
    const struct group_descriptor *descriptor = group->descriptor;
    uint32_t descriptor_blocks =
        DIVIDE_UP(geometry->groups * sizeof *descriptor, geometry->block_size);
    uint32_t table_blocks =
        DIVIDE_UP(geometry->inodes_per_group * geometry->inode_size, geometry->block_size);

    if (overlap(first, count, geometry->first_data_block, 1 + descriptor_blocks) ||
        overlap(first, count, descriptor->block_bitmap, 1) ||
        overlap(first, count, descriptor->inode_bitmap, 1) ||
        overlap(first, count, descriptor->inode_table, table_blocks))
        return disk_is_damaged(group->fs, "its own tables are taken for data at block", first);
    return 0;
}

/* Sets or clears a run of bits, each of which must be the other way now, and keeps the counts. */
static int mark(struct group *group, uint32_t first, uint32_t count, bool used, bool is_directory)
{
    struct ext3 *fs = group->fs;
    uint32_t *words = group->bitmap.pin.bytes, first_word = first / WORD_BITS;
    uint32_t freed = used ? -count : count;
    int error = change_block(fs, &group->bitmap, words + first_word,
                             (DIVIDE_UP(first + count, WORD_BITS) - first_word) * sizeof *words);

    if (error || (error = change_block(fs, &group->descriptor_block, group->descriptor,
                                       sizeof *group->descriptor)) != 0)
        return error;
    for (uint32_t bit = first; bit < first + count; bit++) {
        if ((words[bit / WORD_BITS] >> bit % WORD_BITS & 1) == used)
            return disk_is_damaged(fs, "something in use is marked free in block",
                                   group->bitmap.where.number);
        words[bit / WORD_BITS] ^= 1u << bit % WORD_BITS;
    }
    *free_count(group) += (uint16_t)freed;
    if (is_directory)
        group->descriptor->directories -= (uint16_t)freed;
    *(group->kind == BLOCK_BITMAP ? CHANGE(fs, fs->free_blocks) : CHANGE(fs, fs->free_inodes)) +=
        freed;
    return 0;
}

/* The first bit from `bit` on that is clear in both bitmaps, of which the second may be NULL. */
static uint32_t find_clear(const uint32_t *words, const uint32_t *more_words, uint32_t bit,
                           uint32_t end)
{
    for (; bit < end; bit = ROUND_DOWN(bit, WORD_BITS) + WORD_BITS) {
        uint32_t clear =
            ~(words[bit / WORD_BITS] | (more_words ? more_words[bit / WORD_BITS] : 0)) >>
            bit % WORD_BITS;

        if (clear != 0)
            return bit + (uint32_t)__builtin_ctz(clear);
    }
    return end;
}

static int take_bit(struct ext3 *fs, uint32_t number, enum bitmap_kind kind, uint32_t *bit,
                    uint32_t end, bool is_directory)
{
    const uint32_t *just_freed =
        kind == BLOCK_BITMAP ? (void *)sparse_get(&fs->running.freed, number) : NULL;
    struct group group;
    int error = open_group(&group, fs, number, kind, true);

    if (!error) {
        *bit = find_clear(group.bitmap.pin.bytes, just_freed, *bit, end);
        error = *bit < end ? mark(&group, *bit, 1, true, is_directory) : -ENOSPC;
    }
    if (!error && kind == BLOCK_BITMAP)
        error = check_not_tables(&group, group_first_block(&fs->geometry, number) + *bit, 1);
    return close_group(&group, error);
}

int allocate_block(struct ext3 *fs, uint32_t goal, uint32_t *number)
{
    const struct geometry *geometry = &fs->geometry;
    int error = -ENOSPC;

    if (!is_valid_block(geometry, goal))
        goal = geometry->first_data_block + 1;
    /* The goal's group comes up twice: from the goal on, and last from its start. */
    for (uint32_t tried = 0; tried <= geometry->groups && error == -ENOSPC && fs->free_blocks > 0;
         tried++) {
        uint32_t group = (group_of_block(geometry, goal) + tried) % geometry->groups,
                 first = group_first_block(geometry, group);
        uint32_t bit = tried == 0 ? goal - first : 0;

        error = take_bit(fs, group, BLOCK_BITMAP, &bit,
                         MIN(geometry->blocks_per_group, geometry->blocks - first), false);
        *number = first + bit;
    }
    return error;
}

static int remember_freed(struct ext3 *fs, uint32_t group, uint32_t first, uint32_t count)
{
    uint32_t *words = (void *)sparse_get(&fs->running.freed, group);

    if (!words) {
        words = heap_alloc_zeroed(fs->geometry.block_size);
        if (!words || !sparse_set(&fs->running.freed, group, (uintptr_t)words, &heap_allocator)) {
            heap_free(words);
            return -ENOMEM;
        }
    }
    for (uint32_t bit = first; bit < first + count; bit++)
        words[bit / WORD_BITS] |= 1u << bit % WORD_BITS;
    return 0;
}

int free_blocks(struct ext3 *fs, uint32_t first, uint32_t count)
{
    const struct geometry *geometry = &fs->geometry;
    struct group group;

    if (!is_valid_block(geometry, first) || !is_valid_block(geometry, first + count - 1))
        return disk_is_damaged(fs, "a pointer to block", first);

    uint32_t number = group_of_block(geometry, first),
             bit = first - group_first_block(geometry, number);
    int error = open_group(&group, fs, number, BLOCK_BITMAP, false);

    if (!error && (error = check_not_tables(&group, first, count)) == 0 &&
        (error = mark(&group, bit, count, false, false)) == 0)
        error = remember_freed(fs, number, bit, count);
    return close_group(&group, error);
}

int allocate_inode(struct ext3 *fs, uint32_t near_inode, bool is_directory, uint32_t *number)
{
    const struct geometry *geometry = &fs->geometry;
    int error = -ENOSPC;

    for (uint32_t tried = 0; tried < geometry->groups && error == -ENOSPC; tried++) {
        uint32_t group = (group_of_inode(geometry, near_inode) + tried) % geometry->groups;
        uint32_t first = group * geometry->inodes_per_group + 1,
                 bit = geometry->first_inode - MIN(first, geometry->first_inode);

        error = take_bit(fs, group, INODE_BITMAP, &bit, geometry->inodes_per_group, is_directory);
        *number = first + bit;
    }
    return error;
}

int free_inode(struct ext3 *fs, uint32_t number, bool is_directory)
{
    struct group group;
    int error = open_group(&group, fs, group_of_inode(&fs->geometry, number), INODE_BITMAP, false);

    if (!error)
        error = mark(&group, (number - 1) % fs->geometry.inodes_per_group, 1, false, is_directory);
    return close_group(&group, error);
}
