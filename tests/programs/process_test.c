/* exec, wait, signals, pipes and time. */
#include "tests/programs/suite.h"

#include <poll.h>
#include <sched.h>
#include <spawn.h>
#include <sys/resource.h>
#include <sys/sendfile.h>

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

CASE(spawn_reports_a_missing_program)
{
    pid_t child;

    EXPECT_EQUAL(posix_spawn(&child, "missing", NULL, NULL, (char *[]){"x", NULL}, environ),
                 ENOENT);
    EXPECT_ERROR(wait(NULL), ECHILD);
}

CASE(running_program_cannot_be_written)
{
    write_idler("idler");

    pid_t child = start_idler("idler");

    EXPECT_ERROR(open("idler", O_WRONLY), ETXTBSY);
    EXPECT_ERROR(open("idler", O_RDWR), ETXTBSY);
    EXPECT_ERROR(open("idler", O_RDONLY | O_TRUNC), ETXTBSY);
    EXPECT_ERROR(truncate("idler", 0), ETXTBSY);
    EXPECT(status_of_file(open("idler", O_RDONLY)).st_size > 0 && rename("idler", "moved") == 0);
    EXPECT_ERROR(creat("moved", 0755), ETXTBSY);
    end_child(child);
    EXPECT(open("moved", O_WRONLY) >= 0);
    EXPECT_ERROR(open("/proc/self/exe", O_WRONLY), ETXTBSY);
}

static int error_of_running(const char *name)
{
    pid_t child;

    IN_CHILD (child) {
        alarm(2); /* in case it does run */
        _exit(error_of(execl(name, name, NULL)));
    }
    return outcome(child);
}

CASE(program_open_for_writing_cannot_be_run)
{
    write_idler("idler");

    int file = open("idler", O_RDWR), copy = dup(file);
    char *mapped = map_file(file, 1, READ_WRITE, MAP_SHARED);

    EXPECT_EQUAL(error_of_running("idler"), ETXTBSY);
    close(file);
    EXPECT_EQUAL(error_of_running("idler"), ETXTBSY);
    close(copy);
    EXPECT_EQUAL(error_of_running("idler"), ETXTBSY);
    EXPECT(munmap(mapped, PAGE) == 0 && open("idler", O_RDONLY) >= 0);
    end_child(start_idler("idler"));
}

CASE(program_in_a_memfd_runs_while_that_is_open)
{
    int memory = memfd_create("idler", 0);
    char path[32];

    write_idler("idler");
    EXPECT(sendfile(memory, open("idler", O_RDONLY), NULL, MIB) > 0);
    snprintf(path, sizeof path, "/proc/self/fd/%d", memory);
    end_child(start_idler(path));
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

CASE(old_sigprocmask_changes_only_the_first_32_signals)
{
    uint32_t wanted = 1u << (SIGUSR1 - 1), previous[] = {-1, -1};
    sigset_t set;

    sigemptyset(&set);
    sigaddset(&set, SIGRTMAX);
    EXPECT_EQUAL(sigprocmask(SIG_SETMASK, &set, NULL), 0);
    EXPECT_EQUAL(syscall(SYS_sigprocmask, SIG_SETMASK, &wanted, previous), 0);
    EXPECT(previous[0] == 0 && previous[1] == -1u && sigprocmask(SIG_BLOCK, NULL, &set) == 0);
    EXPECT(sigismember(&set, SIGUSR1) && sigismember(&set, SIGRTMAX));
    EXPECT(syscall(SYS_sigprocmask, SIG_UNBLOCK, &wanted, previous) == 0 && previous[0] == wanted);
    EXPECT(syscall(SYS_sigprocmask, SIG_BLOCK, NULL, previous) == 0 && previous[0] == 0);
    EXPECT_ERROR(syscall(SYS_sigprocmask, 9, &wanted, NULL), EINVAL);
    EXPECT_ERROR(syscall(SYS_sigprocmask, SIG_BLOCK, KERNEL_ADDRESS, NULL), EFAULT);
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

CASE(sleep_lasts_at_least_as_long_as_asked)
{
    int64_t before = microseconds(CLOCK_MONOTONIC);

    EXPECT_EQUAL(usleep(30000), 0);
    EXPECT(microseconds(CLOCK_MONOTONIC) - before >= 30000);
    EXPECT(microseconds(CLOCK_REALTIME) / 1000000 > 1600000000);
    EXPECT_ERROR(nanosleep(&(struct timespec){0, 1000000000}, NULL), EINVAL);
}

CASE(getcpu_names_an_allowed_processor)
{
    unsigned processor = -1, node = -1;
    cpu_set_t allowed;

    EXPECT_EQUAL(syscall(SYS_getcpu, &processor, &node, NULL), 0);
    EXPECT_EQUAL(sched_getaffinity(0, sizeof allowed, &allowed), 0);
    EXPECT(CPU_ISSET(processor, &allowed) && node == 0);
    EXPECT_EQUAL(syscall(SYS_getcpu, NULL, NULL, NULL), 0);
    EXPECT_ERROR(syscall(SYS_getcpu, KERNEL_ADDRESS, NULL, NULL), EFAULT);
}

CASE(nice_value_is_kept_clamped_and_inherited)
{
    pid_t child;

    EXPECT(setpriority(PRIO_PROCESS, 0, 2) == 0 && nice(1) == 3);
    EXPECT(syscall(SYS_nice, 2) == 0 && getpriority(PRIO_PROCESS, getpid()) == 5);
    IN_CHILD (child)
        EXPECT(getpriority(PRIO_PROCESS, 0) == 5 && nice(100) == 19);
    EXPECT(outcome(child) == 0 && getpriority(PRIO_PROCESS, 0) == 5);
    EXPECT_ERROR(getpriority(PRIO_PROCESS, child), ESRCH);
    EXPECT_ERROR(syscall(SYS_setpriority, 9, 0, 0), EINVAL);
}
