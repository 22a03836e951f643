/* Names, descriptors, devices and /proc. */
#include "tests/programs/suite.h"

#include <dirent.h>
#include <sys/time.h>
#include <sys/xattr.h>
#include <utime.h>

static struct stat status_of(const char *name)
{
    struct stat status;

    EXPECT_EQUAL(lstat(name, &status), 0);
    return status;
}

CASE(file_has_holes_appends_and_truncates)
{
    int file = open("data", O_RDWR | O_CREAT | O_EXCL, 0644);
    char bytes[8];

    EXPECT_ERROR(open("data", O_RDWR | O_CREAT | O_EXCL, 0644), EEXIST);
    EXPECT_EQUAL(pwrite(file, "abcd", 4, 5 * MIB), 4);
    EXPECT_EQUAL(write(open("data", O_WRONLY | O_APPEND), "ef", 2), 2);
    EXPECT(pread(file, bytes, 8, 5 * MIB - 1) == 7 && memcmp(bytes, "\0abcdef", 7) == 0);
    EXPECT(ftruncate(file, 5 * MIB + 1) == 0 && ftruncate(file, 5 * MIB + 4) == 0);
    EXPECT(pread(file, bytes, 8, 5 * MIB) == 4 && memcmp(bytes, "a\0\0\0", 4) == 0);
    EXPECT_ERROR(write(open("data", O_RDONLY | O_TRUNC), "x", 1), EBADF);
}

CASE(file_larger_than_memory_keeps_its_data)
{
    int file = filled_file("data", 600, 1);
    char buffer[PAGE];

    for (int page = 599; page >= 0; page--)
        EXPECT(pread(file, buffer, PAGE, page * PAGE) == PAGE && holds(buffer, 1, 1 + page));
}

CASE(dup_shares_the_offset)
{
    int file = filled_file("data", 1, 1), copy = dup(file);

    EXPECT(lseek(copy, 7, SEEK_SET) == 7 && lseek(file, 0, SEEK_CUR) == 7);
    EXPECT(dup2(file, 20) == 20 && fcntl(file, F_DUPFD_CLOEXEC, 20) == 21);
    EXPECT(fcntl(20, F_GETFD) == 0 && fcntl(21, F_GETFD) == FD_CLOEXEC);
    EXPECT(close(file) == 0 && dup(20) == file);
    EXPECT_ERROR(dup(99), EBADF);
}

CASE(directories_nest_and_refuse_misuse)
{
    EXPECT(mkdir("a", 0755) == 0 && mkdir("a/b", 0755) == 0);
    write_file("a/b/../file", "text", 0644);
    EXPECT_EQUAL(status_of("a").st_nlink, 3);
    EXPECT_ERROR(mkdir("a", 0755), EEXIST);
    EXPECT_ERROR(rmdir("a"), ENOTEMPTY);
    EXPECT_ERROR(unlink("a"), EISDIR);
    EXPECT_ERROR(open("a", O_WRONLY), EISDIR);
    EXPECT_ERROR(open("a/file/x", O_RDONLY), ENOTDIR);
    EXPECT(chdir("a/b") == 0 && strstr(get_current_dir_name(), "misuse/a/b"));
}

CASE(listing_survives_removal_of_its_entries)
{
    char name[64];
    int seen = 0;

    for (int i = 0; i < 100; i++) {
        snprintf(name, sizeof name, "%050d", i);
        write_file(name, "", 0644);
    }

    int directory = open(".", O_RDONLY);
    _Alignas(struct dirent64) char batch[400];

    for (ssize_t size; (size = getdents64(directory, batch, sizeof batch)) > 0;) {
        for (char *at = batch; at < batch + size; at += ((struct dirent64 *)at)->d_reclen)
            seen += unlink(((struct dirent64 *)at)->d_name) == 0;
    }
    EXPECT_EQUAL(seen, 100);
}

CASE(hard_link_outlives_the_first_name)
{
    write_file("one", "text", 0644);
    EXPECT(link("one", "two") == 0 && status_of("one").st_nlink == 2);
    EXPECT_EQUAL(status_of("one").st_ino, status_of("two").st_ino);
    EXPECT(unlink("one") == 0 && strcmp(read_file("two"), "text") == 0);
    EXPECT_ERROR(link(".", "three"), EPERM);
}

CASE(symbolic_links_are_followed)
{
    char target[16] = "";

    EXPECT(mkdir("a", 0755) == 0 && symlink("../file", "a/link") == 0 && symlink("a", "b") == 0);
    write_file("b/link", "text", 0644);
    EXPECT(strcmp(read_file("file"), "text") == 0 && S_ISLNK(status_of("b/link").st_mode));
    EXPECT(readlink("a/link", target, sizeof target) == 7 && strcmp(target, "../file") == 0);
    EXPECT_EQUAL(symlink("loop", "loop"), 0);
    EXPECT_ERROR(open("loop", O_RDONLY), ELOOP);
}

CASE(rename_replaces_and_moves)
{
    write_file("one", "1", 0644);
    write_file("two", "2", 0644);
    EXPECT(rename("one", "two") == 0 && strcmp(read_file("two"), "1") == 0);
    EXPECT_ERROR(access("one", F_OK), ENOENT);
    EXPECT(mkdir("a", 0755) == 0 && mkdir("b", 0755) == 0 && rename("b", "a/b") == 0);
    EXPECT_EQUAL(status_of("a/b/..").st_ino, status_of("a").st_ino);
    EXPECT_ERROR(rename("a", "a/b/c"), EINVAL);
    EXPECT_ERROR(rename("two", "a"), EISDIR);
    EXPECT_ERROR(rename("a", "two"), ENOTDIR);
}

static int exchange(const char *one, const char *other)
{
    return renameat2(AT_FDCWD, one, AT_FDCWD, other, RENAME_EXCHANGE);
}

CASE(rename_exchanges_two_names)
{
    write_file("one", "1", 0644);
    write_file("two", "2", 0644);
    EXPECT(exchange("one", "two") == 0 && exchange("one", "one") == 0);
    EXPECT(strcmp(read_file("one"), "2") == 0 && strcmp(read_file("two"), "1") == 0);
    EXPECT(mkdir("a", 0755) == 0 && mkdir("a/b", 0755) == 0);
    EXPECT_ERROR(exchange("one", "missing"), ENOENT);
    EXPECT_ERROR(exchange("a", "a/b"), EINVAL);
    EXPECT_ERROR(exchange("a/b", "a"), EINVAL);
    EXPECT_ERROR(renameat2(AT_FDCWD, "one", AT_FDCWD, "two", RENAME_EXCHANGE | RENAME_NOREPLACE),
                 EINVAL);
    EXPECT(exchange("one", "a/b") == 0 && strcmp(read_file("a/b"), "2") == 0);
    EXPECT_EQUAL(status_of("one/..").st_ino, status_of(".").st_ino);
    EXPECT(status_of("a").st_nlink == 2 && status_of(".").st_nlink == 4);
}

CASE(open_file_and_directory_outlive_their_names)
{
    int replaced = filled_file("old", 2, 1);

    EXPECT_EQUAL(mkdir("a", 0755), 0);

    int removed = open("a", O_RDONLY);

    EXPECT(rmdir("a") == 0 && status_of_file(removed).st_nlink == 0);
    EXPECT_ERROR(openat(removed, "file", O_RDWR | O_CREAT, 0644), ENOENT);
    write_file("new", "text", 0644);
    EXPECT(rename("new", "old") == 0 && file_holds(replaced, 0, 2, 1));
}

/* ext3 keeps a target of less than 60 bytes in the inode. */
CASE(symbolic_link_keeps_a_target_of_any_length)
{
    char target[64] = "", found[64];

    for (int length = 58; length <= 61; length++) {
        EXPECT_EQUAL(symlink(memset(target, 't', length), "link"), 0);
        EXPECT(readlink("link", found, sizeof found) == length && !memcmp(found, target, length));
        EXPECT_EQUAL(unlink("link"), 0);
    }
}

/* The C library would use utimensat for all three. */
CASE(utime_and_its_kin_set_the_times)
{
    write_file("file", "", 0644);
    EXPECT_EQUAL(syscall(SYS_utime, "file", &(struct utimbuf){1000, 2000}), 0);
    EXPECT(status_of("file").st_atime == 1000 && status_of("file").st_mtime == 2000);
    EXPECT(syscall(SYS_utime, "file", NULL) == 0 && time(NULL) - status_of("file").st_mtime < 60);
    EXPECT_EQUAL(syscall(SYS_utimes, "file", (struct timeval[]){{3000, 1}, {4000, 999999}}), 0);
    EXPECT(status_of("file").st_atime == 3000 && status_of("file").st_mtime == 4000);
    EXPECT(syscall(SYS_utimes, "file", NULL) == 0 && time(NULL) - status_of("file").st_atime < 60);
    EXPECT_ERROR(syscall(SYS_utimes, "file", (struct timeval[]){{0, 1000000}, {0, 0}}), EINVAL);
    EXPECT_ERROR(syscall(SYS_utimes, "file", KERNEL_ADDRESS), EFAULT);
    EXPECT_ERROR(syscall(SYS_utime, "missing", NULL), ENOENT);
    EXPECT_EQUAL(syscall(SYS_futimesat, open(".", O_RDONLY), "file",
                         (struct timeval[]){{5000, 0}, {6000, 0}}),
                 0);
    EXPECT(status_of("file").st_atime == 5000 && status_of("file").st_mtime == 6000);
    EXPECT_ERROR(syscall(SYS_futimesat, 99, "file", NULL), EBADF);
}

CASE(extended_attribute_of_an_unknown_kind_is_not_supported)
{
    const char *name = "unknown.name";
    int file = filled_file("file", 0, 0);
    char value[8];

    EXPECT_ERROR(setxattr("file", name, "x", 1, 0), EOPNOTSUPP);
    EXPECT_ERROR(lsetxattr("file", name, "x", 1, 0), EOPNOTSUPP);
    EXPECT_ERROR(fsetxattr(file, name, "x", 1, 0), EOPNOTSUPP);
    EXPECT_ERROR(getxattr("file", name, value, sizeof value), EOPNOTSUPP);
    EXPECT_ERROR(lgetxattr("file", name, value, sizeof value), EOPNOTSUPP);
    EXPECT_ERROR(fgetxattr(file, name, value, sizeof value), EOPNOTSUPP);
    EXPECT_ERROR(removexattr("file", name), EOPNOTSUPP);
    EXPECT_ERROR(lremovexattr("file", name), EOPNOTSUPP);
    EXPECT_ERROR(fremovexattr(file, name), EOPNOTSUPP);
    EXPECT(listxattr("file", NULL, 0) == 0 || errno == EOPNOTSUPP);
    EXPECT(llistxattr("file", NULL, 0) == 0 || errno == EOPNOTSUPP);
    EXPECT(flistxattr(file, NULL, 0) == 0 || errno == EOPNOTSUPP);
}

CASE(devices_give_nothing_zeros_and_noise)
{
    int null = open("/dev/null", O_RDWR), zero = open("/dev/zero", O_RDWR);
    int noise = open("/dev/urandom", O_RDONLY);
    char first[32], second[32];

    EXPECT(write(null, "abc", 3) == 3 && read(null, first, 1) == 0 && !isatty(null));
    EXPECT(read(noise, first, 32) == 32 && read(noise, second, 32) == 32);
    EXPECT(memcmp(first, second, 32) != 0);
    EXPECT(read(zero, first, 32) == 32 && is_zero(first, 32));
    EXPECT(is_zero(map_file(zero, 2, READ_WRITE, MAP_PRIVATE), 2 * PAGE));
    EXPECT(S_ISCHR(status_of("/dev/tty").st_mode));
}

CASE(proc_describes_the_machine)
{
    long faults = number_after("/proc/vmstat", "pgfault ");
    const char *counters[] = {"pgmajfault ", "pswpin ", "pswpout ", "nr_dirty "};

    fill(map_pages(64, MAP_PRIVATE), 64, 1);
    EXPECT(number_after("/proc/vmstat", "pgfault ") >= faults + 64);
    for (size_t i = 0; i < LENGTH(counters); i++)
        EXPECT(strstr(read_file("/proc/vmstat"), counters[i]));
    EXPECT(number_after("/proc/meminfo", "MemFree:") < number_after("/proc/meminfo", "MemTotal:"));
    EXPECT(strstr(read_file("/proc/buddyinfo"), "Node 0, zone      DMA "));
    EXPECT(strncmp(read_file("/proc/swaps"), "Filename\t", 9) == 0);
    EXPECT(strstr(read_file("/proc/mounts"), " /proc proc "));
}

CASE(proc_describes_the_process)
{
    char *start = map_file(filled_file("data", 3, 1), 3, PROT_READ, MAP_SHARED), line[64];

    snprintf(line, sizeof line, "%08x-%08x r--s 00000000 ", (unsigned)start,
             (unsigned)start + 3 * PAGE);
    EXPECT(strstr(read_file("/proc/self/maps"), line));
    EXPECT(strstr(read_file("/proc/self/maps"), "[stack]\n"));
    snprintf(line, sizeof line, "%d (suite) R %d ", getpid(), getppid());
    EXPECT(strncmp(read_file("/proc/self/stat"), line, strlen(line)) == 0);
    EXPECT(strncmp(read_file("/proc/self/maps"), "08048000-", 9) == 0);
}

CASE(mapped_write_sets_the_modification_time)
{
    enum { LONG_AGO = 1000 };
    const struct timespec times[] = {{LONG_AGO, 0}, {LONG_AGO, 0}};
    int file = filled_file("file", 2, 1);
    char *shared = map_file(file, 2, READ_WRITE, MAP_SHARED);
    char *private = map_file(file, 2, READ_WRITE, MAP_PRIVATE);
    struct stat status;

    EXPECT_EQUAL(futimens(file, times), 0);
    private[0] = 1;
    EXPECT(fstat(file, &status) == 0 && status.st_mtime == LONG_AGO);
    shared[PAGE] = 1;
    EXPECT_EQUAL(msync(shared, 2 * PAGE, MS_SYNC), 0);
    EXPECT(fstat(file, &status) == 0 && status.st_mtime > LONG_AGO);
}

CASE(hinted_read_far_past_the_end_gives_nothing)
{
    int file = filled_file("file", 1, 1);
    char byte;

    EXPECT_EQUAL(posix_fadvise(file, 0, 0, POSIX_FADV_SEQUENTIAL), 0);
    /* Linux's tmpfs on i386 keeps 32 bits of the page number, so those are past the end too. */
    EXPECT_EQUAL(pread64(file, &byte, 1, (1LL << 60) + PAGE), 0);
}

CASE(failed_append_leaves_the_size_and_the_zeros)
{
    int file = open("file", O_RDWR | O_CREAT, 0644);
    char *buffer = map_pages(2, MAP_PRIVATE), found[100];

    EXPECT_EQUAL(write(file, "a", 1) + munmap(buffer + PAGE, PAGE), 1);
    EXPECT_ERROR(pwrite(file, buffer + PAGE, 10, 1), EFAULT);
    EXPECT_ERROR(pwrite(file, buffer + PAGE, 10, 3 * PAGE), EFAULT);
    EXPECT_EQUAL(lseek(file, 0, SEEK_END), 1);
    EXPECT_EQUAL(pwrite(file, "b", 1, 2 * PAGE), 1);
    EXPECT(pread(file, found, sizeof found, 1) == sizeof found && is_zero(found, sizeof found));
}
