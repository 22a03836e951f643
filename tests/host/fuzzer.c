#include "tests/host/fuzzer.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "tests/host/harness.h"

enum { QUICK_ROUNDS = 500, MOST_CHANGES = 6, ROOM_TO_GROW = 12000, HANG_SECONDS = 20 };

static struct random dice;
static uint8_t *bytes;
static size_t size, capacity;

static void *allocate(size_t wanted)
{
    return calloc(1, wanted);
}

const struct allocator fuzz_allocator = {allocate, free};

char *fuzz_string(const void *data, size_t length)
{
    return memcpy(calloc(1, length + 1), data, length);
}

static size_t below(size_t bound)
{
    return random_below(&dice, (uint32_t)bound);
}

/* Blocks are mostly zeros that nobody reads, so this favours the bytes that are in use. */
static size_t pick_place(void)
{
    size_t at = below(size);

    for (size_t tries = below(200); tries > 0 && bytes[at] == 0; tries--)
        at = below(size);
    return at;
}

static uint32_t awkward_number(uint32_t old)
{
    uint32_t nudge = (uint32_t)below(17) - 8;
    const uint32_t choices[] = {nudge, old + nudge, (1u << below(32)) + nudge % 3 - 1, -old,
                                (uint32_t)random_next(&dice)};

    return choices[below(ARRAY_LENGTH(choices))];
}

/* A field of one, two or four bytes, in either byte order. */
static void change_field(void)
{
    size_t width = (size_t)1 << below(3), at = ROUND_DOWN(pick_place(), width);
    uint32_t value = 0;

    width = MIN(width, size - at);
    memcpy(&value, bytes + at, width);
    value = below(3) ? awkward_number(value)
                     : __builtin_bswap32(awkward_number(__builtin_bswap32(value)));
    memcpy(bytes + at, &value, width);
}

static void copy_piece(void)
{
    size_t from = ROUND_DOWN(pick_place(), 4), to = ROUND_DOWN(below(size), 4);
    size_t length = 1 + below(64);

    memmove(bytes + to, bytes + from, MIN(length, size - MAX(from, to)));
}

/* Now and then many times over, to reach the limits on lengths and counts. */
static void insert(const void *piece, size_t length)
{
    size_t at = below(size + 1), copies = below(16) ? 1 : below(5000);

    copies = MIN(copies, (capacity - size) / length);
    memmove(bytes + at + copies * length, bytes + at, size - at);
    for (size_t i = 0; i < copies; i++)
        memcpy(bytes + at + i * length, piece, length);
    size += copies * length;
}

static void insert_token(void)
{
    static const char marks[] = " \t\r\n\"'\\;,#%=-:[]09xKwR\033\177\377";
    static const char *const tokens[] = {"4294967295",
                                         "4294967296",
                                         "18446744073709551615",
                                         "18446744073709551616",
                                         "0x",
                                         "%00",
                                         "%s%n",
                                         "GiB",
                                         "\xEF\xBB\xBF",
                                         "\xFF\xFE",
                                         "\033["};
    const char *token = tokens[below(ARRAY_LENGTH(tokens))];

    if (below(3))
        insert(&marks[below(sizeof marks)], 1);
    else
        insert(token, strlen(token));
}

static void repeat_or_remove_piece(void)
{
    uint8_t piece[24];
    size_t at = below(size), length = 1 + below(MIN(sizeof piece, size - at));

    if (below(2)) {
        insert(memcpy(piece, bytes + at, length), length);
    } else {
        size -= length;
        memmove(bytes + at, bytes + at + length, size - at);
    }
}

static void change(enum fuzz_shape shape)
{
    if (shape != FUZZ_BLOCKS && below(20) == 0)
        size = below(size);
    else if (below(5) == 0)
        bytes[pick_place()] ^= (uint8_t)(1u << below(8));
    else if (shape == FUZZ_TEXT)
        (below(2) ? insert_token : repeat_or_remove_piece)();
    else
        (below(5) ? change_field : copy_piece)();
}

static bool try_once(struct fuzz_sample sample, size_t changes, bool (*accepts)(void *, size_t))
{
    memcpy(bytes, sample.data, size = sample.size);
    for (; changes > 0 && size > 0; changes--)
        change(sample.shape);

    void *exact = memcpy(malloc(size), bytes, size);

    alarm(HANG_SECONDS);

    bool accepted = accepts(exact, size);

    free(exact);
    return accepted;
}

static unsigned long setting(const char *name, unsigned long otherwise)
{
    const char *text = getenv(name);

    return text && *text ? strtoul(text, NULL, 0) : otherwise;
}

void fuzz(const char *name, struct fuzz_sample sample, bool (*accepts)(void *data, size_t size))
{
    unsigned long rounds = setting("ROUNDS", QUICK_ROUNDS), accepted = 0;

    dice.state = setting("SEED", 1);
    capacity = sample.size + ROOM_TO_GROW;
    bytes = malloc(capacity);
    EXPECT(try_once(sample, 0, accepts));
    for (unsigned long round = 0; round < rounds; round++)
        accepted += try_once(sample, 1 + below(MOST_CHANGES), accepts);
    free(bytes);
    printf("# fuzz target=%s inputs=%lu accepted=%lu\n", name, rounds, accepted);
    EXPECT(accepted > 0 && accepted < rounds);
}
