/*
 * `jobs NAME`: the ordinary Linux programs that a lab's kernel must carry, and that the policy lab
 * records. Each works on about a megabyte, checks its own result, and ends with status 1 if that is
 * wrong.
 */
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "kernel/lib/random.h"

/* A record is large so that a job touches many pages in few instructions. */
struct record {
    uint32_t key, value;
    char rest[248];
};

enum { RECORDS = 4096, PER_PAGE = PAGE_SIZE / sizeof(struct record) };

static struct record records[RECORDS] __attribute__((aligned(PAGE_SIZE)));
static struct random lot = {1};

static void require(bool holds, const char *what)
{
    if (!holds) {
        printf("jobs: %s\n", what);
        exit(EXIT_FAILURE);
    }
}

static void number_records(void)
{
    for (uint32_t at = 0; at < RECORDS; at++) {
        require(records[at].value == 0, "new memory does not hold zeros");
        records[at].key = records[at].value = at;
    }
}

/* Most draws are small: half of them fall in the lowest tenth. */
static uint32_t skewed_below(uint32_t bound)
{
    return random_below(&lot, 1 + random_below(&lot, 1 + random_below(&lot, bound)));
}

static void merge_sort(struct record *items, struct record *spare, uint32_t count)
{
    uint32_t half = count / 2, left = 0, right = half;

    if (count < 2)
        return;
    merge_sort(items, spare, half);
    merge_sort(items + half, spare + half, count - half);
    for (uint32_t at = 0; at < count; at++) {
        bool takes_left = right == count || (left < half && items[left].key <= items[right].key);

        spare[at].key = items[takes_left ? left++ : right++].key;
    }
    for (uint32_t at = 0; at < count; at++)
        items[at].key = spare[at].key;
}

/* Merge sort. It works on one part at a time, so what was used lately will be used again. */
static void sort(void)
{
    enum { PRIME = 2731 };
    static struct record spare[RECORDS];

    for (uint32_t at = 0; at < RECORDS; at++)
        records[at].key = at * PRIME % RECORDS;
    merge_sort(records, spare, RECORDS);
    for (uint32_t at = 0; at < RECORDS; at++)
        require(records[at].key == at, "the sorted keys are wrong");
}

/* A matrix is multiplied by one vector after another. That is a loop over the same pages. */
static void matrix(void)
{
    enum { ROWS = 192, ROUNDS = 16 };

    number_records();
    for (uint32_t round = 1; round <= ROUNDS; round++) {
        for (uint32_t row = 0; row < ROWS; row++) {
            uint32_t sum = 0, first = row * PER_PAGE;

            for (uint32_t column = 0; column < PER_PAGE; column++)
                sum += records[first + column].value * round;
            require(sum == (2 * first + PER_PAGE - 1) * PER_PAGE / 2 * round, "a product is wrong");
        }
    }
}

/* Counts words in a hash table. Some are popular, and now and then others take their place. */
static void hash(void)
{
    enum { PHASES = 4, WORDS = 2000, DISTINCT = 1024, STRIDE = 1000 };
    uint32_t total = 0;

    for (uint32_t phase = 0; phase < PHASES; phase++)
        for (uint32_t word = 0; word < WORDS; word++)
            records[(phase * STRIDE + skewed_below(DISTINCT) * 4) % RECORDS].value++;
    for (uint32_t at = 0; at < RECORDS; at++)
        total += records[at].value;
    require(total == PHASES * WORDS, "some counts were lost");
}

/* Lookups in a small part of a table, and between them reports that scan all of it. */
static void database(void)
{
    enum { REPORTS = 12, LOOKUPS = 250, RECENT = 90 * PER_PAGE };

    number_records();
    for (uint32_t report = 0; report < REPORTS; report++) {
        uint32_t sum = 0;

        for (uint32_t lookup = 0; lookup < LOOKUPS; lookup++) {
            uint32_t key = RECORDS - 1 - random_below(&lot, RECENT);

            require(records[key].value == key, "a lookup found the wrong value");
        }
        for (uint32_t at = 0; at < RECORDS; at++)
            sum += records[at].value;
        require(sum == RECORDS * (RECORDS - 1) / 2, "a report's sum is wrong");
    }
}

static void add_and_check(uint32_t step, uint32_t amount)
{
    for (uint32_t at = 0; at < RECORDS; at += step)
        records[at].value += amount;
    for (uint32_t at = 0; at < RECORDS; at++)
        require(records[at].value == at + (at % step == 0 ? amount : 0),
                "a process sees another's write, or has lost its own");
}

/* A parent and its children each change different pages of what they began by sharing. */
static void forks(void)
{
    enum { CHILDREN = 3 };
    int status;

    number_records();
    for (uint32_t child = 1; child <= CHILDREN; child++) {
        pid_t pid = fork();

        require(pid >= 0, "fork failed");
        if (pid == 0) {
            add_and_check((child + 1) * PER_PAGE, child);
            exit(EXIT_SUCCESS);
        }
    }
    add_and_check(PER_PAGE, CHILDREN + 1);
    for (uint32_t child = 1; child <= CHILDREN; child++)
        require(wait(&status) > 0 && status == 0, "a child failed");
}

/* Writes /mnt/table with no fsync, and reads it back through a mapping. */
static void file(void)
{
    int descriptor = open("/mnt/table", O_RDWR | O_CREAT | O_TRUNC, 0644);

    number_records();
    require(write(descriptor, records, sizeof records) == sizeof records, "the write failed");

    const void *mapped = mmap(NULL, sizeof records, PROT_READ, MAP_SHARED, descriptor, 0);

    require(mapped != MAP_FAILED && memcmp(mapped, records, sizeof records) == 0,
            "the file does not hold what was written");
}

int main(int count, char **arguments)
{
    static const struct {
        const char *name;
        void (*run)(void);
    } jobs[] = {{"sort", sort},         {"matrix", matrix}, {"hash", hash},
                {"database", database}, {"fork", forks},    {"file", file}};

    for (size_t job = 0; count == 2 && job < ARRAY_LENGTH(jobs); job++) {
        if (strcmp(arguments[1], jobs[job].name) == 0) {
            jobs[job].run();
            return EXIT_SUCCESS;
        }
    }
    puts("usage: jobs sort|matrix|hash|database|fork|file");
    return 2;
}
