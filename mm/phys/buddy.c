#include "mm/phys/buddy.h"

#include "kernel/lib/string.h"

/* Only the first unit of a block has a tag: the block's order and one of these two marks. */
enum { TAG_NONE = 0, TAG_ORDER = 0x0F, TAG_FREE = 0x10, TAG_ALLOCATED = 0x20 };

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

/* A block's buddy is the other half of the block above it: their numbers differ in one bit. */
static inline void merge_and_list(struct buddy *buddy, uint32_t unit, unsigned order)
{
    buddy->free_units += 1u << order;
    for (; order < BUDDY_MAX_ORDER; order++) {
        uint32_t other_half = unit ^ 1u << order;

        if (other_half >= buddy->units || buddy->tags[other_half] != (TAG_FREE | order))
            break;
        unlist_block(buddy, other_half, order);
        unit &= other_half;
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

/* From the top down, so that the lowest block of each order is handed out first. */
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

    while (found < BUDDY_ORDERS && buddy->free_blocks[found] == 0)
        found++;
    if (found >= BUDDY_ORDERS)
        return BUDDY_NONE;

    uint32_t unit = unit_of(buddy, buddy->free_lists[found].next);

    unlist_block(buddy, unit, found);
    while (found-- > order)
        list_block(buddy, unit + (1u << found), found);
    buddy->tags[unit] = (uint8_t)(TAG_ALLOCATED | order);
    buddy->free_units -= 1u << order;
    return unit;
}

bool buddy_free(struct buddy *buddy, uint32_t unit)
{
    if (unit >= buddy->units || !(buddy->tags[unit] & TAG_ALLOCATED))
        return false;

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
