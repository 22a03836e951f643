/*
 * An inode has 15 pointers. Twelve point at data, and the other three at trees of indirect blocks
 * that are one, two and three levels deep. The trees work like multi-level page tables. With 4 KiB
 * blocks an indirect block holds 1,024 pointers, so:
 *
 *     logical block        is found through
 *     0 to 11              pointers 0 to 11 themselves
 *     12 to 1,035          pointer 12 and one indirect block
 *     1,036 to 1,049,611   pointer 13 and two indirect blocks
 *     the rest             pointer 14 and three indirect blocks
 *
 * For example, block 3,000 is 1,964 past 1,036, and 1,964 is 1 * 1,024 + 940. Its route is pointer
 * 13 of the inode, entry 1 of the first indirect block, and entry 940 of the second.
 */
#include "kernel/fs/ext3/block_map.h"

#include "kernel/fs/ext3/allocate.h"
#include "kernel/fs/ext3/journal/change.h"

/* The index to take in the inode, and then in each indirect block. */
struct route {
    unsigned depth;
    uint32_t index[1 + INDIRECT_LEVELS];
};

static int find_route(const struct ext3 *fs, uint32_t logical, struct route *route)
{
    uint32_t fanout = pointers_per_block(fs), span = fanout;

    *route = (struct route){.index = {logical}};
    if (logical < DIRECT_POINTERS)
        return 0;

    /* Find the tree that holds it. `span` is how many blocks a tree of this depth maps. */
    logical -= DIRECT_POINTERS;
    for (route->depth = 1; logical >= span; span *= fanout) {
        if (route->depth++ == INDIRECT_LEVELS)
            return -EFBIG;
        logical -= span;
    }
    route->index[0] = DIRECT_POINTERS + route->depth - 1;

    /* What is left of the number, written in base `fanout`, has one digit for each level. */
    for (unsigned level = route->depth; level > 0; level--, logical /= fanout)
        route->index[level] = logical % fanout;
    return 0;
}

/* The count of sectors, indirect blocks included, must also fit in 32 bits. */
uint64_t block_map_largest_file(const struct ext3 *fs)
{
    uint64_t fanout = pointers_per_block(fs);
    uint64_t mapped = DIRECT_POINTERS + fanout + fanout * fanout + fanout * fanout * fanout;
    uint64_t counted = UINT32_MAX / sectors_per_block(fs) / fanout * (fanout - 2);

    return MIN(mapped, counted) * fs->geometry.block_size;
}

/* How many pointers from the first on are consecutive blocks, or are all holes. */
static uint32_t run_length(const uint32_t *pointers, uint32_t most)
{
    uint32_t count = 1;

    while (count < most && pointers[count] == (pointers[0] ? pointers[0] + count : 0))
        count++;
    return count;
}

int block_map_find(const struct node *node, uint32_t logical, uint32_t most, uint32_t *physical)
{
    struct ext3 *fs = volume_of(node);
    const uint32_t *pointers = node->record.pointers;
    struct block block = {0};
    struct route route;
    int result = find_route(fs, logical, &route);

    /* Follow the route down, with one indirect block pinned at a time, to its end or a hole. */
    for (unsigned level = 0; result == 0; level++) {
        uint32_t index = route.index[level];
        uint32_t left = (route.depth == 0 ? DIRECT_POINTERS : pointers_per_block(fs)) -
                        route.index[route.depth];

        *physical = pointers[index];
        if (level == route.depth || *physical == 0)
            result = (int)(level == route.depth ? run_length(pointers + index, MIN(most, left))
                                                : MIN(most, left));
        block_put(&block);
        if (result == 0 && (result = block_get(fs, *physical, &block)) == 0)
            pointers = block.pin.bytes;
    }
    if (result > 0 && *physical != 0 && disk_check_pointer(fs, *physical, (uint32_t)result) != 0)
        return -EUCLEAN;
    return result;
}

static int clear_block(struct ext3 *fs, uint32_t physical)
{
    struct block block;
    int error = block_get(fs, physical, &block);

    if (!error)
        error = change_new_block(fs, &block);
    block_put(&block);
    return error;
}

/*
 * Allocates a block for an empty pointer, which lies in the indirect block `holder`, or in the
 * inode if that is NULL. Readers take no lock, so a new indirect block is zeroed before it is
 * linked in.
 */
static int fill_pointer(struct node *node, const struct block *holder, uint32_t *pointer,
                        bool is_indirect)
{
    struct ext3 *fs = volume_of(node);
    uint32_t physical;
    int error = allocate_block(fs, node->goal, &physical);

    if (error || (is_indirect && (error = clear_block(fs, physical)) != 0) ||
        (holder && (error = change_block(fs, holder, pointer, sizeof *pointer)) != 0))
        return error;
    *pointer = physical;
    node->goal = physical + 1;
    node->inode.sectors += sectors_per_block(fs);
    return 0;
}

int block_map_fill(struct node *node, uint32_t logical, uint32_t *physical)
{
    struct ext3 *fs = volume_of(node);
    uint32_t *pointers = node->record.pointers;
    struct block block = {0};
    struct route route;
    int error = find_route(fs, logical, &route);

    for (unsigned level = 0; !error && level <= route.depth; level++) {
        uint32_t *pointer = &pointers[route.index[level]];

        if (*pointer == 0)
            error = fill_pointer(node, level > 0 ? &block : NULL, pointer, level < route.depth);
        else if (level == route.depth) /* block_get checks the others */
            error = disk_check_pointer(fs, *pointer, 1);
        *physical = *pointer;
        block_put(&block);
        if (!error && level < route.depth && (error = block_get(fs, *physical, &block)) == 0)
            pointers = block.pin.bytes;
    }
    return error;
}
