/* The calls that make, change and end processes. */
#include "drivers/console/console.h"
#include "kernel/lib/string.h"
#include "kernel/process/exec.h"
#include "kernel/process/exit.h"
#include "kernel/process/fork.h"
#include "kernel/process/signal.h"
#include "kernel/syscall/arguments.h"
#include "kernel/syscall/times.h"
#include "mm/phys/heap.h"

enum {
    CLONE_SIGNAL = 0xFF,
    CLONE_VM = 0x100,
    CLONE_VFORK = 0x4000,
    CLONE_CHILD_CLEAR_TID = 0x200000, /* matters only to other threads */
    CLONE_CHILD_SET_TID = 0x1000000,
};

enum { ID_ANY, ID_PROCESS, ID_GROUP };

SYSCALL(2, fork, void)
{
    return process_fork(&(struct fork_request){0});
}

SYSCALL(190, vfork, void)
{
    return process_fork(&(struct fork_request){.borrow_space = true});
}

/* Only what fork, vfork and posix_spawn ask for: there are no threads. */
SYSCALL(120, clone, uint32_t flags, uint32_t stack, UNUSED int *parent_tid, UNUSED void *tls,
        int *child_tid)
{
    uint32_t sharing = flags & ~(CLONE_SIGNAL | CLONE_CHILD_CLEAR_TID | CLONE_CHILD_SET_TID);

    if ((flags & CLONE_SIGNAL) != SIGCHLD || (sharing != 0 && sharing != (CLONE_VM | CLONE_VFORK)))
        return -ENOSYS;
    return process_fork(&(struct fork_request){sharing != 0, stack,
                                               flags & CLONE_CHILD_SET_TID ? child_tid : NULL});
}

SYSCALL(11, execve, const char *user_path, const char *const *arguments,
        const char *const *environment)
{
    char *path = heap_alloc(PATH_MAX);
    struct exec_request request = {.path = path};
    int error = path ? copy_text_from_user(path, user_path, PATH_MAX) : -ENOMEM;

    if (error >= 0 && (error = strings_append_from_user(&request.arguments, arguments)) == 0 &&
        (error = strings_append_from_user(&request.environment, environment)) == 0)
        error = process_exec(current_process(), &request);
    /* An error number cannot tell the user that the program must be built another way. */
    if (error == -ENOEXEC && request.verdict == ELF_64_BIT) {
        console_printf("pagoda: cannot run %s: %s\n", path, elf_verdict_text(request.verdict));
        error = -EOPNOTSUPP; /* on ENOEXEC a shell would read it as a script */
    }
    strings_destroy(&request.arguments);
    strings_destroy(&request.environment);
    heap_free(path);
    return error;
}

SYSCALL(1, exit, int status)
{
    process_exit(CHILD_EXITED, (uint8_t)status);
}

SYSCALL(252, exit_group, int status)
{
    return sys_exit(status);
}

SYSCALL(114, wait4, int wanted, int *user_status, unsigned options, void *user_usage)
{
    struct usage usage;
    int status;

    if (options & ~(WAIT_NO_HANG | WAIT_FOR_STOPS | WAIT_FOR_CONTINUES))
        return -EINVAL;

    int pid = process_wait(wanted, options | WAIT_FOR_EXITS, &status, &usage);

    if (pid > 0 && ((user_status && copy_to_user(user_status, &status, sizeof status) != 0) ||
                    (user_usage && usage_to_user(user_usage, usage) != 0)))
        return -EFAULT;
    return pid;
}

SYSCALL(7, waitpid, int wanted, int *user_status, unsigned options)
{
    return sys_wait4(wanted, user_status, options, NULL);
}

SYSCALL(284, waitid, unsigned kind, int id, struct signal_information *result, unsigned options,
        void *user_usage)
{
    unsigned events = options & (WAIT_FOR_EXITS | WAIT_FOR_STOPS | WAIT_FOR_CONTINUES);
    struct signal_information news = {0};
    struct usage usage = {0};
    int status;

    if (events == 0 || options & ~(events | WAIT_NO_HANG | WAIT_KEEP_NEWS) || kind > ID_GROUP ||
        (kind != ID_ANY && id < (kind == ID_PROCESS)))
        return -EINVAL;
    if (kind == ID_GROUP && id == MONITOR_PID) /* its negative would mean any child */
        return -ECHILD;

    int pid = process_wait(kind == ID_ANY     ? -1
                           : kind == ID_GROUP ? -id
                                              : id,
                           options, &status, &usage);

    if (pid < 0)
        return pid;
    if (pid > 0)
        news = signal_describe(SIGCHLD, signal_cause_of_status(pid, status));
    if (result && copy_to_user(result, &news, sizeof news) != 0)
        return -EFAULT;
    return user_usage ? usage_to_user(user_usage, usage) : 0;
}

SYSCALL(158, sched_yield, void)
{
    thread_yield();
    return 0;
}

SYSCALL(20, getpid, void)
{
    return current_process()->pid;
}

SYSCALL(224, gettid, void)
{
    return current_process()->pid;
}

/* The address would be cleared for other threads to see, and there are none. */
SYSCALL(258, set_tid_address, UNUSED int *address)
{
    return current_process()->pid;
}

SYSCALL(64, getppid, void)
{
    return parent_pid(current_process());
}

SYSCALL(132, getpgid, int pid)
{
    return process_argument(pid) ? process_argument(pid)->group : -ESRCH;
}

SYSCALL(65, getpgrp, void)
{
    return current_process()->group;
}

SYSCALL(147, getsid, int pid)
{
    return process_argument(pid) ? process_argument(pid)->session : -ESRCH;
}

/* 0 if there is no such group. */
static int session_of_group(int group)
{
    LIST_FOR_EACH (process, &all_processes, struct process, link)
        if (process->group == group)
            return process->session;
    return 0;
}

SYSCALL(57, setpgid, int pid, int group)
{
    struct process *self = current_process(), *process = process_argument(pid);

    if (group < 0)
        return -EINVAL;
    if (!process || (process != self && process->parent != self))
        return -ESRCH;
    group = group == 0 ? process->pid : group;
    if (group != process->group &&
        (process->session != self->session || process->session == process->pid ||
         (group != process->pid && session_of_group(group) != self->session)))
        return -EPERM;
    process->group = group;
    return 0;
}

SYSCALL(66, setsid, void)
{
    struct process *self = current_process();

    if (session_of_group(self->pid) != 0)
        return -EPERM;
    return self->group = self->session = self->pid;
}
