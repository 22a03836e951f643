/* The calls that read and change a process's limits and its niceness. */
#include "kernel/process/limits.h"

#include "kernel/syscall/arguments.h"

enum { PRIORITY_OF_PROCESS = 0, PRIORITY_OF_GROUP = 1, PRIORITY_OF_USER = 2 };
enum { LEAST_NICE = -20, NICEST = 19, PRIORITY_BASE = 20 };

SYSCALL(340, prlimit64, int pid, unsigned kind, const struct limit *wanted, struct limit *previous)
{
    struct limit limit;

    /* The copy may sleep, so the process is looked for after it. */
    if (wanted && copy_from_user(&limit, wanted, sizeof limit) != 0)
        return -EFAULT;

    struct process *process = process_argument(pid);

    if (!process || kind >= LIMIT_KINDS)
        return process ? -EINVAL : -ESRCH;

    struct limit old = process->limits[kind];
    int error = wanted ? limit_set(process, kind, limit) : 0;

    return error || !previous ? error : copy_to_user(previous, &old, sizeof old);
}

/* The older calls have 32 bits, of which the largest number means no limit. */
static int tell_limit(unsigned kind, uint32_t *result, uint32_t largest)
{
    if (kind >= LIMIT_KINDS)
        return -EINVAL;

    struct limit limit = current_process()->limits[kind];
    const uint32_t narrow[] = {(uint32_t)MIN(limit.soft, largest),
                               (uint32_t)MIN(limit.hard, largest)};

    return copy_to_user(result, narrow, sizeof narrow);
}

SYSCALL(191, ugetrlimit, unsigned kind, uint32_t *result)
{
    return tell_limit(kind, result, UINT32_MAX);
}

SYSCALL(76, getrlimit, unsigned kind, uint32_t *result)
{
    return tell_limit(kind, result, INT32_MAX);
}

static uint64_t widen(uint32_t limit)
{
    return limit == UINT32_MAX ? UNLIMITED : limit;
}

SYSCALL(75, setrlimit, unsigned kind, const uint32_t *wanted)
{
    uint32_t narrow[2];
    int error = kind < LIMIT_KINDS ? copy_from_user(narrow, wanted, sizeof narrow) : -EINVAL;

    return error ? error
                 : limit_set(current_process(), kind,
                             (struct limit){widen(narrow[0]), widen(narrow[1])});
}

static bool is_meant(const struct process *process, unsigned which, int who)
{
    if (which == PRIORITY_OF_PROCESS)
        return process == process_argument(who);
    if (which == PRIORITY_OF_GROUP)
        return process->group == (who == 0 ? current_process()->group : who);
    return who == 0; /* root, who owns them all */
}

/* The result is never negative, so that it cannot be taken for an error. */
SYSCALL(96, getpriority, unsigned which, int who)
{
    int highest = -ESRCH;

    LIST_FOR_EACH (process, &all_processes, struct process, link)
        if (is_meant(process, which, who))
            highest = MAX(highest, PRIORITY_BASE - process->niceness);
    return which > PRIORITY_OF_USER ? -EINVAL : highest;
}

/* Niceness is advice to the scheduler. It is kept and shown, but all get equal turns. */
SYSCALL(97, setpriority, unsigned which, int who, int niceness)
{
    int error = MIN(sys_getpriority(which, who), 0);

    LIST_FOR_EACH (process, &all_processes, struct process, link)
        if (!error && is_meant(process, which, who))
            process->niceness = (int8_t)CLAMP(niceness, LEAST_NICE, NICEST);
    return error;
}

SYSCALL(34, nice, int more)
{
    return sys_setpriority(PRIORITY_OF_PROCESS, 0,
                           current_process()->niceness +
                               CLAMP(more, 2 * LEAST_NICE, -2 * LEAST_NICE));
}
