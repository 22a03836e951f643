#include "mm/phys/heap.h"

#include "kernel/lib/random.h"
#include "kernel/lib/string.h"
#include "tests/kernel/selftest.h"

static bool is_filled(const uint8_t *bytes, size_t size, uint8_t value)
{
    while (size > 0 && bytes[size - 1] == value)
        size--;
    return size == 0;
}

SELFTEST(heap_objects_never_overlap)
{
    uint8_t *objects[64] = {0};
    size_t sizes[64] = {0};
    struct random random = {5};
    unsigned damaged = 0;

    for (int step = 0; step < 2000; step++) {
        uint8_t i = (uint8_t)random_below(&random, ARRAY_LENGTH(objects));

        damaged += !is_filled(objects[i], sizes[i], i);
        heap_free(objects[i]);
        sizes[i] = 1 + random_below(&random, 8u << random_below(&random, 11));
        objects[i] = heap_alloc(sizes[i]);
        EXPECT(objects[i] != NULL);
        if (!objects[i])
            break;
        memset(objects[i], i, sizes[i]);
    }
    EXPECT_EQUAL(damaged, 0);
    for (size_t i = 0; i < ARRAY_LENGTH(objects); i++)
        heap_free(objects[i]);
}

SELFTEST(heap_small_objects_share_frames_and_return_them)
{
    void *objects[256];
    uint32_t frames_before = heap_frames();

    for (size_t i = 0; i < ARRAY_LENGTH(objects); i++) {
        objects[i] = heap_alloc(64);
        EXPECT(objects[i] != NULL && (uintptr_t)objects[i] % 16 == 0);
    }

    uint32_t grown = heap_frames() - frames_before;

    EXPECT(grown >= 1 && grown <= 256 * 64 / PAGE_SIZE);
    for (size_t i = 0; i < ARRAY_LENGTH(objects); i++)
        heap_free(objects[i]);
    EXPECT_EQUAL(heap_frames(), frames_before);
}

SELFTEST(heap_zeroes_a_reused_object_on_request)
{
    uint8_t *object = heap_alloc(100);

    REQUIRE(object != NULL);
    memset(object, 'x', 100);
    heap_free(object);
    object = heap_alloc_zeroed(100);
    EXPECT(object != NULL && is_filled(object, 100, 0));
    heap_free(object);
}

SELFTEST(heap_refuses_what_no_block_can_hold)
{
    EXPECT(heap_alloc(4 * MIB + 1) == NULL);
    EXPECT(heap_alloc(SIZE_MAX) == NULL);
}
