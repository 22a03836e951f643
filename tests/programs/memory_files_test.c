/* Files that are only memory: those of memfd_create, with their seals, and those in /dev/shm. */
#include "tests/programs/suite.h"

enum { LONGEST_NAME = 249, PUNCH = FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE };

/* Two pages, filled from seed 1. */
static int sealed_file(int seals)
{
    int file = memfd_create("sealed", MFD_ALLOW_SEALING);
    char buffer[2 * PAGE] = {0};

    fill(buffer, 2, 1);
    EXPECT_EQUAL(write(file, buffer, sizeof buffer), sizeof buffer);
    EXPECT_EQUAL(fcntl(file, F_ADD_SEALS, seals), 0);
    EXPECT_EQUAL(fcntl(file, F_GET_SEALS), seals);
    return file;
}

CASE(memfd_is_a_file_without_a_name)
{
    int file = memfd_create("some/name", 0), other = memfd_create("some/name", MFD_CLOEXEC);
    struct stat64 status = status_of_file(file);
    char link[32], target[64] = "";

    EXPECT(S_ISREG(status.st_mode) && status.st_size == 0 && status.st_nlink == 0);
    EXPECT(status.st_ino != status_of_file(other).st_ino);
    EXPECT(fcntl(file, F_GETFD) == 0 && fcntl(other, F_GETFD) == FD_CLOEXEC);
    EXPECT_EQUAL(fcntl(file, F_GETFL) & O_ACCMODE, O_RDWR);
    snprintf(link, sizeof link, "/proc/self/fd/%d", file);
    EXPECT(readlink(link, target, sizeof target - 1) > 0);
    EXPECT(strcmp(target, "/memfd:some/name (deleted)") == 0);
    EXPECT(write(file, "text", 4) == 4 && strcmp(read_file(link), "text") == 0);
    EXPECT(strcmp(map_file(file, 1, PROT_READ, MAP_SHARED), "text") == 0);
    EXPECT(strstr(read_file("/proc/self/maps"), target));
}

CASE(memfd_refuses_bad_names_and_flags)
{
    char name[LONGEST_NAME + 2] = "";

    EXPECT(memfd_create(name, 0) >= 0);
    EXPECT(memfd_create(memset(name, 'n', LONGEST_NAME), 0) >= 0);
    EXPECT_ERROR(memfd_create(memset(name, 'n', LONGEST_NAME + 1), 0), EINVAL);
    EXPECT_ERROR(syscall(SYS_memfd_create, NULL, 0), EFAULT);
    EXPECT_ERROR(memfd_create("name", 0x100), EINVAL);
}

CASE(memfd_is_shared_and_outlives_its_descriptor)
{
    int file = sealed_file(0);
    char *shared = map_file(file, 3, READ_WRITE, MAP_SHARED);
    char *private = map_file(file, 2, READ_WRITE, MAP_PRIVATE);
    pid_t child;

    EXPECT_FAULT(READ, shared + 2 * PAGE, SIGBUS, BUS_ADRERR);
    fill(private, 1, 30);
    IN_CHILD (child) {
        EXPECT(holds(shared, 2, 1) && ftruncate(file, 3 * PAGE) == 0);
        fill(shared, 3, 10);
        page_out(shared, 3);
    }
    EXPECT(outcome(child) == 0 && file_holds(file, 0, 3, 10) && close(file) == 0);
    page_out(shared, 3);
    EXPECT(holds(shared, 3, 10) && holds(private, 1, 30) && holds(private + PAGE, 1, 11));
}

CASE(memfd_seals_add_up_until_sealed)
{
    int file = sealed_file(F_SEAL_GROW), reader = open_again(file, O_RDONLY), ends[2];
    int unsealable = memfd_create("plain", 0);

    EXPECT_ERROR(fcntl(reader, F_ADD_SEALS, F_SEAL_SHRINK), EPERM);
    EXPECT_ERROR(fcntl(file, F_ADD_SEALS, 0x1000), EINVAL);
    EXPECT_EQUAL(fcntl(file, F_ADD_SEALS, F_SEAL_SHRINK | F_SEAL_SEAL), 0);
    EXPECT_ERROR(fcntl(file, F_ADD_SEALS, F_SEAL_WRITE), EPERM);
    EXPECT_EQUAL(fcntl(reader, F_GET_SEALS), F_SEAL_GROW | F_SEAL_SHRINK | F_SEAL_SEAL);
    EXPECT_EQUAL(fcntl(unsealable, F_GET_SEALS), F_SEAL_SEAL);
    EXPECT_ERROR(fcntl(unsealable, F_ADD_SEALS, F_SEAL_WRITE), EPERM);
    EXPECT_EQUAL(pipe(ends), 0);
    EXPECT_ERROR(fcntl(ends[1], F_GET_SEALS), EINVAL);
    EXPECT_ERROR(fcntl(ends[1], F_ADD_SEALS, F_SEAL_WRITE), EINVAL);
}

CASE(memfd_sealed_against_shrinking_or_growing)
{
    int growing = sealed_file(F_SEAL_SHRINK), shrinking = sealed_file(F_SEAL_GROW);
    char link[32];

    snprintf(link, sizeof link, "/proc/self/fd/%d", growing);
    EXPECT_ERROR(ftruncate(growing, 2 * PAGE - 1), EPERM);
    EXPECT_ERROR(open(link, O_RDWR | O_TRUNC), EPERM);
    EXPECT(ftruncate(growing, 2 * PAGE) == 0 && ftruncate(growing, 3 * PAGE) == 0);
    EXPECT(fallocate(growing, PUNCH, 0, PAGE) == 0 && file_is_zero(growing, 0, 1));
    EXPECT(file_holds(growing, 1, 1, 2));

    EXPECT_ERROR(ftruncate(shrinking, 2 * PAGE + 1), EPERM);
    EXPECT_ERROR(pwrite(shrinking, "x", 1, 2 * PAGE), EPERM);
    EXPECT_ERROR(fallocate(shrinking, 0, 0, 3 * PAGE), EPERM);
    EXPECT(fallocate(shrinking, 0, 0, 2 * PAGE) == 0 && file_holds(shrinking, 0, 2, 1));
    EXPECT(pwrite(shrinking, "x", 1, 2 * PAGE - 1) == 1 && ftruncate(shrinking, PAGE + 1) == 0);
    EXPECT_ERROR(pwrite(shrinking, "xy", 2, PAGE), EPERM);
    EXPECT_ERROR(ftruncate(shrinking, 2 * PAGE), EPERM);
}

static void expect_no_new_writer(int file)
{
    char *readable = map_file(file, 2, PROT_READ, MAP_PRIVATE);

    EXPECT_ERROR(pwrite(file, "x", 1, 0), EPERM);
    EXPECT_ERROR(write(open_again(file, O_WRONLY), "x", 1), EPERM);
    EXPECT_ERROR(fallocate(file, PUNCH, 0, PAGE), EPERM);
    EXPECT_ERROR(mmap(NULL, PAGE, READ_WRITE, MAP_SHARED, file, 0), EPERM);
    EXPECT(holds(readable, 2, 1) && mprotect(readable, 2 * PAGE, READ_WRITE) == 0);
    fill(readable, 2, 9);
    EXPECT(file_holds(file, 0, 2, 1));
}

CASE(memfd_sealed_against_writing)
{
    int file = sealed_file(0);
    char *shared = map_file(file, 2, READ_WRITE, MAP_SHARED);
    pid_t child;

    EXPECT_ERROR(fcntl(file, F_ADD_SEALS, F_SEAL_WRITE), EBUSY);
    EXPECT(mprotect(shared, 2 * PAGE, PROT_READ) == 0 && munmap(shared, PAGE) == 0);
    EXPECT_ERROR(fcntl(file, F_ADD_SEALS, F_SEAL_WRITE), EBUSY); /* it could be made writable */
    IN_CHILD (child)
        pause();
    EXPECT_EQUAL(munmap(shared + PAGE, PAGE), 0);
    EXPECT_ERROR(fcntl(file, F_ADD_SEALS, F_SEAL_WRITE), EBUSY);
    end_child(child);
    map_file(file, 2, READ_WRITE, MAP_PRIVATE);
    shared = map_file(open_again(file, O_RDONLY), 2, PROT_READ, MAP_SHARED);
    EXPECT(fcntl(file, F_GET_SEALS) == 0 && fcntl(file, F_ADD_SEALS, F_SEAL_WRITE) == 0);
    expect_no_new_writer(file);
    EXPECT(ftruncate(file, 3 * PAGE) == 0 && ftruncate(file, PAGE) == 0 && holds(shared, 1, 1));
}

CASE(memfd_sealed_against_future_writing)
{
    int file = sealed_file(0);
    char *earlier = map_file(file, 2, READ_WRITE, MAP_SHARED);

    EXPECT_EQUAL(fcntl(file, F_ADD_SEALS, F_SEAL_FUTURE_WRITE), 0);
    expect_no_new_writer(file);

    char *later = map_file(file, 2, PROT_READ, MAP_SHARED);

    EXPECT_ERROR(mprotect(later, PAGE, READ_WRITE), EACCES);
    EXPECT_ERROR(madvise(earlier, PAGE, MADV_REMOVE), EPERM);
    fill(earlier, 2, 20);
    EXPECT(holds(later, 2, 20));
}

CASE(shm_open_shares_memory_by_name)
{
    char name[32];
    pid_t child;

    snprintf(name, sizeof name, "/suite-%d", getpid());

    int file = shm_open(name, O_RDWR | O_CREAT | O_EXCL, 0600);

    EXPECT(file >= 0);
    IN_CHILD (child) {
        EXPECT_ERROR(shm_open(name, O_RDWR | O_CREAT | O_EXCL, 0600), EEXIST);
        EXPECT(ftruncate(file, 2 * PAGE) == 0 && close(file) == 0);
        fill(map_file(shm_open(name, O_RDWR, 0), 2, READ_WRITE, MAP_SHARED), 2, 4);
    }

    int result = outcome(child);

    EXPECT(shm_unlink(name) == 0 && result == 0);
    EXPECT_ERROR(shm_open(name, O_RDWR, 0), ENOENT);
    EXPECT(holds(map_file(file, 2, PROT_READ, MAP_SHARED), 2, 4));
    EXPECT_EQUAL(status_of_file(file).st_mode, S_IFREG | 0600);
}
