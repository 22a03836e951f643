/* Giving a file room, taking it away, and finding where a file has none. */
#include "tests/programs/workers.h"

#include <linux/magic.h>
#include <sys/file.h>
#include <sys/vfs.h>

enum { PUNCH = FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, SECTORS_A_PAGE = PAGE / 512 };

/* Only ext3 may say that it cannot. */
static bool allocates(int file, int mode, off_t start, off_t length)
{
    struct statfs volume;

    if (fallocate(file, mode, start, length) == 0)
        return true;
    EXPECT(errno == EOPNOTSUPP && fstatfs(file, &volume) == 0);
    EXPECT_EQUAL(volume.f_type, EXT3_SUPER_MAGIC);
    return false;
}

static long pages_used(int file)
{
    return status_of_file(file).st_blocks / SECTORS_A_PAGE;
}

CASE(fallocate_gives_room_and_keeps_data)
{
    int file = filled_file("data", 1, 1);

    EXPECT_EQUAL(posix_fallocate(file, 100, 3 * PAGE - 100), 0);
    EXPECT(status_of_file(file).st_size == 3 * PAGE && pages_used(file) == 3);
    EXPECT(file_holds(file, 0, 1, 1) && file_is_zero(file, 1, 2));
    if (!allocates(file, FALLOC_FL_KEEP_SIZE, 3 * PAGE, 2 * PAGE))
        return;
    EXPECT(status_of_file(file).st_size == 3 * PAGE && pages_used(file) == 5);
    EXPECT(fallocate(file, 0, 0, 10) == 0 && status_of_file(file).st_size == 3 * PAGE);
    EXPECT(ftruncate(file, 4 * PAGE) == 0 && pages_used(file) == 5);
    EXPECT(fallocate(file, 0, 7 * PAGE, 1) == 0 && status_of_file(file).st_size == 7 * PAGE + 1);
    EXPECT(pages_used(file) == 6 && file_holds(file, 0, 1, 1) && file_is_zero(file, 1, 6));
    EXPECT(lseek(file, 0, SEEK_CUR) == PAGE && ftruncate(file, 0) == 0 && pages_used(file) == 0);
}

CASE(fallocate_punches_a_hole_that_mappings_see)
{
    int file = filled_file("data", 6, 1);
    char *shared = map_file(file, 6, READ_WRITE, MAP_SHARED);
    char *private = map_file(file, 6, READ_WRITE, MAP_PRIVATE);

    memset(shared + PAGE, 'x', 4 * PAGE);
    page_out(shared + 2 * PAGE, 1);
    fill(private + 3 * PAGE, 1, 50);
    if (!allocates(file, PUNCH, 2 * PAGE - 10, 2 * PAGE + 20))
        return;
    EXPECT(pages_used(file) == 4 && status_of_file(file).st_size == 6 * PAGE);
    EXPECT(lseek(file, 0, SEEK_HOLE) == 2 * PAGE && lseek(file, 2 * PAGE, SEEK_DATA) == 4 * PAGE);
    EXPECT(file_is_zero(file, 2, 2) && is_zero(shared + 2 * PAGE - 10, 2 * PAGE + 20));
    EXPECT(shared[2 * PAGE - 11] == 'x' && shared[4 * PAGE + 10] == 'x');
    EXPECT(is_zero(private + 2 * PAGE, PAGE) && holds(private + 3 * PAGE, 1, 50));
    EXPECT(fallocate(file, PUNCH, 5 * PAGE, MIB) == 0 && status_of_file(file).st_size == 6 * PAGE);
    EXPECT(file_holds(file, 0, 1, 1) && file_is_zero(file, 5, 1));
}

CASE(fallocate_refuses_bad_requests)
{
    int file = filled_file("data", 1, 1), ends[2];

    EXPECT_ERROR(fallocate(file, 0, -1, PAGE), EINVAL);
    EXPECT_ERROR(fallocate(file, 0, 0, 0), EINVAL);
    EXPECT_ERROR(fallocate(file, 0, PAGE, -1), EINVAL);
    EXPECT_ERROR(fallocate64(file, 0, INT64_MAX - 1, PAGE), EFBIG);
    EXPECT_ERROR(fallocate(file, FALLOC_FL_PUNCH_HOLE, 0, PAGE), EOPNOTSUPP);
    EXPECT_ERROR(fallocate(file, 0x1000, 0, PAGE), EOPNOTSUPP);
    EXPECT_ERROR(fallocate(memfd_create("m", 0), FALLOC_FL_ZERO_RANGE, 0, PAGE), EOPNOTSUPP);
    EXPECT_ERROR(fallocate(open("data", O_RDONLY), 0, 0, PAGE), EBADF);
    EXPECT_ERROR(fallocate(99, 0, 0, PAGE), EBADF);
    EXPECT_ERROR(fallocate(open("/dev/null", O_WRONLY), 0, 0, PAGE), ENODEV);
    EXPECT_EQUAL(pipe(ends), 0);
    EXPECT_ERROR(fallocate(ends[1], 0, 0, PAGE), ESPIPE);
    EXPECT(file_holds(file, 0, 1, 1) && status_of_file(file).st_size == PAGE);
}

CASE(seek_finds_data_and_holes)
{
    const off64_t far = 5LL << 30;
    int file = filled_file("data", 1, 1);

    EXPECT(pwrite(file, "x", 1, MIB) == 1 && pages_used(file) < 8 && file_is_zero(file, 1, 2));
    EXPECT(lseek(file, 7, SEEK_DATA) == 7 && lseek(file, 7, SEEK_HOLE) == PAGE);
    EXPECT(lseek(file, PAGE + 7, SEEK_HOLE) == PAGE + 7 && lseek(file, 0, SEEK_CUR) == PAGE + 7);
    EXPECT(lseek(file, PAGE, SEEK_DATA) == MIB && lseek(file, MIB, SEEK_HOLE) == MIB + 1);
    EXPECT_ERROR(lseek(file, MIB + 1, SEEK_DATA), ENXIO);
    EXPECT_ERROR(lseek(file, MIB + 1, SEEK_HOLE), ENXIO);
    EXPECT_ERROR(lseek(file, -1, SEEK_DATA), ENXIO);
    EXPECT_ERROR(lseek(file, 0, SEEK_HOLE + 1), EINVAL);
    EXPECT(lseek(file, 0, SEEK_CUR) == MIB + 1 && ftruncate(file, 3 * MIB) == 0);
    EXPECT_ERROR(lseek(file, MIB + PAGE, SEEK_DATA), ENXIO);
    *(char *)mmap(NULL, PAGE, READ_WRITE, MAP_SHARED, file, 2 * MIB) = 1;
    EXPECT_EQUAL(lseek(file, MIB + PAGE, SEEK_DATA), 2 * MIB);
    file = open("data", O_RDWR | O_LARGEFILE);
    EXPECT(pwrite64(file, "x", 1, far) == 1 && lseek64(file, 3 * MIB, SEEK_DATA) == far);
}

enum { MODEL_PAGES = 6, MODEL_SIZE = MODEL_PAGES * PAGE, CHANGERS = 2, CHANGES_EACH = 20 };

struct model {
    char bytes[MODEL_SIZE];
    bool has_room[MODEL_PAGES];
    off_t size;
    bool is_exact; /* a disk's blocks may be smaller than a page, and are given back less eagerly */
};

static off_t some_offset(struct worker *worker)
{
    return roll(worker, MODEL_PAGES) * PAGE + (roll(worker, 2) ? roll(worker, PAGE) : 0);
}

static void clear(struct model *model, off_t start, off_t end)
{
    memset(model->bytes + start, 0, end - start);
    for (off_t page = (start + PAGE - 1) / PAGE; page < end / PAGE; page++)
        model->has_room[page] = false;
}

static void change_somehow(struct worker *worker, int file, struct model *model)
{
    off_t start = some_offset(worker), end = start + 1 + some_offset(worker) / 2;
    uint32_t choice = roll(worker, 6);

    end = end < MODEL_SIZE ? end : MODEL_SIZE;
    if (choice == 0) {
        EXPECT_EQUAL(ftruncate(file, start), 0);
        clear(model, model->size = start, MODEL_SIZE);
    } else if (choice <= 2) {
        if (allocates(file, PUNCH, start, end - start))
            clear(model, start, end);
    } else {
        memset(model->bytes + start, 1 + roll(worker, 100), end - start);
        EXPECT_EQUAL(pwrite(file, model->bytes + start, end - start, start), end - start);
        for (off_t page = start / PAGE; page * PAGE < end; page++)
            model->has_room[page] = true;
        model->size = end > model->size ? end : model->size;
    }
}

static void compare_page(int file, const struct model *model, off_t start)
{
    off_t length = model->size - start < PAGE ? model->size - start : PAGE;
    off_t data = lseek(file, start, SEEK_DATA), hole = lseek(file, start, SEEK_HOLE);
    char found[PAGE];

    EXPECT((data == start) != (hole == start) && hole >= start && hole <= model->size);
    EXPECT(!model->is_exact || (data == start) == model->has_room[start / PAGE]);
    EXPECT(data == start || is_zero(model->bytes + start, (data < 0 ? model->size : data) - start));
    EXPECT_EQUAL(pread(file, found, PAGE, start), length);
    EXPECT(memcmp(found, model->bytes + start, length) == 0);
}

/* Each opens the file afresh, so that flock makes them take turns. */
static void change_and_compare(struct worker *worker)
{
    struct model *model = worker->shared;
    int file = open_again(worker->file, O_RDWR);

    for (int change = 0; change < CHANGES_EACH; change++) {
        EXPECT_EQUAL(flock(file, LOCK_EX), 0);
        change_somehow(worker, file, model);
        EXPECT_EQUAL(flock(file, LOCK_SH), 0);
        EXPECT_EQUAL(lseek(file, 0, SEEK_END), model->size);
        for (off_t start = 0; start < model->size; start += PAGE)
            compare_page(file, model, start);
        EXPECT_EQUAL(flock(file, LOCK_UN), 0);
    }
}

static void expect_like_the_model(int file, bool is_exact)
{
    struct model *model = (struct model *)map_pages(MODEL_PAGES + 1, MAP_SHARED);

    model->is_exact = is_exact;
    run_workers(CHANGERS, change_and_compare, (struct worker){.file = file, .shared = model});
}

CASE(holes_match_the_model_in_memory)
{
    expect_like_the_model(memfd_create("data", 0), true);
}

CASE(holes_match_the_model_in_a_file)
{
    expect_like_the_model(filled_file("data", 0, 0), false);
}
