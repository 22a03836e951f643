/* Bad accesses and bad pointers: each harms at most the process that makes it. */
#include "tests/programs/suite.h"

#include <poll.h>
#include <sys/uio.h>
#include <sys/utsname.h>
#include <time.h>

CASE(segv_gives_the_address_and_code)
{
    EXPECT_FAULT(READ, NULL, SIGSEGV, SEGV_MAPERR);
    EXPECT_FAULT(WRITE, (char *)0x1234, SIGSEGV, SEGV_MAPERR);
    EXPECT_FAULT(WRITE, (char *)is_zero, SIGSEGV, SEGV_ACCERR);
    EXPECT_FAULT(WRITE, (char *)"constant", SIGSEGV, SEGV_ACCERR);
}

CASE(kernel_memory_cannot_be_touched_or_mapped)
{
    for (uintptr_t at = 0xC0000000; at >= 0xC0000000; at += 4 * MIB) {
        EXPECT_FAULT(READ, (char *)at + MIB, SIGSEGV, SEGV_MAPERR);
        EXPECT_FAULT(WRITE, (char *)at + PAGE, SIGSEGV, SEGV_MAPERR);
    }
    EXPECT_ERROR(
        mmap(KERNEL_ADDRESS, PAGE, READ_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1, 0),
        ENOMEM);
    EXPECT_ERROR(munmap(KERNEL_ADDRESS, PAGE), EINVAL);
    EXPECT_ERROR(mprotect(KERNEL_ADDRESS, PAGE, READ_WRITE), ENOMEM);
    EXPECT_ERROR(madvise(KERNEL_ADDRESS, PAGE, MADV_DONTNEED), ENOMEM);
    EXPECT_ERROR(mremap(KERNEL_ADDRESS, PAGE, 2 * PAGE, MREMAP_MAYMOVE), EFAULT);
    EXPECT_ERROR(mremap(map_pages(1, MAP_PRIVATE), PAGE, PAGE, MREMAP_MAYMOVE | MREMAP_FIXED,
                        KERNEL_ADDRESS),
                 EINVAL);
}

CASE(sigbus_past_the_end_of_a_file)
{
    int file = filled_file("data", 2, 1), ends[2];
    char *shared = map_file(file, 4, READ_WRITE, MAP_SHARED);
    char *private = map_file(file, 4, READ_WRITE, MAP_PRIVATE);

    EXPECT(holds(shared, 2, 1) && holds(private, 2, 1) && pipe(ends) == 0);
    EXPECT_FAULT(READ, shared + 2 * PAGE + 8, SIGBUS, BUS_ADRERR);
    EXPECT_FAULT(WRITE, private + 3 * PAGE, SIGBUS, BUS_ADRERR);
    EXPECT_ERROR(write(ends[1], shared + 2 * PAGE, 1), EFAULT);
    EXPECT_EQUAL(ftruncate(file, 100), 0);
    EXPECT(is_zero(shared + 100, PAGE - 100));
    EXPECT_FAULT(READ, shared + PAGE, SIGBUS, BUS_ADRERR);
    EXPECT_FAULT(READ, private + PAGE, SIGBUS, BUS_ADRERR);
    EXPECT_EQUAL(ftruncate(file, 4 * PAGE), 0);
    EXPECT(is_zero(shared + 100, 4 * PAGE - 100));
}

static volatile int repairs;

static void repair(int signal, siginfo_t *details, void *context)
{
    (void)signal, (void)context;
    repairs++;
    mprotect((void *)((uintptr_t)details->si_addr & -PAGE), PAGE, READ_WRITE);
}

CASE(handler_repairs_a_fault_and_returns)
{
    char *start = map_file(-1, 8, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS);

    handle(SIGSEGV, repair, 0);
    fill(start, 8, 1);
    EXPECT(repairs == 8 && holds(start, 8, 1));
}

#define EXPECT_DEATH(instructions, signal)                                                         \
    do {                                                                                           \
        pid_t child;                                                                               \
        IN_CHILD (child)                                                                           \
            __asm__ volatile(instructions : : : "eax", "edx", "memory");                           \
        EXPECT_EQUAL(outcome(child), KILLED_BY + (signal));                                        \
    } while (0)

CASE(unhandled_fault_ends_that_process_alone)
{
    EXPECT_DEATH("movb $0, 0", SIGSEGV);
    EXPECT_DEATH("mov $0xC0100000, %%eax; jmp *%%eax", SIGSEGV);
    EXPECT_DEATH("xor %%eax, %%eax; div %%eax", SIGFPE);
    EXPECT_DEATH("ud2", SIGILL);
    EXPECT_DEATH("int3", SIGTRAP);
    signal(SIGSEGV, SIG_IGN);
    EXPECT_DEATH("movb $0, 0", SIGSEGV);
    handle(SIGSEGV, repair, 0);
    EXPECT_DEATH("mov $0xC0100000, %%esp; push %%eax", SIGSEGV);
}

CASE(privileged_instructions_are_refused)
{
    EXPECT_DEATH("cli", SIGSEGV);
    EXPECT_DEATH("hlt", SIGSEGV);
    EXPECT_DEATH("in $0x80, %%al", SIGSEGV);
    EXPECT_DEATH("mov %%cr3, %%eax", SIGSEGV);
    EXPECT_DEATH("int $14", SIGSEGV);
    EXPECT_DEATH("int $32", SIGSEGV);
}

CASE(calls_work_with_odd_flags_and_segments)
{
    int file = filled_file("data", 1, 1), result;
    char *buffer = map_pages(1, MAP_PRIVATE);

    lseek(file, 0, SEEK_SET);
    __asm__ volatile("push %%ds; push %%es; push $0; pop %%ds; push $0; pop %%es;"
                     "std; int $0x80; cld; pop %%es; pop %%ds"
                     : "=a"(result)
                     : "a"(SYS_read), "b"(file), "c"(buffer), "d"(PAGE)
                     : "memory");
    EXPECT(result == PAGE && holds(buffer, 1, 1));
    EXPECT_ERROR(syscall(5000), ENOSYS);
    EXPECT_ERROR(syscall(-7), ENOSYS);
}

static void expect_unwritable(char *bad, int file)
{
    int ends[2];

    EXPECT(pipe(ends) == 0 && write(ends[1], "x", 1) == 1);
    EXPECT_ERROR(syscall(SYS_read, ends[0], bad, 1), EFAULT);
    await(ends);
    EXPECT_ERROR(syscall(SYS_pread64, file, bad, 8, 0, 0), EFAULT);
    EXPECT_ERROR(syscall(SYS_read, open("/dev/zero", O_RDONLY), bad, 8), EFAULT);
    EXPECT_ERROR(syscall(SYS_read, open("/dev/urandom", O_RDONLY), bad, 8), EFAULT);
    EXPECT_ERROR(syscall(SYS_read, open("/proc/meminfo", O_RDONLY), bad, 8), EFAULT);
    EXPECT_ERROR(syscall(SYS_getdents64, open(".", O_RDONLY), bad, 256), EFAULT);
    EXPECT_ERROR(syscall(SYS_pipe, bad), EFAULT);
    EXPECT_ERROR(syscall(SYS_fstat64, file, bad), EFAULT);
    EXPECT_ERROR(syscall(SYS_getcwd, bad, 256), EFAULT);
    EXPECT_ERROR(syscall(SYS_uname, bad), EFAULT);
    EXPECT_ERROR(syscall(SYS_clock_gettime, CLOCK_MONOTONIC, bad), EFAULT);
    EXPECT_ERROR(syscall(SYS_rt_sigaction, SIGUSR1, NULL, bad, 8), EFAULT);
    EXPECT_ERROR(syscall(SYS_mincore, map_pages(1, MAP_PRIVATE), PAGE, bad), EFAULT);
}

static void expect_unreadable(char *bad, int file)
{
    EXPECT_ERROR(syscall(SYS_write, file, bad, 8), EFAULT);
    EXPECT_EQUAL(lseek(file, 0, SEEK_END), PAGE);
    EXPECT_ERROR(syscall(SYS_writev, file, bad, 1), EFAULT);
    EXPECT_ERROR(syscall(SYS_writev, file, &(struct iovec){bad, 8}, 1), EFAULT);
    EXPECT_ERROR(syscall(SYS_open, bad, O_RDONLY), EFAULT);
    EXPECT_ERROR(syscall(SYS_execve, "/proc/self/exe", bad, NULL), EFAULT);
    EXPECT_ERROR(syscall(SYS_execve, "/proc/self/exe", (char *[]){bad, NULL}, NULL), EFAULT);
    EXPECT_ERROR(syscall(SYS_poll, bad, 1, 0), EFAULT);
    EXPECT_ERROR(syscall(SYS_nanosleep, bad, NULL), EFAULT);
    EXPECT_ERROR(syscall(SYS_rt_sigprocmask, SIG_BLOCK, bad, NULL, 8), EFAULT);
}

CASE(bad_pointers_give_efault)
{
    int file = filled_file("data", 1, 1);
    char *bad[] = {(char *)8, KERNEL_ADDRESS, (char *)-2,
                   map_file(-1, 1, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS)};

    for (size_t i = 0; i < LENGTH(bad); i++) {
        expect_unwritable(bad[i], file);
        expect_unreadable(bad[i], file);
    }
    expect_unwritable(map_file(file, 1, PROT_READ, MAP_SHARED), file);
}

CASE(transfer_stops_where_the_buffer_does)
{
    int file = filled_file("data", 2, 1);
    char *start = map_pages(2, MAP_PRIVATE);

    munmap(start + PAGE, PAGE);
    EXPECT(pread(file, start, 2 * PAGE, 0) == PAGE && holds(start, 1, 1));
    EXPECT_EQUAL(write(file, start, 2 * PAGE), PAGE);
    EXPECT_EQUAL(lseek(file, 0, SEEK_END), 3 * PAGE);
    memset(start, 'a', PAGE);
    EXPECT_ERROR(open(start + PAGE - 9, O_RDONLY), EFAULT);
    start[PAGE - 1] = '\0';
    EXPECT_ERROR(open(start + PAGE - 9, O_RDONLY), ENOENT);
}

CASE(old_contents_of_frames_are_never_seen)
{
    enum { PAGES = 160 };
    int file = open("data", O_RDWR | O_CREAT, 0644);
    pid_t child;

    IN_CHILD (child)
        memset(map_pages(PAGES, MAP_PRIVATE), 0xA5, PAGES * PAGE);
    EXPECT_EQUAL(outcome(child), 0);
    EXPECT_EQUAL(pwrite(file, "", 1, PAGES * PAGE - 100), 1);
    EXPECT(is_zero(map_file(file, PAGES, PROT_READ, MAP_PRIVATE), PAGES * PAGE));
    EXPECT(is_zero(map_pages(PAGES, MAP_PRIVATE), PAGES * PAGE));
    EXPECT(is_zero(map_pages(PAGES, MAP_SHARED), PAGES * PAGE));
}
