/*
 * The model knows only which units are free. With full merging, that fixes the free lists: a free
 * block is an aligned run of free units that is not half of a larger one.
 */
#include "mm/phys/buddy.h"

#include "kernel/lib/random.h"
#include "kernel/lib/string.h"
#include "tests/host/harness.h"

#define UNITS 3000

static struct buddy buddy;
static struct list links[UNITS];
static uint8_t tags[UNITS];
static bool model_free[UNITS];

static struct held {
    uint32_t unit;
    unsigned order;
} held[UNITS];
static uint32_t held_count;

static void add(uint32_t first, uint32_t count)
{
    buddy_add(&buddy, first, count);
    memset(model_free + first, true, count);
}

static void start(uint32_t free_units)
{
    buddy_init(&buddy, UNITS, links, sizeof links[0], tags);
    memset(model_free, false, sizeof model_free);
    held_count = 0;
    add(0, free_units);
}

static bool model_all_free(uint32_t unit, unsigned order)
{
    return unit % (1u << order) == 0 && unit + (1u << order) <= UNITS &&
           !memchr(model_free + unit, false, 1u << order);
}

static void expect_lists_match_model(void)
{
    uint32_t blocks[BUDDY_ORDERS] = {0}, units = 0;

    for (uint32_t unit = 0; unit < UNITS; unit++) {
        unsigned order = 0, tagged_order;
        bool is_free;

        if (!model_free[unit])
            continue;
        while (order < BUDDY_MAX_ORDER && model_all_free(unit, order + 1))
            order++;
        EXPECT(buddy_block_at(&buddy, unit, &tagged_order, &is_free));
        EXPECT(is_free && tagged_order == order);
        blocks[order]++;
        units += 1u << order;
        unit += (1u << order) - 1;
    }
    EXPECT(memcmp(blocks, buddy.free_blocks, sizeof blocks) == 0);
    EXPECT_EQUAL(buddy.free_units, units);
}

static void allocate(unsigned order)
{
    unsigned smallest = order;

    while (smallest < BUDDY_ORDERS && buddy.free_blocks[smallest] == 0)
        smallest++;

    uint32_t unit = buddy_alloc(&buddy, order);

    EXPECT_EQUAL(unit == BUDDY_NONE, smallest == BUDDY_ORDERS);
    if (unit == BUDDY_NONE)
        return;
    /* It is the low end of one of the smallest blocks that would do. */
    EXPECT(model_all_free(unit, smallest));
    EXPECT(smallest == BUDDY_MAX_ORDER || !model_all_free(unit & ~(1u << smallest), smallest + 1));
    memset(model_free + unit, false, 1u << order);
    held[held_count++] = (struct held){unit, order};
}

static void release(uint32_t index)
{
    EXPECT(buddy_free(&buddy, held[index].unit));
    EXPECT(!buddy_free(&buddy, held[index].unit));
    memset(model_free + held[index].unit, true, 1u << held[index].order);
    held[index] = held[--held_count];
}

TEST(random_requests_agree_with_the_model)
{
    for (uint64_t seed = 1; seed <= 4; seed++) {
        struct random random = {seed};
        uint32_t hole = 1 + random_below(&random, 900);

        start(hole);
        add(hole + 7, UNITS - hole - 7);
        for (int step = 0; step < 2000; step++) {
            if (held_count > 0 && random_below(&random, 100) < 45)
                release(random_below(&random, held_count));
            else
                allocate(random_below(&random, 1 + random_below(&random, BUDDY_ORDERS)));
            expect_lists_match_model();
        }
        while (held_count > 0)
            release(0);
        expect_lists_match_model();
    }
}

/* The 1 MiB example of operating-systems textbooks, in units of 1 KiB. */
TEST(the_textbook_example_comes_out)
{
    start(1024);
    EXPECT_EQUAL(buddy_alloc(&buddy, buddy_order_for(100)), 0);
    EXPECT_EQUAL(buddy_alloc(&buddy, buddy_order_for(240)), 256);
    EXPECT_EQUAL(buddy_alloc(&buddy, buddy_order_for(64)), 128);
    EXPECT_EQUAL(buddy_alloc(&buddy, buddy_order_for(256)), 512);
    EXPECT(buddy_free(&buddy, 256) && buddy_free(&buddy, 0));
    EXPECT_EQUAL(buddy_alloc(&buddy, buddy_order_for(75)), 0);
}

TEST(foreign_frees_change_nothing)
{
    start(64);
    allocate(3);
    EXPECT(!buddy_free(&buddy, 1));     /* inside a block */
    EXPECT(!buddy_free(&buddy, 8));     /* free */
    EXPECT(!buddy_free(&buddy, 100));   /* never added */
    EXPECT(!buddy_free(&buddy, UNITS)); /* out of range */
    expect_lists_match_model();
}

TEST(blocks_stop_at_the_largest_order)
{
    start(2048);
    EXPECT_EQUAL(buddy.free_blocks[BUDDY_MAX_ORDER], 2);
    EXPECT_EQUAL(buddy_alloc(&buddy, BUDDY_ORDERS), BUDDY_NONE);
}
