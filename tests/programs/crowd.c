/*
 * Many processes against few frames, for tests/system/test_concurrency.py: crowd DEED DIRECTORY.
 * These are promises that Pagoda makes and Linux does not, or makes with other figures.
 */
#include "tests/programs/suite.h"

#include <sched.h>
#include <sys/resource.h>
#include <sys/sendfile.h>

#include "tests/programs/workers.h"

enum { CROWD = 40, RECORD_SIZE = 5000, RECORDS = 80 };

static int file_of_records(const char *name)
{
    static char record[RECORD_SIZE];
    int file = open(name, O_RDWR | O_CREAT | O_TRUNC, 0644);

    for (uint32_t id = 0; id < RECORDS; id++) {
        make_record(record, id, sizeof record);
        EXPECT_EQUAL(write(file, record, sizeof record), sizeof record);
    }
    EXPECT_EQUAL(fsync(file) | posix_fadvise(file, 0, 0, POSIX_FADV_DONTNEED), 0);
    EXPECT_EQUAL(lseek(file, 0, SEEK_SET), 0);
    return file;
}

static void send_records(struct worker *worker)
{
    for (ssize_t sent;
         (sent = sendfile64(*(int *)worker->shared, worker->file, NULL, RECORD_SIZE));) {
        EXPECT_EQUAL(sent, RECORD_SIZE);
        sched_yield();
    }
}

/* Both offsets are shared. A sender that waits for a pipe must leave the source's offset free. */
static void send(void)
{
    int from = file_of_records("from"), to = open("to", O_RDWR | O_CREAT | O_TRUNC, 0644), ends[2];
    size_t total = 0;
    char bytes[PAGE];
    pid_t sender;

    run_workers(WORKERS, send_records, (struct worker){.file = from, .shared = &to});
    expect_each_record_once(to, RECORDS);
    EXPECT_EQUAL(lseek(from, 0, SEEK_SET) | pipe(ends), 0);
    IN_CHILD (sender)
        EXPECT_EQUAL(sendfile64(ends[1], from, NULL, MIB), RECORDS * RECORD_SIZE);
    close(ends[1]);
    for (ssize_t got; (got = read(ends[0], bytes, sizeof bytes)) > 0; total += got)
        EXPECT((size_t)lseek(from, 0, SEEK_CUR) >= total + got);
    EXPECT_EQUAL(outcome(sender), 0);
    EXPECT_EQUAL(total, RECORDS * RECORD_SIZE);
}

enum { OWN_FILE_PAGES = 16 };

static void read_own_file(struct worker *worker)
{
    char name[16], bytes[PAGE];

    sprintf(name, "%u", worker->number);

    int file = open(name, O_RDONLY);

    for (uint32_t page = 0; page < OWN_FILE_PAGES; page++) {
        EXPECT_EQUAL(read(file, bytes, PAGE), PAGE);
        EXPECT(holds(bytes, 1, worker->number * OWN_FILE_PAGES + page));
    }
}

static void wait_for_all(struct worker *worker)
{
    volatile uint32_t *arrived = worker->shared;

    __sync_fetch_and_add(arrived, 1);
    while (*arrived < CROWD)
        usleep(10000);
}

static void read_own_file_with_all(struct worker *worker)
{
    wait_for_all(worker);
    read_own_file(worker);
}

/* More readers wait for the disk at once than there are views. */
static void views(void)
{
    for (uint32_t i = 0; i < CROWD; i++) {
        char name[16];

        sprintf(name, "%u", i);

        int file = filled_file(name, OWN_FILE_PAGES, i * OWN_FILE_PAGES);

        EXPECT_EQUAL(posix_fadvise(file, 0, 0, POSIX_FADV_DONTNEED) | close(file), 0);
    }
    sync();
    run_workers(CROWD, read_own_file_with_all, (struct worker){.shared = map_pages(1, MAP_SHARED)});
}

enum { COPIED_PAGES = 48 };

static char *common;

static void copy_every_page(struct worker *worker)
{
    wait_for_all(worker);
    for (uint32_t turn = 0; turn < 12; turn++) {
        uint32_t page = (worker->number + turn) % COPIED_PAGES;

        common[page * PAGE + sizeof(uint32_t)] = 1;
        EXPECT(holds(common + page * PAGE, 1, page));
    }
}

/* Each copy-on-write pins one frame while it waits for another, and there are fewer than that. */
static void pins(void)
{
    fill(common = map_pages(COPIED_PAGES, MAP_PRIVATE), COPIED_PAGES, 0);
    run_workers(CROWD, copy_every_page, (struct worker){.shared = map_pages(1, MAP_SHARED)});
}

static int own_file(const struct worker *worker, const char *kind)
{
    char name[16];

    sprintf(name, "%s%u", kind, worker->number);
    return open(name, O_RDWR | O_CREAT | O_TRUNC, 0644);
}

static void write_then_send(struct worker *worker)
{
    enum { PAGES = 8 };
    char *buffer = map_pages(PAGES, MAP_PRIVATE);
    int first = own_file(worker, "a"), second = own_file(worker, "b");

    fill(buffer, PAGES, worker->number);
    wait_for_all(worker);
    EXPECT_EQUAL(write(first, buffer, PAGES * PAGE), PAGES * PAGE);
    EXPECT_EQUAL(sendfile64(second, first, &(off64_t){0}, PAGES * PAGE), PAGES * PAGE);
    EXPECT(holds(map_file(second, PAGES, PROT_READ, MAP_SHARED), PAGES, worker->number));
}

/* Likewise a write pins its page while its buffer faults, and sendfile pins what it has borrowed.
 */
static void writers(void)
{
    run_workers(CROWD, write_then_send, (struct worker){.shared = map_pages(1, MAP_SHARED)});
}

enum { TABLE_SPAN = 4 * MIB, TABLES = 100 };

/* Memory is full of dirty pages, and these faults need nothing but page tables. */
static void tables(void)
{
    size_t pages = number_after("/proc/meminfo", "MemFree:") * 1024 / PAGE;
    char *area = map_sparse((size_t)TABLES * TABLE_SPAN / PAGE);
    int file = filled_file("one", 1, 7);

    for (int i = 0; i < TABLES; i++)
        EXPECT(mmap(area + i * TABLE_SPAN, PAGE, PROT_READ, MAP_SHARED | MAP_FIXED, file, 0) !=
               MAP_FAILED);

    char *ballast = map_pages(pages, MAP_PRIVATE);

    fill(ballast, pages, 0);
    for (int i = 0; i < TABLES; i++)
        EXPECT(holds(area + i * TABLE_SPAN, 1, 7));
    EXPECT(holds(ballast, pages, 0));
}

/*
 * With no swap, the only frames to be had are those of dirty pages on their way to a slow disk.
 * QEMU lets the first write through at once, and makes the second wait for both.
 */
static void slow(void)
{
    enum { DIRTY_PAGES = 24, OWN_PAGES = 44 };
    char *own = map_pages(OWN_PAGES, MAP_PRIVATE);

    EXPECT_EQUAL(posix_fadvise(filled_file("vda", DIRTY_PAGES, 1), 0, 0, POSIX_FADV_DONTNEED), 0);
    filled_file("vda", DIRTY_PAGES, 2);
    EXPECT_EQUAL(mlock((void *)fill, PAGE), 0); /* so that only `own` needs frames from here on */
    fill(own, OWN_PAGES, 3);
    EXPECT(holds(own, OWN_PAGES, 3));
}

static void lock_growing_stack(size_t limit)
{
    volatile char *here = alloca(64 * PAGE);
    char *lowest = (char *)((uintptr_t)here / PAGE * PAGE);

    here[0] = 1;
    EXPECT_EQUAL(mlock(lowest, PAGE), 0);
    for (size_t pages = 1; pages <= limit; pages++)
        *(volatile char *)(lowest - pages * PAGE) = 1;
}

/* With one region to spare, a move gets as far as its target and then cannot split its source. */
static void fail_to_move_locked_pages(void)
{
    enum { ANONYMOUS = MAP_PRIVATE | MAP_ANONYMOUS };
    char *area = mmap((char *)0x30000000, 8 * PAGE, READ_WRITE, ANONYMOUS, -1, 0), *spare = NULL,
         *last;

    EXPECT_EQUAL(mlock(area, 8 * PAGE), 0);
    for (int access = 0; (last = mmap(NULL, PAGE, access, ANONYMOUS, -1, 0)) != MAP_FAILED;) {
        spare = last;
        access ^= PROT_READ; /* so that neighbours do not merge */
    }
    EXPECT_EQUAL(munmap(spare, PAGE), 0);
    EXPECT_ERROR(
        mremap(area + 2 * PAGE, 2 * PAGE, 2 * PAGE, MREMAP_MAYMOVE | MREMAP_FIXED, area + 8 * PAGE),
        ENOMEM);
    EXPECT_EQUAL(number_after("/proc/self/status", "VmLck:"), 8 * PAGE / 1024);
}

static void locks(void)
{
    struct rlimit reported;
    pid_t child;

    EXPECT_EQUAL(getrlimit(RLIMIT_MEMLOCK, &reported), 0);

    size_t limit = reported.rlim_cur / PAGE;
    char *none = map_file(-1, limit + 1, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS);

    printf("locks pages=%zu\n", limit);
    EXPECT_EQUAL(mlock(none, (limit - 1) * PAGE), 0);
    EXPECT_ERROR(mlock(none + (limit - 1) * PAGE, 2 * PAGE), ENOMEM);
    EXPECT_EQUAL(mprotect(none, limit * PAGE, READ_WRITE) | mlock(none, limit * PAGE), 0);
    EXPECT_EQUAL(number_after("/proc/vmstat", "nr_mlock "), limit);
    EXPECT_ERROR(mmap(NULL, PAGE, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_LOCKED, -1, 0),
                 EAGAIN);
    EXPECT_ERROR(mremap(none, limit * PAGE, (limit + 1) * PAGE, MREMAP_MAYMOVE), EAGAIN);
    IN_CHILD (child)
        EXPECT_ERROR(mlock(none, PAGE), ENOMEM);
    EXPECT_EQUAL(outcome(child), 0);
    EXPECT_EQUAL(munlock(none, PAGE) | munmap(none + PAGE, limit * PAGE), 0);
    IN_CHILD (child)
        lock_growing_stack(limit);
    EXPECT_EQUAL(outcome(child), KILLED_BY + SIGSEGV);
    IN_CHILD (child)
        fail_to_move_locked_pages();
    EXPECT_EQUAL(outcome(child), 0);
    EXPECT_EQUAL(mlock(map_pages(limit, MAP_PRIVATE), limit * PAGE), 0); /* all came back */
}

enum { GROUP_ROUNDS = 8, FORKED_TABLES = 300 };

/* A fork of many tables lets others run. A signal to the group must then reach the child too. */
static void group(void)
{
    for (int round = 0; round < GROUP_ROUNDS; round++) {
        int alive[2];
        char byte;
        pid_t leader;

        EXPECT_EQUAL(pipe(alive), 0);
        IN_CHILD (leader) {
            char *area = map_sparse((size_t)FORKED_TABLES * TABLE_SPAN / PAGE);

            for (size_t i = 0; i < FORKED_TABLES; i++)
                area[i * TABLE_SPAN] = 1;
            setpgid(0, 0);
            notify(alive);
            while (start_child() != 0)
                continue;
            sleep(5);
            notify(alive);
        }
        close(alive[1]);
        await(alive);
        EXPECT_EQUAL(kill(-leader, SIGKILL), 0);
        EXPECT_EQUAL(outcome(leader), KILLED_BY + SIGKILL);
        EXPECT_EQUAL(read(alive[0], &byte, 1), 0);
        close(alive[0]);
    }
}

int main(int argc, char **argv)
{
    static const struct test_case deeds[] = {
        {.name = "send", .run = send},   {.name = "views", .run = views},
        {.name = "pins", .run = pins},   {.name = "tables", .run = tables},
        {.name = "slow", .run = slow},   {.name = "locks", .run = locks},
        {.name = "group", .run = group}, {.name = "writers", .run = writers}};

    setvbuf(stdout, NULL, _IOLBF, 0);
    for (size_t i = 0; argc == 3 && i < LENGTH(deeds); i++)
        if (strcmp(argv[1], deeds[i].name) == 0 && chdir(argv[2]) == 0)
            return deeds[i].run(), 0;
    fputs("usage: crowd send|views|pins|writers|tables|slow|locks|group DIRECTORY\n", stderr);
    return 2;
}
