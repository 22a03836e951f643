/* The Multiboot2 parser, on made-up and on damaged information. */
#include <stdlib.h>
#include <string.h>

#include "boot/multiboot.h"
#include "kernel/lib/random.h"
#include "tests/host/harness.h"

static uint32_t words[4096] = {8};
static uint8_t *copy;

static void add_tag(uint32_t type, const void *body, size_t size)
{
    uint32_t *tag = &words[words[0] / 4];

    tag[0] = type;
    tag[1] = 8 + size;
    memcpy(&tag[2], body, size);
    words[0] += ROUND_UP(tag[1], 8);
}

static void add_module(uint32_t start, uint32_t end)
{
    uint32_t body[] = {start, end, 'm'};

    add_tag(3, body, 10);
}

/* The entries are longer than the parser's structure, as a later version may make them. */
static void add_memory_map(void)
{
    uint32_t body[] = {32, 0, 0x100, 1, 0, 2, 1, 0, 9, 9, 0xF0000, 0, 0x10000, 0, 2, 0, 9, 9};

    add_tag(6, body, sizeof(body));
}

static void add_end(void)
{
    add_tag(0, "", 0);
}

/* From a block of exactly that size, so that the sanitizer sees any overrun. */
static const char *parse(size_t size)
{
    free(copy);
    copy = malloc(size);
    memcpy(copy, words, size);
    return multiboot_parse(&boot_info, copy, size);
}

TEST(framebuffer_is_read_and_text_mode_is_not)
{
    uint32_t body[] = {0x80000000, 1, 4096, 1000, 768, 0x0120, 0x08080810, 0x0800};

    add_tag(8, body, 30);
    add_memory_map();
    add_end();
    EXPECT(parse(words[0]) == NULL);
    EXPECT(boot_info.framebuffer.address == 0x180000000);
    EXPECT(boot_info.framebuffer.width == 1000 && boot_info.framebuffer.pixel_bytes == 4);
    EXPECT_EQUAL(boot_info.framebuffer.channels[0].shift, 16);
    words[7] = 1025; /* wider than the pitch allows */
    EXPECT(parse(words[0]) != NULL);
    words[9] = 0x0210; /* text */
    EXPECT(parse(words[0]) == NULL && boot_info.framebuffer.address == 0);
}

static void add_sample(void)
{
    add_tag(1, "frames=9", 9);
    add_tag(77, "odd", 3);
    add_module(0x1000, 0x1234);
    add_module(0, 0);
    add_memory_map();
    add_end();
}

TEST(reads_every_kind_of_tag)
{
    add_sample();
    EXPECT(parse(words[0]) == NULL);
    EXPECT_TEXT(boot_info.command_line, "frames=9");
    EXPECT_EQUAL(boot_info.module_count, 2);
    EXPECT_EQUAL(boot_info.modules[0].end, 0x1234);
    EXPECT_TEXT(boot_info.modules[1].name, "m");
    EXPECT_EQUAL(boot_info.memory_count, 2);
    EXPECT_EQUAL(boot_info.memory[0].base, 0x100000100);
    EXPECT_EQUAL(boot_info.memory[0].length, 0x200000000);
    EXPECT(boot_info.memory[0].usable && !boot_info.memory[1].usable);
    EXPECT_EQUAL(boot_info.memory[1].base, 0xF0000);
}

static const char *parse_module(const char *name, uint32_t end)
{
    uint32_t body[16] = {0, end};

    words[0] = 8;
    memcpy(&body[2], name, strlen(name) + 1);
    add_tag(3, body, sizeof(body));
    add_memory_map();
    add_end();
    return parse(words[0]);
}

TEST(a_module_to_fetch_has_its_size_in_its_name)
{
    EXPECT(parse_module("fetch=4294967295,file=a,b", 0) == NULL);
    EXPECT_EQUAL(boot_info.modules[0].size_to_fetch, UINT32_MAX);
    EXPECT_TEXT(boot_info.modules[0].name, "file=a,b");
    EXPECT(parse_module("file=fetch=1,a", 1) == NULL);
    EXPECT_EQUAL(boot_info.modules[0].size_to_fetch, 0);
    EXPECT(parse_module("fetch=4294967296,file=a", 0) != NULL);
    EXPECT(parse_module("fetch=,file=a", 0) != NULL);
    EXPECT(parse_module("fetch=12", 0) != NULL);
    EXPECT(parse_module("fetch=12,file=a", 1) != NULL);
}

TEST(needs_a_memory_map_and_an_end)
{
    EXPECT_TEXT(parse(words[0]), "there is no end tag");
    add_end();
    EXPECT_TEXT(parse(words[0]), "there is no memory map");
    EXPECT_TEXT(boot_info.command_line, "");
}

TEST(names_the_limit_on_modules)
{
    for (int i = 0; i <= BOOT_MODULES_MAX; i++)
        add_module(0, 0);
    EXPECT_TEXT(parse(words[0]), "too many modules; the most is 128");
}

TEST(names_the_limit_on_memory_ranges)
{
    for (int i = 0; i <= BOOT_MEMORY_MAX / 2; i++)
        add_memory_map();
    EXPECT_TEXT(parse(words[0]), "too many memory ranges; the most is 256");
}

TEST(refuses_every_truncation)
{
    add_sample();
    for (size_t size = words[0] - 1; size > 0; size--) {
        EXPECT(parse(size) != NULL);
        words[0] = size;
        EXPECT(parse(size) != NULL);
    }
}

TEST(stays_within_damaged_information)
{
    struct random random = {1};

    add_sample();
    for (uint32_t round = 0, size = words[0]; round < 20000; round++) {
        uint32_t *word = &words[random_below(&random, size / 4)], kept = *word;

        *word = round % 2 ? random_below(&random, 200) : -random_below(&random, 200);
        if (parse(size) == NULL) {
            EXPECT(strlen(boot_info.command_line) < size);
            for (size_t i = 0; i < boot_info.module_count; i++)
                EXPECT(strlen(boot_info.modules[i].name) < size);
        }
        *word = kept;
    }
}
