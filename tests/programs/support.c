/* The expectations and tools that suite.h offers to cases. */
#include "tests/programs/suite.h"

#include <elf.h>
#include <sched.h>
#include <setjmp.h>
#include <stddef.h>
#include <sys/time.h>

enum { PAGE_WORDS = PAGE / sizeof(uint32_t), FILL_STRIDE = 31 }; /* it meets both end words */

uint32_t suite_seed = 1;

static sigjmp_buf after_probe;
static siginfo_t probe_result;

void fail(const char *file, int line, const char *condition)
{
    printf("# %s:%d: expected %s (errno %d)\n", file, line, condition, errno);
    _exit(1);
}

void expect_equal(const char *file, int line, const char *what, long actual, long expected)
{
    if (actual != expected) {
        printf("# %s:%d: %s is %ld (%#lx), not %ld (errno %d)\n", file, line, what, actual, actual,
               expected, errno);
        _exit(1);
    }
}

int error_of(long result)
{
    return result == -1 ? errno : 0;
}

void handle(int signal, void (*handler)(int, siginfo_t *, void *), int flags)
{
    struct sigaction action = {.sa_sigaction = handler, .sa_flags = SA_SIGINFO | flags};

    EXPECT_EQUAL(sigaction(signal, &action, NULL), 0);
}

static void leave_probe(int signal, siginfo_t *details, void *context)
{
    (void)signal, (void)context;
    probe_result = *details;
    siglongjmp(after_probe, 1);
}

siginfo_t probe(enum access access, char *address)
{
    handle(SIGSEGV, leave_probe, SA_NODEFER);
    handle(SIGBUS, leave_probe, SA_NODEFER);
    probe_result = (siginfo_t){0};
    if (sigsetjmp(after_probe, 0) == 0) {
        if (access == WRITE)
            __asm__ volatile("orb $0, (%0)" : : "r"(address) : "memory");
        else
            __asm__ volatile("cmpb $0, (%0)" : : "r"(address) : "memory");
    }
    signal(SIGSEGV, SIG_DFL);
    signal(SIGBUS, SIG_DFL);
    return probe_result;
}

void expect_fault(const char *file, int line, enum access access, char *address, int signal,
                  int code)
{
    siginfo_t seen = probe(access, address);

    expect_equal(file, line, "the signal", seen.si_signo, signal);
    expect_equal(file, line, "its code", seen.si_code, code);
    expect_equal(file, line, "its address", (long)seen.si_addr, (long)address);
}

pid_t start_child(void)
{
    pid_t child = fork();

    EXPECT(child >= 0);
    return child;
}

int outcome(pid_t child)
{
    int status;

    EXPECT_EQUAL(TEMP_FAILURE_RETRY(waitpid(child, &status, 0)), child);
    return WIFEXITED(status) ? WEXITSTATUS(status) : KILLED_BY + WTERMSIG(status);
}

void notify(const int ends[2])
{
    EXPECT_EQUAL(write(ends[1], "", 1), 1);
}

void await(const int ends[2])
{
    char byte;

    EXPECT_EQUAL(read(ends[0], &byte, 1), 1);
}

void await_sleep(pid_t process)
{
    char name[32];

    snprintf(name, sizeof name, "/proc/%d/stat", process);
    for (char state; sched_yield(), (state = strrchr(read_file(name), ')')[2]) != 'S';)
        EXPECT(state != 'Z');
}

void write_idler(const char *name)
{
    enum { BASE = 0x08048000 };
    struct image {
        Elf32_Ehdr header;
        Elf32_Phdr segment;
        uint8_t code[12];
    } image = {
        .header = {.e_ident = {ELFMAG0, 'E', 'L', 'F', ELFCLASS32, ELFDATA2LSB, EV_CURRENT},
                   .e_type = ET_EXEC,
                   .e_machine = EM_386,
                   .e_version = EV_CURRENT,
                   .e_entry = BASE + offsetof(struct image, code),
                   .e_phoff = offsetof(struct image, segment),
                   .e_ehsize = sizeof image.header,
                   .e_phentsize = sizeof image.segment,
                   .e_phnum = 1},
        .segment = {.p_type = PT_LOAD,
                    .p_vaddr = BASE,
                    .p_filesz = sizeof image,
                    .p_memsz = sizeof image,
                    .p_flags = PF_R | PF_X,
                    .p_align = PAGE},
        .code = {0xB8, SYS_pause, 0, 0, 0, 0xCD, 0x80, 0xEB, -9}, /* mov to eax; int; jump back */
    };
    int file = creat(name, 0755);

    EXPECT(write(file, &image, sizeof image) == sizeof image && close(file) == 0);
}

pid_t start_idler(const char *name)
{
    pid_t child;

    IN_CHILD (child)
        EXPECT_EQUAL(execl(name, name, NULL), 0);
    await_sleep(child);
    return child;
}

void end_child(pid_t child)
{
    EXPECT(kill(child, SIGKILL) == 0 && outcome(child) == KILLED_BY + SIGKILL);
}

/* It takes the place of the case's time limit, so it keeps one of its own. */
static void count_tick(int signal, siginfo_t *details, void *context)
{
    static int ticks_left = 6000;

    (void)signal, (void)details, (void)context;
    EXPECT(--ticks_left > 0);
}

void keep_interrupting(void)
{
    const struct timeval tick = {.tv_usec = 10000};

    handle(SIGALRM, count_tick, 0);
    EXPECT_EQUAL(setitimer(ITIMER_REAL, &(struct itimerval){tick, tick}, NULL), 0);
}

int64_t microseconds(clockid_t clock)
{
    struct timespec now;

    EXPECT_EQUAL(clock_gettime(clock, &now), 0);
    return now.tv_sec * 1000000LL + now.tv_nsec / 1000;
}

char *map_file(int file, size_t pages, int access, int kind)
{
    char *start = mmap(NULL, pages * PAGE, access, kind, file, 0);

    EXPECT(start != MAP_FAILED);
    return start;
}

char *map_pages(size_t pages, int kind)
{
    return map_file(-1, pages, READ_WRITE, kind | MAP_ANONYMOUS);
}

char *map_sparse(size_t pages)
{
    return map_pages(pages, MAP_PRIVATE | MAP_NORESERVE);
}

bool is_mapped(char *page)
{
    return mincore(page, PAGE, &(unsigned char){0}) == 0;
}

bool is_resident(char *page)
{
    unsigned char state;

    EXPECT_EQUAL(mincore(page, PAGE, &state), 0);
    return state & 1;
}

static uint32_t word_for(uint32_t seed, size_t word)
{
    return (seed * 2654435761u + word) | 1u << 31;
}

void fill(char *start, size_t pages, uint32_t seed)
{
    for (size_t page = 0; page < pages; page++)
        for (size_t word = 0; word < PAGE_WORDS; word += FILL_STRIDE)
            ((volatile uint32_t *)start)[page * PAGE_WORDS + word] = word_for(seed + page, word);
}

bool holds(const char *start, size_t pages, uint32_t seed)
{
    const volatile uint32_t *words = (const uint32_t *)start;

    for (size_t page = 0; page < pages; page++)
        for (size_t word = 0; word < PAGE_WORDS; word += FILL_STRIDE)
            if (words[page * PAGE_WORDS + word] != word_for(seed + page, word))
                return false;
    return true;
}

bool is_zero(const char *start, size_t size)
{
    return start[0] == 0 && memcmp(start, start + 1, size - 1) == 0;
}

int filled_file(const char *name, size_t pages, uint32_t seed)
{
    int file = open(name, O_RDWR | O_CREAT | O_TRUNC, 0644);
    char buffer[PAGE] = {0};

    for (size_t page = 0; page < pages; page++) {
        fill(buffer, 1, seed + page);
        EXPECT_EQUAL(write(file, buffer, PAGE), PAGE);
    }
    return file;
}

void write_file(const char *name, const char *text, mode_t mode)
{
    int file = creat(name, mode);

    EXPECT_EQUAL(write(file, text, strlen(text)), strlen(text));
    close(file);
}

struct stat64 status_of_file(int file)
{
    struct stat64 status;

    EXPECT_EQUAL(fstat64(file, &status), 0);
    return status;
}

bool file_holds(int file, size_t first, size_t pages, uint32_t seed)
{
    char buffer[PAGE];

    for (size_t page = 0; page < pages; page++)
        if (pread(file, buffer, PAGE, (first + page) * PAGE) != PAGE ||
            !holds(buffer, 1, seed + page))
            return false;
    return true;
}

bool file_is_zero(int file, size_t first, size_t pages)
{
    char buffer[PAGE];

    for (size_t page = first; page < first + pages; page++)
        if (pread(file, buffer, PAGE, page * PAGE) != PAGE || !is_zero(buffer, PAGE))
            return false;
    return true;
}

int open_again(int file, int flags)
{
    char name[32];

    snprintf(name, sizeof name, "/proc/self/fd/%d", file);
    file = open(name, flags);
    EXPECT(file >= 0);
    return file;
}

char *read_file(const char *name)
{
    static char text[8 * PAGE];
    int file = open(name, O_RDONLY);
    size_t length = 0;

    for (ssize_t got; (got = read(file, text + length, sizeof text - 1 - length)) != 0;) {
        EXPECT(got > 0);
        length += got;
    }
    close(file);
    text[length] = '\0';
    return text;
}

long number_after(const char *name, const char *label)
{
    const char *found = strstr(read_file(name), label);

    EXPECT(found != NULL);
    return strtol(found + strlen(label), NULL, 10);
}

long own_pages(const char *label)
{
    return number_after("/proc/self/status", label) / (PAGE / 1024);
}

void page_out(char *start, size_t pages)
{
    EXPECT_EQUAL(madvise(start, pages * PAGE, MADV_PAGEOUT), 0);
}

uint32_t random_next(uint32_t *state)
{
    *state ^= *state << 13;
    *state ^= *state >> 17;
    *state ^= *state << 5;
    return *state;
}
