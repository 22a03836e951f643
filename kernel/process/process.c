#include "kernel/process/process.h"

#include "kernel/fs/range_lock.h"
#include "kernel/process/user.h"
#include "mm/phys/heap.h"
#include "mm/vm/mmap.h"
#include "mm/vm/reclaim.h"

enum { LAST_PID = PID_LIMIT - 1, DEFAULT_UMASK = 022 };

struct list all_processes = LIST_INIT(all_processes);
struct wait_queue processes_changed = WAIT_QUEUE_INIT(processes_changed);

uint32_t processes_started;
int newest_pid = MONITOR_PID;

static uint32_t process_count;

static void on_switch(struct thread *from, struct thread *to)
{
    struct process *previous = from->process, *process = to->process;

    if (previous && from->state == THREAD_READY)
        previous->earlier_usage.preemptions++;
    else if (previous)
        previous->earlier_usage.sleeps++;
    guarded_copy_uses_sse2 = process && pages_use_sse2;
    if (process)
        context_switch_to(&process->context);
}

void processes_start(void)
{
    thread_set_switch_hook(on_switch);
}

struct process *process_find(int pid)
{
    LIST_FOR_EACH (process, &all_processes, struct process, link)
        if (process->pid == pid)
            return process;
    return NULL;
}

static bool is_in_use(int id)
{
    LIST_FOR_EACH (process, &all_processes, struct process, link)
        if (process->pid == id || process->group == id || process->session == id)
            return true;
    return false;
}

static int next_pid(void)
{
    do
        newest_pid = newest_pid == LAST_PID ? MONITOR_PID + 1 : newest_pid + 1;
    while (is_in_use(newest_pid));
    return newest_pid;
}

void usage_add(struct usage *sum, struct usage part)
{
    sum->ticks.user += part.ticks.user;
    sum->ticks.system += part.ticks.system;
    sum->minor_faults += part.minor_faults;
    sum->major_faults += part.major_faults;
    sum->peak_resident = MAX(sum->peak_resident, part.peak_resident);
    sum->pages_read += part.pages_read;
    sum->pages_dirtied += part.pages_dirtied;
    sum->sleeps += part.sleeps;
    sum->preemptions += part.preemptions;
}

/*
 * A vfork child's faults count as those of the parent, whose address space it borrows. A page that
 * mlock reads in is a major fault with no trap, so major faults can outnumber `faults`.
 */
static struct usage usage_of_space(const struct process *process)
{
    const struct address_space *space = process->borrows_space ? NULL : process->space;

    if (!space)
        return (struct usage){0};
    return (struct usage){.minor_faults = space->faults - MIN(space->faults, space->major_faults),
                          .major_faults = space->major_faults,
                          .peak_resident = MAX(space->peak_resident, space->tables->resident)};
}

struct usage process_usage(const struct process *process)
{
    struct usage usage = usage_of_space(process);

    usage_add(&usage, process->earlier_usage);
    usage.ticks = process->thread->ticks;
    usage.pages_read = process->thread->pages_read;
    usage.pages_dirtied = process->thread->pages_dirtied;
    return usage;
}

void process_keep_usage(struct process *process)
{
    usage_add(&process->earlier_usage, usage_of_space(process));
}

void process_set_program(struct process *process, struct inode *program)
{
    struct inode *old = process->program;

    process->program = inode_get(program);
    if (program)
        program->runners++;
    if (old)
        old->runners--;
    inode_put(old);
}

struct process *process_create(void)
{
    processes_reap_unwanted();
    reclaim_fill_reserve();

    struct process *process = kernel_memory_is_low() ? NULL : heap_alloc_zeroed(sizeof *process);

    if (process) {
        context_init(&process->context);
        process->umask = DEFAULT_UMASK;
        process_count++;
    }
    return process;
}

static void enter_user_mode(void *argument)
{
    struct process *process = argument;
    struct trap_frame registers = process->first_registers;

    /* As on Linux, a bad address here is ignored. */
    if (process->pid_goes_to && copy_to_user(process->pid_goes_to, &process->pid, sizeof(int)) != 0)
        process->pid_goes_to = NULL;
    trap_return(&registers);
}

int process_start(struct process *process, const char *name)
{
    if (process_count > PROCESSES_MAX)
        return -EAGAIN;
    if (!(process->thread = thread_create(name, enter_user_mode, process)))
        return -ENOMEM;
    process->thread->process = process;
    process->thread->space = process->space;
    process->thread->page_directory = tables_physical(process->space->tables);
    process->pid = next_pid();
    processes_started++;
    if (process->session == 0)
        process->group = process->session = process->pid;
    process->started_ms = time_now_ms();
    list_append(&all_processes, &process->link);
    return process->pid;
}

void process_release(struct process *process)
{
    struct address_space *space = process->borrows_space ? NULL : process->space;
    struct inode *directory = process->directory;

    if (process == current_process())
        space_enter(NULL);
    process_keep_usage(process);
    process->space = NULL;
    process->directory = NULL;
    process->borrows_space = false;
    if (space)
        space_destroy(space);
    descriptors_destroy(&process->descriptors);
    inode_put(directory);
    process_set_program(process, NULL);
}

void process_destroy(struct process *process)
{
    if (process->thread) {
        list_remove(&process->link);
        thread_join(process->thread);
    } else {
        process_release(process);
    }
    context_forget(&process->context);
    heap_free(process);
    process_count--;
}

/* A zombie's thread has ended, so this never sleeps in the middle of the list. */
void processes_reap_unwanted(void)
{
    LIST_FOR_EACH_SAFE (process, &all_processes, struct process, link)
        if (process->state == PROCESS_ZOMBIE && process->unwanted)
            process_destroy(process);
}
