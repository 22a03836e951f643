/*
 * Asks the kernel for long jobs, while a bystander measures how long it is kept off the CPU:
 * hog [JOB]. Under --icount the time-stamp counter counts instructions.
 */
#include "tests/programs/suite.h"

#include <sched.h>
#include <x86intrin.h>

enum { MANY = 60000, FEW = 200, LARGE_PAGES = 90000, SPARSE_PAGES = 600000 };

static char *places[MANY];

static void map_many(int file)
{
    for (int i = 0; i < MANY; i++)
        EXPECT(holds(places[i] = map_file(file, 1, PROT_READ, MAP_SHARED), 1, 1));
}

/* Samples come from all along the mappings. A timer tick does not disturb their median. */
static uint64_t median_cost_of_unmapping(void)
{
    uint64_t costs[FEW];

    for (int i = 0, at; i < FEW; i++) {
        char *place = places[1 + i * (MANY / FEW)];

        EXPECT(holds(place, 1, 1) && holds(place - PAGE, 1, 1));

        uint64_t start = __rdtsc();

        EXPECT_EQUAL(madvise(place, PAGE, MADV_DONTNEED), 0);

        uint64_t cost = __rdtsc() - start;

        EXPECT_EQUAL(madvise(place - PAGE, PAGE, MADV_DONTNEED), 0);
        for (at = i; at > 0 && costs[at - 1] > cost; at--)
            costs[at] = costs[at - 1];
        costs[at] = cost;
    }
    return costs[FEW / 2];
}

/* The regions are the same both times. Truncating the file takes the page out of all of them. */
static void mappings(void)
{
    map_many(filled_file("one", 1, 1));

    uint64_t crowded = median_cost_of_unmapping();

    filled_file("one", 1, 1);
    printf("unmap crowded=%llu alone=%llu\n", crowded, median_cost_of_unmapping());
    for (int i = 0; i < MANY; i++)
        EXPECT(holds(places[i], 1, 1));
}

static void fork_and_wait(void)
{
    pid_t child;

    IN_CHILD (child)
        continue;
    EXPECT_EQUAL(outcome(child), 0);
}

static void regions(void)
{
    int file = filled_file("one", 1, 1), maps = open("/proc/self/maps", O_RDONLY);
    char byte;

    map_many(file);
    EXPECT_EQUAL(read(maps, &byte, 1), 1);
    EXPECT(number_after("/proc/self/status", "RssFile:") > MANY);
    fork_and_wait();
    EXPECT_EQUAL(mprotect(places[MANY - 1], (size_t)MANY * PAGE, PROT_NONE), 0);
    EXPECT_EQUAL(munmap(places[MANY - 1], (size_t)MANY * PAGE), 0);
}

static void memory(void)
{
    size_t size = (size_t)LARGE_PAGES * PAGE;
    char *start = map_file(-1, LARGE_PAGES, READ_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_POPULATE);

    fork_and_wait();
    page_out(start, LARGE_PAGES);
    EXPECT_EQUAL(madvise(start, size, MADV_WILLNEED) | munmap(start, size), 0);
}

static void sparse(void)
{
    static unsigned char answers[SPARSE_PAGES];
    char *start = map_sparse(SPARSE_PAGES);

    EXPECT_EQUAL(mincore(start, (size_t)SPARSE_PAGES * PAGE, answers), 0);
    page_out(start, SPARSE_PAGES);
}

static void transfers(void)
{
    size_t size = (size_t)LARGE_PAGES * PAGE;
    int file = open("large", O_RDWR | O_CREAT, 0644);
    char *start = map_pages(LARGE_PAGES, MAP_PRIVATE);

    EXPECT_EQUAL(write(file, start, size), size);
    EXPECT_EQUAL(pread(file, start, size, 0), size);
    EXPECT_EQUAL(unlink("large") | close(file), 0);
}

static void names(void)
{
    enum { DEPTH = 60000 };

    for (int i = 0; i < DEPTH; i++)
        EXPECT_EQUAL(mkdir("d", 0755) | chdir("d"), 0);

    int deepest = open(".", O_RDONLY);

    for (int i = 0; i < DEPTH; i++)
        EXPECT_EQUAL(chdir("..") | rmdir("d"), 0);
    close(deepest); /* which lets go of all its parents */
}

static void arguments(void)
{
    enum { WORDS = 200000 };
    static char *words[WORDS + 1];

    for (int i = 0; i < WORDS; i++)
        words[i] = "";
    words[1] = "--quit";
    execve("/proc/self/exe", words, words);
    EXPECT_EQUAL(errno, 0);
}

static void watch(const struct test_case *job)
{
    uint64_t longest = 0, last = __rdtsc();
    pid_t child, ended = 0;
    int status;

    IN_CHILD (child)
        job->run();
    while (ended == 0) {
        sched_yield();
        ended = waitpid(child, &status, WNOHANG);

        uint64_t now = __rdtsc();

        longest = now - last > longest ? now - last : longest;
        last = now;
    }
    EXPECT_EQUAL(status, 0);
    printf("hog job=%s longest=%llu\n", job->name, longest);
}

int main(int argc, char **argv)
{
    static const struct test_case jobs[] = {
        {.name = "mappings", .run = mappings},   {.name = "regions", .run = regions},
        {.name = "memory", .run = memory},       {.name = "sparse", .run = sparse},
        {.name = "transfers", .run = transfers}, {.name = "names", .run = names},
        {.name = "arguments", .run = arguments}};

    setvbuf(stdout, NULL, _IOLBF, 0);
    if (argc > 1 && strcmp(argv[1], "--quit") == 0)
        return 0;
    EXPECT_EQUAL(chdir("/tmp"), 0);
    for (size_t i = 0; i < LENGTH(jobs); i++)
        if (argc == 1 || strcmp(argv[1], jobs[i].name) == 0)
            watch(&jobs[i]);
    return 0;
}
