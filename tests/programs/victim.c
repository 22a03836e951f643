/* Meets the bad sectors that tests/system/test_failing_disks.py lays out: victim NAME [SEED]. */
#include "tests/programs/suite.h"

#include <sys/sendfile.h>

enum { FILE_PAGES = 64, BAD_PAGE = 20, TABLE_SPAN = 4 * MIB, TABLES = 8, PRESSURE_PAGES = 1200 };
enum { CHURN_PAGES = 128, CHURN_STEPS = 500, CHURNERS = 2, UNKNOWN = 0 };

static char buffer[PAGE] __attribute__((aligned(PAGE)));
static uint32_t seed = 1;

/* Every way to the bad page fails, and its neighbours, which are read ahead with it, do not. */
static void data(void)
{
    int file = open("/mnt/data", O_RDWR), direct = open("/mnt/data", O_RDONLY | O_DIRECT);
    char *shared = map_file(file, FILE_PAGES, READ_WRITE, MAP_SHARED),
         *private = map_file(file, FILE_PAGES, READ_WRITE, MAP_PRIVATE);
    off64_t bad = BAD_PAGE * PAGE;

    for (int page = 0; page < FILE_PAGES; page++)
        if (page != BAD_PAGE)
            EXPECT(pread(file, buffer, PAGE, page * PAGE) == PAGE && holds(buffer, 1, seed + page));
    EXPECT_ERROR(pread(file, buffer, PAGE, bad), EIO);
    EXPECT_EQUAL(pread(file, buffer, PAGE, bad - 100), 100);
    EXPECT_ERROR(pread(direct, buffer, PAGE, bad), EIO);
    EXPECT_ERROR(pwrite(file, "part", 4, bad + 100), EIO);
    EXPECT_ERROR(sendfile64(open("/dev/null", O_WRONLY), file, &bad, PAGE), EIO);
    EXPECT_FAULT(READ, shared + bad, SIGBUS, BUS_ADRERR);
    EXPECT_FAULT(WRITE, private + bad, SIGBUS, BUS_ADRERR);
    EXPECT_ERROR(write(creat("/tmp/copy", 0644), shared + bad, PAGE), EIO);
    fill(memset(buffer, 0, PAGE), 1, 77);
    EXPECT_EQUAL(pwrite(file, buffer, PAGE, bad), PAGE);
    EXPECT(holds(shared + bad, 1, 77));
}

static void unreadable_page(void)
{
    char *start = map_pages(3, MAP_PRIVATE), *shared = map_pages(1, MAP_SHARED);
    pid_t child;

    fill(start, 3, seed);
    fill(shared, 1, seed);
    page_out(start + PAGE, 1);
    page_out(shared, 1);
    IN_CHILD (child)
        EXPECT(holds(start + PAGE, 1, seed + 1));
    EXPECT_EQUAL(outcome(child), KILLED_BY + SIGBUS);
    EXPECT_FAULT(WRITE, start + PAGE, SIGBUS, BUS_ADRERR);
    EXPECT_FAULT(READ, shared, SIGBUS, BUS_ADRERR);
    EXPECT(holds(start, 1, seed) && holds(start + 2 * PAGE, 1, seed + 2));
}

/* Data, thread-local storage and stack, so that only the pages under trial can be lost. */
static void lock_self_in(void)
{
    extern char etext[], end[];
    volatile char stack[4 * PAGE];

    stack[0] = 0;
    EXPECT_EQUAL(mlock(etext, end - etext), 0);
    EXPECT_EQUAL(mlock(&errno, (char *)sbrk(0) - (char *)&errno), 0);
    EXPECT_EQUAL(mlock((char *)stack, (char *)environ - stack), 0);
}

static void unreadable_table(void)
{
    lock_self_in();

    char *start = map_sparse(TABLES * TABLE_SPAN / PAGE), *lost = start + TABLE_SPAN;
    pid_t child;

    for (int i = 1; i < TABLES - 1; i++)
        fill(start + i * TABLE_SPAN, 1, seed);
    fill(map_pages(PRESSURE_PAGES, MAP_PRIVATE), PRESSURE_PAGES, seed);
    EXPECT(number_after("/proc/vmstat", "pgtable_swpout ") >= TABLES - 2);
    EXPECT_FAULT(READ, lost, SIGBUS, BUS_ADRERR);
    EXPECT_FAULT(WRITE, lost + PAGE, SIGBUS, BUS_ADRERR);
    if ((child = fork()) == 0)
        _exit(0);
    EXPECT_EQUAL(child, -1);
    if (munmap(lost, PAGE) == 0) /* it may be refused, but must not be half done */
        EXPECT_FAULT(READ, lost, SIGSEGV, SEGV_MAPERR);
}

/* The version of each page that a file should hold; a write that failed may or may not count. */
static void churn_file(int file, uint32_t *version, uint32_t page, uint32_t step)
{
    if (random_next(&seed) % 2) {
        fill(buffer, 1, step);
        *version = pwrite(file, buffer, PAGE, page * PAGE) == PAGE ? step : UNKNOWN;
    } else if (*version != UNKNOWN) {
        ssize_t got = pread(file, buffer, PAGE, page * PAGE);

        EXPECT(got == PAGE ? holds(buffer, 1, *version) : errno == EIO);
    }
}

static void churn_once(void)
{
    uint32_t in_memory[CHURN_PAGES] = {0}, in_file[CHURN_PAGES] = {0}, first_seed = seed;
    char *start = map_sparse(CHURN_PAGES * 32), name[32];

    sprintf(name, "/mnt/%u", first_seed);

    int file = open(name, O_RDWR | O_CREAT, 0644);

    EXPECT(file >= 0 || errno == EIO || errno == EROFS);
    for (uint32_t step = 1; step <= CHURN_STEPS; step++) {
        uint32_t page = random_next(&seed) % CHURN_PAGES;
        char *place = start + page * 32 * PAGE; /* spread over several page tables */

        EXPECT(in_memory[page] ? holds(place, 1, in_memory[page]) : is_zero(place, PAGE));
        fill(place, 1, in_memory[page] = step);
        churn_file(file, &in_file[page], page, step);
        if (step % 100 == 0 && fsync(file) != 0) /* as on Linux, nothing is promised after that */
            first_seed = 0;
    }
    for (int page = 0; page < CHURN_PAGES && first_seed; page += 8)
        if (in_file[page] != UNKNOWN)
            printf("synced file=%u page=%d version=%u\n", first_seed, page, in_file[page]);
}

/* An error or SIGBUS may come at any step. Wrong data may not. */
static void churn(void)
{
    pid_t children[CHURNERS];

    for (int i = 0; i < CHURNERS; i++, seed++)
        if ((children[i] = fork()) == 0)
            churn_once(), _exit(0);
    for (int i = 0; i < CHURNERS; i++)
        if (children[i] > 0)
            printf("churn outcome=%d\n", outcome(children[i]));
}

int main(int argc, char **argv)
{
    static const struct test_case deeds[] = {{.name = "data", .run = data},
                                             {.name = "page", .run = unreadable_page},
                                             {.name = "table", .run = unreadable_table},
                                             {.name = "churn", .run = churn}};

    setvbuf(stdout, NULL, _IOLBF, 0);
    if (argc == 3)
        seed = strtoul(argv[2], NULL, 10);
    for (size_t i = 0; argc >= 2 && i < LENGTH(deeds); i++)
        if (strcmp(argv[1], deeds[i].name) == 0)
            return deeds[i].run(), 0;
    fputs("usage: victim data|page|table|churn [SEED]\n", stderr);
    return 2;
}
