/* The files of /proc from which tools learn about memory. */
#include "tests/programs/suite.h"

#include <linux/magic.h>
#include <sys/resource.h>
#include <sys/vfs.h>

enum { PAGE_KIB = PAGE / 1024 };
enum pagemap_bit { EXCLUSIVE = 56, FILE_OR_SHARED = 61, SWAPPED = 62, PRESENT = 63 };

static bool has_swap(void)
{
    return number_after("/proc/meminfo", "SwapTotal:") > 0;
}

/* Private pages that join no neighbour, and so have an entry of their own in smaps. */
static char *lone_pages(size_t pages)
{
    char *start = map_file(-1, pages + 2, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS) + PAGE;

    EXPECT_EQUAL(mprotect(start, pages * PAGE, READ_WRITE), 0);
    return start;
}

struct usage {
    long size, rss, pss, shared_dirty, private_dirty, anonymous, swap, locked; /* in pages */
};

static long pages_after(const char *text, const char *label)
{
    const char *found = strstr(text, label);
    char *unit;

    EXPECT(found != NULL);

    long kib = strtol(found + strlen(label), &unit, 10);

    EXPECT(strncmp(unit, " kB\n", 4) == 0);
    return kib / PAGE_KIB;
}

static struct usage usage_of(const char *start)
{
    char heading[16];

    snprintf(heading, sizeof heading, "\n%08x-", (unsigned)start);

    const char *entry = strstr(read_file("/proc/self/smaps"), heading);

    EXPECT(entry != NULL);
    return (struct usage){.size = pages_after(entry, "\nSize:"),
                          .rss = pages_after(entry, "\nRss:"),
                          .pss = pages_after(entry, "\nPss:"),
                          .shared_dirty = pages_after(entry, "\nShared_Dirty:"),
                          .private_dirty = pages_after(entry, "\nPrivate_Dirty:"),
                          .anonymous = pages_after(entry, "\nAnonymous:"),
                          .swap = pages_after(entry, "\nSwap:"),
                          .locked = pages_after(entry, "\nLocked:")};
}

CASE(proc_smaps_follows_pages_to_swap)
{
    char *start = lone_pages(8);
    struct usage usage = usage_of(start);

    EXPECT(usage.size == 8 && usage.rss == 0 && usage.pss == 0 && usage.swap == 0);
    fill(start, 5, 1);
    usage = usage_of(start);
    EXPECT(usage.rss + usage.swap == 5 && usage.pss == usage.rss && usage.anonymous == usage.rss);
    page_out(start, 3);
    usage = usage_of(start);
    EXPECT(usage.rss + usage.swap == 5 && usage.locked == 0 && (usage.swap >= 3 || !has_swap()));
    EXPECT_EQUAL(madvise(start, 8 * PAGE, MADV_DONTNEED), 0);
    usage = usage_of(start);
    EXPECT(usage.rss == 0 && usage.swap == 0);
}

/* The pages are locked, so that the figures hold however few frames there are. */
CASE(proc_smaps_divides_pages_among_their_users)
{
    char *start = lone_pages(6);
    pid_t child;

    EXPECT_EQUAL(mlock(start, 6 * PAGE), 0);
    fill(start, 6, 1);

    struct usage alone = usage_of(start);

    EXPECT(alone.rss == 6 && alone.pss == 6 && alone.private_dirty == 6 && alone.locked == 6);
    IN_CHILD (child)
        pause();

    struct usage sharing = usage_of(start);

    fill(start, 2, 9);

    struct usage after_copying = usage_of(start);

    end_child(child);
    EXPECT(sharing.rss == 6 && sharing.pss == 3 && sharing.shared_dirty == 6);
    EXPECT(after_copying.rss == 6 && after_copying.pss == 4 && after_copying.private_dirty == 2);
    EXPECT_EQUAL(usage_of(start).pss, 6);
}

CASE(proc_smaps_halves_a_file_that_is_mapped_twice)
{
    int file = filled_file("data", 4, 1);
    char *first = map_file(file, 4, PROT_READ, MAP_SHARED | MAP_LOCKED);
    struct usage usage = usage_of(first);

    EXPECT(usage.rss == 4 && usage.pss == 4 && usage.anonymous == 0);
    map_file(file, 4, PROT_READ, MAP_PRIVATE | MAP_LOCKED);
    usage = usage_of(first);
    EXPECT(usage.rss == 4 && usage.pss == 2);
}

CASE(proc_smaps_rollup_adds_up_the_regions)
{
    map_pages(2, MAP_PRIVATE | MAP_LOCKED);
    map_pages(3, MAP_SHARED | MAP_LOCKED);

    const char *text = read_file("/proc/self/smaps_rollup");

    EXPECT(strstr(text, " [rollup]\n") && pages_after(text, "\nLocked:") == 5);
    EXPECT(pages_after(text, "\nPss:") >= 5);
    EXPECT(pages_after(text, "\nRss:") >= pages_after(text, "\nPss:"));
}

static uint64_t pagemap_entry(const char *page)
{
    int file = open("/proc/self/pagemap", O_RDONLY);
    uint64_t entry;

    EXPECT_EQUAL(pread(file, &entry, sizeof entry, (uintptr_t)page / PAGE * sizeof entry),
                 sizeof entry);
    close(file);
    return entry;
}

static bool has(const char *page, enum pagemap_bit bit)
{
    return pagemap_entry(page) >> bit & 1;
}

static uint32_t frame_of(const char *page)
{
    EXPECT(has(page, PRESENT));
    return (uint32_t)pagemap_entry(page);
}

CASE(proc_pagemap_tells_where_each_page_is)
{
    char *start = map_pages(3, MAP_PRIVATE), *untouched = start + PAGE, *gone = start + 2 * PAGE;
    char *shared = map_file(filled_file("data", 1, 1), 1, PROT_READ, MAP_SHARED | MAP_LOCKED);
    int file = open("/proc/self/pagemap", O_RDONLY);
    uint64_t entries[3];

    fill(gone, 1, 1);
    page_out(gone, 1);
    EXPECT_EQUAL(mlock(start, PAGE), 0);
    EXPECT(has(start, PRESENT) && has(start, EXCLUSIVE) && !has(start, FILE_OR_SHARED));
    EXPECT(has(shared, PRESENT) && has(shared, FILE_OR_SHARED) && !has(shared, SWAPPED));
    EXPECT(!has(untouched, PRESENT) && !has(untouched, SWAPPED) && pagemap_entry(NULL) == 0);
    EXPECT(has(gone, SWAPPED) == has_swap() && has(gone, PRESENT) != has_swap());
    EXPECT(lseek(file, (uintptr_t)start / PAGE * sizeof *entries, SEEK_SET) > 0);
    EXPECT_EQUAL(read(file, entries, sizeof entries), sizeof entries);
    EXPECT(entries[0] == pagemap_entry(start) && entries[2] == pagemap_entry(gone));
    EXPECT_ERROR(pread(file, entries, 8, 4), EINVAL);
    EXPECT_ERROR(pread(file, entries, 7, 0), EINVAL);
    EXPECT_EQUAL(pread(file, entries, 8, 16 * MIB), 0);
}

CASE(proc_pagemap_shows_copy_on_write)
{
    char *page = map_pages(1, MAP_PRIVATE | MAP_LOCKED);
    uint32_t frame = frame_of(page);
    pid_t child;

    fill(page, 1, 1);
    IN_CHILD (child) {
        EXPECT(holds(page, 1, 1) && frame_of(page) == frame && !has(page, EXCLUSIVE));
        EXPECT_EQUAL(mlock(page, PAGE), 0);
        fill(page, 1, 2);
        EXPECT(frame_of(page) != frame && has(page, EXCLUSIVE));
    }
    EXPECT(outcome(child) == 0 && frame_of(page) == frame);
}

CASE(proc_io_counts_bytes_and_calls)
{
    const char *io = "/proc/self/io";
    long written = number_after(io, "wchar:"), writes = number_after(io, "syscw:");
    int file = filled_file("data", 3, 1);

    EXPECT_EQUAL(number_after(io, "wchar:") - written, 3 * PAGE);
    EXPECT_EQUAL(number_after(io, "syscw:") - writes, 3);

    long reads = number_after(io, "syscr:"), bytes_read = number_after(io, "rchar:");

    EXPECT(file_holds(file, 0, 3, 1));
    EXPECT_EQUAL((number_after(io, "rchar:") - bytes_read) / PAGE, 3); /* /proc's own are few */
    EXPECT(number_after(io, "syscr:") - reads >= 3);
    EXPECT(number_after(io, "\nread_bytes:") >= 0 && number_after(io, "\nwrite_bytes:") >= 0);
}

static long put(const char *name, const char *text)
{
    return write(open(name, O_WRONLY | O_TRUNC), text, strlen(text));
}

CASE(proc_oom_score_adj_is_kept_and_inherited)
{
    const char *name = "/proc/self/oom_score_adj";
    pid_t child;

    EXPECT(put(name, "-1000") == 5 && strcmp(read_file(name), "-1000\n") == 0);
    EXPECT_EQUAL(number_after("/proc/self/oom_score", ""), 0);
    EXPECT(put(name, "250\n") == 4 && number_after("/proc/self/oom_score", "") > 0);
    EXPECT_ERROR(put(name, "1001"), EINVAL);
    EXPECT_ERROR(put(name, "-1001"), EINVAL);
    EXPECT_ERROR(put(name, "much"), EINVAL);
    IN_CHILD (child)
        EXPECT(strcmp(read_file(name), "250\n") == 0 && put(name, "1000") == 4);
    EXPECT(outcome(child) == 0 && strcmp(read_file(name), "250\n") == 0);
}

CASE(proc_limits_shows_what_was_set)
{
    EXPECT_EQUAL(setrlimit(RLIMIT_NOFILE, &(struct rlimit){40, 50}), 0);
    EXPECT_EQUAL(setrlimit(RLIMIT_AS, &(struct rlimit){1000000000, RLIM_INFINITY}), 0);

    const char *text = read_file("/proc/self/limits");

    EXPECT(strstr(text, "Limit                     Soft Limit           Hard Limit  ") == text);
    EXPECT(strstr(text, "\nMax open files            40                   50                   f"));
    EXPECT(strstr(text, "\nMax address space         1000000000           unlimited            b"));
}

CASE(proc_cpuinfo_describes_the_processor)
{
    const char *text = read_file("/proc/cpuinfo");

    EXPECT(strstr(text, "processor\t: 0\n") == text && strstr(text, "\nvendor_id\t: "));
    EXPECT(strstr(text, "\nmodel name\t: ") && strstr(text, "\nflags\t\t: fpu "));
    EXPECT(sysconf(_SC_NPROCESSORS_ONLN) >= 1);
}

CASE(proc_drop_caches_drops_only_what_a_disk_has)
{
    const char *name = "/proc/sys/vm/drop_caches";
    int clean = filled_file("clean", 2, 1), dirty = filled_file("dirty", 2, 5);
    char *untouched = map_file(clean, 2, PROT_READ, MAP_SHARED);
    struct statfs volume;

    EXPECT(fsync(clean) == 0 && pwrite(dirty, "x", 1, 2 * PAGE) == 1 && put(name, "1\n") == 2);
    EXPECT_EQUAL(fstatfs(clean, &volume), 0);
    EXPECT(volume.f_type != EXT3_SUPER_MAGIC || !is_resident(untouched));
    EXPECT(holds(untouched, 2, 1) && file_holds(dirty, 0, 2, 5));
    EXPECT(map_file(dirty, 3, PROT_READ, MAP_SHARED)[2 * PAGE] == 'x');
    EXPECT_ERROR(put(name, "0"), EINVAL);
    EXPECT_ERROR(put(name, "5"), EINVAL);
}
