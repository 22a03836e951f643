#include "kernel/fs/ext3/name_index.h"
#include "tests/host/harness.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { BLOCKS = 40, BLOCK_SIZE = 1024, SMALLEST_ENTRY = 12 };

static struct name_index *create(uint32_t blocks)
{
    return name_index_init(calloc(1, name_index_bytes_for(blocks, BLOCK_SIZE)), blocks, BLOCK_SIZE);
}

static const char *name_of(uint32_t number)
{
    static char name[16];

    snprintf(name, sizeof name, "file%u", number);
    return name;
}

static bool add(struct name_index *index, uint32_t number, uint32_t block)
{
    return name_index_add(index, name_of(number), strlen(name_of(number)), block);
}

/* A bit for each block that a search is sent to. */
static uint64_t blocks_for(const struct name_index *index, uint32_t number)
{
    struct name_search search = name_index_search(index, name_of(number), strlen(name_of(number)));
    uint64_t blocks = 0;

    for (uint32_t block; name_index_next(index, &search, &block);)
        blocks |= 1ull << block;
    return blocks;
}

TEST(index_leaves_no_name_out_and_seldom_points_in_vain)
{
    struct name_index *index = create(BLOCKS);
    uint32_t count = 0, in_vain = 0;

    while (add(index, count, count % BLOCKS))
        count++;
    EXPECT(count > BLOCKS * (BLOCK_SIZE / SMALLEST_ENTRY)); /* more than the blocks can hold */
    for (uint32_t number = 0; number < count; number++) {
        EXPECT(blocks_for(index, number) >> number % BLOCKS & 1);
        in_vain += blocks_for(index, count + number) != 0;
    }
    EXPECT(in_vain < count / 100);
    free(index);
}

TEST(index_takes_one_name_for_ever_but_no_block_beyond_its_room)
{
    struct name_index *index = create(2);

    for (int round = 0; round < 1000; round++)
        EXPECT(add(index, 7, round % 4));
    EXPECT_EQUAL(blocks_for(index, 7), 0xF);
    EXPECT(!add(index, 8, 4));
    free(index);
}

TEST(index_finds_room_whenever_a_block_has_it)
{
    struct name_index *index = create(BLOCKS);
    uint32_t room[BLOCKS] = {0}, block;

    srand(1);
    for (int round = 0; round < 20000; round++) {
        uint32_t size = SMALLEST_ENTRY + 4 * ((uint32_t)rand() % 64), largest = 0;

        if (rand() % 3 == 0) {
            room[block = (uint32_t)rand() % BLOCKS] += size;
            name_index_note_removal(index, block);
            continue;
        }
        for (block = 0; block < BLOCKS; block++)
            largest = MAX(largest, room[block]);
        while ((block = name_index_find_room(index, BLOCKS, size)) < BLOCKS && room[block] < size)
            name_index_note_no_room(index, block, size);
        EXPECT_EQUAL(block < BLOCKS, largest >= size);
        if (block < BLOCKS)
            room[block] -= size;
    }
    free(index);
}
