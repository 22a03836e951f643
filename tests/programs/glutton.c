/* Runs Pagoda out of things, for tests/system/test_exhaustion.py: glutton DEED DIRECTORY. */
#include "tests/programs/suite.h"

#include <linux/futex.h>
#include <sched.h>
#include <sys/file.h>
#include <sys/prctl.h>
#include <sys/sendfile.h>
#include <sys/shm.h>
#include <sys/utsname.h>

enum { INJECT_FAILURES = 0x50414700, FOREVER = INT32_MAX, FILE_PAGES = 14 };
enum { TABLE_SPAN = 4 * MIB, VIEW_SPAN = 256 * 1024, PROCESSES = 128, DESCRIPTORS = 1024 };
enum { SEGMENT_KEY = 1 };
enum { REFUSED = 127 }; /* the exit status after an error, also in the C library's start-up */

static char *swapped;
static int data_file;

/* Returns how many allocations the previous setting made fail. */
static int inject_failures(uint32_t granted, uint32_t refused)
{
    int earlier = prctl(INJECT_FAILURES, 0, granted, refused);

    EXPECT(earlier >= 0);
    return earlier;
}

static long attempt(long result)
{
    if (result == -1) {
        EXPECT(errno == ENOMEM || errno == EINTR);
        _exit(REFUSED);
    }
    return result;
}

static char *attempt_map(size_t size, int flags, int file)
{
    return (char *)attempt((long)mmap(NULL, size, READ_WRITE, flags, file, 0));
}

static void try_fork(void)
{
    pid_t child = attempt(fork());

    if (child == 0)
        _exit(!holds(swapped, 4, 9));
    EXPECT_EQUAL(outcome(child), 0);
}

static void try_exec(void)
{
    attempt(execl("script", "script", NULL));
}

static void try_mmap(void)
{
    char *private = attempt_map(8 * PAGE, MAP_PRIVATE | MAP_ANONYMOUS, -1);

    attempt_map(2 * PAGE, MAP_SHARED | MAP_ANONYMOUS, -1);
    attempt_map(2 * PAGE, MAP_SHARED, data_file);
    attempt(mprotect(private + PAGE, PAGE, PROT_READ));
    attempt(munmap(private + 4 * PAGE, PAGE));
    attempt(mlock(private + 6 * PAGE, PAGE));

    char *moved = (char *)attempt((long)mremap(swapped, 2 * PAGE, 2 * TABLE_SPAN, MREMAP_MAYMOVE));

    EXPECT(holds(moved, 2, 9));
    attempt((long)sbrk(8 * PAGE));
}

static void try_fault(void)
{
    char *wide = attempt_map(2 * TABLE_SPAN, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1);
    char *copy = attempt_map(2 * PAGE, MAP_PRIVATE, data_file);
    volatile char stack[40 * PAGE];

    fill(wide + TABLE_SPAN, 1, 1);
    fill(attempt_map(PAGE, MAP_SHARED | MAP_ANONYMOUS, -1), 1, 1);
    EXPECT(holds(swapped, 4, 9) && holds(copy, 2, 7));
    fill(copy, 2, 1);
    fill(attempt_map(2 * PAGE, MAP_SHARED, data_file), 2, 7);
    stack[0] = 1;
    EXPECT(stack[0] == 1);
    attempt(pread(data_file, wide, PAGE, 0));
}

static void try_create(void)
{
    int file = attempt(open("file", O_RDWR | O_CREAT | O_EXCL, 0644)), ends[2];

    attempt(write(file, swapped, 2 * PAGE));
    attempt(pwrite(file, swapped, PAGE, 40 * MIB));
    attempt(fsync(file));
    attempt(ftruncate(file, 100));
    attempt(mkdir("folder", 0755));
    attempt(symlink("a target that is too long to be kept in the inode, where sixty bytes fit",
                    "symlink"));
    attempt(link("file", "link"));
    attempt(rename("link", "folder/link"));
    attempt(pipe(ends));
    attempt(write(ends[1], "", 1));
    attempt(dup2(file, DESCRIPTORS - 1));
    attempt(read(attempt(open("/proc/self/maps", O_RDONLY)), swapped, 1));
}

static void try_share(void)
{
    int file = attempt(memfd_create("memory", MFD_ALLOW_SEALING)), ends[2];

    attempt(fallocate(file, 0, 0, 3 * PAGE));
    attempt(sendfile(file, data_file, &(off_t){0}, PAGE));
    attempt(fcntl(file, F_ADD_SEALS, F_SEAL_GROW));
    attempt(flock(file, LOCK_EX));

    char *shared = attempt_map(3 * PAGE, MAP_SHARED, file);
    char *alias = (char *)attempt((long)mremap(shared, 0, PAGE, MREMAP_MAYMOVE));

    attempt(syscall(SYS_futex, alias, FUTEX_WAKE, 1));
    attempt(fallocate(file, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, 100, 2 * PAGE));

    char *segment = (char *)attempt(
        (long)shmat(attempt(shmget(SEGMENT_KEY, 2 * PAGE, IPC_CREAT | 0600)), NULL, 0));

    fill(segment, 2, 1);
    try_fork();
    attempt(shmdt(segment));
    attempt(pipe2(ends, O_NONBLOCK)); /* or the writer would wait for memory */
    attempt(write(ends[1], swapped, 2 * PAGE));
    attempt(fcntl(ends[1], F_SETPIPE_SZ, MIB));
}

static void try_advise(void)
{
    char *private = attempt_map(8 * PAGE, MAP_PRIVATE | MAP_ANONYMOUS, -1);

    attempt(madvise(private, 4 * PAGE, MADV_POPULATE_WRITE));
    if (madvise(private + PAGE, PAGE, MADV_DONTFORK) != 0 ||
        madvise(private + 3 * PAGE, PAGE, MADV_WIPEONFORK) != 0)
        _exit(errno == EAGAIN ? REFUSED : 1); /* ENOMEM would mean a hole */
    attempt(mlock2(private + 5 * PAGE, PAGE, MLOCK_ONFAULT));
    try_fork();
    attempt(mlockall(MCL_FUTURE));
    attempt_map(2 * PAGE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_GROWSDOWN, -1);
    attempt(munlockall());
    attempt(read(attempt(open("/proc/self/smaps", O_RDONLY)), private, 1));
    attempt(pread(attempt(open("/proc/self/pagemap", O_RDONLY)), private, 8,
                  (uintptr_t)swapped / PAGE * 8));

    char *moved = (char *)attempt(
        syscall(SYS_mremap, swapped, 2 * PAGE, 2 * PAGE, MREMAP_MAYMOVE | MREMAP_DONTUNMAP, NULL));

    EXPECT(holds(moved, 2, 9) && is_zero(swapped, 2 * PAGE));
}

static void remove_created(void)
{
    static const char *const names[] = {"file", "symlink", "link", "folder/link", "folder"};

    for (size_t i = 0; i < LENGTH(names); i++)
        EXPECT(remove(names[i]) == 0 || errno == ENOENT);

    int segment = shmget(SEGMENT_KEY, 0, 0);

    EXPECT(segment < 0 ? errno == ENOENT : shmctl(segment, IPC_RMID, NULL) == 0);
}

static bool is_cut_short(void (*operation)(void), uint32_t granted, uint32_t refused)
{
    pid_t child;

    sync();
    EXPECT_EQUAL(posix_fadvise(data_file, 0, 0, POSIX_FADV_DONTNEED), 0);
    IN_CHILD (child) {
        page_out(swapped, 4);
        inject_failures(granted, refused);
        operation();
    }

    int result = outcome(child), refusals = inject_failures(0, 0);

    if (result != 0 && (refusals == 0 || (result != REFUSED && result != KILLED_BY + SIGKILL))) {
        printf("# after %u granted and %d refused the outcome is %#x\n", granted, refusals, result);
        exit(1);
    }
    while (wait(NULL) > 0)
        continue;
    remove_created();
    return refusals > 0;
}

static void starve(void)
{
    static const struct test_case operations[] = {
        {.name = "fork", .run = try_fork},     {.name = "exec", .run = try_exec},
        {.name = "mmap", .run = try_mmap},     {.name = "fault", .run = try_fault},
        {.name = "create", .run = try_create}, {.name = "share", .run = try_share},
        {.name = "advise", .run = try_advise}};

    data_file = filled_file("data", FILE_PAGES, 7);
    write_file("script", "#!/host/glutton rest\n", 0755);
    fill(swapped = map_sparse(4), 4, 9);
    page_out(swapped, 4);
    for (size_t i = 0; i < LENGTH(operations); i++) {
        uint32_t granted = 0;

        while (is_cut_short(operations[i].run, granted, 1))
            is_cut_short(operations[i].run, granted++, FOREVER);
        printf("starve operation=%s allocations=%u\n", operations[i].name, granted);
    }
    EXPECT(holds(map_file(data_file, FILE_PAGES, PROT_READ, MAP_SHARED), FILE_PAGES, 7));
    EXPECT(unlink("data") == 0 && unlink("script") == 0);
}

static const char *numbered(int number)
{
    static char name[16];

    snprintf(name, sizeof name, "%d", number);
    return name;
}

static int fill_blocks(void)
{
    int file = creat("large", 0644), count = 0;
    char *page = map_pages(1, MAP_PRIVATE);

    fill(page, 1, 3);
    while (write(file, page, PAGE) == PAGE)
        count++;
    EXPECT_ERROR(write(file, page, PAGE), ENOSPC);
    close(file);
    file = open("large", O_RDONLY);
    EXPECT(pread(file, page, PAGE, (count - 1) * PAGE) == PAGE && holds(page, 1, 3));
    EXPECT(close(file) == 0 && unlink("large") == 0);
    return count;
}

static int fill_inodes(void)
{
    int count = 0;

    while (mknod(numbered(count), S_IFREG | 0644, 0) == 0)
        count++;
    EXPECT(errno == ENOSPC || errno == ENOMEM);
    for (int i = 0; i < count; i++)
        EXPECT_EQUAL(unlink(numbered(i)), 0);
    return count;
}

/* Many more pieces of a file than the cache's window has views. */
static int fill_views(void)
{
    enum { PIECES = 100 };
    int file = open("sparse", O_RDWR | O_CREAT, 0644), found;

    for (int i = 0; i < PIECES; i++)
        EXPECT_EQUAL(pwrite(file, &i, sizeof i, i * VIEW_SPAN), sizeof i);
    for (int i = 0; i < PIECES; i++)
        EXPECT(pread(file, &found, sizeof found, i * VIEW_SPAN) == sizeof found && found == i);
    EXPECT(close(file) == 0 && unlink("sparse") == 0);
    return PIECES;
}

static int fill_descriptors(void)
{
    int last = 0, ends[2];

    for (int file; (file = open(".", O_RDONLY)) >= 0;)
        last = file;
    EXPECT(errno == EMFILE && last == DESCRIPTORS - 1);
    EXPECT_ERROR(creat("unmade", 0644), EMFILE);
    EXPECT_ERROR(access("unmade", F_OK), ENOENT);
    close(last);
    EXPECT_ERROR(pipe(ends), EMFILE);
    EXPECT_EQUAL(dup(0), last);
    for (int file = STDERR_FILENO + 1; file <= last; file++)
        close(file);
    return last + 1;
}

static int fill_processes(void)
{
    pid_t children[PROCESSES];
    int count = 0;

    while (count < PROCESSES && (children[count] = fork()) > 0)
        count++;
    if (count < PROCESSES && children[count] == 0)
        _exit(pause());
    EXPECT(errno == EAGAIN && count == PROCESSES - 1);
    for (int i = 0; i < count; i++)
        EXPECT(kill(children[i], SIGTERM) == 0 && outcome(children[i]) == KILLED_BY + SIGTERM);
    return count + 1;
}

static int fill_frames_and_swap(void)
{
    int *count = (int *)map_pages(1, MAP_SHARED);
    pid_t hog;

    IN_CHILD (hog)
        for (;; ++*count)
            *map_pages(1, MAP_PRIVATE) = 1;
    EXPECT_EQUAL(outcome(hog), KILLED_BY + SIGKILL);
    return *count;
}

/* Each is filled twice: the second time finds as much room, give or take the kernel's caches. */
static void gorge(void)
{
    static const struct {
        const char *name;
        int (*fill)(void);
    } resources[] = {{"inodes", fill_inodes},       {"blocks", fill_blocks},
                     {"views", fill_views},         {"descriptors", fill_descriptors},
                     {"processes", fill_processes}, {"pages", fill_frames_and_swap}};

    for (size_t i = 0; i < LENGTH(resources); i++) {
        int first = resources[i].fill(), second = resources[i].fill();

        printf("gorge resource=%s first=%d second=%d\n", resources[i].name, first, second);
    }
}

/* Has the kernel make what it keeps for as long as a volume is mounted, which is no leak. */
static void warm(void)
{
    EXPECT(fill_blocks() > 0);
}

/* Likewise a directory's index is no leak, if the kernel gives it up when asked. */
static void forget(void)
{
    EXPECT_EQUAL(write(open("/proc/sys/vm/drop_caches", O_WRONLY), "2", 1), 1);
}

/* One instruction that needs five pages at once: its own, two to read and two to write. */
static void copy_across_pages(char *to, const char *from)
{
    __asm__ volatile("movsl" : "+D"(to), "+S"(from) : : "memory");
}

/* A few pages that are used all the time tempt a policy to evict the newest instead. */
static void churn(uint32_t seed)
{
    enum { PAIRS = 16, STRIDE = 2 * PAGE, ROUNDS = 2, HOT_PAGES = 8 };
    char *hot = map_pages(HOT_PAGES, MAP_PRIVATE);
    char *from = map_pages(2 * PAIRS, MAP_PRIVATE) + PAGE - 2;
    char *to = map_pages(2 * PAIRS, MAP_PRIVATE) + PAGE - 2;

    for (uint32_t round = 0; round < ROUNDS; round++, seed = ~seed * 3) {
        for (uint32_t i = 0; i < PAIRS; i++)
            memcpy(from + i * STRIDE, &(uint32_t){seed + i}, sizeof seed);
        for (uint32_t i = 0; i < PAIRS; i++) {
            fill(hot, HOT_PAGES, i);
            copy_across_pages(to + i * STRIDE, from + i * STRIDE);
            sched_yield();
        }
        for (uint32_t i = 0; i < PAIRS; i++)
            EXPECT(memcmp(to + i * STRIDE, &(uint32_t){seed + i}, sizeof seed) == 0);
    }
}

static void thrash(void)
{
    long before = number_after("/proc/vmstat", "pgfault ");
    pid_t children[8];
    int start[2];

    EXPECT_EQUAL(pipe(start), 0);
    for (size_t i = 0; i < LENGTH(children); i++) {
        IN_CHILD (children[i]) {
            await(start);
            churn(0x01020304 * (i + 1));
        }
    }
    EXPECT_EQUAL(write(start[1], children, LENGTH(children)), LENGTH(children));
    for (size_t i = 0; i < LENGTH(children); i++)
        EXPECT_EQUAL(outcome(children[i]), 0);
    printf("thrash faults=%ld\n", number_after("/proc/vmstat", "pgfault ") - before);
}

int main(int argc, char **argv)
{
    static const struct test_case deeds[] = {{.name = "starve", .run = starve},
                                             {.name = "gorge", .run = gorge},
                                             {.name = "warm", .run = warm},
                                             {.name = "forget", .run = forget},
                                             {.name = "thrash", .run = thrash}};
    struct utsname system;

    if (argc > 1 && strcmp(argv[1], "rest") == 0)
        return 0;
    setvbuf(stdout, NULL, _IOLBF, 0);
    EXPECT(uname(&system) == 0 && strcmp(system.sysname, "Pagoda") == 0);
    for (size_t i = 0; argc == 3 && i < LENGTH(deeds); i++)
        if (strcmp(argv[1], deeds[i].name) == 0 && chdir(argv[2]) == 0)
            return deeds[i].run(), 0;
    fputs("usage: glutton starve|gorge|warm|forget|thrash DIRECTORY\n", stderr);
    return 2;
}
