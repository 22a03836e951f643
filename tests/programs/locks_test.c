/* Locks on byte ranges and on whole files, and advice about files. */
#include "tests/programs/suite.h"

#include <sys/file.h>
#include <sys/sendfile.h>

static int lock(int file, int command, short kind, off_t start, off_t length)
{
    return fcntl(file, command, &(struct flock){.l_type = kind, .l_start = start, .l_len = length});
}

/* What another process finds at a byte, asking by the 32-bit call. */
static void expect_held(int file, off_t at, short kind, off_t start, off_t length)
{
    pid_t child;

    IN_CHILD (child) {
        struct flock found = {.l_type = F_WRLCK, .l_start = at, .l_len = 1};

        EXPECT_EQUAL(syscall(SYS_fcntl, file, F_GETLK, &found), 0);
        EXPECT_EQUAL(found.l_type, kind);
        EXPECT(kind == F_UNLCK ||
               (found.l_start == start && found.l_len == length && found.l_pid == getppid()));
    }
    EXPECT_EQUAL(outcome(child), 0);
}

CASE(locks_split_join_and_go_at_any_close)
{
    int file = filled_file("f", 1, 1);

    EXPECT_EQUAL(lock(file, F_SETLK, F_WRLCK, 10, 90), 0);
    EXPECT_EQUAL(lock(file, F_SETLK, F_RDLCK, 60, -20), 0);
    expect_held(file, 39, F_WRLCK, 10, 30);
    expect_held(file, 40, F_RDLCK, 40, 20);
    expect_held(file, 60, F_WRLCK, 60, 40);
    expect_held(file, 100, F_UNLCK, 0, 0);
    EXPECT_EQUAL(lock(file, F_SETLK, F_WRLCK, 40, 0), 0);
    expect_held(file, 1 << 30, F_WRLCK, 10, 0);
    close(open("f", O_RDONLY));
    expect_held(file, 50, F_UNLCK, 0, 0);
    EXPECT_ERROR(lock(file, F_SETLK, F_WRLCK, 5, -6), EINVAL);
    EXPECT_ERROR(lock(open("f", O_RDONLY), F_SETLK, F_WRLCK, 0, 1), EBADF);
}

CASE(locks_are_waited_for_and_go_at_exit)
{
    struct flock64 far = {.l_type = F_WRLCK, .l_start = 1ll << 40, .l_len = 1};
    int file = filled_file("f", 1, 1), locked[2], tried[2];
    pid_t child;

    EXPECT(pipe(locked) == 0 && pipe(tried) == 0);
    IN_CHILD (child) {
        EXPECT_EQUAL(syscall(SYS_fcntl64, file, F_SETLK64, &far), 0);
        notify(locked);
        await(tried);
    }
    await(locked);
    EXPECT_ERROR(syscall(SYS_fcntl64, file, F_SETLK64, &far), EAGAIN);
    EXPECT_ERROR(syscall(SYS_fcntl, file, F_GETLK, &(struct flock){.l_type = F_RDLCK}), EOVERFLOW);
    notify(tried);
    EXPECT_EQUAL(syscall(SYS_fcntl64, file, F_SETLKW64, &far), 0);
    EXPECT_EQUAL(outcome(child), 0);
}

CASE(locks_refuse_a_deadlock_to_one_side)
{
    int file = filled_file("f", 1, 1), locked[2];
    pid_t child;

    EXPECT(pipe(locked) == 0 && lock(file, F_SETLK, F_WRLCK, 0, 1) == 0);
    IN_CHILD (child) {
        EXPECT_EQUAL(lock(file, F_SETLK, F_WRLCK, 1, 1), 0);
        notify(locked);
        _exit(error_of(lock(file, F_SETLKW, F_WRLCK, 0, 1)));
    }
    await(locked);

    int mine = error_of(lock(file, F_SETLKW, F_WRLCK, 1, 1));

    close(file);
    EXPECT_EQUAL(mine + outcome(child), EDEADLK);
}

CASE(flock_is_shared_or_exclusive_between_open_files)
{
    int first = filled_file("f", 1, 1), second = open("f", O_RDONLY);

    EXPECT(flock(first, LOCK_SH) == 0 && flock(second, LOCK_SH | LOCK_NB) == 0);
    EXPECT_ERROR(flock(open("f", O_RDWR), LOCK_EX | LOCK_NB), EWOULDBLOCK);
    EXPECT(flock(first, LOCK_UN) == 0 && flock(first, LOCK_UN) == 0);
    EXPECT(flock(second, LOCK_EX | LOCK_NB) == 0 && flock(second, LOCK_EX | LOCK_NB) == 0);
    EXPECT_ERROR(flock(first, LOCK_SH | LOCK_NB), EWOULDBLOCK);
    expect_held(first, 0, F_UNLCK, 0, 0); /* byte ranges are another matter */
    EXPECT(flock(second, LOCK_SH) == 0 && flock(first, LOCK_SH | LOCK_NB) == 0);
    EXPECT_EQUAL(flock(open(".", O_RDONLY), LOCK_EX | LOCK_NB), 0);
    EXPECT_ERROR(flock(first, LOCK_NB), EINVAL);
    EXPECT_ERROR(flock(first, LOCK_SH | LOCK_EX), EINVAL);
    EXPECT_ERROR(flock(99, LOCK_SH), EBADF);
    EXPECT_ERROR(flock(open("f", O_PATH), LOCK_SH), EBADF);
}

CASE(flock_lasts_until_the_last_descriptor_goes)
{
    int file = filled_file("f", 1, 1), copy = dup(file), rival = open("f", O_RDONLY);
    pid_t child;

    EXPECT(flock(file, LOCK_EX) == 0 && close(file) == 0 && close(open("f", O_RDONLY)) == 0);
    EXPECT_ERROR(flock(rival, LOCK_SH | LOCK_NB), EWOULDBLOCK);
    IN_CHILD (child)
        pause();
    close(copy);
    EXPECT_ERROR(flock(rival, LOCK_SH | LOCK_NB), EWOULDBLOCK);
    end_child(child);
    EXPECT_EQUAL(flock(rival, LOCK_SH | LOCK_NB), 0);
}

CASE(flock_waits_until_unlocked_or_interrupted)
{
    int file = filled_file("f", 1, 1), rival = open("f", O_RDONLY);
    pid_t child;

    EXPECT_EQUAL(flock(file, LOCK_EX), 0);
    IN_CHILD (child)
        EXPECT(flock(rival, LOCK_SH) == 0 && file_holds(rival, 1, 1, 9));
    await_sleep(child);
    EXPECT(ftruncate(file, 2 * PAGE) == 0);
    fill(map_file(file, 2, READ_WRITE, MAP_SHARED), 2, 8);
    EXPECT(flock(file, LOCK_UN) == 0 && outcome(child) == 0);
    keep_interrupting();
    EXPECT_ERROR(flock(file, LOCK_EX), EINTR);
}

CASE(flock_is_taken_once_by_those_who_wait_through_one_open_file)
{
    static const int kinds[] = {LOCK_SH, LOCK_EX};
    int file = filled_file("f", 1, 1);

    for (size_t kind = 0; kind < LENGTH(kinds); kind++) {
        int common = open("f", O_RDONLY);
        pid_t children[2];

        EXPECT_EQUAL(flock(file, LOCK_EX | LOCK_NB), 0);
        for (size_t i = 0; i < LENGTH(children); i++) {
            IN_CHILD (children[i])
                EXPECT_EQUAL(flock(common, kinds[kind]), 0);
            await_sleep(children[i]);
        }
        EXPECT(flock(file, LOCK_UN) == 0 && outcome(children[0]) == 0 && outcome(children[1]) == 0);
        close(common);
    }
    EXPECT_EQUAL(flock(file, LOCK_EX | LOCK_NB), 0);
}

CASE(advice_never_changes_the_data)
{
    int file = filled_file("f", 20, 3), ends[2];

    for (int advice = POSIX_FADV_NORMAL; advice <= POSIX_FADV_NOREUSE; advice++) {
        int copy = open("copy", O_RDWR | O_CREAT | O_TRUNC, 0600);

        EXPECT_EQUAL(posix_fadvise(file, 0, 0, advice), 0);
        EXPECT_EQUAL(sendfile64(copy, file, &(off64_t){0}, MIB), 20 * PAGE);
        EXPECT(holds(map_file(copy, 20, PROT_READ, MAP_SHARED), 20, 3));
    }
    EXPECT(readahead(file, 0, MIB) == 0 && pipe(ends) == 0);
    EXPECT_EQUAL(posix_fadvise(file, 0, 0, 99), EINVAL);
    EXPECT_EQUAL(posix_fadvise(ends[0], 0, 0, POSIX_FADV_NORMAL), ESPIPE);
    EXPECT_ERROR(readahead(ends[0], 0, 1), EINVAL);
}
