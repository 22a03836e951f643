/* The kernel's LZ4, judged in both directions by liblz4, and its decoder under the fuzzer. */
#include "kernel/lib/lz4.h"

#include "kernel/lib/string.h"
#include "tests/host/fuzzer.h"
#include "tests/host/harness.h"

#include <lz4.h>
#include <lz4hc.h>
#include <sanitizer/asan_interface.h>
#include <stdio.h>

enum { PAGES = 600, MOST_GROWTH = 18, BLOCK_ROOM = PAGE_SIZE + LZ4_SLACK };

static struct lz4_workspace work; /* the sanitizer sees anything past `block`, which comes last */
static struct random dice;
static char page[PAGE_SIZE];

/* Runs of literals and of copies, whose lengths and distances differ widely from page to page. */
static void make_page(void)
{
    uint32_t alphabet = 1u << random_below(&dice, 9), literals = 1u << random_below(&dice, 13);
    uint32_t length = 1u << random_below(&dice, 13), distance = 1u << random_below(&dice, 13);

    for (uint32_t at = 0; at < PAGE_SIZE;) {
        for (uint32_t left = 1 + random_below(&dice, literals); left > 0 && at < PAGE_SIZE; left--)
            page[at++] = (char)random_below(&dice, alphabet);

        uint32_t back = 1 + random_below(&dice, MIN(at, distance));

        for (uint32_t left = random_below(&dice, length); left > 0 && at < PAGE_SIZE; left--, at++)
            page[at] = page[at - back];
    }
}

static void make_random_page(void)
{
    for (uint32_t at = 0; at < PAGE_SIZE; at++)
        page[at] = (char)random_next(&dice);
}

/* Compresses `page`, has both decoders restore it, and returns the size. */
static size_t round_trip(enum lz4_effort effort)
{
    char restored[PAGE_SIZE];

    memcpy(work.page, page, PAGE_SIZE);

    size_t size = lz4_compress(&work, effort);

    EXPECT(size <= PAGE_SIZE + MOST_GROWTH);
    EXPECT_EQUAL(LZ4_decompress_safe((char *)work.block, restored, (int)size, PAGE_SIZE),
                 PAGE_SIZE);
    EXPECT(memcmp(restored, page, PAGE_SIZE) == 0);
    memset(work.page, 0xEE, PAGE_SIZE);
    EXPECT(lz4_decompress(&work, size) && memcmp(work.page, page, PAGE_SIZE) == 0);
    return size;
}

TEST(liblz4_reads_what_we_write)
{
    for (int i = 0; i < PAGES; i++) {
        make_page();
        round_trip(LZ4_QUICK);
        round_trip(LZ4_THOROUGH);
    }
}

TEST(we_read_what_liblz4_writes)
{
    for (int i = 0; i < PAGES; i++) {
        char *block = (char *)work.block;

        make_page();

        int size = i % 2 ? LZ4_compress_default(page, block, PAGE_SIZE, BLOCK_ROOM)
                         : LZ4_compress_HC(page, block, PAGE_SIZE, BLOCK_ROOM, LZ4HC_CLEVEL_MIN);

        EXPECT(lz4_decompress(&work, (size_t)size) && memcmp(work.page, page, PAGE_SIZE) == 0);
    }
}

/* The format has rules of its own for the last twelve bytes. */
TEST(a_run_may_start_and_end_anywhere_near_the_end)
{
    enum { NEAR = 24 };

    for (uint32_t start = PAGE_SIZE - NEAR; start < PAGE_SIZE; start++) {
        for (uint32_t end = start; end <= PAGE_SIZE; end++) {
            memset(page, 'a', PAGE_SIZE);
            memset(page + start, 'b', end - start);
            round_trip(LZ4_QUICK);
            round_trip(LZ4_THOROUGH);
        }
    }
}

TEST(random_bytes_grow_only_a_little)
{
    make_random_page();
    EXPECT(round_trip(LZ4_QUICK) > PAGE_SIZE && round_trip(LZ4_THOROUGH) > PAGE_SIZE);
}

TEST(a_real_file_shrinks_about_as_with_liblz4)
{
    FILE *text = fopen("/proc/self/exe", "rb"); /* code, tables, names and debugging records */
    size_t quick = 0, thorough = 0, theirs = 0;
    char block[BLOCK_ROOM];

    while (text && fread(page, PAGE_SIZE, 1, text) == 1) {
        quick += round_trip(LZ4_QUICK);
        thorough += round_trip(LZ4_THOROUGH);
        theirs += (size_t)LZ4_compress_default(page, block, PAGE_SIZE, BLOCK_ROOM);
    }
    EXPECT(text && fclose(text) == 0);
    EXPECT(thorough < theirs && quick < theirs + theirs / 10);
}

/* Whatever we accept, liblz4 must decode alike. The slack after `page` must hold every overshoot.
 */
static bool accepts_block(void *block, size_t size)
{
    static char theirs[PAGE_SIZE], before[BLOCK_ROOM];

    size = MIN(size, sizeof work.block);
    memcpy(work.block, block, size);
    memcpy(before, work.block, sizeof before);
    ASAN_POISON_MEMORY_REGION(&work, offsetof(struct lz4_workspace, page));

    bool accepted = lz4_decompress(&work, size);

    ASAN_UNPOISON_MEMORY_REGION(&work, offsetof(struct lz4_workspace, page));
    EXPECT(memcmp(before, work.block, sizeof before) == 0);
    if (accepted) {
        EXPECT_EQUAL(LZ4_decompress_safe(block, theirs, (int)size, PAGE_SIZE), PAGE_SIZE);
        EXPECT(memcmp(theirs, work.page, PAGE_SIZE) == 0);
    }
    return accepted;
}

TEST(damaged_blocks)
{
    enum { SAMPLES = 8, TOO_PLAIN = 100 };
    char block[BLOCK_ROOM];

    for (int samples = 0; samples < SAMPLES;) {
        make_page();

        size_t size = round_trip(LZ4_QUICK);

        if (size > TOO_PLAIN) {
            memcpy(block, work.block, size);
            fuzz("lz4", (struct fuzz_sample){samples++ % 2 ? FUZZ_TEXT : FUZZ_RECORD, block, size},
                 accepts_block);
        }
    }
}

/* Blocks of one repeated token run furthest before anything is wrong with them. */
TEST(endless_blocks_are_refused)
{
    uint8_t block[BLOCK_ROOM];

    EXPECT(!accepts_block(block, 0));
    for (int token = 0; token <= UINT8_MAX; token++) {
        memset(block, token, sizeof block);
        EXPECT(!accepts_block(block, sizeof block));
        for (size_t at = 0, literals = (size_t)token >> 4; at + literals + 3 < sizeof block;) {
            at += 1 + literals;
            block[at++] = 1; /* a distance of 1 */
            block[at++] = 0;
        }
        EXPECT(!accepts_block(block, sizeof block));
    }
}
