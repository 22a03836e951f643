/*
 * The buddy allocator. It hands out blocks of 2^order units, where a unit is a frame in the kernel,
 * and keeps a list of free blocks for each order. A block always starts at a multiple of its own
 * size. Splitting a block gives two halves, and each half is called the other's buddy.
 *
 * To allocate, take the smallest free block that is large enough, and halve it until it has the
 * right size. To free, merge the block with its buddy for as long as the buddy is wholly free. With
 * eight units:
 *
 *     step                  free blocks after it
 *     (at first)            0-7
 *     allocate A, 1 unit    1, 2-3, 4-7     0-7 is halved three times, and A gets unit 0
 *     allocate B, 2 units   1, 4-7          B gets 2-3, which needs no split
 *     free A                0-1, 4-7        0 merges with 1, but the buddy of 0-1 is B, in use
 *     free B                0-7             2-3 merges with 0-1, and then 0-3 with 4-7
 *
 * The invariant is that, below the largest order, two buddies are never both on a free list, since
 * they would have been merged. That keeps external fragmentation low. The price is internal
 * fragmentation: a request for 5 units takes a block of 8.
 */
#include "mm/phys/buddy.h"

#include "kernel/lib/string.h"

/*
 * Each unit has a tag byte. The tag of a block's first unit holds the block's order and says
 * whether it is free or allocated. Every other unit has TAG_NONE.
 */
enum { TAG_NONE = 0, TAG_ORDER = 0x0F, TAG_FREE = 0x10, TAG_ALLOCATED = 0x20 };

/* A free block is on its list by the link of its first unit. These two convert between them. */
static struct list *link_of(const struct buddy *buddy, uint32_t unit)
{
    return (struct list *)(void *)(buddy->links + unit * buddy->link_stride);
}

static uint32_t unit_of(const struct buddy *buddy, const struct list *link)
{
    return (uint32_t)((size_t)((const char *)link - buddy->links) / buddy->link_stride);
}

static inline void list_block(struct buddy *buddy, uint32_t unit, unsigned order)
{
    buddy->tags[unit] = (uint8_t)(TAG_FREE | order);
    buddy->free_blocks[order]++;
    list_prepend(&buddy->free_lists[order], link_of(buddy, unit));
}

static inline void unlist_block(struct buddy *buddy, uint32_t unit, unsigned order)
{
    buddy->tags[unit] = TAG_NONE;
    buddy->free_blocks[order]--;
    list_remove(link_of(buddy, unit));
}

/* Counts a newly free block, merges it with its buddies, and puts the result on its free list. */
static inline void merge_and_list(struct buddy *buddy, uint32_t unit, unsigned order)
{
    buddy->free_units += 1u << order;
    for (; order < BUDDY_MAX_ORDER; order++) {
        /* Buddies differ in one bit: at order 1, 4 (binary 100) pairs with 6 (binary 110). */
        uint32_t other_half = unit ^ (1u << order);

        /* Stop if the buddy does not exist, is allocated, or is split into smaller blocks. */
        if (other_half >= buddy->units || buddy->tags[other_half] != (TAG_FREE | order))
            break;
        unlist_block(buddy, other_half, order);
        unit &= other_half; /* the merged block starts where the lower half does */
    }
    list_block(buddy, unit, order);
}

void buddy_init(struct buddy *buddy, uint32_t units, struct list *links, size_t link_stride,
                uint8_t *tags)
{
    *buddy = (struct buddy){
        .units = units, .links = (char *)links, .link_stride = link_stride, .tags = tags};
    for (unsigned order = 0; order < BUDDY_ORDERS; order++)
        list_init(&buddy->free_lists[order]);
    memset(tags, TAG_NONE, units);
}

/*
 * Cuts the run into the largest blocks that are aligned: units 3-7 become 4-7 and 3. It works from
 * the top down, so that the lowest block of each order ends up at the front of its list and is
 * handed out first.
 */
void buddy_add(struct buddy *buddy, uint32_t first, uint32_t count)
{
    while (count > 0) {
        uint32_t end = first + count;
        unsigned order = 0;

        while (order < BUDDY_MAX_ORDER && end % (2u << order) == 0 && 2u << order <= count)
            order++;
        count -= 1u << order;
        merge_and_list(buddy, first + count, order);
    }
}

uint32_t buddy_alloc(struct buddy *buddy, unsigned order)
{
    unsigned found = order;

    /* Find the smallest order that is large enough and has a free block. */
    while (found < BUDDY_ORDERS && buddy->free_blocks[found] == 0)
        found++;
    if (found >= BUDDY_ORDERS)
        return BUDDY_NONE;

    uint32_t unit = unit_of(buddy, buddy->free_lists[found].next);

    /* Halve the block until it fits. Each time, keep the lower half and free the upper one. */
    unlist_block(buddy, unit, found);
    while (found > order) {
        found--;
        list_block(buddy, unit + (1u << found), found);
    }
    buddy->tags[unit] = (uint8_t)(TAG_ALLOCATED | order);
    buddy->free_units -= 1u << order;
    return unit;
}

bool buddy_free(struct buddy *buddy, uint32_t unit)
{
    if (unit >= buddy->units || !(buddy->tags[unit] & TAG_ALLOCATED))
        return false;

    /* The tag remembers the order, so the caller need not say how large the block is. */
    unsigned order = buddy->tags[unit] & TAG_ORDER;

    buddy->tags[unit] = TAG_NONE;
    merge_and_list(buddy, unit, order);
    return true;
}

bool buddy_block_at(const struct buddy *buddy, uint32_t unit, unsigned *order, bool *is_free)
{
    if (unit >= buddy->units || buddy->tags[unit] == TAG_NONE)
        return false;
    *order = buddy->tags[unit] & TAG_ORDER;
    *is_free = buddy->tags[unit] & TAG_FREE;
    return true;
}
