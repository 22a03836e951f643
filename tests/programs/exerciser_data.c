/*
 * One file, reached in every way. The model keeps a version for each byte, from which, with its
 * offset, the byte follows. Versions are kept as runs, so the frames go to the file, not the model.
 */
#include "tests/programs/exerciser.h"

enum { LARGEST_FILE = 2 * MIB, LONGEST = 6 * PAGE, SECTOR = 512, MOST_RUNS = 4096, HOLE = 0 };

static struct run {
    uint32_t start, version;
} runs[MOST_RUNS]; /* by start; the last has no end */
static uint32_t run_count = 1, size, last_version, bytes_checked;
static int file, direct_file;
static char *mapped;
static char buffer[LONGEST] __attribute__((aligned(PAGE)));

static char byte_at(uint32_t offset, uint32_t version)
{
    return version == HOLE ? 0 : (char)((offset + version * 0x632BE5ABu) * 0x9E3779B1u >> 24);
}

static uint32_t run_at(uint32_t offset)
{
    uint32_t i = run_count - 1;

    while (runs[i].start > offset)
        i--;
    return i;
}

static void model_set(uint32_t start, uint32_t end, uint32_t version)
{
    uint32_t first = run_at(start), last = run_at(end), version_after = runs[last].version;
    uint32_t kept = first + (runs[first].start < start), rest = run_count - last - 1;

    EXPECT(kept + 2 + rest <= MOST_RUNS);
    memmove(runs + kept + 2, runs + last + 1, rest * sizeof *runs);
    runs[kept] = (struct run){start, version};
    runs[kept + 1] = (struct run){end, version_after};
    run_count = kept + 2 + rest;
}

static void check(const char *bytes, uint32_t start, uint32_t length)
{
    for (uint32_t offset = start, i = run_at(start); offset < start + length; offset++) {
        i += i + 1 < run_count && runs[i + 1].start == offset;
        if (bytes[offset - start] != byte_at(offset, runs[i].version)) {
            printf("# offset %u of %u, version %u\n", offset, size, runs[i].version);
            EXPECT_EQUAL(bytes[offset - start], byte_at(offset, runs[i].version));
        }
    }
    bytes_checked += length;
}

static void compose(char *bytes, uint32_t start, uint32_t length)
{
    last_version++;
    for (uint32_t i = 0; i < length; i++)
        bytes[i] = byte_at(start + i, last_version);
    if (length > 0)
        model_set(start, start + length, last_version);
    if (length > 0 && start + length > size)
        size = start + length;
}

static uint32_t part_before(uint32_t end, uint32_t start, uint32_t length)
{
    return start >= end ? 0 : end - start < length ? end - start : length;
}

static void read_from(int from, uint32_t start, uint32_t length)
{
    EXPECT_EQUAL(pread(from, buffer, length, start), part_before(size, start, length));
    check(buffer, start, part_before(size, start, length));
}

static void write_to(int to, uint32_t start, uint32_t length)
{
    compose(buffer, start, length);
    EXPECT_EQUAL(pwrite(to, buffer, length, start), length);
}

static void plain_read(uint32_t start, uint32_t length)
{
    read_from(file, start, length);
}

static void plain_write(uint32_t start, uint32_t length)
{
    write_to(file, start, length);
}

static void direct_read(uint32_t start, uint32_t length)
{
    read_from(direct_file, start & -SECTOR, (length + SECTOR - 1) & -SECTOR);
}

static void direct_write(uint32_t start, uint32_t length)
{
    write_to(direct_file, start & -SECTOR, (length + SECTOR - 1) & -SECTOR);
}

/* The rest of the last page must read as zeros. */
static void mapped_read(uint32_t start, uint32_t length)
{
    check(mapped + start, start, part_before((size + PAGE - 1) & -PAGE, start, length));
}

static void mapped_write(uint32_t start, uint32_t length)
{
    compose(mapped + start, start, part_before(size, start, length));
}

static void set_size(uint32_t new_size)
{
    EXPECT_EQUAL(ftruncate(file, new_size), 0);
    model_set(new_size, LARGEST_FILE, HOLE);
    size = new_size;
}

static void open_file(void)
{
    EXPECT((file = open("data", O_RDWR | O_CREAT, 0644)) >= 0);
    EXPECT((direct_file = open("data", O_RDWR | O_DIRECT)) >= 0);
    EXPECT_EQUAL(lseek(file, 0, SEEK_END), size);
    mapped = map_file(file, LARGEST_FILE / PAGE, READ_WRITE, MAP_SHARED);
}

static void reopen(void)
{
    EXPECT_EQUAL(munmap(mapped, LARGEST_FILE) | close(file) | close(direct_file), 0);
    open_file();
}

/* A quarter of the transfers are near the end, where most of the cases are. */
static void transfer(void)
{
    static void (*const ways[])(uint32_t, uint32_t) = {
        plain_read,  plain_read,   plain_write,  plain_write, mapped_read,
        mapped_read, mapped_write, mapped_write, direct_read, direct_write};
    uint32_t start =
        pick(4) == 0 ? size + pick(2 * PAGE) - pick(LONGEST) : pick(size + 8 * LONGEST);
    uint32_t length = 1 + pick(pick(2) ? LONGEST : PAGE / 2);

    ways[pick(LENGTH(ways))](start % (LARGEST_FILE - LONGEST), length);
}

void exercise_data(void)
{
    open_file();
    while (next_operation()) {
        uint32_t choice = pick(200);

        if (choice < 2)
            set_size(pick(LARGEST_FILE));
        else if (choice < 6)
            set_size((size + pick(2 * PAGE) - pick(2 * PAGE)) % LARGEST_FILE);
        else if (choice == 6)
            EXPECT_EQUAL(fsync(file), 0);
        else if (choice == 7)
            EXPECT_EQUAL(msync(mapped, LARGEST_FILE, MS_SYNC), 0);
        else if (choice == 8)
            reopen();
        else
            transfer();
    }

    uint32_t sum = 0;

    for (uint32_t start = 0; start < size; start += LONGEST) {
        plain_read(start, LONGEST);
        for (uint32_t i = 0; i < part_before(size, start, LONGEST); i++)
            sum = sum * 31 + (uint8_t)buffer[i];
    }
    printf("data size=%u sum=%u writes=%u bytes_checked=%u\n", size, sum, last_version,
           bytes_checked);
}
