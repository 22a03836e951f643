#include "kernel/lib/random.h"
#include "mm/vm/region.h"
#include "tests/host/harness.h"

enum { UNITS = 600 };

static struct region regions[UNITS], *owner[UNITS];

static uint32_t model_gap(uint32_t low, uint32_t high, uint32_t size)
{
    for (uint32_t at = high, run = 0; at-- > low;)
        if ((run = owner[at] ? 0 : run + 1) == size)
            return at;
    return 0;
}

static struct region *model_from(uint32_t address)
{
    while (address < UNITS && !owner[address])
        address++;
    return address < UNITS ? owner[address] : NULL;
}

static void set_owner(const struct region *region, struct region *to)
{
    for (uint32_t at = region->start; at < region->end; at++)
        owner[at] = to;
}

TEST(region_tree_agrees_with_a_flat_model)
{
    struct random random = {7};
    struct region *root = NULL;

    for (int step = 0; step < 20000; step++) {
        uint32_t low = 1 + random_below(&random, UNITS - 1),
                 high = random_below(&random, UNITS + 1);
        uint32_t size = 1 + random_below(&random, 6);
        uint32_t start = region_find_gap(root, low, high, size);

        EXPECT_EQUAL(start, model_gap(low, high, size));
        EXPECT(region_from(root, low) == model_from(low));
        if (start) {
            regions[start] = (struct region){.start = start, .end = start + size};
            region_insert(&root, &regions[start]);
            set_owner(&regions[start], &regions[start]);
        } else if (owner[low]) {
            region_remove(&root, owner[low]);
            set_owner(owner[low], NULL);
        }
    }
}

TEST(region_tree_stays_shallow_when_filled_in_order)
{
    struct region *root = NULL;

    for (uint32_t at = 0; at < 511; at++) {
        regions[at] = (struct region){.start = at, .end = at + 1};
        region_insert(&root, &regions[at]);
    }
    EXPECT_EQUAL(root->height, 9);
}
