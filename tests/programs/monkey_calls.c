#include "tests/programs/monkey.h"

#include <linux/capability.h>
#include <linux/futex.h>
#include <sys/shm.h>
#include <sys/time.h>

enum { CALLS_A_LIFE = 1000, CALLS_OF_A_CHILD = 10, ARENA_PAGES = 32, WILD_ONE_IN = 12 };
enum { ARGUMENTS = 6, CALL_NUMBERS = 600, FILES = 12, RECORD_WORDS = 16, ALARM_US = 10000 };

#define ARENA      0x50000000u /* buffers; the mappings that calls change lie above it */
#define PLAYGROUND (ARENA + 4 * MIB - 16 * PAGE)
#define ONE_OF(...)                                                                                \
    ((const uint32_t[]){__VA_ARGS__}[below(LENGTH(((const uint32_t[]){__VA_ARGS__})))])

static uint32_t dice;
static pid_t spared;

static uint32_t below(uint32_t limit)
{
    return (random_next(&dice) >> 4) % limit;
}

static uint32_t wild(void)
{
    switch (below(4)) {
    case 0:
        return random_next(&dice);
    case 1:
        return (1u << below(32)) - below(2);
    case 2:
        return -below(2 * PAGE);
    default:
        return ONE_OF(0, 1, -1, INT32_MAX, 0x80000000, 0xBFFFFFFE, 0xC0000000, 0xC0100000,
                      0xF0000000, 0xFFFFF000, ARENA + ARENA_PAGES * PAGE - 1);
    }
}

/* What lies outside the worker's home is only ever opened or looked at. */
static uint32_t path(bool may_be_outside)
{
    static const char *const inside[] = {"a",  "b", "c",   "d",   "a",      "b",
                                         "c",  "d", "a/a", "a/b", "b/a",    "a/a/a",
                                         "d/", ".", "",    "a/.", "a/../b", "c//d"};
    static const char *const outside[] = {"/dev/zero",          "/dev/null",
                                          "/dev/full",          "/proc/self/maps",
                                          "/proc/self/fd",      "/proc/self/fd/4",
                                          "/proc/self/cwd",     "/proc/self/stat",
                                          "/proc/vmstat",       "/proc/self/smaps",
                                          "/proc/self/pagemap", "/proc/self/io",
                                          "/proc/self/limits",  "/proc/self/oom_score_adj"};
    static char long_name[PAGE + 2];

    if (below(20) == 0) {
        uint32_t length = ONE_OF(59, 60, 255, 256, PAGE - 1, PAGE + 1);

        memset(long_name, 'n', length);
        long_name[length] = '\0';
        return (uint32_t)long_name;
    }
    return (uint32_t)(may_be_outside && below(6) == 0 ? outside[below(LENGTH(outside))]
                                                      : inside[below(LENGTH(inside))]);
}

static uint32_t argument(char kind);

/* A structure whose words are of the kinds given, over and over. */
static uint32_t record(const char *kinds)
{
    static uint32_t records[ARGUMENTS][RECORD_WORDS], next;
    uint32_t *words = records[next++ % ARGUMENTS];

    for (size_t i = 0; i < RECORD_WORDS; i++)
        words[i] = argument(kinds[i % strlen(kinds)]);
    return (uint32_t)words;
}

static uint32_t open_flags(void)
{
    return ONE_OF(O_RDWR, O_RDWR, O_RDONLY, O_WRONLY) | ONE_OF(0, O_CREAT) | O_NONBLOCK |
           ONE_OF(0, 0, 0, 0, 0, 0, O_TRUNC, O_APPEND, O_EXCL, O_DIRECTORY, O_NOFOLLOW, O_DIRECT,
                  O_PATH, O_CLOEXEC, O_TMPFILE, below(8) ? 0 : O_SYNC);
}

static uint32_t plausible(char kind)
{
    switch (kind) {
    case 'f': /* a descriptor */
        return below(FILES);
    case 'd': /* a directory's */
        return below(3) ? (uint32_t)AT_FDCWD : below(FILES);
    case 'p':
    case 'r':
        return path(kind == 'r');
    case 'b': /* a buffer */
        return below(6) ? ARENA + ONE_OF(below(ARENA_PAGES * PAGE), below(ARENA_PAGES) * PAGE)
                        : plausible('a');
    case 'a': /* an address to map */
        return PLAYGROUND + below(32) * PAGE;
    case 'w': /* a word to wait on */
        return ONE_OF(ARENA, PLAYGROUND, plausible('a')) + 4 * below(2);
    case 's': /* a size */
        return ONE_OF(below(100), below(3 * PAGE), PAGE, (1 + below(8)) * PAGE);
    case 'o': /* an offset */
        return ONE_OF(0, below(8 * PAGE), below(16) * PAGE, below(MIB));
    case 'h': /* the high half of one */
        return 0;
    case 'z': /* a structure's size */
        return ONE_OF(8, 8, 84);
    case 'n':
        return below(ONE_OF(4, 8, 16));
    case 'c': /* a signal or a piece of advice */
        return below(ONE_OF(26, 26, 66));
    case 'k':
        return ONE_OF(0, getpid(), getpid() + 1, getpid() - 1, -getpid());
    case 'v':
        return record(below(4) ? "bs" : "pph");
    case 't':
        return below(8) ? record(below(2) ? "hn" : "nhsh") : 0;
    case 'l': /* a lock */
        return record("nohsh");
    case 'i':
        return 0x5401 + below(0x60); /* the terminal's requests */
    case 'V':                        /* whose capabilities */
        return record("Nk");
    case 'N':
        return _LINUX_CAPABILITY_VERSION_3;
    case 'K':
        return ONE_OF(F_ADD_SEALS, F_ADD_SEALS, F_GET_SEALS, F_SETPIPE_SZ, F_GETPIPE_SZ);
    case 'X':
        return below(FUTEX_WAKE_BITSET + 1) |
               ONE_OF(0, 0, FUTEX_PRIVATE_FLAG, FUTEX_CLOCK_REALTIME);
    case 'S': /* a segment */
        return shmctl(below(4), SHM_STAT, &(struct shmid_ds){0});
    case 'G': /* how to get or attach one */
        return ONE_OF(0, IPC_CREAT, IPC_CREAT | 0600, IPC_CREAT | IPC_EXCL, SHM_RND, SHM_REMAP,
                      SHM_REMAP | SHM_RDONLY);
    case 'I':
        return 21 + below(4); /* the four calls on segments */
    case 'B':
        return syscall(SYS_brk, 0) + below(4 * PAGE) - PAGE;
    case 'O':
        return open_flags();
    case 'M':
        return ONE_OF(0755, 0755, 0644, S_IFIFO | 0644, S_IFREG | 0755, below(0x10000));
    case 'A':
        return ONE_OF(0, 0, AT_SYMLINK_NOFOLLOW, AT_REMOVEDIR, AT_EMPTY_PATH, AT_SYMLINK_FOLLOW);
    case 'F':
        return ONE_OF(MAP_SHARED, MAP_PRIVATE, MAP_PRIVATE, MAP_SHARED_VALIDATE) |
               ONE_OF(0, 0, MAP_ANONYMOUS) | ONE_OF(0, MAP_FIXED, MAP_FIXED, MAP_FIXED_NOREPLACE) |
               ONE_OF(0, 0, 0, MAP_POPULATE, MAP_LOCKED, MAP_GROWSDOWN, MAP_NORESERVE);
    default: /* C: how to clone */
        return SIGCHLD | ONE_OF(0, 1u << below(32));
    }
}

static uint32_t argument(char kind)
{
    uint32_t value = below(WILD_ONE_IN) == 0 ? wild() : plausible(kind);

    return kind == 'k' && (value == -1u || value == (uint32_t)spared || value == (uint32_t)-spared)
               ? 0
               : value;
}

/* Now and then a number that is not in the table, known to the kernel or not. */
static struct call choose_call(void)
{
    int number = below(8) ? below(CALL_NUMBERS) : wild();

    if (below(50) == 0 && !is_listed(number))
        return (struct call){number, "", 0};
    return listed_call(below(all_weights()));
}

static void on_signal(int number)
{
    if (number == SIGSEGV || number == SIGBUS || number == SIGILL)
        _exit(0);
}

/* The alarm ends most waits. The terminal is closed, so that nothing reaches the test's output. */
static void prepare(void)
{
    sigset_t none;

    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &none, NULL);
    for (int number = 1; number <= SIGSYS; number++)
        sigaction(number, &(struct sigaction){.sa_handler = on_signal}, NULL);
    setitimer(ITIMER_REAL, &(struct itimerval){{0, ALARM_US}, {0, ALARM_US}}, NULL);
    for (int file = 0; file < FILES; file++)
        close(file);
    for (int file = 0; file < FILES / 2; file++)
        open((char *)path(false), O_RDWR | O_CREAT | O_NONBLOCK, 0755);
    open(".", O_RDONLY);
    (void)mmap((void *)ARENA, ARENA_PAGES * PAGE, READ_WRITE,
               MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1, 0);
    (void)mmap((void *)PLAYGROUND, 32 * PAGE, READ_WRITE, MAP_SHARED | MAP_FIXED, 0, 0);
}

/* A child of vfork shares the stack, so it may do nothing but end. */
static bool succeeds(int number, const uint32_t *words)
{
    if (number == SYS_vfork) {
        pid_t child = vfork();

        if (child == 0)
            _exit(0);
        return child > 0;
    }
    return syscall(number, words[0], words[1], words[2], words[3], words[4], words[5]) != -1;
}

void make_wild_calls(uint32_t seed, struct tally *tally, pid_t supervisor)
{
    pid_t self = getpid();

    dice = seed;
    spared = supervisor;
    prepare();
    for (int left = CALLS_A_LIFE; left > 0; left--) {
        struct call call = choose_call();
        uint32_t words[ARGUMENTS];

        for (size_t i = 0; i < ARGUMENTS; i++)
            words[i] = i < strlen(call.arguments) ? argument(call.arguments[i]) : wild();
        tally->last_number = call.number;
        tally->calls++;
        if (succeeds(call.number, words))
            tally->successes++;
        if ((call.number == SYS_fork || call.number == SYS_clone) && getpid() != self) {
            self = getpid();
            left = left < CALLS_OF_A_CHILD ? left : CALLS_OF_A_CHILD;
        }
    }
    _exit(0);
}
