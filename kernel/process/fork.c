#include "kernel/process/fork.h"

#include "kernel/lib/string.h"
#include "kernel/process/signal.h"
#include "mm/vm/fork.h"

static void inherit(struct process *child, struct process *parent)
{
    context_save(&parent->context);
    child->context = parent->context;
    child->parent = parent;
    child->group = parent->group;
    child->session = parent->session;
    child->break_start = parent->break_start;
    child->break_end = parent->break_end;
    child->arguments_start = parent->arguments_start;
    child->arguments_end = parent->arguments_end;
    child->directory = inode_get(parent->directory);
    process_set_program(child, parent->program);
    memcpy(child->limits, parent->limits, sizeof child->limits);
    child->oom_adjustment = parent->oom_adjustment;
    child->capabilities = parent->capabilities;
    child->niceness = parent->niceness;
    child->umask = parent->umask;
    child->signals = parent->signals;
    child->signals.pending = 0;
    child->first_registers = *current_registers();
    child->first_registers.eax = 0;
}

static bool has_our_space(int pid)
{
    const struct process *child = process_find(pid);

    return child && child->borrows_space;
}

int process_fork(const struct fork_request *request)
{
    struct process *parent = current_process(), *child;
    int result = -ENOMEM;

    parent->signals.sent_to_many = 0;
    if (!(child = process_create()))
        return result;
    inherit(child, parent);
    child->pid_goes_to = request->pid_goes_to;
    if (request->stack != 0)
        child->first_registers.user_esp = request->stack;
    child->borrows_space = request->borrow_space;
    child->space = request->borrow_space ? parent->space : space_fork(parent->space);
    if (child->space && descriptors_copy(&child->descriptors, &parent->descriptors) == 0)
        result = process_start(child, parent->thread->name);
    if (result < 0) {
        process_destroy(child);
        return result;
    }
    /* Copying a space sleeps, and the child must not miss what happened to its group meanwhile. */
    child->group = parent->group;
    signal_pass_on(parent, child);
    if (request->borrow_space)
        WAIT_UNTIL(&processes_changed, !has_our_space(result));
    return result;
}
