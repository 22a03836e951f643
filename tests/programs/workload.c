/*
 * Uses a file as its arguments say, for tests that count disk requests:
 *
 *     workload FILE STEP...
 *
 * The data is checked: page i of every file holds what `fill` makes of seed i.
 */
#include "tests/programs/suite.h"

#include <sys/sendfile.h>

static char buffer[PAGE] __attribute__((aligned(PAGE)));
static const char *name;
static int file, advice, target_flags;

static size_t pages(void)
{
    return (size_t)lseek(file, 0, SEEK_END) / PAGE;
}

static void write_pages(int to, size_t first, size_t end)
{
    for (size_t page = first; page < end; page++) {
        fill(buffer, 1, page);
        EXPECT_EQUAL(pwrite(to, buffer, PAGE, (off_t)(page * PAGE)), PAGE);
    }
}

/* Copies it too, unless `to` is -1. */
static void read_pages(int to)
{
    for (size_t page = 0, end = pages(); page < end; page++) {
        EXPECT_EQUAL(pread(file, buffer, PAGE, (off_t)(page * PAGE)), PAGE);
        EXPECT(holds(buffer, 1, page));
        EXPECT(to < 0 || write(to, buffer, PAGE) == PAGE);
    }
}

static int open_target(const char *path)
{
    int target = open(path, O_WRONLY | O_CREAT | target_flags, 0644);

    EXPECT(target >= 0 && posix_fadvise(target, 0, 0, advice) == 0);
    return target;
}

static void read_mapped(int how)
{
    char *start = map_file(file, pages(), PROT_READ, MAP_SHARED);

    EXPECT_EQUAL(madvise(start, pages() * PAGE, how), 0);
    EXPECT(holds(start, pages(), 0));
    munmap(start, pages() * PAGE);
}

static void report_cached(void)
{
    size_t cached = 0, end = pages();
    char *start = map_file(file, end, PROT_READ, MAP_SHARED);

    for (size_t page = 0; page < end; page++) {
        unsigned char answer;

        EXPECT_EQUAL(mincore(start + page * PAGE, PAGE, &answer), 0);
        cached += answer & 1;
    }
    printf("cached pages=%zu of=%zu\n", cached, end);
    munmap(start, end * PAGE);
}

static void reopen(int flags)
{
    EXPECT((file = open(name, O_RDWR | O_CREAT | flags, 0644)) >= 0);
}

static void take_step(const char *step, const char *value)
{
    if (strcmp(step, "write") == 0)
        write_pages(file, 0, strtoul(value, NULL, 10));
    else if (strcmp(step, "read") == 0)
        read_pages(-1);
    else if (strcmp(step, "copy") == 0)
        read_pages(open_target(value));
    else if (strcmp(step, "send") == 0)
        EXPECT_EQUAL(sendfile64(open_target(value), file, &(off64_t){0}, INT32_MAX),
                     pages() * PAGE);
    else if (strcmp(step, "map") == 0)
        read_mapped(strcmp(value, "random") == 0 ? MADV_RANDOM : MADV_NORMAL);
    else if (strcmp(step, "cached") == 0)
        report_cached();
    else if (strcmp(step, "sequential") == 0)
        EXPECT_EQUAL(posix_fadvise(file, 0, 0, advice = POSIX_FADV_SEQUENTIAL), 0);
    else if (strcmp(step, "random") == 0)
        EXPECT_EQUAL(posix_fadvise(file, 0, 0, advice = POSIX_FADV_RANDOM), 0);
    else if (strcmp(step, "willneed") == 0)
        EXPECT_EQUAL(posix_fadvise(file, 0, 0, POSIX_FADV_WILLNEED), 0);
    else if (strcmp(step, "drop") == 0)
        EXPECT(fsync(file) == 0 && posix_fadvise(file, 0, 0, POSIX_FADV_DONTNEED) == 0);
    else if (strcmp(step, "lock") == 0)
        EXPECT_EQUAL(fcntl(file, F_SETLK, &(struct flock){.l_type = F_RDLCK}), 0);
    else if (strcmp(step, "direct") == 0)
        reopen(O_DIRECT);
    else if (strcmp(step, "sync") == 0)
        reopen(O_SYNC);
    else if (strcmp(step, "direct-target") == 0)
        target_flags = O_DIRECT;
    else
        fail(__FILE__, __LINE__, "a known step");
}

int main(int argc, char **argv)
{
    if (argc < 3) {
        fputs("usage: workload FILE STEP...\n"
              "steps: write=PAGES read copy=FILE send=FILE map[=random] cached sequential random\n"
              "       willneed drop lock direct sync direct-target\n",
              stderr);
        return 2;
    }
    name = argv[1];
    reopen(0);
    for (int i = 2; i < argc; i++) {
        char *value = argv[i];
        const char *step = strsep(&value, "=");

        take_step(step, value ? value : "");
    }
    return 0;
}
