/* exec, wait, signals, pipes and time. */
#include "tests/programs/suite.h"

#include <poll.h>
#include <time.h>

static const char *own_path(void)
{
    static char path[256];

    EXPECT(readlink("/proc/self/exe", path, sizeof path - 1) > 0);
    return path;
}

static const char *output_of(const char *path, char **arguments)
{
    pid_t child;

    IN_CHILD (child) {
        dup2(creat("output", 0644), STDOUT_FILENO);
        _exit(execve(path, arguments, (char *[]){"WORD=end", NULL}));
    }
    EXPECT_EQUAL(outcome(child), 0);
    return read_file("output");
}

CASE(exec_passes_arguments_and_environment)
{
    static char long_word[3 * PAGE];

    EXPECT(!strcmp(output_of(own_path(), (char *[]){"x", "--echo", "a b", "", NULL}), "a b||end"));
    memset(long_word, 'w', sizeof long_word - 1);
    EXPECT_EQUAL(strspn(output_of(own_path(), (char *[]){"x", "--echo", long_word, NULL}), "w"),
                 sizeof long_word - 1);
}

CASE(exec_runs_a_script_through_its_interpreter)
{
    char line[300];

    snprintf(line, sizeof line, "#! %s --echo \nignored\n", own_path());
    write_file("script", line, 0755);
    EXPECT(!strcmp(output_of("./script", (char *[]){"x", "one", NULL}), "./script|one|end"));
}

CASE(failed_exec_returns_to_the_caller)
{
    char *arguments[] = {"x", NULL};

    write_file("plain", "text\n", 0644);
    write_file("noise", "\177ELF and no more", 0755);
    write_file("orphan", "#!/missing\n", 0755);
    write_file("loop", "#!./loop\n", 0755);
    EXPECT_ERROR(execv("missing", arguments), ENOENT);
    EXPECT_ERROR(execv("plain", arguments), EACCES);
    EXPECT_ERROR(execv(".", arguments), EACCES);
    EXPECT_ERROR(execv("noise", arguments), ENOEXEC);
    EXPECT_ERROR(execv("orphan", arguments), ENOENT);
    EXPECT_ERROR(execv("loop", arguments), ELOOP);
}

CASE(exec_closes_marked_descriptors)
{
    pid_t child;

    IN_CHILD (child) {
        dup3(creat("output", 0644), STDOUT_FILENO, O_CLOEXEC);
        _exit(execl(own_path(), "x", "--echo", "lost", NULL));
    }
    EXPECT(outcome(child) == 0 && read_file("output")[0] == '\0');
}

CASE(wait_reports_exit_stop_and_kill)
{
    int status;
    pid_t child;

    EXPECT_ERROR(wait(NULL), ECHILD);
    IN_CHILD (child)
        _exit(300);
    EXPECT_EQUAL(outcome(child), 300 % 256);
    IN_CHILD (child)
        pause();
    EXPECT_EQUAL(waitpid(child, &status, WNOHANG), 0);
    kill(child, SIGSTOP);
    EXPECT(waitpid(child, &status, WUNTRACED) == child && WSTOPSIG(status) == SIGSTOP);
    kill(child, SIGCONT);
    kill(child, SIGTERM);
    EXPECT_EQUAL(outcome(child), KILLED_BY + SIGTERM);
    EXPECT_ERROR(kill(child, 0), ESRCH);
}

CASE(vfork_lends_memory_until_exit)
{
    static volatile int written;
    pid_t child = vfork(); /* NOLINT: it is what is tested */

    if (child == 0) {
        written = 1; /* NOLINT */
        _exit(5);
    }
    EXPECT(written == 1 && outcome(child) == 5);
}

static volatile sig_atomic_t deliveries, sender;
static char *volatile handler_stack;

static void count(int signal, siginfo_t *details, void *context)
{
    (void)signal, (void)context;
    deliveries++;
    sender = details->si_pid;
    handler_stack = __builtin_frame_address(0);
}

CASE(blocked_signal_waits_and_arrives_once)
{
    sigset_t set, pending;

    sigemptyset(&set);
    sigaddset(&set, SIGUSR1);
    handle(SIGUSR1, count, 0);
    sigprocmask(SIG_BLOCK, &set, NULL);
    kill(getpid(), SIGUSR1);
    kill(getpid(), SIGUSR1);
    EXPECT(deliveries == 0 && sigpending(&pending) == 0 && sigismember(&pending, SIGUSR1));
    sigemptyset(&set);
    EXPECT_ERROR(sigsuspend(&set), EINTR);
    EXPECT(deliveries == 1 && sender == getpid());
    EXPECT_ERROR(signal(SIGKILL, SIG_IGN), EINVAL);
}

CASE(handler_runs_on_a_swapped_alternate_stack)
{
    char *stack = map_pages(8, MAP_PRIVATE);

    fill(stack, 8, 1);
    page_out(stack, 8);
    EXPECT_EQUAL(sigaltstack(&(stack_t){.ss_sp = stack, .ss_size = 8 * PAGE}, NULL), 0);
    handle(SIGUSR1, count, SA_ONSTACK);
    raise(SIGUSR1);
    EXPECT(handler_stack > stack && handler_stack < stack + 8 * PAGE);
}

CASE(signal_interrupts_or_restarts_a_read)
{
    int ends[2];
    char byte;
    pid_t child;

    EXPECT_EQUAL(pipe(ends), 0);
    handle(SIGUSR1, count, 0);
    IN_CHILD (child) {
        while (kill(getppid(), SIGUSR1) == 0)
            usleep(10000);
    }
    EXPECT_ERROR(read(ends[0], &byte, 1), EINTR);
    kill(child, SIGKILL);
    outcome(child);
    handle(SIGUSR1, count, SA_RESTART);
    handle(SIGCHLD, count, SA_RESTART);
    deliveries = 0;
    IN_CHILD (child) {
        usleep(20000);
        kill(getppid(), SIGUSR1);
        usleep(20000);
        notify(ends);
    }
    await(ends);
    EXPECT(outcome(child) == 0 && deliveries == 2 && sender == child);
}

CASE(pipe_carries_more_than_it_holds)
{
    enum { PAGES = 100 };
    char *buffer = map_pages(PAGES + 1, MAP_PRIVATE), *end = buffer;
    int ends[2];
    pid_t child;

    EXPECT_EQUAL(pipe(ends), 0);
    IN_CHILD (child) {
        fill(buffer, PAGES, 1);
        EXPECT_EQUAL(write(ends[1], buffer, PAGES * PAGE), PAGES * PAGE);
    }
    close(ends[1]);
    for (ssize_t got; (got = read(ends[0], end, 3001)) > 0;)
        end += got;
    EXPECT(end == buffer + PAGES * PAGE && holds(buffer, PAGES, 1) && outcome(child) == 0);
}

CASE(pipe_without_a_reader_breaks)
{
    int ends[2];
    char byte;
    pid_t child;

    EXPECT_EQUAL(pipe2(ends, O_NONBLOCK), 0);
    EXPECT_ERROR(read(ends[0], &byte, 1), EAGAIN);
    EXPECT_ERROR(lseek(ends[0], 0, SEEK_SET), ESPIPE);
    close(ends[0]);
    signal(SIGPIPE, SIG_DFL);
    IN_CHILD (child)
        notify(ends);
    EXPECT_EQUAL(outcome(child), KILLED_BY + SIGPIPE);
    signal(SIGPIPE, SIG_IGN);
    EXPECT_ERROR(write(ends[1], "x", 1), EPIPE);
}

CASE(poll_waits_for_data_and_hang_up)
{
    int ends[2];
    pid_t child;

    EXPECT_EQUAL(pipe(ends), 0);

    struct pollfd watched[] = {{ends[0], POLLIN, 0}, {ends[1], POLLOUT, 0}, {99, POLLIN, 0}};

    EXPECT_EQUAL(poll(watched, 1, 10), 0);
    EXPECT(poll(watched, 3, 0) == 2 && watched[1].revents == POLLOUT &&
           watched[2].revents == POLLNVAL);
    IN_CHILD (child) {
        usleep(10000);
        notify(ends);
    }
    EXPECT(poll(watched, 1, -1) == 1 && watched[0].revents == POLLIN);
    await(ends);
    close(ends[1]);
    EXPECT(poll(watched, 1, -1) == 1 && watched[0].revents == POLLHUP && outcome(child) == 0);
}

static int64_t microseconds(clockid_t clock)
{
    struct timespec now;

    EXPECT_EQUAL(clock_gettime(clock, &now), 0);
    return now.tv_sec * 1000000LL + now.tv_nsec / 1000;
}

CASE(sleep_lasts_at_least_as_long_as_asked)
{
    int64_t before = microseconds(CLOCK_MONOTONIC);

    EXPECT_EQUAL(usleep(30000), 0);
    EXPECT(microseconds(CLOCK_MONOTONIC) - before >= 30000);
    EXPECT(microseconds(CLOCK_REALTIME) / 1000000 > 1600000000);
    EXPECT_ERROR(nanosleep(&(struct timespec){0, 1000000000}, NULL), EINVAL);
}
