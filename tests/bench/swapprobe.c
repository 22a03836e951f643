/*
 * What compressed swap costs, seen from user mode. One static i386 binary runs on Linux with zram
 * and on this project's kernel.
 *
 *   swapprobe FILE    copies the file's pages into memory, and pages them out and in
 *
 * Give it far fewer frames than the file has pages. Each result is a line "probe NAME VALUE", as
 * memprobe prints them. Every page is checked at the end, and wrong data prints "probe FAILED".
 */
#include <fcntl.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>
#include <x86intrin.h>

enum { PAGE = 4096, WORDS = PAGE / 4, ROUNDS = 3 };

typedef volatile uint32_t page_t[WORDS];

static page_t *pages;
static uint32_t page_count;

static void require(int holds, const char *what)
{
    if (!holds) {
        printf("probe FAILED %s\n", what);
        exit(1);
    }
}

static uint64_t vmstat(const char *name)
{
    FILE *file = fopen("/proc/vmstat", "r");
    char key[64];
    unsigned long long value;

    while (file && fscanf(file, "%63s %llu", key, &value) == 2 && strcmp(key, name) != 0)
        continue;
    require(file && strcmp(key, name) == 0, name);
    fclose(file);
    return value;
}

/* Ticks for each page that came back from swap, in the best of several rounds of random touches. */
static void measure(const char *name, int writes)
{
    uint64_t best = UINT64_MAX;

    for (int round = 0; round < ROUNDS; round++) {
        uint64_t swap_ins = vmstat("pswpin"), start = __rdtsc();

        for (uint32_t touch = 0; touch < page_count; touch++) {
            volatile uint32_t *word = pages[(uint32_t)rand() % page_count];

            if (writes)
                __sync_fetch_and_add(word, 0); /* a write that leaves the program's data as it is */
            else
                (void)*word;
        }

        uint64_t ticks = __rdtsc() - start;

        swap_ins = vmstat("pswpin") - swap_ins;
        require(swap_ins > 0, "nothing was swapped");
        if (round > 0 && ticks / swap_ins < best) /* the first only brings about a steady state */
            best = ticks / swap_ins;
    }
    printf("probe %s %llu\n", name, (unsigned long long)best);
}

/* How many pages the compressed store holds, and how many frames it takes for them. */
static void report_room(void)
{
    FILE *zram = fopen("/sys/block/zram0/mm_stat", "r");
    unsigned long long stored, frames;

    if (zram) {
        require(fscanf(zram, "%llu %*u %llu", &stored, &frames) == 2, "mm_stat");
        stored /= PAGE, frames /= PAGE;
        fclose(zram);
    } else {
        stored = vmstat("nr_compressed_pages"), frames = vmstat("nr_compressed_frames");
    }
    printf("probe stored %llu\nprobe frames %llu\n", stored, frames);
}

int main(int argc, char **argv)
{
    int file = argc == 2 ? open(argv[1], O_RDONLY) : -1;
    char original[PAGE];

    require(file >= 0, "usage: swapprobe FILE");
    page_count = (uint32_t)(lseek(file, 0, SEEK_END) / PAGE);
    pages =
        mmap(NULL, page_count * PAGE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    require(pages != MAP_FAILED, "mmap");
    for (uint32_t i = 0; i < page_count; i++)
        require(pread(file, (void *)pages[i], PAGE, (off_t)i * PAGE) == PAGE, "read");
    measure("write", 1);
    report_room();
    measure("read", 0);
    for (uint32_t i = 0; i < page_count; i++)
        require(pread(file, original, PAGE, (off_t)i * PAGE) == PAGE &&
                    memcmp(original, (void *)pages[i], PAGE) == 0,
                "a page came back changed");
    return 0;
}
