/* The buddy allocators as the kernel uses them: on real frames, in zones. */
#include "mm/phys/zone.h"

#include "kernel/lib/string.h"
#include "mm/phys/frame_window.h"
#include "tests/kernel/selftest.h"

#define DMA_FRAMES (16 * MIB / PAGE_SIZE)

struct census {
    uint32_t blocks[ZONES][BUDDY_ORDERS];
};

static struct census take_census(void)
{
    struct census census;

    for (int id = 0; id < ZONES; id++)
        memcpy(census.blocks[id], zones[id].buddy.free_blocks, sizeof census.blocks[id]);
    return census;
}

static bool census_unchanged(const struct census *before)
{
    struct census now = take_census();

    return memcmp(before, &now, sizeof now) == 0;
}

static void free_all(struct list *held)
{
    while (!list_is_empty(held)) {
        struct frame *frame = LIST_FIRST(held, struct frame, link);

        list_remove(&frame->link);
        frame_free(frame);
    }
}

static struct frame *hold(struct list *held, struct frame *frame)
{
    if (frame)
        list_append(held, &frame->link);
    return frame;
}

SELFTEST(buddy_blocks_are_aligned_and_counted)
{
    for (unsigned order = 0; order <= BUDDY_MAX_ORDER; order++) {
        uint32_t free_before = zones_free_frames();
        struct frame *block = frame_alloc(order, 0);

        if (!block)
            SKIP("no free block of the larger orders");
        EXPECT_EQUAL(frame_number(block) % (1u << order), 0);
        EXPECT_EQUAL(free_before - zones_free_frames(), 1u << order);
        EXPECT_EQUAL(block[(1u << order) - 1].state, FRAME_WIRED);
        frame_free(block);
        EXPECT_EQUAL(block[(1u << order) - 1].state, FRAME_FREE);
    }
}

SELFTEST(buddy_refuses_order_11)
{
    EXPECT(frame_alloc(BUDDY_MAX_ORDER + 1, 0) == NULL);
}

SELFTEST(buddy_split_hands_out_the_lower_half)
{
    const uint32_t *blocks = zones[ZONE_DMA].buddy.free_blocks;
    struct list held = LIST_INIT(held);

    while (blocks[0] + blocks[1] + blocks[2] > 0 && hold(&held, frame_alloc(0, ALLOC_DMA)))
        continue;

    struct frame *first = hold(&held, frame_alloc(0, ALLOC_DMA));

    if (EXPECT(first != NULL)) {
        EXPECT_EQUAL(frame_number(first) % 8, 0);
        EXPECT(blocks[0] == 1 && blocks[1] == 1 && blocks[2] == 1);
        EXPECT(hold(&held, frame_alloc(2, ALLOC_DMA)) == first + 4);
        EXPECT(hold(&held, frame_alloc(0, ALLOC_DMA)) == first + 1);
    }
    free_all(&held);
}

SELFTEST(buddy_merges_back_to_the_same_lists)
{
    struct census before = take_census();
    struct list even = LIST_INIT(even), odd = LIST_INIT(odd);

    for (unsigned i = 0; i < 60; i++)
        EXPECT(hold(i % 2 ? &odd : &even, frame_alloc(i % 3, 0)) != NULL);
    free_all(&odd);
    EXPECT(!census_unchanged(&before));
    free_all(&even);
    EXPECT(census_unchanged(&before));
}

/* frame_free panics when the allocator under it says no. */
SELFTEST(buddy_catches_double_and_foreign_frees)
{
    struct buddy *buddy = &zones[ZONE_DMA].buddy;
    struct census before = take_census();
    struct frame *block = frame_alloc(1, ALLOC_DMA);

    REQUIRE(block != NULL);
    EXPECT(!buddy_free(buddy, frame_number(block) + 1));
    EXPECT(!buddy_free(buddy, frame_number(frame_at(kernel_start))));
    frame_free(block);
    EXPECT(!buddy_free(buddy, frame_number(block)));
    EXPECT(census_unchanged(&before));
}

SELFTEST(zone_dma_requests_stay_under_16_mib)
{
    struct list held = LIST_INIT(held);
    uint32_t taken = 0, highest = 0;

    for (struct frame *frame; (frame = hold(&held, frame_alloc(0, ALLOC_DMA))); taken++)
        highest = MAX(highest, frame_number(frame));
    EXPECT(taken > 0);
    EXPECT(highest < DMA_FRAMES);
    free_all(&held);
}

SELFTEST(zone_normal_is_used_before_dma)
{
    if (zones[ZONE_NORMAL].buddy.free_units == 0)
        SKIP("no free memory above 16 MiB");

    struct frame *frame = frame_alloc(0, 0);

    REQUIRE(frame != NULL);
    EXPECT(frame_number(frame) >= DMA_FRAMES && frame_is_low(frame));
    frame_free(frame);
}

SELFTEST(zone_never_offers_the_kernel_image)
{
    uint32_t offered = 0;

    for (const char *page = kernel_start; page < kernel_end; page += PAGE_SIZE)
        offered += frame_at(page)->state != FRAME_ABSENT;
    EXPECT_EQUAL(offered, 0);
}

SELFTEST(zone_counts_agree_with_the_frame_table)
{
    uint32_t free_frames = 0;

    for (uint32_t number = 0; number < frame_count; number++)
        free_frames += frame_table[number].state == FRAME_FREE;
    EXPECT_EQUAL(free_frames, zones_free_frames());
}

SELFTEST(zone_any_frame_can_be_reached)
{
    struct frame *frame = frame_alloc(0, ALLOC_HIGH);

    REQUIRE(frame != NULL);

    char *first_view = frame_map(frame), *second_view = frame_map(frame);

    memset(first_view, 'p', PAGE_SIZE);
    EXPECT(second_view[0] == 'p' && second_view[PAGE_SIZE - 1] == 'p');
    frame_clear(frame);
    EXPECT(memchr(first_view, 'p', PAGE_SIZE) == NULL);
    frame_unmap(second_view);
    frame_unmap(first_view);
    frame_free(frame);
}
