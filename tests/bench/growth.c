/*
 * How a cost grows with the size of things. Each mode prints "growth TICKS" for one operation:
 *
 *   growth fault REGIONS    a first touch, going round that many regions
 *   growth evict FRAMES     a fault that must evict, in a loop over 1.5 times the frames
 *   growth read FILES MIB   a cached 64-byte read of a file that large, with that many open
 *   growth names FILES DIR  making, finding, renaming and removing one of that many files there
 */
#define _GNU_SOURCE
#include <fcntl.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>
#include <x86intrin.h>

enum { PAGE = 4096, PAGES_PER_MIB = 256, FAULTS = 4000, READS = 20000, SMALL_READ = 64 };

static void require(int holds, const char *what)
{
    if (!holds) {
        printf("growth FAILED %s\n", what);
        exit(1);
    }
}

static volatile char *map_pages(uint32_t pages)
{
    void *start =
        mmap(NULL, pages * PAGE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

    require(start != MAP_FAILED, "mmap");
    return start;
}

/* Each fault falls in another region than the last, so that every one searches the tree. */
static uint64_t fault_cost(uint32_t regions)
{
    uint32_t pages_each = FAULTS / regions, stride = (pages_each + 1) * PAGE;
    volatile char *memory = map_pages(regions * (pages_each + 1));

    for (uint32_t region = 0; region < regions; region++)
        require(munmap((char *)memory + region * stride + pages_each * PAGE, PAGE) == 0, "munmap");

    uint64_t start = __rdtsc();

    for (uint32_t page = 0; page < pages_each; page++)
        for (uint32_t region = 0; region < regions; region++)
            memory[region * stride + page * PAGE] = 1;
    return (__rdtsc() - start) / (pages_each * regions);
}

static uint64_t eviction_cost(uint32_t frames)
{
    uint32_t pages = frames + frames / 2;
    volatile char *memory = map_pages(pages);
    uint64_t start = 0;

    require(pages > 0, "size");
    for (int lap = 0; lap < 3; lap++) {
        start = __rdtsc();
        for (uint32_t page = 0; page < pages; page++)
            require(memory[page * PAGE]++ == lap, "a page came back wrong");
    }
    return (__rdtsc() - start) / pages;
}

static uint64_t read_cost(uint32_t files, uint32_t pages)
{
    static uint32_t buffer[PAGE / sizeof(uint32_t)];
    int file = -1;
    uint64_t start = 0;

    require(pages > 0, "size");
    for (uint32_t i = 0; i < files; i++) {
        char name[32];

        snprintf(name, sizeof name, "/tmp/growth-%u", i);
        file = open(name, O_RDWR | O_CREAT | O_TRUNC, 0600);
        require(file >= 0 && write(file, buffer, PAGE) == PAGE && unlink(name) == 0, "create");
    }
    for (buffer[0] = 0; buffer[0] < pages; buffer[0]++)
        require(pwrite(file, buffer, PAGE, (off_t)buffer[0] * PAGE) == PAGE, "pwrite");
    for (uint32_t i = 0; i < pages + READS; i++) {
        uint32_t page = i < pages ? i : i * 7919 % pages;

        if (i == pages)
            start = __rdtsc();
        require(pread(file, buffer, SMALL_READ, (off_t)page * PAGE) == SMALL_READ &&
                    buffer[0] == page,
                "pread");
    }
    return (__rdtsc() - start) / READS;
}

/* All but the making go in a scattered order, so that no search can start where the last ended. */
static uint64_t name_cost(uint32_t files)
{
    uint64_t start = __rdtsc();

    for (uint32_t step = 0; step < 4 * files; step++) {
        uint32_t pass = step / files, number = pass == 0 ? step : step % files * 7919 % files;
        char name[16], longer_name[32];

        snprintf(name, sizeof name, "%06u", number);
        snprintf(longer_name, sizeof longer_name, "%06u.renamed", number);
        require(pass == 0   ? close(creat(name, 0644)) == 0
                : pass == 1 ? access(name, F_OK) == 0
                : pass == 2 ? rename(name, longer_name) == 0
                            : unlink(longer_name) == 0,
                name);
    }
    return (__rdtsc() - start) / files;
}

int main(int argc, char **argv)
{
    uint32_t size = argc > 2 ? strtoul(argv[2], NULL, 10) : 0;
    uint64_t ticks;

    if (size > 0 && size <= FAULTS && argc == 3 && strcmp(argv[1], "fault") == 0)
        ticks = fault_cost(size);
    else if (size > 0 && argc == 3 && strcmp(argv[1], "evict") == 0)
        ticks = eviction_cost(size);
    else if (size > 0 && argc == 4 && strcmp(argv[1], "read") == 0)
        ticks = read_cost(size, (uint32_t)strtoul(argv[3], NULL, 10) * PAGES_PER_MIB + 1);
    else if (size > 0 && argc == 4 && strcmp(argv[1], "names") == 0 && chdir(argv[3]) == 0)
        ticks = name_cost(size);
    else
        return fputs("usage: growth fault|evict|read|names NUMBER...\n", stderr), 2;
    printf("growth %llu\n", (unsigned long long)ticks);
    return 0;
}
