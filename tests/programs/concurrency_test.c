/*
 * Several processes on the same files, pipes and names. They meet inside a system call only where
 * it sleeps, so tests/system/test_concurrency.py also runs these in few frames, with real disks.
 */
#include "tests/programs/suite.h"

#include <dirent.h>
#include <sched.h>
#include <sys/uio.h>

#include "tests/programs/workers.h"

enum { RECORDS_EACH = 60, RECORDS = WORKERS * RECORDS_EACH, FIXED_SIZE = 700, NAMES = 40 };

static int new_file(int flags)
{
    int file = open("file", O_RDWR | O_CREAT | O_TRUNC | flags, 0644);

    EXPECT(file >= 0);
    return file;
}

static void drop_from_cache(int file)
{
    EXPECT_EQUAL(fsync(file) | posix_fadvise(file, 0, 0, POSIX_FADV_DONTNEED), 0);
}

/* Mostly short, and now and then of several pages. */
static size_t some_size(struct worker *worker)
{
    return SHORTEST_RECORD + roll(worker, roll(worker, 8) ? 300 : LONGEST_RECORD - SHORTEST_RECORD);
}

static void write_record(struct worker *worker, uint32_t turn, size_t size)
{
    char *record = buffer_of(worker);

    make_record(record, worker->number * RECORDS_EACH + turn, size);
    EXPECT_EQUAL(write_somehow(worker, worker->file, record, size), size);
}

static void write_records(struct worker *worker)
{
    for (uint32_t turn = 0; turn < RECORDS_EACH; turn++) {
        write_record(worker, turn, some_size(worker));
        EXPECT(lseek(worker->file, 0, SEEK_CUR) > 0);
    }
}

CASE(concurrent_writers_share_one_offset)
{
    int file = new_file(0);

    run_workers(WORKERS, write_records, (struct worker){.file = file});
    expect_each_record_once(file, RECORDS);
}

static void append_records(struct worker *worker)
{
    EXPECT((worker->file = open("file", O_WRONLY | O_APPEND)) >= 0);
    write_records(worker);
}

CASE(concurrent_appends_are_whole)
{
    int file = new_file(0);

    run_workers(WORKERS, append_records, (struct worker){0});
    expect_each_record_once(file, RECORDS);
}

static void count_records(struct worker *worker)
{
    uint32_t *times_read = worker->shared;

    for (;;) {
        char *record = buffer_of(worker);
        ssize_t got = read_somehow(worker, worker->file, record, FIXED_SIZE);
        size_t size;

        if (got == 0)
            return;
        EXPECT_EQUAL(got, FIXED_SIZE);

        uint32_t id = check_record(record, FIXED_SIZE, &size);

        __sync_fetch_and_add(&times_read[id], 1);
    }
}

static void expect_all_once(const uint32_t *times, uint32_t count)
{
    for (uint32_t i = 0; i < count; i++)
        EXPECT_EQUAL(times[i], 1);
}

CASE(concurrent_readers_share_one_offset)
{
    int file = new_file(0);
    char record[FIXED_SIZE], *times_read = map_pages(1, MAP_SHARED);

    for (uint32_t id = 0; id < RECORDS; id++) {
        make_record(record, id, sizeof record);
        EXPECT_EQUAL(write(file, record, sizeof record), sizeof record);
    }
    drop_from_cache(file);
    EXPECT_EQUAL(lseek(file, 0, SEEK_SET), 0);
    run_workers(WORKERS, count_records, (struct worker){.file = file, .shared = times_read});
    expect_all_once((uint32_t *)times_read, RECORDS);
}

static void overwrite_the_same_range(struct worker *worker)
{
    char *record = buffer_of(worker);
    struct iovec halves[] = {{record, PAGE}, {record + PAGE, LONGEST_RECORD - PAGE}};

    make_record(record, worker->number, LONGEST_RECORD);
    unsettle(worker);
    EXPECT_EQUAL(roll(worker, 2) ? pwrite(worker->file, record, LONGEST_RECORD, 0)
                                 : pwritev(worker->file, halves, 2, 0),
                 LONGEST_RECORD);
}

CASE(concurrent_overwrites_do_not_mix)
{
    static char record[LONGEST_RECORD];
    int file = new_file(0);
    size_t size;

    for (int round = 0; round < 10; round++) {
        run_workers(WORKERS, overwrite_the_same_range, (struct worker){.file = file});
        EXPECT_EQUAL(pread(file, record, sizeof record, 0), sizeof record);
        EXPECT(check_record(record, sizeof record, &size) < WORKERS);
        drop_from_cache(file);
    }
}

enum { APPENDERS = 2 };

static bool appenders_are_busy(const struct worker *worker)
{
    return *(volatile uint32_t *)worker->shared < APPENDERS;
}

static void append_and_report(struct worker *worker)
{
    append_records(worker);
    __sync_fetch_and_add((uint32_t *)worker->shared, 1);
}

/* Reads what lies just before the end, where a write may be under way. */
static void follow_by_reading(struct worker *worker)
{
    while (appenders_are_busy(worker)) {
        off_t end = lseek(worker->file, 0, SEEK_END), back = roll(worker, PAGE);
        char *bytes = buffer_of(worker);

        unsettle(worker);

        ssize_t got = pread(worker->file, bytes, LONGEST_RECORD, end > back ? end - back : 0);

        EXPECT(got >= 0 && !memchr(bytes, 0, got));
        sched_yield();
    }
}

static void follow_by_mapping(struct worker *worker)
{
    const char *bytes = map_file(worker->file, MIB / PAGE, PROT_READ, MAP_SHARED);
    struct stat status;

    while (appenders_are_busy(worker)) {
        EXPECT_EQUAL(fstat(worker->file, &status), 0);
        EXPECT(status.st_size == 0 || bytes[status.st_size - 1] != 0);
        sched_yield();
    }
}

static void append_or_follow(struct worker *worker)
{
    (worker->number < APPENDERS    ? append_and_report
     : worker->number == APPENDERS ? follow_by_reading
                                   : follow_by_mapping)(worker);
}

CASE(concurrent_follower_sees_only_what_was_written)
{
    int file = new_file(0);

    run_workers(WORKERS, append_or_follow,
                (struct worker){.file = file, .shared = map_pages(1, MAP_SHARED)});
    expect_each_record_once(file, APPENDERS * RECORDS_EACH);
}

static void keep_emptying(struct worker *worker)
{
    while (appenders_are_busy(worker)) {
        if (lseek(worker->file, 0, SEEK_END) > (off_t)roll(worker, 2 * PAGE))
            EXPECT_EQUAL(ftruncate(worker->file, 0), 0);
        sched_yield();
    }
}

static void append_follow_or_empty(struct worker *worker)
{
    (worker->number == APPENDERS + 1 ? keep_emptying : append_or_follow)(worker);
}

/* The file is only ever emptied and appended to, so it can have no hole and no part of a record. */
CASE(concurrent_truncation_leaves_whole_appends)
{
    static char record[LONGEST_RECORD];
    int file = new_file(0);
    ssize_t got;
    size_t size;

    run_workers(WORKERS, append_follow_or_empty,
                (struct worker){.file = file, .shared = map_pages(1, MAP_SHARED)});
    for (off_t at = 0; (got = pread(file, record, sizeof record, at)) > 0; at += (off_t)size)
        check_record(record, got, &size);
    EXPECT_EQUAL(got, 0);
}

static void write_read_or_resize(struct worker *worker)
{
    for (int turn = 0; turn < RECORDS_EACH; turn++) {
        char *bytes = buffer_of(worker);
        size_t size = some_size(worker);
        off_t offset = roll(worker, 4 * PAGE);

        make_record(bytes, 0, size);
        unsettle(worker);
        if (roll(worker, 3) == 0)
            EXPECT_EQUAL(ftruncate(worker->file, offset), 0);
        else if (roll(worker, 2))
            EXPECT_EQUAL(pwrite(worker->file, bytes, size, offset), size);
        else
            EXPECT(pread(worker->file, bytes, size, offset) >= 0);
    }
}

CASE(concurrent_truncation_fails_no_good_buffer)
{
    run_workers(WORKERS, write_read_or_resize, (struct worker){.file = new_file(0)});
}

/* Each has one byte in every WORKERS, and reaches it through a mapping or by a call. */
static void change_own_bytes(struct worker *worker)
{
    enum { PAGES = 6, PLACES = 24 };
    char *mapped = map_file(worker->file, PAGES, READ_WRITE, MAP_SHARED), model[PLACES] = {0};

    for (int turn = 0; turn < 2 * RECORDS_EACH; turn++) {
        uint32_t place = roll(worker, PLACES);
        off_t offset = place * (PAGES * PAGE / PLACES) + worker->number;
        char found = mapped[offset];

        if (roll(worker, 2))
            EXPECT_EQUAL(pread(worker->file, &found, 1, offset), 1);
        EXPECT_EQUAL(found, model[place]++);
        if (roll(worker, 2))
            mapped[offset] = model[place];
        else
            EXPECT_EQUAL(pwrite(worker->file, &model[place], 1, offset), 1);
        if (roll(worker, 8) == 0)
            page_out(mapped, PAGES);
    }
}

CASE(concurrent_mapped_and_plain_writes_agree)
{
    int file = new_file(0);

    EXPECT_EQUAL(ftruncate(file, 6 * PAGE), 0);
    run_workers(WORKERS, change_own_bytes, (struct worker){.file = file});
}

static void write_fixed_records(struct worker *worker)
{
    for (uint32_t turn = 0; turn < RECORDS_EACH; turn++)
        write_record(worker, turn, FIXED_SIZE);
}

CASE(concurrent_pipe_keeps_small_writes_whole)
{
    char *times_read = map_pages(1, MAP_SHARED);
    int ends[2];
    pid_t readers;

    EXPECT(pipe(ends) == 0 && fcntl(ends[1], F_SETPIPE_SZ, PAGE) == PAGE); /* often full */
    IN_CHILD (readers) {
        close(ends[1]);
        run_workers(2, count_records, (struct worker){.file = ends[0], .shared = times_read});
    }
    close(ends[0]);
    run_workers(WORKERS, write_fixed_records, (struct worker){.file = ends[1]});
    close(ends[1]);
    EXPECT_EQUAL(outcome(readers), 0);
    expect_all_once((uint32_t *)times_read, RECORDS);
}

static void race_to_create(struct worker *worker)
{
    for (int i = 0; i < NAMES; i++) {
        char *name = buffer_of(worker);

        sprintf(name, "%08d", i);
        unsettle(worker);

        int file = open(name, O_WRONLY | O_CREAT | O_EXCL, 0644);

        EXPECT(file >= 0 || errno == EEXIST);
        __sync_fetch_and_add((uint32_t *)worker->shared + i, file >= 0);
        close(file);
    }
}

static void count_names(struct worker *worker)
{
    enum { ROOM_FOR_ONE = 40 };

    for (;;) {
        char *bytes = buffer_of(worker);
        struct dirent64 entry;

        unsettle(worker);

        ssize_t got = getdents64(worker->file, bytes, ROOM_FOR_ONE);

        if (got == 0)
            return;
        EXPECT(got > 0);
        memcpy(&entry, bytes, got);
        if (entry.d_name[0] != '.')
            __sync_fetch_and_add((uint32_t *)worker->shared + atoi(entry.d_name), 1);
    }
}

CASE(concurrent_names_are_made_once_and_listed_once)
{
    char *times = map_pages(1, MAP_SHARED);

    run_workers(WORKERS, race_to_create, (struct worker){.shared = times});
    expect_all_once((uint32_t *)times, NAMES);
    memset(times, 0, PAGE);
    run_workers(WORKERS, count_names,
                (struct worker){.file = open(".", O_RDONLY), .shared = times});
    expect_all_once((uint32_t *)times, NAMES);
}

/* As an editor saves. Whoever opens the name must find one whole version. */
static void replace_and_read(struct worker *worker)
{
    char draft[] = {(char)('a' + worker->number), '\0'};

    for (uint32_t turn = 0; turn < 10; turn++) {
        char *record = buffer_of(worker);
        size_t size;

        EXPECT((worker->file = creat(draft, 0644)) >= 0);
        write_record(worker, turn, FIXED_SIZE);
        EXPECT_EQUAL(close(worker->file) | rename(draft, "file"), 0);
        EXPECT((worker->file = open("file", O_RDONLY | O_CREAT, 0644)) >= 0);
        EXPECT_EQUAL(read_somehow(worker, worker->file, record, PAGE), FIXED_SIZE);
        check_record(record, FIXED_SIZE, &size);
        close(worker->file);
    }
}

CASE(concurrent_renames_always_leave_a_version)
{
    run_workers(WORKERS, replace_and_read, (struct worker){0});
}
