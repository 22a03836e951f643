/* Large directories, and many small files that lie side by side. */
#include "tests/programs/suite.h"

#include <dirent.h>

enum { NAMES = 160, SMALL_FILES = 24 };

/* From 1 to 200 bytes long, so that a few dozen fill a block. Half of them are short. */
static const char *long_name(unsigned number)
{
    static char names[2][256];
    static unsigned turn;
    char *name = names[turn++ % 2];

    sprintf(name, "%0*u", 1 + (int)(number * 37 % (number % 2 ? 200 : 24)), number);
    return name;
}

/* With `removes`, every other name goes as soon as it has been listed. */
static void expect_listing(bool *exists, bool removes)
{
    bool listed[NAMES] = {false}, before[NAMES];
    DIR *directory = opendir(".");

    memcpy(before, exists, sizeof before);
    for (struct dirent64 *entry; (entry = readdir64(directory));) {
        unsigned number = (unsigned)atoi(entry->d_name);

        if (entry->d_name[0] == '.')
            continue;
        EXPECT(number < NAMES && !listed[number]);
        listed[number] = true;
        if (removes && number % 2 == 0)
            exists[number] = unlink(entry->d_name) != 0;
    }
    EXPECT(memcmp(listed, before, sizeof listed) == 0 && closedir(directory) == 0);
}

CASE(large_directory_agrees_with_a_model)
{
    bool exists[NAMES] = {false};
    uint32_t state = suite_seed;

    for (int round = 1; round <= 900; round++) {
        unsigned one = random_next(&state) % NAMES, other = random_next(&state) % NAMES;

        EXPECT_EQUAL(access(long_name(one), F_OK) == 0, exists[one]);
        if (!exists[one]) {
            EXPECT_EQUAL(mknod(long_name(one), S_IFREG | 0644, 0), 0);
            exists[one] = true;
        } else if (other % 2 == 0) {
            EXPECT_EQUAL(rename(long_name(one), long_name(other)), 0);
            exists[one] = false;
            exists[other] = true;
        } else if (other % 4 == 1) {
            EXPECT_EQUAL(unlink(long_name(one)), 0);
            exists[one] = false;
        }
        if (round % 150 == 0)
            expect_listing(exists, round % 300 == 0);
    }
    expect_listing(exists, false);
}

/* The listing stops at an entry, which is then removed, and a longer one takes its room. */
CASE(listing_goes_on_after_its_next_entry_is_replaced)
{
    char buffer[PAGE];
    const struct dirent64 *entry = (void *)buffer;
    int directory = open(".", O_RDONLY), seen = 0, others = 0;
    char first[2] = "";

    for (char name[2] = "a"; name[0] <= 'd'; name[0]++)
        write_file(name, "", 0644);
    while (first[0] == '\0' || first[0] == '.') {
        EXPECT(syscall(SYS_getdents64, directory, buffer, 24) > 0); /* room for just one */
        first[0] = entry->d_name[0];
    }
    for (char name[2] = "a"; name[0] <= 'd'; name[0]++)
        if (name[0] == first[0] || others++ < 1)
            EXPECT_EQUAL(unlink(name), 0);
    write_file("xxxxxxxxxxxxxxxx", "", 0644);

    long size = syscall(SYS_getdents64, directory, buffer, sizeof buffer);

    EXPECT(size > 0);
    for (; (char *)entry < buffer + size; entry = (void *)((char *)entry + entry->d_reclen))
        seen += strlen(entry->d_name) == 1 && access(entry->d_name, F_OK) == 0 &&
                entry->d_name[0] != '.';
    EXPECT_EQUAL(seen, 2);
}

static void leave_cache(int file)
{
    EXPECT_EQUAL(fsync(file) | posix_fadvise(file, 0, 0, POSIX_FADV_DONTNEED), 0);
}

/* Reading the first few may bring in the blocks of the others, which then change on the disk. */
CASE(small_files_are_never_read_from_a_stale_copy)
{
    int files[SMALL_FILES];
    char page[PAGE];

    for (unsigned i = 0; i < SMALL_FILES; i++)
        files[i] = filled_file(long_name(i), 1 + i % 2, 10 * i);
    for (unsigned i = 0; i < SMALL_FILES; i++)
        leave_cache(files[i]);
    for (unsigned i = 0; i < SMALL_FILES; i++) {
        bool changes = i >= 4 && i % 3 == 0;

        if (changes) {
            fill(page, 1, 1000 + i);
            EXPECT_EQUAL(pwrite(files[i], page, PAGE, 0), PAGE);
            leave_cache(files[i]);
        }
        EXPECT(file_holds(files[i], 0, 1, changes ? 1000 + i : 10 * i));
        EXPECT(file_holds(files[i], 1, i % 2, 10 * i + 1));
    }
}
