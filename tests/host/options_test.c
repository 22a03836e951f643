#include "kernel/monitor/prompt/options.h"

#include "kernel/lib/string.h"
#include "tests/host/harness.h"

static struct options options;
static char message[512];

static const char *policy_name(size_t index)
{
    static const char *const names[] = {"clock", "fifo", NULL};

    return names[index];
}

static bool parse(const char *line)
{
    struct text_buffer buffer;

    return options_parse(&options, line, policy_name,
                         text_buffer_open(&buffer, message, sizeof message));
}

TEST(an_empty_line_gives_the_defaults)
{
    EXPECT(parse("  "));
    EXPECT_EQUAL(options.frames, 0);
    EXPECT(options.policy == NULL && options.swap == OPTIONS_SWAP_DEFAULT);
    EXPECT(!options.write_through && options.console == CONSOLE_PLAIN);
}

TEST(every_option_is_read)
{
    EXPECT(parse("frames=256 policy=fifo  swap=2mib write=through paging=classic console=pipe"));
    EXPECT_EQUAL(options.frames, 256);
    EXPECT_TEXT(options.policy, "fifo");
    EXPECT_EQUAL(options.swap, 2097152);
    EXPECT(options.write_through && options.console == CONSOLE_PIPE);
}

TEST(compression_is_off_unless_asked_for)
{
    EXPECT(parse("") && !options.compress);
    EXPECT(parse("compress=lz4") && options.compress);
    EXPECT(parse("compress=off") && !options.compress);
    EXPECT(!parse("compress=zstd") && strstr(message, "allowed: off, lz4\n"));
}

TEST(limits_hold)
{
    EXPECT(parse("frames=8") && parse("frames=0") && parse("swap=0"));
    EXPECT_EQUAL(options.swap, 0);
    EXPECT(!parse("frames=7") && !parse("frames=4294967304") && !parse("frames=-1"));
    EXPECT(!parse("swap=100") && !parse("swap=5G"));
}

TEST(percent_escapes_are_decoded)
{
    EXPECT(parse("frames%3d%316"));
    EXPECT_EQUAL(options.frames, 16);
    EXPECT(!parse("write=a%20b") && strstr(message, "'a b'"));
    EXPECT(!parse("write=back%00x") && !parse("write=back%") && !parse("write=back%4"));
}

TEST(refusals_list_what_is_allowed)
{
    EXPECT(!parse("policy=best paging=five"));
    EXPECT(strstr(message, "'best' for policy; allowed: clock, fifo\n"));
    EXPECT(strstr(message, "'five' for paging; allowed: classic, pae\n"));
    EXPECT(!parse("fames=9"));
    EXPECT(
        strstr(message, "unknown key 'fames' (did you mean 'frames'?); allowed: frames=, policy="));
}

TEST(the_console_is_known_after_a_bad_word)
{
    char line[1024];

    format_text(line, sizeof line, "frames=%-900s console=terminal", "9");
    memset(line + strlen("frames=9"), '0', 600);
    EXPECT(!parse(line) && strstr(message, "longer than"));
    EXPECT_EQUAL(options.console, CONSOLE_TERMINAL);
}
