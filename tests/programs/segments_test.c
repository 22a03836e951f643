/* System V shared memory. */
#include "tests/programs/suite.h"

#include <sys/shm.h>

enum { PAGES = 3, SIZE = PAGES * PAGE - 100 };

static struct shmid_ds status_of(int segment)
{
    struct shmid_ds status;

    EXPECT_EQUAL(shmctl(segment, IPC_STAT, &status), 0);
    return status;
}

static char *attach(int segment, char *address, int flags)
{
    char *start = shmat(segment, address, flags);

    EXPECT(start != MAP_FAILED);
    return start;
}

static key_t key_of(pid_t process)
{
    return 0x5E600000 + process;
}

/* A segment outlives a case that fails, so the check runs in a child, and this cleans up. */
static void with_segment(void (*check)(int segment))
{
    int segment = shmget(key_of(getpid()), SIZE, IPC_CREAT | IPC_EXCL | 0640);
    pid_t child;

    EXPECT(segment >= 0);
    IN_CHILD (child)
        check(segment);

    int result = outcome(child);

    shmctl(segment, IPC_RMID, NULL);
    EXPECT_EQUAL(result, 0);
    EXPECT_ERROR(shmctl(segment, IPC_STAT, &(struct shmid_ds){0}), EINVAL);
}

#define SEGMENT_CASE(name)                                                                         \
    static void check_##name(int segment);                                                         \
    CASE(name)                                                                                     \
    {                                                                                              \
        with_segment(check_##name);                                                                \
    }                                                                                              \
    static void check_##name(int segment)

SEGMENT_CASE(segment_is_found_by_its_key)
{
    key_t key = key_of(getppid()), unused = key_of(getpid());
    int first = shmget(IPC_PRIVATE, 1, 0600), second = shmget(IPC_PRIVATE, 1, 0600);

    EXPECT_EQUAL(shmctl(first, IPC_RMID, NULL) | shmctl(second, IPC_RMID, NULL), 0);
    EXPECT(first != second && first != segment && second != segment);
    EXPECT(shmget(key, 0, 0) == segment && shmget(key, SIZE, IPC_CREAT) == segment);
    EXPECT_ERROR(shmget(key, SIZE, IPC_CREAT | IPC_EXCL), EEXIST);
    EXPECT_ERROR(shmget(key, SIZE + 1, 0), EINVAL);
    EXPECT_ERROR(shmget(unused, SIZE, 0), ENOENT);
    EXPECT_ERROR(shmget(unused, 0, IPC_CREAT), EINVAL);
    EXPECT_ERROR(shmat(first, NULL, 0), EINVAL);
    EXPECT_ERROR(shmat(-1, NULL, 0), EINVAL);
}

SEGMENT_CASE(segment_keeps_its_data_while_nobody_has_it)
{
    pid_t child;

    IN_CHILD (child) {
        char *start = attach(segment, NULL, 0);

        EXPECT(is_zero(start, PAGES * PAGE));
        fill(start, PAGES, 1);
        page_out(start, 2);
    }
    EXPECT_EQUAL(outcome(child), 0);

    char *writable = attach(segment, NULL, 0), *readable = attach(segment, NULL, SHM_RDONLY);

    EXPECT(holds(readable, PAGES, 1));
    fill(writable, PAGES, 9);
    EXPECT(shmdt(writable) == 0 && holds(readable, PAGES, 9));
    EXPECT_FAULT(READ, writable + 2 * PAGE, SIGSEGV, SEGV_MAPERR);
    EXPECT_FAULT(WRITE, readable, SIGSEGV, SEGV_ACCERR);
    EXPECT_ERROR(mprotect(readable, PAGE, READ_WRITE), EACCES);
}

SEGMENT_CASE(segment_status_tells_who_and_when)
{
    struct shmid_ds status = status_of(segment);

    EXPECT(status.shm_segsz == SIZE && status.shm_perm.__key == key_of(getppid()));
    EXPECT(status.shm_perm.mode == 0640 && status.shm_perm.uid == geteuid());
    EXPECT(status.shm_cpid == getppid() && status.shm_lpid == 0 && status.shm_nattch == 0);
    EXPECT(labs(status.shm_ctime - time(NULL)) < 60 && !status.shm_atime && !status.shm_dtime);

    char *start = attach(segment, NULL, 0);

    status = status_of(segment);
    EXPECT(status.shm_lpid == getpid() && status.shm_atime >= status.shm_ctime);
    EXPECT(!status.shm_dtime && !shmdt(start) && status_of(segment).shm_dtime >= status.shm_atime);
    status.shm_perm.mode = SHM_DEST | 0604;
    status.shm_segsz = 1;
    EXPECT_EQUAL(shmctl(segment, IPC_SET, &status), 0);
    EXPECT(status_of(segment).shm_perm.mode == 0604 && status_of(segment).shm_segsz == SIZE);
    EXPECT_ERROR(syscall(SYS_shmctl, segment, IPC_STAT, KERNEL_ADDRESS), EFAULT);
    EXPECT_ERROR(syscall(SYS_shmctl, segment, IPC_SET, KERNEL_ADDRESS), EFAULT);
    EXPECT_ERROR(shmctl(segment, 99, &status), EINVAL);
    EXPECT_ERROR(shmctl(-1, IPC_STAT, &status), EINVAL);
}

SEGMENT_CASE(segment_counts_attachments_through_fork_exec_and_exit)
{
    char *first = attach(segment, NULL, 0), *second = attach(segment, NULL, 0);
    pid_t child;

    EXPECT_EQUAL(status_of(segment).shm_nattch, 2);
    IN_CHILD (child) {
        EXPECT_EQUAL(status_of(segment).shm_nattch, 4);
        fill(first, PAGES, 1);
        EXPECT(shmdt(first) == 0 && status_of(segment).shm_nattch == 3);
    }
    EXPECT(outcome(child) == 0 && status_of(segment).shm_nattch == 2 && holds(first, PAGES, 1));
    write_idler("idler");
    child = start_idler("idler");

    shmatt_t after_exec = status_of(segment).shm_nattch;

    end_child(child);
    EXPECT_EQUAL(after_exec, 2);
    EXPECT(munmap(second, PAGES * PAGE) == 0 && status_of(segment).shm_nattch == 1);
    EXPECT_ERROR(shmdt(second), EINVAL);
}

SEGMENT_CASE(segment_that_is_removed_lasts_until_detached)
{
    char *start = attach(segment, NULL, 0);

    fill(start, PAGES, 1);
    EXPECT_EQUAL(shmctl(segment, IPC_RMID, NULL), 0);
    EXPECT_ERROR(shmget(key_of(getppid()), 0, 0), ENOENT);
    EXPECT_EQUAL(status_of(segment).shm_perm.mode, SHM_DEST | 0640);
    EXPECT_EQUAL(status_of(segment).shm_perm.__key, IPC_PRIVATE);

    char *again = attach(segment, NULL, 0);

    EXPECT(shmdt(start) == 0 && holds(again, PAGES, 1) && shmdt(again) == 0);
    EXPECT_ERROR(shmat(segment, NULL, 0), EINVAL);
    EXPECT_ERROR(shmctl(segment, IPC_RMID, NULL), EINVAL);
}

SEGMENT_CASE(segment_goes_to_the_address_asked_for)
{
    char *area = map_pages(PAGES + 2, MAP_PRIVATE), *place = area + PAGE;

    fill(area, PAGES + 2, 1);
    EXPECT_ERROR(shmat(segment, place, 0), EINVAL);
    EXPECT_ERROR(shmat(segment, NULL, SHM_REMAP), EINVAL);
    EXPECT_ERROR(shmat(segment, (char *)1, SHM_RND | SHM_REMAP), EINVAL);
    EXPECT_ERROR(shmdt(place), EINVAL);
    EXPECT(attach(segment, place, SHM_REMAP) == place && is_zero(place, PAGES * PAGE));
    EXPECT_ERROR(shmdt(place + 1), EINVAL);
    EXPECT_ERROR(shmdt(place + PAGE), EINVAL);
    EXPECT_EQUAL(shmdt(place), 0);
    EXPECT_ERROR(shmat(segment, place + 5, 0), EINVAL);
    EXPECT_EQUAL(attach(segment, place + 5, SHM_RND), place);
    EXPECT(mprotect(place + PAGE, PAGE, PROT_READ) == 0 && shmdt(place) == 0);
    EXPECT(!is_mapped(place) && !is_mapped(place + PAGE) && !is_mapped(place + 2 * PAGE));
    EXPECT_EQUAL(status_of(segment).shm_nattch, 0);
    EXPECT(holds(area, 1, 1) && holds(place + PAGES * PAGE, 1, PAGES + 2));
}

SEGMENT_CASE(segment_is_listed_with_the_others)
{
    struct shminfo limits;
    struct shm_info use;
    struct shmid_ds status;
    int times_listed = 0;

    fill(attach(segment, NULL, 0), 2, 1);

    int last_index = shmctl(0, SHM_INFO, (struct shmid_ds *)&use);

    EXPECT(use.used_ids >= 1 && use.shm_tot >= PAGES && use.shm_rss + use.shm_swp >= 2);
    EXPECT_EQUAL(shmctl(0, IPC_INFO, (struct shmid_ds *)&limits), last_index);
    EXPECT(limits.shmmin == 1 && limits.shmmax >= SIZE && limits.shmmni > (unsigned)last_index);
    for (int index = 0; index <= last_index; index++)
        times_listed += shmctl(index, SHM_STAT, &status) == segment && status.shm_segsz == SIZE;
    EXPECT_EQUAL(times_listed, 1);
    EXPECT_ERROR(shmctl(last_index + 1, SHM_STAT, &status), EINVAL);
}

SEGMENT_CASE(segment_and_its_limits_show_in_proc)
{
    struct shminfo limits;
    char start[64];

    attach(segment, NULL, 0);
    snprintf(start, sizeof start, "\n%10d %10d  %4o ", key_of(getppid()), segment, 0640);

    char *line = strstr(read_file("/proc/sysvipc/shm"), start);
    const long expected[] = {SIZE, getppid(), getpid(), 1};

    EXPECT(line != NULL);
    line += strlen(start);
    for (size_t i = 0; i < LENGTH(expected); i++)
        EXPECT_EQUAL(strtol(line, &line, 10), expected[i]);
    EXPECT(strstr(read_file("/proc/self/maps"), " /SYSV"));
    EXPECT(shmctl(0, IPC_INFO, (struct shmid_ds *)&limits) >= 0);
    EXPECT_EQUAL(strtoul(read_file("/proc/sys/kernel/shmmax"), NULL, 10), limits.shmmax);
    EXPECT_EQUAL(strtoul(read_file("/proc/sys/kernel/shmall"), NULL, 10), limits.shmall);
    EXPECT_EQUAL(strtoul(read_file("/proc/sys/kernel/shmmni"), NULL, 10), limits.shmmni);
}

/* The C library may reach these through the one call `ipc`. */
SEGMENT_CASE(segment_calls_have_numbers_of_their_own)
{
    char *start = (char *)syscall(SYS_shmat, segment, NULL, 0);
    struct shmid_ds status;

    EXPECT(start != MAP_FAILED && is_zero(start, SIZE));
    EXPECT_EQUAL(syscall(SYS_shmget, key_of(getppid()), 0, 0), segment);
    EXPECT_EQUAL(syscall(SYS_shmctl, segment, IPC_STAT, &status), 0);
    EXPECT(status.shm_segsz == SIZE && status.shm_nattch == 1);
    EXPECT(syscall(SYS_shmdt, start) == 0 && !is_mapped(start));
}
