/*
 * Allocating blocks and inodes. The volume is divided into groups. Each group has a bitmap of its
 * blocks, a bitmap of its inodes, and a descriptor that counts how many of each are free.
 *
 * The search is first fit. It starts at a goal, which for a block is the one after the file's last
 * allocation and for an inode is its directory's group, so related things end up close together.
 *
 * A freed block is cleared in the bitmap at once, but is also set in a second bitmap in memory,
 * `running.freed`, which the search avoids. The next commit discards that second bitmap.
 */
#include "kernel/fs/ext3/allocate.h"

#include "kernel/fs/ext3/journal/change.h"
#include "kernel/fs/ext3/node.h"
#include "mm/phys/heap.h"

enum { WORD_BITS = 32 };
enum bitmap_kind { BLOCK_BITMAP, INODE_BITMAP };

/* A group's descriptor and one of its bitmaps, both pinned. */
struct group {
    struct ext3 *fs;
    uint32_t number;
    enum bitmap_kind kind;
    struct block descriptor_block, bitmap;
    struct group_descriptor *descriptor;
    struct bitmap_summary *summary;
};

static struct bitmap_summary *summary_of(struct ext3 *fs, uint32_t number, enum bitmap_kind kind)
{
    return kind == BLOCK_BITMAP ? &fs->groups[number].blocks : &fs->groups[number].inodes;
}

static uint16_t *free_count(const struct group *group)
{
    return group->kind == BLOCK_BITMAP ? &group->descriptor->free_blocks
                                       : &group->descriptor->free_inodes;
}

/* With `needs_room`, a full group gives -ENOSPC. End with close_group, even after an error. */
static int open_group(struct group *group, struct ext3 *fs, uint32_t number, enum bitmap_kind kind,
                      bool needs_room)
{
    *group = (struct group){
        .fs = fs, .number = number, .kind = kind, .summary = summary_of(fs, number, kind)};

    int error = group_get(fs, number, &group->descriptor_block, &group->descriptor);

    if (error || (needs_room && *free_count(group) == 0))
        return error ? error : -ENOSPC;
    return table_get(fs,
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

static bool bit_is_set(const uint32_t *words, uint32_t bit)
{
    return words[bit / WORD_BITS] >> bit % WORD_BITS & 1;
}

/* Sets or clears a run of bits, each of which must be the other way now, and keeps the counts. */
static int mark(struct group *group, uint32_t first, uint32_t count, bool used, bool is_directory)
{
    struct ext3 *fs = group->fs;
    uint32_t *words = group->bitmap.pin.bytes, first_word = first / WORD_BITS;
    /*
     * `freed` is added to the free counts, so it wraps round to a negative amount for an
     * allocation.
     */
    uint32_t freed = used ? -count : count;
    int error = change_block(fs, &group->bitmap, words + first_word,
                             (DIVIDE_UP(first + count, WORD_BITS) - first_word) * sizeof *words);

    if (error || (error = change_block(fs, &group->descriptor_block, group->descriptor,
                                       sizeof *group->descriptor)) != 0)
        return error;
    for (uint32_t bit = first; bit < first + count; bit++) {
        if (bit_is_set(words, bit) == used)
            return disk_is_damaged(fs, "something in use is marked free in block",
                                   group->bitmap.where.physical);
        words[bit / WORD_BITS] ^= 1u << bit % WORD_BITS;
    }
    if (!used) /* this needs no undoing, since a value that is too low only makes a search longer */
        group->summary->used_below = MIN(group->summary->used_below, first);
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

static uint32_t bit_count(const struct group *group)
{
    const struct geometry *geometry = &group->fs->geometry;

    return group->kind == BLOCK_BITMAP ? blocks_in_group(geometry, group->number)
                                       : geometry->inodes_per_group;
}

static uint32_t count_clear(const uint32_t *words, uint32_t end)
{
    uint32_t count = 0;

    for (uint32_t bit = 0; bit < end; bit += WORD_BITS) {
        uint32_t clear = ~words[bit / WORD_BITS];

        if (end - bit < WORD_BITS)
            clear &= (1u << (end - bit)) - 1;
        for (; clear != 0; clear &= clear - 1) /* each step takes the lowest bit away */
            count++;
    }
    return count;
}

static bool calls_metadata_free(const struct group *group)
{
    const struct system_zones *zones = &group->fs->zones;
    uint32_t first = group_first_block(&group->fs->geometry, group->number),
             end = first + bit_count(group);

    for (uint32_t i = system_zones_search(zones, first);
         i < zones->count && zones->runs[i].first < end; i++) {
        uint32_t from = MAX(zones->runs[i].first, first) - first,
                 to = MIN(zones->runs[i].end, end) - first;

        if (find_clear(group->bitmap.pin.bytes, NULL, from, to) < to)
            return true;
    }
    return false;
}

static int distrust_bitmap(const struct group *group, const char *what, uint32_t number)
{
    group->summary->state = BITMAP_DAMAGED;
    return disk_is_damaged(group->fs, what, number);
}

/*
 * Only a walk through every file could tell which blocks files own. But a bit that was cleared by
 * accident also makes the bitmap show more free than the group's descriptor has counted.
 */
static int check_bitmap(const struct group *group)
{
    if (group->kind == BLOCK_BITMAP && calls_metadata_free(group))
        return distrust_bitmap(group, "its own metadata is marked free in group", group->number);
    if (count_clear(group->bitmap.pin.bytes, bit_count(group)) > *free_count(group))
        return distrust_bitmap(group, "a bitmap shows more free than is counted in group",
                               group->number);
    group->summary->state = BITMAP_VALID;
    return 0;
}

/* An inode that is in use has links, or else is an orphan, and those are all in memory. */
static int check_inode_is_free(const struct group *group, uint32_t bit)
{
    struct ext3 *fs = group->fs;
    uint32_t number = group->number * fs->geometry.inodes_per_group + bit + 1;
    struct inode_copy inode;
    int error = node_read(fs, number, &inode);
    bool in_use = inode.record.links > 0;

    for (const struct node *node = *bucket_for(fs, number); node; node = node->hash_next)
        in_use |= node->inode.number == number && node->record.is_orphan;
    return in_use ? distrust_bitmap(group, "a file is marked free at inode", number) : error;
}

/* Takes the first free bit from *bit on, and moves *bit there. */
static int take_bit(struct ext3 *fs, uint32_t number, enum bitmap_kind kind, uint32_t *bit,
                    bool is_directory)
{
    const uint32_t *just_freed =
        kind == BLOCK_BITMAP ? (void *)sparse_get(&fs->running.freed, number) : NULL;
    uint8_t state = summary_of(fs, number, kind)->state;
    struct group group;

    if (state == BITMAP_DAMAGED)
        return -ENOSPC;

    int error = open_group(&group, fs, number, kind, true);

    if (error || (state == BITMAP_UNCHECKED && (error = check_bitmap(&group)) != 0))
        return close_group(&group, error);

    uint32_t first_clear =
        find_clear(group.bitmap.pin.bytes, NULL, group.summary->used_below, bit_count(&group));

    *bit =
        find_clear(group.bitmap.pin.bytes, just_freed, MAX(*bit, first_clear), bit_count(&group));
    if (*bit >= bit_count(&group))
        return close_group(&group, -ENOSPC);
    *CHANGE(fs, group.summary->used_below) = first_clear;
    if (kind == INODE_BITMAP)
        error = check_inode_is_free(&group, *bit);
    return close_group(&group, error ? error : mark(&group, *bit, 1, true, is_directory));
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

        error = take_bit(fs, group, BLOCK_BITMAP, &bit, false);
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

    if (disk_check_pointer(fs, first, count) != 0)
        return -EUCLEAN;

    uint32_t number = group_of_block(geometry, first),
             bit = first - group_first_block(geometry, number);
    int error = open_group(&group, fs, number, BLOCK_BITMAP, false);

    if (!error && (error = mark(&group, bit, count, false, false)) == 0)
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

        error = take_bit(fs, group, INODE_BITMAP, &bit, is_directory);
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

int inode_is_allocated(struct ext3 *fs, uint32_t number)
{
    uint32_t bit = (number - 1) % fs->geometry.inodes_per_group;
    struct group group;
    int error = open_group(&group, fs, group_of_inode(&fs->geometry, number), INODE_BITMAP, false);

    return close_group(&group, error ? error : bit_is_set(group.bitmap.pin.bytes, bit));
}
