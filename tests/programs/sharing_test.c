/* Memory between processes: copy-on-write, sharing, and many at once under pressure. */
#include "tests/programs/suite.h"

/* Parent and child each change one half, and must still see the old data in the other. */
static void expect_copied_on_write(char *start, size_t half)
{
    char *upper = start + half * PAGE;
    int written[2];
    pid_t child;

    EXPECT_EQUAL(pipe(written), 0);
    IN_CHILD (child) {
        await(written);
        fill(upper, half, 7000);
        page_out(start, 2 * half);
        EXPECT(holds(start, half, 1) && holds(upper, half, 7000));
    }
    fill(start, half, 5000);
    page_out(start, half);
    notify(written);
    EXPECT_EQUAL(outcome(child), 0);
    EXPECT(holds(start, half, 5000) && holds(upper, half, 1 + half));
}

CASE(fork_copies_on_write)
{
    char *start = map_pages(16, MAP_PRIVATE);

    fill(start, 16, 1);
    expect_copied_on_write(start, 8);
}

CASE(fork_copies_swapped_pages_on_write)
{
    char *start = map_pages(300, MAP_PRIVATE);

    fill(start, 300, 1);
    page_out(start, 300);
    expect_copied_on_write(start, 150);
}

CASE(fork_copies_pages_changed_since_they_left_swap)
{
    char *start = map_pages(16, MAP_PRIVATE);

    fill(start, 16, 900);
    page_out(start, 16);
    fill(start, 16, 1);
    expect_copied_on_write(start, 8);
}

CASE(fork_copies_private_file_pages_on_write)
{
    expect_copied_on_write(map_file(filled_file("data", 16, 1), 16, READ_WRITE, MAP_PRIVATE), 8);
}

CASE(kernel_writes_also_copy_on_write)
{
    char *start = map_pages(2, MAP_PRIVATE);
    int file = filled_file("data", 2, 50);
    pid_t child;

    fill(start, 2, 1);
    IN_CHILD (child)
        EXPECT(pread(file, start, 2 * PAGE, 0) == 2 * PAGE && holds(start, 2, 50));
    EXPECT(outcome(child) == 0 && holds(start, 2, 1));
}

static void expect_shared_through_swap(char *start, size_t pages)
{
    int to_child[2], to_parent[2];
    pid_t child;

    EXPECT(pipe(to_child) == 0 && pipe(to_parent) == 0);
    IN_CHILD (child) {
        for (uint32_t round = 1; round <= 2; round++) {
            await(to_child);
            EXPECT(holds(start, pages, round));
            fill(start, pages, round + 1000);
            page_out(start, pages);
            notify(to_parent);
        }
    }
    close(to_parent[1]);
    for (uint32_t round = 1; round <= 2; round++) {
        fill(start, pages, round);
        page_out(start, pages);
        notify(to_child);
        await(to_parent);
        EXPECT(holds(start, pages, round + 1000));
    }
    EXPECT_EQUAL(outcome(child), 0);
}

CASE(shared_memory_stays_shared_through_swap)
{
    expect_shared_through_swap(map_pages(200, MAP_SHARED), 200);
}

CASE(shared_file_stays_shared_through_eviction)
{
    expect_shared_through_swap(map_file(filled_file("data", 200, 9), 200, READ_WRITE, MAP_SHARED),
                               200);
}

CASE(no_shared_increment_is_lost_under_pressure)
{
    enum { WORKERS = 4, PAGES = 160, ROUNDS = 4 };
    char *start = map_pages(PAGES, MAP_SHARED);
    pid_t workers[WORKERS];

    for (int i = 0; i < WORKERS; i++) {
        IN_CHILD (workers[i]) {
            for (int step = 0; step < PAGES * ROUNDS; step++)
                __atomic_add_fetch(start + (step + i * 3) % PAGES * PAGE, 1, __ATOMIC_SEQ_CST);
        }
    }
    for (int i = 0; i < WORKERS; i++)
        EXPECT_EQUAL(outcome(workers[i]), 0);
    for (int page = 0; page < PAGES; page++)
        EXPECT_EQUAL(start[page * PAGE], WORKERS * ROUNDS);
}

struct record {
    uint32_t key, padding[6], check;
};

static int by_key(const void *left, const void *right)
{
    uint32_t a = ((const struct record *)left)->key, b = ((const struct record *)right)->key;

    return (a > b) - (a < b);
}

static void sort_and_check(uint32_t seed)
{
    enum { PAGES = 80, COUNT = PAGES * PAGE / sizeof(struct record) };
    struct record *records = (struct record *)map_pages(PAGES, MAP_PRIVATE);
    uint32_t sum = 0;

    for (size_t i = 0; i < COUNT; i++) {
        sum += random_next(&seed);
        records[i] = (struct record){.key = seed, .check = ~seed};
    }
    qsort(records, COUNT, sizeof *records, by_key);
    for (size_t i = 0; i < COUNT; i++) {
        EXPECT(records[i].check == ~records[i].key);
        EXPECT(i == 0 || records[i - 1].key < records[i].key);
        sum -= records[i].key;
    }
    EXPECT_EQUAL(sum, 0);
}

CASE(several_processes_sort_at_once)
{
    pid_t sorters[5];

    for (size_t i = 0; i < LENGTH(sorters); i++) {
        IN_CHILD (sorters[i])
            sort_and_check(i + 1);
    }
    for (size_t i = 0; i < LENGTH(sorters); i++)
        EXPECT_EQUAL(outcome(sorters[i]), 0);
}

CASE(killing_a_process_in_mid_fault_harms_no_other)
{
    enum { PAGES = 200 };
    char *start = map_pages(PAGES, MAP_PRIVATE);
    int started[2];
    pid_t child;

    EXPECT_EQUAL(pipe(started), 0);
    fill(start, PAGES, 1);
    for (int round = 0; round < 3; round++) {
        IN_CHILD (child) {
            for (notify(started);;)
                fill(start, PAGES, 999);
        }
        await(started);
        EXPECT(holds(start, PAGES, 1));
        kill(child, SIGKILL);
        EXPECT_EQUAL(outcome(child), KILLED_BY + SIGKILL);
    }
}
