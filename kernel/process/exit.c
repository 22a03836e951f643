#include "kernel/process/exit.h"

#include "kernel/process/signal.h"

enum { STATUS_SIGNAL_BITS = 0x7F, SHELL_SIGNAL_BASE = 128 };

static void abandon_children(const struct process *parent)
{
    LIST_FOR_EACH (child, &all_processes, struct process, link) {
        if (child->parent != parent)
            continue;
        child->parent = NULL;
        child->unwanted = true;
        if (child->state == PROCESS_STOPPED) { /* nobody is left to continue it */
            signal_send(child, SIGHUP, (struct signal_cause){.code = SENT_BY_KERNEL});
            signal_send(child, SIGCONT, (struct signal_cause){.code = SENT_BY_KERNEL});
        }
    }
}

void process_exit(int code, int value)
{
    struct process *process = current_process();

    process_release(process);
    abandon_children(process);
    processes_reap_unwanted();
    if (process->parent) {
        const struct signal_action *action = &process->parent->signals.actions[SIGCHLD - 1];

        process->unwanted = action->handler == HANDLER_IGNORE || action->flags & SA_NO_CHILD_WAIT;
    }
    process->state = PROCESS_ZOMBIE;
    signal_tell_parent(process, code, value);
    thread_exit();
}

static bool is_meant(const struct process *child, const struct process *parent, int wanted)
{
    if (child->parent != parent || (child->state == PROCESS_ZOMBIE && child->unwanted))
        return false;
    if (wanted > 0)
        return child->pid == wanted;
    return wanted == -1 || (wanted == 0 ? child->group == parent->group : -child->group == wanted);
}

/* Returns whether the wait is over: `*found` has news, or is NULL if no child is meant at all. */
static bool find_news(int wanted, unsigned options, struct process **found)
{
    bool any = false;

    LIST_FOR_EACH (child, &all_processes, struct process, link) {
        if (!is_meant(child, current_process(), wanted) ||
            (child->state == PROCESS_ZOMBIE && !(options & WAIT_FOR_EXITS)))
            continue;
        any = true;
        *found = child;
        if (child->has_news &&
            (child->state == PROCESS_ZOMBIE ||
             options & (child->state == PROCESS_STOPPED ? WAIT_FOR_STOPS : WAIT_FOR_CONTINUES)))
            return true;
    }
    *found = NULL;
    return !any;
}

int process_wait(int wanted, unsigned options, int *status, struct usage *usage)
{
    struct process *child;

    if (options & WAIT_NO_HANG && !find_news(wanted, options, &child))
        return 0;
    if (WAIT_UNTIL_INTERRUPTIBLE(&processes_changed, find_news(wanted, options, &child)) != 0)
        return -EINTR;
    if (!child)
        return -ECHILD;

    int pid = child->pid;

    *status = child->wait_status;
    *usage = process_usage(child);
    usage_add(usage, child->children_usage);
    if (options & WAIT_KEEP_NEWS)
        return pid;
    child->has_news = false;
    if (child->state == PROCESS_ZOMBIE) {
        usage_add(&current_process()->children_usage, *usage);
        process_destroy(child);
    }
    return pid;
}

int process_shell_status(const struct process *zombie)
{
    int signal = zombie->wait_status & STATUS_SIGNAL_BITS;

    return signal ? SHELL_SIGNAL_BASE + signal : zombie->wait_status >> 8;
}
