/* For `make bench`: the cost of taking and freeing a block, when all memory is in small pieces. */
#include "drivers/console.h"
#include "kernel/cpu/features.h"
#include "kernel/cpu/x86.h"
#include "kernel/lib/random.h"
#include "mm/phys/zone.h"
#include "tests/kernel/selftest.h"

enum { ROUNDS = 20000, LARGEST_ORDER = 3 };

static void free_all(struct list *blocks)
{
    LIST_FOR_EACH_SAFE (block, blocks, struct frame, link)
        frame_free(block);
}

SELFTEST_ON_REQUEST(buddy_cost)
{
    struct list halves[2];
    struct random random = {1};

    if (!cpu_features.tsc)
        SKIP("there is no time-stamp counter");
    list_init(&halves[0]);
    list_init(&halves[1]);
    while (zones_free_low_frames() > zone_reserve + (1u << BUDDY_MAX_ORDER)) {
        struct frame *block = frame_alloc(random_below(&random, LARGEST_ORDER + 1), 0);

        REQUIRE(block != NULL);
        list_append(&halves[random_below(&random, 2)], &block->link);
    }
    free_all(&halves[0]);

    uint64_t start = read_timestamp();

    for (uint32_t round = 0; round < ROUNDS; round++) {
        struct frame *oldest = LIST_FIRST(&halves[1], struct frame, link);
        struct frame *block = frame_alloc(round % (LARGEST_ORDER + 1), 0);

        REQUIRE(block != NULL);
        list_append(&halves[1], &block->link);
        list_remove(&oldest->link);
        frame_free(oldest);
    }
    console_printf("# growth %llu\n", (read_timestamp() - start) / ROUNDS);
    free_all(&halves[1]);
}
