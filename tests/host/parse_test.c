#include "kernel/lib/parse.h"

#include "tests/host/harness.h"

TEST(numbers_are_decimal_or_hexadecimal)
{
    uint64_t value;

    EXPECT(parse_number("010", &value) && value == 10);
    EXPECT(parse_number("0XfF", &value) && value == 255);
    EXPECT(parse_number("18446744073709551615", &value) && value == UINT64_MAX);
}

TEST(a_number_is_the_whole_text_or_nothing)
{
    static const char *const bad[] = {"",
                                      "0x",
                                      "-1",
                                      "+1",
                                      " 1",
                                      "1 ",
                                      "1f",
                                      "1K",
                                      "18446744073709551616",
                                      "0x10000000000000000"};
    uint64_t value;

    for (size_t i = 0; i < ARRAY_LENGTH(bad); i++)
        EXPECT(!parse_number(bad[i], &value));
}

TEST(units_are_powers_of_two)
{
    static const struct {
        const char *text;
        uint64_t bytes;
    } sizes[] = {{"5", 5},       {"5B", 5},         {"3k", 3072},       {"3KB", 3072},
                 {"3KiB", 3072}, {"2mib", 2097152}, {"8G", 8589934592}, {"0x1000", 4096}};
    uint64_t bytes;

    for (size_t i = 0; i < ARRAY_LENGTH(sizes); i++) {
        EXPECT(parse_size(sizes[i].text, &bytes));
        EXPECT_EQUAL(bytes, sizes[i].bytes);
    }
}

TEST(bad_sizes_are_refused)
{
    static const char *const bad[] = {"", "K", "1.5M", "1T", "1KK", "1iB", "-4K", "17179869184G"};
    uint64_t bytes;

    for (size_t i = 0; i < ARRAY_LENGTH(bad); i++)
        EXPECT(!parse_size(bad[i], &bytes));
}
