/*
 * Work for compressed swap, in which every byte that comes back is checked.
 *
 *     squeeze keep TEXT MIB   writes that much of the text to /tmp/kept, again and again
 *     squeeze check TEXT      reads /tmp/kept back
 *     squeeze mix PAGES       rewrites pages of every kind at random, in a parent and its child
 *     squeeze same PAGES      fills each page with one word
 *     squeeze flood WORDS     takes pages with so many random words, until it is killed
 *     squeeze creep KIB       takes random pages until pages have only that much memory left, and
 *                             then reads its own file for ever, which is larger than that
 *     squeeze fill MIB        writes so many zeros to /tmp/noise, and then random bytes over them
 *                             and on, until that is refused
 *     squeeze remove FILE
 */
#include "tests/programs/suite.h"

enum { WORDS = PAGE / sizeof(uint32_t), FLOOD_PAGES = 500000 };

/* The first `noisy` words are random, and the rest repeat the last of them. */
static void make_page(uint32_t *page, uint32_t seed, uint32_t noisy)
{
    uint32_t state = seed * 2654435761u | 1;

    for (uint32_t i = 0; i < WORDS; i++)
        page[i] = i < noisy ? random_next(&state) : i > 0 ? page[i - 1] : 0;
}

static void expect_page(const void *page, uint32_t seed, uint32_t noisy)
{
    uint32_t expected[WORDS];

    make_page(expected, seed, noisy);
    EXPECT(memcmp(page, expected, PAGE) == 0);
}

static void show_vmstat(void)
{
    fputs(read_file("/proc/vmstat"), stdout);
}

/* The text is read afresh each time, so that it need not stay in memory. */
static void next_text(int text, char page[PAGE])
{
    for (ssize_t done = 0, count; done < PAGE; done += count)
        if ((count = read(text, page + done, (size_t)(PAGE - done))) <= 0)
            EXPECT(count == 0 && lseek(text, 0, SEEK_SET) == 0);
}

static void keep(int text, int mebibytes)
{
    int file = open("/tmp/kept", O_WRONLY | O_CREAT, 0644);
    char page[PAGE];

    for (int i = 0; i < mebibytes * (MIB / PAGE); i++) {
        next_text(text, page);
        EXPECT_EQUAL(write(file, page, PAGE), PAGE);
    }
}

static void check(int text)
{
    int file = open("/tmp/kept", O_RDONLY), pages = 0;
    char page[PAGE], expected[PAGE];

    for (; read(file, page, PAGE) == PAGE; pages++) {
        next_text(text, expected);
        EXPECT(memcmp(page, expected, PAGE) == 0);
    }
    printf("check pages=%d\n", pages);
}

/* Zeros, one word, random bytes, or anything between. */
static uint32_t noise_for(uint32_t seed)
{
    const uint32_t kinds[] = {0, 1, WORDS, seed % WORDS, seed % WORDS, seed % 64};

    return kinds[seed / WORDS % LENGTH(kinds)];
}

static void mix(uint32_t count)
{
    char *pages = map_pages(count, MAP_PRIVATE), *shared = map_pages(count / 4, MAP_SHARED);
    uint32_t *seeds = calloc(count, sizeof *seeds), state = 1;

    for (uint32_t i = 0; i < count; i++) {
        seeds[i] = random_next(&state);
        make_page((uint32_t *)(pages + i * PAGE), seeds[i], noise_for(seeds[i]));
    }
    fill(shared, count / 4, 1);
    show_vmstat();
    fflush(stdout);

    pid_t child = start_child();

    state += child == 0;
    for (uint32_t step = 0; step < 2 * count; step++) {
        uint32_t i = step < count ? random_next(&state) % count : step - count;

        expect_page(pages + i * PAGE, seeds[i], noise_for(seeds[i]));
        if (step < count && step % 2) {
            seeds[i] = random_next(&state);
            make_page((uint32_t *)(pages + i * PAGE), seeds[i], noise_for(seeds[i]));
        }
    }
    free(seeds);
    EXPECT(holds(shared, count / 4, 1));
    if (child != 0)
        EXPECT_EQUAL(outcome(child), 0);
}

static void same(uint32_t count)
{
    char *pages = map_pages(count, MAP_PRIVATE);

    for (uint32_t i = 0; i < count; i++)
        make_page((uint32_t *)(pages + i * PAGE), i, 1);
    show_vmstat();
    for (uint32_t i = 0; i < count; i++)
        expect_page(pages + i * PAGE, i, 1);
}

static void flood(uint32_t noisy)
{
    char *pages = map_sparse(FLOOD_PAGES);

    for (uint32_t i = 0; i < FLOOD_PAGES; i++)
        make_page((uint32_t *)(pages + i * PAGE), i, noisy);
}

static void creep(long kibibytes)
{
    int self = open("/proc/self/exe", O_RDONLY);
    size_t count = (size_t)lseek(self, 0, SEEK_END) / PAGE;
    const volatile char *code = map_file(self, count, PROT_READ, MAP_PRIVATE);
    char *pages = map_sparse(FLOOD_PAGES);

    for (uint32_t i = 0;
         number_after("/proc/meminfo", "MemFree:") + number_after("/proc/meminfo", "Pageable:") >
         kibibytes;
         i++)
        make_page((uint32_t *)(pages + i * PAGE), i, WORDS);
    dprintf(STDOUT_FILENO, "now it only reads\n");
    for (size_t i = 0;; i = (i + 1) % count)
        (void)code[i * PAGE];
}

/* What was accepted must all be there. */
static void fill_file(int mebibytes_of_zeros)
{
    int file = open("/tmp/noise", O_RDWR | O_CREAT, 0644);
    uint32_t page[WORDS] = {0}, count = 0;

    for (int i = 0; i < mebibytes_of_zeros * (MIB / PAGE); i++)
        EXPECT_EQUAL(write(file, page, PAGE), PAGE);
    lseek(file, 0, SEEK_SET);
    for (; make_page(page, count, WORDS), write(file, page, PAGE) == PAGE; count++)
        continue;
    EXPECT_EQUAL(errno, ENOSPC);
    for (uint32_t i = 0; i < count; i++) {
        EXPECT_EQUAL(pread(file, page, PAGE, (off_t)i * PAGE), PAGE);
        expect_page(page, i, WORDS);
    }
    printf("fill pages=%u\n", count);
}

int main(int argc, char **argv)
{
    const char *job = argc > 1 ? argv[1] : "", *last = argv[argc - 1];

    if (strcmp(job, "keep") == 0)
        keep(open(argv[2], O_RDONLY), atoi(last));
    else if (strcmp(job, "check") == 0)
        check(open(last, O_RDONLY));
    else if (strcmp(job, "mix") == 0)
        mix((uint32_t)atoi(last));
    else if (strcmp(job, "same") == 0)
        same((uint32_t)atoi(last));
    else if (strcmp(job, "flood") == 0)
        flood((uint32_t)atoi(last));
    else if (strcmp(job, "creep") == 0)
        creep(atoi(last));
    else if (strcmp(job, "fill") == 0)
        fill_file(atoi(last));
    else
        EXPECT(strcmp(job, "remove") == 0 && unlink(last) == 0);
    return 0;
}
