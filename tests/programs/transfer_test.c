/* Moving a file's bytes in the less usual ways, and with awkward buffers. */
#include "tests/programs/suite.h"

#include <dirent.h>
#include <sys/sendfile.h>
#include <sys/uio.h>

static off_t offset_of(int file)
{
    return lseek(file, 0, SEEK_CUR);
}

CASE(sendfile_moves_the_offset_that_it_uses)
{
    int from = filled_file("from", 4, 1), to = filled_file("to", 0, 0), ends[2];
    off_t offsets[] = {2 * PAGE, -1}; /* the second shows a write of more than 32 bits */
    char buffer[PAGE];

    EXPECT_EQUAL(lseek(from, 0, SEEK_SET), 0);
    EXPECT_EQUAL(syscall(SYS_sendfile, to, from, offsets, MIB), 2 * PAGE);
    EXPECT(offsets[0] == 4 * PAGE && offsets[1] == -1 && offset_of(from) == 0);
    EXPECT_EQUAL(syscall(SYS_sendfile, to, from, offsets, MIB), 0);
    EXPECT(syscall(SYS_sendfile, to, from, NULL, PAGE) == PAGE && offset_of(from) == PAGE);
    EXPECT(offset_of(to) == 3 * PAGE && file_holds(to, 0, 2, 3) && file_holds(to, 2, 1, 1));
    EXPECT(pipe(ends) == 0 && syscall(SYS_sendfile, ends[1], from, NULL, PAGE) == PAGE);
    EXPECT(read(ends[0], buffer, PAGE) == PAGE && holds(buffer, 1, 2));
    EXPECT(sendfile(to, to, &(off_t){0}, 2 * PAGE) == 2 * PAGE && file_holds(to, 3, 2, 3));
}

CASE(sendfile_refuses_bad_requests)
{
    int from = filled_file("from", 1, 1), to = filled_file("to", 0, 0), ends[2];
    off_t *read_only = (off_t *)map_file(-1, 1, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS), start = 0;

    EXPECT_ERROR(sendfile(to, 99, NULL, 1), EBADF);
    EXPECT_ERROR(sendfile(99, from, &start, 1), EBADF);
    EXPECT_ERROR(sendfile(open("to", O_RDONLY), from, &start, 1), EBADF);
    EXPECT_ERROR(sendfile(to, open("from", O_WRONLY), &start, 1), EBADF);
    EXPECT_ERROR(sendfile(open("to", O_WRONLY | O_APPEND), from, &start, 1), EINVAL);
    EXPECT_ERROR(sendfile(to, from, &(off_t){-1}, 1), EINVAL);
    EXPECT_ERROR(sendfile(to, from, (off_t *)KERNEL_ADDRESS, 1), EFAULT);
    EXPECT_ERROR(sendfile(to, from, &(off_t){INT32_MAX}, 1), EOVERFLOW);
    EXPECT(pipe(ends) == 0 && status_of_file(to).st_size == 0);
    EXPECT_ERROR(sendfile(to, ends[0], &start, 1), ESPIPE);
    EXPECT_ERROR(sendfile(to, from, read_only, 1), EFAULT);
}

CASE(copy_file_range_copies_between_and_within_files)
{
    int from = filled_file("from", 3, 1), to = filled_file("to", 0, 0), ends[2];
    off64_t source = PAGE, target = 2 * PAGE;

    EXPECT_EQUAL(copy_file_range(from, &source, to, &target, MIB, 0), 2 * PAGE);
    EXPECT(source == 3 * PAGE && target == 4 * PAGE && offset_of(to) == 0);
    EXPECT_EQUAL(copy_file_range(from, &source, to, &target, MIB, 0), 0);
    EXPECT(lseek(from, 0, SEEK_SET) == 0 && copy_file_range(from, NULL, to, NULL, PAGE, 0) == PAGE);
    EXPECT(offset_of(from) == PAGE && offset_of(to) == PAGE);
    EXPECT(file_holds(to, 0, 1, 1) && file_is_zero(to, 1, 1) && file_holds(to, 2, 2, 2));
    EXPECT(copy_file_range(to, &(off64_t){0}, to, NULL, PAGE, 0) == PAGE &&
           file_holds(to, 1, 1, 1));
    EXPECT_ERROR(copy_file_range(to, &(off64_t){0}, to, &(off64_t){1}, PAGE, 0), EINVAL);
    EXPECT_ERROR(copy_file_range(from, NULL, to, NULL, 1, 1), EINVAL);
    EXPECT_ERROR(copy_file_range(from, NULL, open("to", O_RDONLY), NULL, 1, 0), EBADF);
    EXPECT_ERROR(copy_file_range(from, NULL, open("to", O_WRONLY | O_APPEND), NULL, 1, 0), EBADF);
    EXPECT_ERROR(copy_file_range(open(".", O_RDONLY), NULL, to, NULL, 1, 0), EISDIR);
    EXPECT_ERROR(copy_file_range(from, (off64_t *)KERNEL_ADDRESS, to, NULL, 1, 0), EFAULT);
    EXPECT_EQUAL(pipe(ends), 0);
    EXPECT_ERROR(copy_file_range(from, NULL, ends[1], NULL, 1, 0), EINVAL);
}

/* The C library would hide a missing call behind the older ones. */
static long vectored(int call, int file, const struct iovec pieces[2], off64_t offset, int flags)
{
    return syscall(call, file, pieces, 2, (uint32_t)offset, (uint32_t)(offset >> 32), flags);
}

CASE(preadv2_and_pwritev2_take_an_offset_and_flags)
{
    enum { OWN_OFFSET = -1, UNKNOWN_FLAG = 1 << 20 };
    int file = filled_file("data", 0, 0);
    char found[5] = "";
    const struct iovec out[] = {{"ab", 2}, {"c", 1}}, in[] = {{found, 1}, {found + 1, 3}};

    EXPECT(vectored(SYS_pwritev2, file, out, 2, 0) == 3 && offset_of(file) == 0);
    EXPECT(vectored(SYS_pwritev2, file, out, OWN_OFFSET, RWF_DSYNC) == 3 && offset_of(file) == 3);
    EXPECT(vectored(SYS_pwritev2, file, out, 5, RWF_SYNC) == 3 && offset_of(file) == 3);
    EXPECT(strcmp(read_file("data"), "abcbcabc") == 0);
    EXPECT(vectored(SYS_preadv2, file, in, 1, 0) == 4 && strcmp(found, "bcbc") == 0);
    EXPECT(vectored(SYS_preadv2, file, in, OWN_OFFSET, 0) == 4 && strcmp(found, "bcab") == 0);
    EXPECT(offset_of(file) == 7 && vectored(SYS_preadv2, file, in, 1LL << 32, 0) == 0);
    EXPECT_ERROR(vectored(SYS_preadv2, file, in, -2, 0), EINVAL);
    EXPECT_ERROR(vectored(SYS_preadv2, file, in, 0, UNKNOWN_FLAG), EOPNOTSUPP);
    EXPECT_ERROR(vectored(SYS_pwritev2, file, out, 0, UNKNOWN_FLAG), EOPNOTSUPP);
    EXPECT_ERROR(vectored(SYS_pwritev2, open("data", O_RDONLY), out, 0, 0), EBADF);
}

CASE(syncing_needs_something_that_can_be_synced)
{
    enum { ALL = SYNC_FILE_RANGE_WAIT_BEFORE | SYNC_FILE_RANGE_WRITE | SYNC_FILE_RANGE_WAIT_AFTER };
    int file = filled_file("data", 2, 1), null = open("/dev/null", O_RDWR), ends[2];

    EXPECT(sync_file_range(file, 0, 0, SYNC_FILE_RANGE_WRITE) == 0 && pipe(ends) == 0);
    EXPECT(sync_file_range(file, 1, MIB, ALL) == 0 && sync_file_range(file, MIB, 1, 0) == 0);
    EXPECT(fsync(memfd_create("data", 0)) == 0 && fsync(open(".", O_RDONLY)) == 0);
    EXPECT(file_holds(file, 0, 2, 1));
    EXPECT_ERROR(sync_file_range(file, -1, 1, ALL), EINVAL);
    EXPECT_ERROR(sync_file_range(file, 0, -1, ALL), EINVAL);
    EXPECT_ERROR(sync_file_range(file, 0, 1, ALL + 1), EINVAL);
    EXPECT_ERROR(sync_file_range(99, 0, 1, ALL), EBADF);
    EXPECT_ERROR(sync_file_range(null, 0, 1, ALL), ESPIPE);
    EXPECT_ERROR(sync_file_range(ends[1], 0, 1, ALL), ESPIPE);
    EXPECT_ERROR(fsync(null), EINVAL);
    EXPECT_ERROR(fdatasync(null), EINVAL);
    EXPECT_ERROR(fsync(ends[1]), EINVAL);
}

/* Linux copies in steps, and may stop a little before the end of the good part. */
CASE(transfer_is_cut_short_in_the_middle_of_a_page)
{
    enum { GOOD = 200 };
    int file = filled_file("data", 1, 1), copy = filled_file("copy", 0, 0);
    char *hole = map_pages(2, MAP_PRIVATE) + PAGE, *buffer = hole - GOOD;
    char *original = map_file(file, 1, PROT_READ, MAP_SHARED);
    char *copied = map_file(copy, 1, PROT_READ, MAP_SHARED);

    EXPECT(munmap(hole, PAGE) == 0 && lseek(file, 0, SEEK_SET) == 0);

    ssize_t done = read(file, buffer, 2 * GOOD);

    EXPECT(done > 0 && done <= GOOD && offset_of(file) == done);
    EXPECT(memcmp(buffer, original, done) == 0);
    done = writev(copy, (struct iovec[]){{buffer, GOOD}, {hole, GOOD}, {buffer, GOOD}}, 3);
    EXPECT(done > 0 && done <= GOOD && offset_of(copy) == done);
    EXPECT(status_of_file(copy).st_size == done && memcmp(copied, buffer, done) == 0);
    EXPECT(is_zero(copied + done, PAGE - done));
    EXPECT_ERROR(writev(copy, (struct iovec[]){{buffer, 1}, {buffer, -1}}, 2), EINVAL);
    EXPECT_ERROR(syscall(SYS_writev, copy, buffer, -1), EINVAL);
}

CASE(transfer_fills_untouched_pages_of_a_sparse_file)
{
    int file = filled_file("data", 2, 1);
    char *start = map_file(file, 12, READ_WRITE, MAP_SHARED);

    EXPECT(ftruncate(file, 10 * PAGE) == 0 && symlink("target", "link") == 0);
    EXPECT(getdents64(open(".", O_RDONLY), start + 2 * PAGE, PAGE) > 0);
    EXPECT(memmem(start + 2 * PAGE, PAGE, "link", sizeof "link"));
    EXPECT(readlink("link", start + 3 * PAGE, 99) == 6 && !strcmp(start + 3 * PAGE, "target"));
    EXPECT_EQUAL(syscall(SYS_fstat64, file, start + 4 * PAGE), 0);
    EXPECT_EQUAL(((struct stat64 *)(start + 4 * PAGE))->st_size, 10 * PAGE);
    EXPECT(pread(file, start + 5 * PAGE, 2 * PAGE, 0) == 2 * PAGE && file_holds(file, 5, 2, 1));
    EXPECT(pread(file, start + 6 * PAGE, 2 * PAGE, 7 * PAGE) == 2 * PAGE &&
           file_is_zero(file, 6, 2));
    EXPECT(pwrite(file, start + 8 * PAGE, 2 * PAGE, 9 * PAGE) == 2 * PAGE);
    EXPECT_ERROR(pwrite(file, start + 11 * PAGE, PAGE, 11 * PAGE), EFAULT);
    EXPECT(status_of_file(file).st_size == 11 * PAGE && file_is_zero(file, 8, 3));

    int direct = open("data", O_RDWR | O_DIRECT);

    EXPECT(direct >= 0 || errno == EINVAL); /* a file system in memory may refuse */
    EXPECT(direct < 0 || pread(direct, start + 8 * PAGE, 2 * PAGE, 8 * PAGE) == 2 * PAGE);
    EXPECT(file_is_zero(file, 8, 2));
}

CASE(private_mapping_follows_a_rewritten_file)
{
    char *start = map_file(filled_file("data", 1, 1), 1, PROT_READ, MAP_PRIVATE);

    EXPECT(holds(start, 1, 1));
    write_file("data", "new text", 0644);
    EXPECT(strcmp(start, "new text") == 0 && is_zero(start + 8, PAGE - 8));
}

CASE(private_copy_goes_when_its_page_is_truncated)
{
    int file = filled_file("data", 3, 1);
    char *start = map_file(file, 3, READ_WRITE, MAP_PRIVATE);

    fill(start, 3, 50);
    page_out(start + 2 * PAGE, 1);
    EXPECT(ftruncate(file, 1) == 0 && holds(start, 1, 50));
    EXPECT_FAULT(READ, start + PAGE, SIGBUS, BUS_ADRERR);
    EXPECT(ftruncate(file, 3 * PAGE) == 0 && is_zero(start + PAGE, 2 * PAGE));
}
