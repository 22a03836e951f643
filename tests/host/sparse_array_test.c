#include <stdlib.h>

#include "kernel/lib/random.h"
#include "kernel/lib/sparse_array.h"
#include "tests/host/harness.h"

static struct random dice = {3};
static bool flaky;

static void *allocate(size_t size)
{
    return flaky && random_below(&dice, 4) == 0 ? NULL : calloc(1, size);
}

static const struct allocator memory = {allocate, free};

TEST(sparse_array_costs_one_array_a_level)
{
    struct sparse_array array = {0};

    flaky = false;
    EXPECT(sparse_set(&array, 3, 1, &memory));
    EXPECT_EQUAL(array.arrays, 0);
    EXPECT(sparse_set(&array, 131071, 1, &memory));
    EXPECT_EQUAL(array.arrays, 3);
    sparse_clear(&array, 131071, &memory);
    EXPECT_EQUAL(array.arrays, 0);
}

TEST(sparse_array_agrees_with_a_model_while_allocations_fail)
{
    static const uint32_t indexes[] = {0,   3,     4,     5,        127,      128,
                                       129, 16383, 16384, 1u << 21, 1u << 28, 0xFFFFFFF0};
    enum { COUNT = ARRAY_LENGTH(indexes) };
    uintptr_t model[COUNT] = {0};
    struct sparse_array array = {0};

    flaky = true;
    for (uintptr_t step = 1; step < 20000; step++) {
        uint32_t which = random_below(&dice, COUNT), at = indexes[which];

        if (random_below(&dice, 3) > 0) {
            sparse_clear(&array, at, &memory);
            model[which] = 0;
        } else if (sparse_set(&array, at, step, &memory)) {
            model[which] = step;
        }
        at = 0;
        for (uint32_t i = 0; i < COUNT; i++) {
            EXPECT_EQUAL(sparse_get(&array, indexes[i]), model[i]);
            if (model[i] != 0) {
                EXPECT_EQUAL(sparse_next(&array, &at), model[i]);
                EXPECT_EQUAL(at++, indexes[i]);
            }
        }
        EXPECT_EQUAL(sparse_next(&array, &at), 0);
    }
    for (uint32_t i = 0; i < COUNT; i++)
        sparse_clear(&array, indexes[i], &memory);
    EXPECT_EQUAL(array.arrays, 0);
}
