/* The block cache and the lazy writer, judged by what the device was asked and what it holds. */
#include "drivers/block/ramdisk.h"
#include "kernel/lib/random.h"
#include "kernel/lib/string.h"
#include "mm/cache/copy.h"
#include "mm/cache/device.h"
#include "mm/cache/flush.h"
#include "mm/cache/lazy_writer.h"
#include "mm/phys/zone.h"
#include "mm/vm/page.h"
#include "mm/vm/reclaim.h"
#include "tests/kernel/selftest.h"

#define DISK_PAGES   40u
#define MS_PER_TENTH 100
#define UNREADABLE   UINT32_MAX

static struct block_device *disk;
static struct stream *stream;

/* A fresh disk, write-back, room for all its pages, and a lazy writer that waits to be called. */
static void with_disk(void (*body)(void))
{
    bool was_through = cache_writes_through;
    uint32_t limit = page_pool.limit;

    if (limit < 4 * DISK_PAGES)
        SKIP("needs more frames");
    REQUIRE(cache_sync() == 0);
    disk = ramdisk_create("test", DISK_PAGES, RAMDISK_RESERVED);
    REQUIRE(disk != NULL);
    stream = device_stream(disk);
    cache_writes_through = false;
    lazy_writer_pause(true);
    if (EXPECT(stream != NULL))
        body();
    lazy_writer_pause(false);
    cache_writes_through = was_through;
    device_stream_forget(disk);
    ramdisk_destroy(disk);
    EXPECT_EQUAL(reclaim_set_limit(limit), 0);
}

#define CACHE_TEST(name)                                                                           \
    static void name(void);                                                                        \
    SELFTEST(name)                                                                                 \
    {                                                                                              \
        with_disk(name);                                                                           \
    }                                                                                              \
    static void name(void)

static void put(uint32_t block, uint32_t value)
{
    EXPECT_EQUAL(cache_write(stream, (uint64_t)block * PAGE_SIZE, &value, sizeof value), 0);
}

static uint32_t get(uint32_t block)
{
    uint32_t value;

    return cache_read(stream, (uint64_t)block * PAGE_SIZE, &value, sizeof value) ? UNREADABLE
                                                                                 : value;
}

static uint32_t on_disk(uint32_t block)
{
    struct frame *frame = frame_alloc(0, 0);
    uint32_t value = UNREADABLE;

    if (!frame)
        return value;
    if (block_transfer_pages(disk, BLOCK_READ, (uint64_t)block * SECTORS_PER_PAGE, &frame, 1) == 0)
        value = *(uint32_t *)frame_address(frame);
    frame_free(frame);
    return value;
}

CACHE_TEST(cache_second_read_is_a_hit)
{
    const struct cache_counters before = cache_counters;

    EXPECT(get(3) == 0 && get(3) == 0 && get(3) == 0);
    EXPECT_EQUAL(disk->requests[BLOCK_READ], 1);
    EXPECT_EQUAL(cache_counters.misses - before.misses, 1);
    EXPECT_EQUAL(cache_counters.hits - before.hits, 2);
}

CACHE_TEST(cache_write_back_waits_for_sync)
{
    put(1, 10);
    put(1, 11);
    EXPECT(get(1) == 11 && on_disk(1) == 0);
    EXPECT_EQUAL(page_pool.dirty.count, 1);
    EXPECT(cache_sync() == 0 && cache_sync() == 0);
    EXPECT_EQUAL(on_disk(1), 11);
    EXPECT_EQUAL(disk->requests[BLOCK_WRITE], 1);
    EXPECT_EQUAL(page_pool.dirty.count, 0);
}

CACHE_TEST(cache_write_through_reaches_the_device_at_once)
{
    cache_writes_through = true;
    put(2, 20);
    EXPECT_EQUAL(on_disk(2), 20);
    EXPECT_EQUAL(page_pool.dirty.count, 0);
}

CACHE_TEST(cache_write_across_pages_keeps_the_rest)
{
    char found[6];

    EXPECT_EQUAL(cache_write(stream, PAGE_SIZE - 3, "abcdef", 6), 0);
    EXPECT_EQUAL(cache_sync(), 0);
    cache_purge(stream, 0, stream->object.size);
    EXPECT_EQUAL(stream->object.resident, 0);
    EXPECT_EQUAL(cache_write(stream, PAGE_SIZE - 1, "XY", 2), 0);
    EXPECT(cache_read(stream, PAGE_SIZE - 3, found, 6) == 0 && memcmp(found, "abXYef", 6) == 0);
}

CACHE_TEST(cache_refuses_a_write_past_the_end)
{
    EXPECT_EQUAL(cache_write(stream, DISK_PAGES * PAGE_SIZE - 1, "ab", 2), -ENXIO);
    EXPECT_EQUAL(page_pool.dirty.count, 0);
}

CACHE_TEST(cache_keeps_data_within_a_small_frame_limit)
{
    uint32_t model[DISK_PAGES] = {0}, wrong = 0, most_frames = 0;
    struct random random = {6};

    if (reclaim_set_limit(FEWEST_FRAMES) != 0)
        SKIP("other pages cannot be evicted");
    for (uint32_t step = 1; step <= 300; step++) {
        uint32_t block = random_below(&random, DISK_PAGES);

        wrong += get(block) != model[block];
        if (random_below(&random, 2))
            put(block, model[block] = step);
        most_frames = MAX(most_frames, page_pool.count);
    }
    EXPECT_EQUAL(cache_sync(), 0);
    for (uint32_t block = 0; block < DISK_PAGES; block++)
        wrong += on_disk(block) != model[block];
    EXPECT_EQUAL(wrong, 0);
    EXPECT(most_frames <= FEWEST_FRAMES);
}

static int refuse_transfer(UNUSED struct block_device *device,
                           UNUSED const struct block_request *request)
{
    return -EIO;
}

CACHE_TEST(cache_reports_device_errors_and_loses_nothing)
{
    static const struct block_driver broken = {.transfer = refuse_transfer};
    const struct block_driver *working = disk->driver;

    put(4, 40);
    disk->driver = &broken;
    EXPECT_EQUAL(get(20), UNREADABLE);
    EXPECT_EQUAL(cache_sync(), -EIO);
    disk->driver = working;
    EXPECT_EQUAL(cache_sync(), 0);
    EXPECT(on_disk(4) == 40 && get(20) == 0);
}

CACHE_TEST(lazy_writer_takes_an_eighth_rounded_up)
{
    static const uint8_t shares[] = {3, 2, 2, 2, 1, 1, 1, 1, 1, 1, 1, 1, 0}; /* of 17 pages */

    for (uint32_t block = 0; block < 17; block++)
        put(block, 1);
    for (size_t pass = 0; pass < ARRAY_LENGTH(shares); pass++) {
        uint64_t before = disk->sectors_moved[BLOCK_WRITE];

        lazy_writer_pass();
        EXPECT_EQUAL((disk->sectors_moved[BLOCK_WRITE] - before) / SECTORS_PER_PAGE, shares[pass]);
    }
}

CACHE_TEST(lazy_writer_takes_the_oldest_first)
{
    put(30, 1);
    put(10, 1);
    put(20, 1);
    put(30, 2); /* a second write does not make it younger */
    lazy_writer_pass();
    EXPECT(on_disk(30) == 2 && on_disk(10) == 0 && on_disk(20) == 0);
    lazy_writer_pass();
    EXPECT(on_disk(10) == 1 && on_disk(20) == 0);
}

CACHE_TEST(lazy_writer_joins_neighbours_in_one_request)
{
    for (uint32_t block = 32; block-- > 0;)
        put(block, 1);
    EXPECT_EQUAL(lazy_writer_pass(), 4);
    EXPECT_EQUAL(disk->requests[BLOCK_WRITE], 1);
    EXPECT(on_disk(31) == 1 && on_disk(28) == 1 && on_disk(27) == 0);
}

CACHE_TEST(lazy_writer_lets_nothing_stay_dirty_past_30_seconds)
{
    for (uint32_t block = 0; block < 16; block += 2)
        put(block, 1);
    LIST_FOR_EACH (page, &page_pool.dirty.pages, struct frame, dirty_link)
        page->dirty_since -= (LAZY_AGE_LIMIT_MS - LAZY_PERIOD_MS) / MS_PER_TENTH;
    put(30, 1);
    lazy_writer_pass();
    EXPECT_EQUAL(page_pool.dirty.count, 1);
    EXPECT(on_disk(14) == 1 && on_disk(30) == 0);
}

CACHE_TEST(lazy_writer_wakes_by_itself)
{
    put(5, 50);
    lazy_writer_pause(false);
    EXPECT(WAIT_UNTIL_DEADLINE(&page_pool.io_finished, disk->requests[BLOCK_WRITE] > 0,
                               time_now_ms() + 2 * (uint64_t)LAZY_PERIOD_MS));
    EXPECT_EQUAL(on_disk(5), 50);
}
