/* How much a process may use, and how much it has used. */
#include "tests/programs/suite.h"

#include <linux/capability.h>
#include <sys/resource.h>
#include <sys/sendfile.h>
#include <sys/sysinfo.h>

enum { ANONYMOUS = MAP_PRIVATE | MAP_ANONYMOUS, ROOM = 64, PAGE_KIB = PAGE / 1024 };

static struct rlimit limit_of(pid_t process, int resource)
{
    struct rlimit limit;

    EXPECT_EQUAL(prlimit(process, resource, NULL, &limit), 0);
    return limit;
}

static void set_soft_limit(int resource, rlim_t value)
{
    EXPECT_EQUAL(setrlimit(resource, &(struct rlimit){value, limit_of(0, resource).rlim_max}), 0);
}

static void *try_to_map(size_t pages, int access, int flags)
{
    return mmap(NULL, pages * PAGE, access, flags, -1, 0);
}

CASE(limits_are_lowered_raised_and_inherited)
{
    const struct {
        int resource;
        rlim_t value;
    } all[] = {{RLIMIT_AS, 900 * MIB}, {RLIMIT_DATA, 800 * MIB},   {RLIMIT_STACK, MIB},
               {RLIMIT_FSIZE, MIB},    {RLIMIT_MEMLOCK, 4 * PAGE}, {RLIMIT_NOFILE, 50},
               {RLIMIT_CORE, PAGE}};

    for (size_t i = 0; i < LENGTH(all); i++) {
        int resource = all[i].resource;
        rlim_t value = all[i].value;

        EXPECT_EQUAL(setrlimit(resource, &(struct rlimit){value / 2, value + 1}), 0);
        EXPECT_EQUAL(limit_of(0, resource).rlim_cur, value / 2);
        EXPECT_ERROR(setrlimit(resource, &(struct rlimit){value + 2, value + 1}), EINVAL);
        set_soft_limit(resource, value);
    }
    write_idler("idler");

    pid_t child = start_idler("idler");
    struct rlimit inherited[LENGTH(all)];

    for (size_t i = 0; i < LENGTH(all); i++)
        inherited[i] = limit_of(child, all[i].resource);
    end_child(child);
    for (size_t i = 0; i < LENGTH(all); i++)
        EXPECT(inherited[i].rlim_cur == all[i].value && inherited[i].rlim_max == all[i].value + 1);
}

CASE(limits_read_the_same_through_each_call)
{
    struct rlimit narrow;
    struct rlimit64 wide;

    EXPECT_EQUAL(syscall(SYS_setrlimit, RLIMIT_FSIZE, &(struct rlimit){MIB, RLIM_INFINITY}), 0);
    for (int resource = 0; resource < RLIM_NLIMITS; resource++) {
        EXPECT(getrlimit64(resource, &wide) == 0 && wide.rlim_cur <= wide.rlim_max);
        EXPECT_EQUAL(syscall(SYS_ugetrlimit, resource, &narrow), 0);
        EXPECT(narrow.rlim_cur == (rlim_t)wide.rlim_cur &&
               narrow.rlim_max == (rlim_t)wide.rlim_max);
    }
    EXPECT_EQUAL(getrlimit64(RLIMIT_FSIZE, &wide), 0);
    EXPECT(wide.rlim_cur == MIB && wide.rlim_max == RLIM64_INFINITY);
    EXPECT_EQUAL(syscall(SYS_getrlimit, RLIMIT_FSIZE, &narrow), 0);
    EXPECT(narrow.rlim_cur == MIB && narrow.rlim_max == INT32_MAX);
    EXPECT_ERROR(syscall(SYS_ugetrlimit, RLIM_NLIMITS, &narrow), EINVAL);
    EXPECT_ERROR(syscall(SYS_setrlimit, RLIM_NLIMITS, &narrow), EINVAL);
    EXPECT_ERROR(syscall(SYS_ugetrlimit, RLIMIT_AS, KERNEL_ADDRESS), EFAULT);
    EXPECT_ERROR(syscall(SYS_prlimit64, 0, RLIMIT_AS, KERNEL_ADDRESS, NULL), EFAULT);
    EXPECT_ERROR(setrlimit(RLIMIT_NOFILE,
                           &(struct rlimit){10, number_after("/proc/sys/fs/nr_open", "") + 1}),
                 EPERM);
}

CASE(limit_of_another_process_is_set_by_prlimit)
{
    struct rlimit own = limit_of(0, RLIMIT_NOFILE), old;
    pid_t child;

    IN_CHILD (child) {
        EXPECT_EQUAL(prlimit(getppid(), RLIMIT_NOFILE, &(struct rlimit){20, 30}, &old), 0);
        EXPECT(old.rlim_cur == own.rlim_cur && old.rlim_max == own.rlim_max);
        EXPECT_EQUAL(limit_of(0, RLIMIT_NOFILE).rlim_cur, own.rlim_cur);
    }
    EXPECT(outcome(child) == 0 && limit_of(0, RLIMIT_NOFILE).rlim_max == 30);
    EXPECT_ERROR(dup2(STDOUT_FILENO, 20), EBADF);
    EXPECT_ERROR(prlimit(child, RLIMIT_NOFILE, NULL, &old), ESRCH);
}

CASE(limit_on_address_space_holds)
{
    set_soft_limit(RLIMIT_AS, (own_pages("VmSize:") + ROOM) * PAGE);

    char *start = map_pages(ROOM - 16, MAP_PRIVATE);

    EXPECT_ERROR(try_to_map(32, PROT_NONE, ANONYMOUS | MAP_NORESERVE), ENOMEM);
    EXPECT_ERROR(try_to_map(32, READ_WRITE, MAP_SHARED | MAP_ANONYMOUS), ENOMEM);
    EXPECT_ERROR(sbrk(32 * PAGE), ENOMEM);
    EXPECT_ERROR(mremap(start, PAGE, 33 * PAGE, MREMAP_MAYMOVE), ENOMEM);
    EXPECT_FAULT(WRITE, (char *)__builtin_frame_address(0) - MIB, SIGSEGV, SEGV_MAPERR);
    EXPECT_EQUAL(mmap(start, 32 * PAGE, PROT_READ, ANONYMOUS | MAP_FIXED, -1, 0), start);
    EXPECT(munmap(start, 32 * PAGE) == 0 && try_to_map(32, READ_WRITE, ANONYMOUS) != MAP_FAILED);
    set_soft_limit(RLIMIT_AS, RLIM_INFINITY);
    EXPECT(try_to_map(2 * ROOM, READ_WRITE, ANONYMOUS) != MAP_FAILED);
}

CASE(limit_on_data_counts_private_writable_memory)
{
    set_soft_limit(RLIMIT_DATA, (own_pages("VmData:") + ROOM) * PAGE);

    char *start = map_pages(ROOM - 16, MAP_PRIVATE),
         *readable = try_to_map(32, PROT_READ, ANONYMOUS);

    EXPECT(readable != MAP_FAILED && is_zero(map_pages(2 * ROOM, MAP_SHARED), PAGE));
    EXPECT_ERROR(try_to_map(32, READ_WRITE, ANONYMOUS), ENOMEM);
    EXPECT_ERROR(sbrk(32 * PAGE), ENOMEM);
    EXPECT_ERROR(mremap(start, PAGE, 33 * PAGE, MREMAP_MAYMOVE), ENOMEM);
    EXPECT_ERROR(mprotect(readable, 32 * PAGE, READ_WRITE), ENOMEM);
    EXPECT_EQUAL(probe(WRITE, (char *)__builtin_frame_address(0) - MIB).si_signo, 0);
    EXPECT_EQUAL(mprotect(start, 32 * PAGE, PROT_READ), 0);
    EXPECT_EQUAL(mprotect(readable, 32 * PAGE, READ_WRITE), 0);
    set_soft_limit(RLIMIT_DATA, RLIM_INFINITY);
    EXPECT(sbrk(2 * ROOM * PAGE) != MAP_FAILED);
}

CASE(limit_on_the_stack_holds)
{
    char *here = __builtin_frame_address(0);

    set_soft_limit(RLIMIT_STACK, MIB);
    EXPECT_EQUAL(probe(WRITE, here - MIB / 2).si_signo, 0);
    EXPECT_FAULT(WRITE, here - MIB, SIGSEGV, SEGV_MAPERR);
    set_soft_limit(RLIMIT_STACK, 12 * MIB);
    fill(here - 11 * MIB, 1, 1);
    EXPECT(holds(here - 11 * MIB, 1, 1));
    EXPECT_FAULT(WRITE, here - 12 * MIB, SIGSEGV, SEGV_MAPERR);
}

static volatile sig_atomic_t complaints;

static void count_complaint(int signal, siginfo_t *details, void *context)
{
    (void)signal, (void)details, (void)context;
    complaints++;
}

CASE(limit_on_file_size_holds)
{
    enum { LIMIT = PAGE + 10 };
    int large = filled_file("large", 3, 1), file = filled_file("data", 1, 1);
    pid_t child;

    set_soft_limit(RLIMIT_CORE, 0);
    set_soft_limit(RLIMIT_FSIZE, LIMIT);
    handle(SIGXFSZ, count_complaint, 0);
    EXPECT(write(file, "more than ten bytes", 19) == 10 && write(file, "", 0) == 0 && !complaints);
    EXPECT_ERROR(write(file, "x", 1), EFBIG);
    EXPECT_ERROR(write(open("data", O_WRONLY | O_APPEND), "x", 1), EFBIG);
    EXPECT_ERROR(pwrite(large, "x", 1, 2 * PAGE), EFBIG);
    EXPECT_ERROR(ftruncate(file, LIMIT + 1), EFBIG);
    EXPECT_ERROR(truncate("data", LIMIT + 1), EFBIG);
    EXPECT_ERROR(sendfile(file, large, &(off_t){0}, 1), EFBIG);
    EXPECT_ERROR(fallocate(memfd_create("data", 0), 0, 0, LIMIT + 1), EFBIG);
    EXPECT(complaints == 7 && status_of_file(file).st_size == LIMIT);
    EXPECT(ftruncate(large, 2 * PAGE) == 0 && file_holds(large, 0, 2, 1));
    signal(SIGXFSZ, SIG_DFL);
    EXPECT_EQUAL(pwrite(open("/dev/null", O_WRONLY), "x", 1, MIB), 1);
    IN_CHILD (child)
        EXPECT_ERROR(write(file, "x", 1), 0);
    EXPECT_EQUAL(outcome(child), KILLED_BY + SIGXFSZ);
    set_soft_limit(RLIMIT_FSIZE, RLIM_INFINITY);
    EXPECT_EQUAL(write(file, "x", 1), 1);
}

CASE(limit_on_open_files_holds)
{
    enum { LIMIT = 20 };
    int file = filled_file("data", 1, 1), beyond = dup2(file, LIMIT + 5), last = file, ends[2];

    set_soft_limit(RLIMIT_NOFILE, LIMIT);
    for (int copy; (copy = dup(file)) >= 0;)
        last = copy;
    EXPECT(errno == EMFILE && last == LIMIT - 1 && file_holds(beyond, 0, 1, 1));
    EXPECT_ERROR(open("data", O_RDONLY), EMFILE);
    EXPECT_ERROR(memfd_create("data", 0), EMFILE);
    EXPECT_ERROR(dup2(file, LIMIT), EBADF);
    EXPECT_ERROR(fcntl(file, F_DUPFD, LIMIT), EINVAL);
    close(last);
    EXPECT_ERROR(pipe(ends), EMFILE);
    set_soft_limit(RLIMIT_NOFILE, LIMIT + 1);
    EXPECT(pipe(ends) == 0 && ends[0] == last && ends[1] == LIMIT);
}

CASE(limit_on_processor_time_holds)
{
    int64_t start = microseconds(CLOCK_PROCESS_CPUTIME_ID);

    handle(SIGXCPU, count_complaint, 0);
    set_soft_limit(RLIMIT_CPU, 0);
    while (!complaints)
        EXPECT(microseconds(CLOCK_PROCESS_CPUTIME_ID) - start < 500000);
    EXPECT_EQUAL(limit_of(0, RLIMIT_CPU).rlim_cur, 1); /* the next comes a second later */
}

static struct __user_cap_header_struct own_capabilities = {_LINUX_CAPABILITY_VERSION_3, 0};

/* Makes a capability effective or not, and permitted or not. */
static long set_capability(int capability, bool is_effective, bool is_permitted)
{
    struct __user_cap_data_struct sets[_LINUX_CAPABILITY_U32S_3];
    uint32_t bit = CAP_TO_MASK(capability);

    EXPECT_EQUAL(syscall(SYS_capget, &own_capabilities, sets), 0);
    sets[0].effective = (sets[0].effective & ~bit) | (is_effective ? bit : 0);
    sets[0].permitted = (sets[0].permitted & ~bit) | (is_permitted ? bit : 0);
    return syscall(SYS_capset, &own_capabilities, sets);
}

CASE(limit_that_is_hard_is_raised_only_with_the_capability)
{
    struct __user_cap_header_struct unknown = {0};
    pid_t child;

    EXPECT(syscall(SYS_capget, &unknown, NULL) == 0 && unknown.version == own_capabilities.version);
    EXPECT_EQUAL(set_capability(CAP_SYS_RESOURCE, false, true), 0);
    EXPECT_EQUAL(setrlimit(RLIMIT_NOFILE, &(struct rlimit){30, 30}), 0);
    IN_CHILD (child) {
        EXPECT_ERROR(setrlimit(RLIMIT_NOFILE, &(struct rlimit){30, 31}), EPERM);
        EXPECT_EQUAL(set_capability(CAP_SYS_RESOURCE, false, false), 0);
        EXPECT_ERROR(set_capability(CAP_SYS_RESOURCE, true, true), EPERM);
    }
    EXPECT(outcome(child) == 0 && set_capability(CAP_SYS_RESOURCE, true, true) == 0);
    EXPECT_EQUAL(setrlimit(RLIMIT_NOFILE, &(struct rlimit){30, 31}), 0);
    EXPECT_ERROR(syscall(SYS_capget, &own_capabilities, KERNEL_ADDRESS), EFAULT);
}

/* Linux waives this limit for a process that has the capability. */
CASE(limit_on_locked_memory_holds)
{
    char *start = map_pages(5, MAP_PRIVATE);

    EXPECT_EQUAL(set_capability(CAP_IPC_LOCK, false, false), 0);
    set_soft_limit(RLIMIT_MEMLOCK, 4 * PAGE);
    EXPECT_ERROR(mlock(start, 5 * PAGE), ENOMEM);
    EXPECT(mlock(start, 3 * PAGE) == 0 && mlock(start, 4 * PAGE) == 0);
    EXPECT_ERROR(mlock2(start + 4 * PAGE, PAGE, MLOCK_ONFAULT), ENOMEM);
    EXPECT_ERROR(try_to_map(1, READ_WRITE, ANONYMOUS | MAP_LOCKED), EAGAIN);
    EXPECT_ERROR(mremap(start, 4 * PAGE, 5 * PAGE, MREMAP_MAYMOVE), EAGAIN);
    EXPECT_ERROR(mlockall(MCL_CURRENT), ENOMEM);
    EXPECT_EQUAL(mlockall(MCL_FUTURE), 0);
    EXPECT_ERROR(try_to_map(1, READ_WRITE, ANONYMOUS), EAGAIN);
    set_soft_limit(RLIMIT_MEMLOCK, 5 * PAGE);
    EXPECT(is_resident(map_pages(1, MAP_PRIVATE)) && own_pages("VmLck:") == 5);
}

static uint64_t pages_of_memory_and_swap(void)
{
    struct sysinfo figures;

    EXPECT_EQUAL(sysinfo(&figures), 0);
    return ((uint64_t)figures.totalram + figures.totalswap) * figures.mem_unit / PAGE;
}

CASE(overcommit_refuses_only_what_could_never_fit)
{
    enum { HUGE = 2000 * (MIB / PAGE) };
    uint64_t all = pages_of_memory_and_swap();
    char *start = map_sparse(HUGE);

    fill(start + (HUGE - 1u) * PAGE, 1, 1);
    EXPECT(holds(start + (HUGE - 1u) * PAGE, 1, 1) && munmap(start, (size_t)HUGE * PAGE) == 0);
    start = map_file(-1, HUGE, PROT_NONE, ANONYMOUS);
    EXPECT(mprotect(start + 1024 * MIB, PAGE, READ_WRITE) == 0 && start[1024 * MIB] == 0);
    EXPECT_EQUAL(munmap(start, (size_t)HUGE * PAGE), 0);
    if (all > HUGE / 4)
        return; /* the addresses would run out first */

    size_t too_many = all + MIB / PAGE;

    EXPECT_ERROR(try_to_map(too_many, READ_WRITE, ANONYMOUS), ENOMEM);
    EXPECT_ERROR(try_to_map(too_many, READ_WRITE, MAP_SHARED | MAP_ANONYMOUS), ENOMEM);
    EXPECT_ERROR(sbrk(too_many * PAGE), ENOMEM);
    EXPECT_ERROR(mremap(map_pages(1, MAP_PRIVATE), PAGE, too_many * PAGE, MREMAP_MAYMOVE), ENOMEM);
    EXPECT_ERROR(
        mprotect(map_file(-1, too_many, PROT_NONE, ANONYMOUS), too_many * PAGE, READ_WRITE),
        ENOMEM);
    for (int i = 0; i < 3; i++)
        EXPECT(try_to_map(all / 2, READ_WRITE, ANONYMOUS) != MAP_FAILED);
}

static long peak_pages(int who)
{
    struct rusage usage;

    EXPECT_EQUAL(getrusage(who, &usage), 0);
    return usage.ru_maxrss / PAGE_KIB;
}

/* Linux counts pages in batches, so only three quarters of those touched are sure to show. */
CASE(getrusage_remembers_the_peak_size)
{
    enum { MAPPED = 4000, MOST_TOUCHED = 400 };
    long spare = limit_of(0, RLIMIT_MEMLOCK).rlim_cur / PAGE / 2; /* these are sure to fit */
    long touched = spare < MOST_TOUCHED ? spare : MOST_TOUCHED;
    struct rusage usage;
    pid_t child, grandchild;

    IN_CHILD (child) {
        IN_CHILD (grandchild) {
            char *start = map_sparse(MAPPED);

            fill(start, touched, 1);
            EXPECT_EQUAL(munmap(start, MAPPED * PAGE), 0);
            EXPECT(peak_pages(RUSAGE_SELF) >= touched * 3 / 4 && peak_pages(RUSAGE_SELF) < MAPPED);
        }
        EXPECT_EQUAL(outcome(grandchild), 0);
    }
    EXPECT_EQUAL(waitid(P_PID, child, &(siginfo_t){0}, WEXITED | WNOWAIT), 0);
    EXPECT_EQUAL(peak_pages(RUSAGE_CHILDREN), 0);

    int status;

    EXPECT(wait4(child, &status, 0, &usage) == child && status == 0);
    EXPECT_EQUAL(peak_pages(RUSAGE_CHILDREN), usage.ru_maxrss / PAGE_KIB);
    EXPECT(peak_pages(RUSAGE_CHILDREN) >= touched * 3 / 4 &&
           peak_pages(RUSAGE_SELF) < MOST_TOUCHED);
    EXPECT_ERROR(syscall(SYS_getrusage, 5, &usage), EINVAL);
    EXPECT_ERROR(syscall(SYS_getrusage, RUSAGE_SELF, KERNEL_ADDRESS), EFAULT);
}
