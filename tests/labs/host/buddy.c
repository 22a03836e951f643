/* The buddy lab. Free lists are compared as text, such as "1 2-3 4-7", lowest block first. */
#include "mm/phys/buddy.h"

#include <stdio.h>
#include <string.h>

#include "kernel/lib/random.h"
#include "tests/labs/case.h"

enum { MOST_UNITS = 4096, TEXT_SIZE = 8 * MOST_UNITS };

static struct buddy buddy;
static struct list links[MOST_UNITS];
static uint8_t tags[MOST_UNITS];

static void start(uint32_t units, uint32_t free_units)
{
    buddy_init(&buddy, units, links, sizeof links[0], tags);
    buddy_add(&buddy, 0, free_units);
}

static char *append_block(char *end, uint32_t unit, unsigned order)
{
    return end + sprintf(end, order > 0 ? " %u-%u" : " %u", unit, unit + (1u << order) - 1);
}

/* The free blocks by their tags, once the lists and the counts are seen to agree with those. */
static const char *free_blocks(const char *when)
{
    static char text[TEXT_SIZE];
    uint32_t blocks[BUDDY_ORDERS] = {0}, units = 0;
    char *end = text;

    strcpy(text, " none");
    for (uint32_t unit = 0; unit < buddy.units; unit++) {
        unsigned order;
        bool is_free;

        if (buddy_block_at(&buddy, unit, &order, &is_free) && is_free) {
            CHECK(order <= BUDDY_MAX_ORDER, "%s, expected no order above %d, but found %u.", when,
                  BUDDY_MAX_ORDER, order);
            CHECK(unit + (1u << order) <= buddy.units,
                  "%s, expected every block to lie within the %u units, but one of order %u starts "
                  "at unit %u. Does the buddy that it merged with exist?",
                  when, buddy.units, order, unit);
            end = append_block(end, unit, order);
            blocks[order]++;
            units += 1u << order;
        }
    }
    for (unsigned order = 0; order < BUDDY_ORDERS; order++) {
        const struct list *head = &buddy.free_lists[order];
        uint32_t listed = 0;

        for (const struct list *link = head->next; link != head && listed <= MOST_UNITS;
             link = link->next)
            listed++;
        CHECK(listed == blocks[order] && buddy.free_blocks[order] == listed,
              "%s, expected the tags, the list and the count of order %u to agree, but they say "
              "%u, %u and %u free blocks. Use list_block and unlist_block, which keep all three.",
              when, order, blocks[order], listed, buddy.free_blocks[order]);
    }
    CHECK(buddy.free_units == units,
          "%s, expected free_units to be %u, for the free blocks%s, but it is %u.", when, units,
          text, buddy.free_units);
    return text + 1;
}

static void expect_free(const char *when, const char *expected, const char *hint)
{
    const char *found = free_blocks(when);

    CHECK(strcmp(found, expected) == 0, "%s, expected the free blocks %s, but they are %s. %s",
          when, expected, found, hint);
}

static void expect_allocation(unsigned order, uint32_t expected, const char *hint)
{
    char before[TEXT_SIZE];

    snprintf(before, sizeof before, "%s", free_blocks("Before an allocation"));

    uint32_t unit = buddy_alloc(&buddy, order);

    CHECK(unit == expected,
          "With the free blocks %s, expected buddy_alloc(order %u) to return %d, but it returned "
          "%d. (BUDDY_NONE shows as -1.) %s",
          before, order, (int)expected, (int)unit, hint);
}

static void release(uint32_t unit)
{
    CHECK(buddy_free(&buddy, unit),
          "Expected buddy_free to accept the allocated block at unit %u, but it returned false.",
          unit);
}

CASE(1, 10, a_new_block_goes_on_its_free_list)
{
    start(16, 13);
    expect_free("After units 0-12 were added", "0-7 8-11 12", "");
}

CASE(2, 5, a_block_of_the_right_size_is_taken_whole)
{
    unsigned order = 0;
    bool is_free = true;

    start(8, 7);
    expect_allocation(1, 4, "Take the smallest block that is large enough.");
    expect_free("After 4-5 was allocated", "0-3 6", "");
    CHECK(buddy_block_at(&buddy, 4, &order, &is_free) && !is_free && order == 1,
          "Expected unit 4 to have the tag TAG_ALLOCATED | 1, but it has %#x.", tags[4]);
}

CASE(2, 15, a_larger_block_is_split_in_halves)
{
    start(16, 16);
    expect_allocation(0, 0, "Keep the lower half each time.");
    expect_free("After one unit was taken from 0-15", "1 2-3 4-7 8-15",
                "Each split frees an upper half.");
    expect_allocation(2, 4, "Take the smallest block that is large enough.");
    expect_allocation(2, 8, "Keep the lower half each time.");
    expect_free("After two blocks of four more", "1 2-3 12-15", "");
}

CASE(2, 5, a_request_that_no_block_can_hold_is_refused)
{
    start(8, 7);
    expect_allocation(3, BUDDY_NONE, "");
    expect_allocation(BUDDY_ORDERS, BUDDY_NONE, "");
    expect_free("After two refusals", "0-3 4-5 6", "");
}

CASE(3, 10, a_freed_block_can_be_allocated_again)
{
    start(8, 8);
    expect_allocation(1, 0, "");
    expect_allocation(1, 2, "");
    release(0);
    expect_free("After 0-1 was freed, with 2-3 in use", "0-1 4-7", "The tag holds the order.");
    expect_allocation(1, 0, "");
}

CASE(3, 10, a_wrong_free_changes_nothing)
{
    static const struct {
        uint32_t unit;
        const char *what;
    } wrong[] = {{1, "lies inside an allocated block"},
                 {4, "is free already"},
                 {2, "was freed just before"},
                 {8, "was never added"},
                 {MOST_UNITS, "lies past the last unit"}};

    start(16, 8);
    expect_allocation(1, 0, "");
    expect_allocation(1, 2, "");
    release(2);
    for (size_t index = 0; index < ARRAY_LENGTH(wrong); index++)
        CHECK(!buddy_free(&buddy, wrong[index].unit),
              "Expected buddy_free to refuse unit %u, which %s, but it returned true.",
              wrong[index].unit, wrong[index].what);
    expect_free("After the wrong frees", "2-3 4-7", "");
}

CASE(4, 10, free_buddies_merge_all_the_way_up)
{
    for (uint32_t last = 0; last < 2; last++) {
        start(8, 8);
        expect_allocation(0, 0, "");
        expect_allocation(0, 1, "");
        release(!last);
        release(last);
        expect_free(last ? "After units 0 and then 1 were freed" : "After 1 and then 0 were freed",
                    "0-7", "A merged block starts at its lower half, and may merge again.");
        CHECK(!buddy_free(&buddy, last),
              "Expected a second free of unit %u to be refused, but it was accepted. Is the old "
              "tag cleared before the merge?",
              last);
    }
}

CASE(4, 10, only_a_whole_buddy_merges)
{
    start(8, 8);
    for (uint32_t unit = 0; unit < 4; unit++)
        expect_allocation(0, unit, "");
    release(1);
    release(2);
    expect_free("After units 1 and 2 were freed", "1 2 4-7", "Neighbours need not be buddies.");
    release(0);
    expect_free("After unit 0 was freed too, with 3 in use", "0-1 2 4-7",
                "A buddy that is split into smaller blocks is not free as a whole.");
    release(3);
    expect_free("After all were freed", "0-7", "");
}

CASE(4, 5, merging_stops_at_the_end_and_at_the_largest_order)
{
    struct buddy next_zone; /* whose tags follow ours, as in the kernel */

    buddy_init(&next_zone, 8, links + 8, sizeof links[0], tags + 8);
    buddy_add(&next_zone, 0, 8);
    start(8, 8);
    expect_free("With only 8 units", "0-7", "The buddy of 0-7 does not exist.");
    start(2048, 2048);
    expect_allocation(0, 0, "");
    release(0);
    expect_free("With 2,048 units", "0-1023 1024-2047", "No block exceeds BUDDY_MAX_ORDER.");
}

/* With full merging, the free blocks follow from which units are free. */
static const char *blocks_by_model(const bool *is_free, uint32_t units)
{
    static char text[TEXT_SIZE];
    char *end = text;

    strcpy(text, " none");
    for (uint32_t unit = 0, order; unit < units; unit += 1u << order) {
        for (order = 0; unit % (2u << order) == 0 && unit + (2u << order) <= units &&
                        !memchr(is_free + unit, false, 2u << order);)
            order++;
        if (is_free[unit])
            end = append_block(end, unit, order);
    }
    return text + 1;
}

CASE(4, 10, random_requests_leave_the_right_blocks)
{
    enum { UNITS = 45, STEPS = 3000 };
    struct random random = {1};
    uint32_t sizes[UNITS] = {0}; /* of the allocated block at each unit */
    bool is_free[UNITS];
    char when[TEXT_SIZE];

    start(UNITS, UNITS);
    memset(is_free, true, sizeof is_free);
    for (int step = 0; step < STEPS; step++) {
        uint32_t unit = random_below(&random, UNITS), order = random_below(&random, 4);

        snprintf(when, sizeof when, "From the free blocks %s, after %s %u", free_blocks("Midway"),
                 sizes[unit] ? "a free of unit" : "an allocation of order",
                 sizes[unit] ? unit : order);
        if (sizes[unit] > 0) {
            release(unit);
            memset(is_free + unit, true, sizes[unit]);
            sizes[unit] = 0;
        } else if (step % 4 == 0 && (unit = buddy_alloc(&buddy, order)) != BUDDY_NONE) {
            CHECK(unit + (1u << order) <= UNITS && !memchr(is_free + unit, false, 1u << order),
                  "%s, expected free units, but the block at %u is not free.", when, unit);
            memset(is_free + unit, false, sizes[unit] = 1u << order);
        }
        expect_free(when, blocks_by_model(is_free, UNITS), "");
    }
}
