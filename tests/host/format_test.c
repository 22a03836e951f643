/* The C library's snprintf is the judge. */
#include "kernel/lib/format.h"

#include <stdio.h>

#include "kernel/lib/random.h"
#include "tests/host/harness.h"

#define EXPECT_AS_LIBC(...)                                                                        \
    do {                                                                                           \
        char ours[256], theirs[256];                                                               \
        EXPECT_EQUAL(format_text(ours, sizeof ours, __VA_ARGS__),                                  \
                     snprintf(theirs, sizeof theirs, __VA_ARGS__));                                \
        EXPECT_TEXT(ours, theirs);                                                                 \
    } while (0)

TEST(random_numbers_print_as_in_libc)
{
    struct random random = {2};

    for (int round = 0; round < 5000; round++) {
        unsigned long long wide = random_next(&random) >> random_below(&random, 64);
        unsigned narrow = (unsigned)wide;
        int width = (int)random_below(&random, 20);

        EXPECT_AS_LIBC("%d %u %x %X %o", (int)narrow, narrow, narrow, narrow, narrow);
        EXPECT_AS_LIBC("%lld %llu %zu %lx", (long long)wide, wide, (size_t)wide, (long)wide);
        EXPECT_AS_LIBC("%*d|%-*u|%0*d|%.5u", width, (int)narrow, width, narrow, width, (int)narrow,
                       narrow);
    }
}

TEST(extremes_print_as_in_libc)
{
    EXPECT_AS_LIBC("%d %lld %llu", INT32_MIN, (long long)INT64_MIN, (unsigned long long)UINT64_MAX);
}

TEST(text_prints_as_in_libc)
{
    EXPECT_AS_LIBC("%s|%6s|%-6s|%.2s|%.*s|%3c|%%", "one", "two", "three", "four", 0, "five", 'x');
}

TEST(a_full_buffer_stays_terminated)
{
    char text[4];

    EXPECT_EQUAL(format_text(text, sizeof text, "%s%d", "ab", 1234), 6);
    EXPECT_TEXT(text, "ab1");
    EXPECT_EQUAL(format_text(NULL, 0, "abc"), 3);
}

TEST(percentages_round_to_nearest)
{
    char text[32];
    struct text_buffer buffer;
    struct sink *out = text_buffer_open(&buffer, text, sizeof text);

    sink_percent(out, 2, 3);
    sink_print(out, " ");
    sink_percent(out, 0, 0);
    sink_print(out, " ");
    sink_percent(out, 5, 5);
    EXPECT_TEXT(text, "66.67 0.00 100.00");
}
