#include "kernel/lib/words.h"

#include <stdlib.h>

#include "kernel/lib/format.h"
#include "kernel/lib/random.h"
#include "kernel/lib/string.h"
#include "tests/host/harness.h"

/* Splits into storage of exactly the measured size, so the sanitizer judges the measuring. */
static void describe_command(struct script *script, struct sink *out)
{
    struct script copy = *script;
    struct words words = {0};

    words_split(&copy, &words);
    words.list = malloc((size_t)(words.count + 1) * sizeof(char *));
    words.text = malloc(MAX(words.size, 1));

    const char *problem = words_split(script, &words);

    EXPECT(copy.next == script->next);
    EXPECT(words.list[words.count] == NULL);
    for (int i = 0; i < words.count && !problem; i++)
        sink_printf(out, "[%s]", words.list[i]);
    if (problem || words.count)
        sink_printf(out, "%s/", problem ? problem : "");
    free((void *)words.list);
    free(words.text);
}

/* Each word in brackets, and a slash after each command. */
static const char *split(const char *text)
{
    static char result[512];
    struct text_buffer buffer;
    struct sink *out = text_buffer_open(&buffer, result, sizeof result);
    struct script script = {text, text + strlen(text)};

    while (script.next < script.end)
        describe_command(&script, out);
    return result;
}

TEST(commands_end_at_semicolons_and_line_ends)
{
    EXPECT_TEXT(split(" a  b\t;c\nd\r\ne\rf;; ;"), "[a][b]/[c]/[d]/[e]/[f]/");
}

TEST(quotes_group_and_shield)
{
    EXPECT_TEXT(split("a 'b; c' \"d\n'e\" x'y z'w '' \"\""), "[a][b; c][d\n'e][xy zw][][]/");
}

TEST(backslash_depends_on_the_quotes)
{
    EXPECT_TEXT(split("a\\ b\\; '\\n\\' \"\\\"\\\\\\n\""), "[a b;][\\n\\][\"\\\\n]/");
}

TEST(backslash_joins_lines)
{
    EXPECT_TEXT(split("a \\\n b\\\r\nc"), "[a][bc]/");
}

TEST(a_comment_starts_only_at_a_word)
{
    EXPECT_TEXT(split("a#b '#' # it's; gone\nc"), "[a#b][#]/[c]/");
}

TEST(what_is_left_open_is_named)
{
    EXPECT_TEXT(split("a; b 'c; d"), "[a]/a single quote is not closed/");
    EXPECT_TEXT(split("\"c\\\""), "a double quote is not closed/");
    EXPECT_TEXT(split("c\\"), "nothing follows the backslash/");
}

TEST(escaping_every_character_gives_the_word_back)
{
    static const char alphabet[] = "ab ;'\"\\#\t";
    struct random random = {1};

    for (int round = 0; round < 2000; round++) {
        char raw[16] = "", escaped[32] = "", expected[32];

        for (size_t i = 0, length = 1 + random_below(&random, 12); i < length; i++) {
            escaped[2 * i] = '\\';
            escaped[2 * i + 1] = raw[i] = alphabet[random_below(&random, sizeof alphabet - 1)];
        }
        format_text(expected, sizeof expected, "[%s]/", raw);
        EXPECT_TEXT(split(escaped), expected);
        split(raw); /* whatever it means, it must end and stay in bounds */
    }
}
