/*
 * Processes: an address space, open files, and the one thread that runs in them. Process 1 is the
 * monitor, which has no record; it starts programs and adopts orphans.
 */
#pragma once

#include "kernel/cpu/trap.h"
#include "kernel/fs/descriptors.h"
#include "kernel/process/context.h"
#include "kernel/process/limit_state.h"
#include "kernel/process/signal_state.h"
#include "mm/vm/space.h"

#define PROCESSES_MAX 128u
#define MONITOR_PID   1

enum process_state { PROCESS_RUNNING, PROCESS_STOPPED, PROCESS_ZOMBIE };

struct usage {
    struct cpu_ticks ticks;
    uint32_t minor_faults, major_faults;
    uint32_t peak_resident;             /* pages; of several processes, it is the largest one's */
    uint32_t pages_read, pages_dirtied; /* of disks */
    uint32_t sleeps, preemptions;       /* the times that it gave way to another, and why */
};

/* What its reads, or its writes, have come to. */
struct transfers {
    uint64_t bytes;
    uint32_t calls;
};

/* For SIGALRM, on the clock of timer_now_ns. */
struct alarm_timer {
    uint64_t due_ns, period_ns; /* 0: not set, and only once */
};

struct process {
    struct user_context context;
    int pid, group, session;
    struct process *parent; /* NULL for the monitor */
    struct list link;       /* in all_processes */
    struct thread *thread;  /* its name is the process's */
    uint64_t started_ms;
    struct usage earlier_usage;    /* in spaces that it has left, and its switches */
    struct usage children_usage;   /* of those that it has waited for */
    struct transfers transfers[2]; /* by whether it was writing */
    struct alarm_timer alarm;
    struct limit limits[LIMIT_KINDS];
    struct capabilities capabilities;
    int16_t oom_adjustment; /* its /proc/PID/oom_score_adj */
    int8_t niceness;

    enum process_state state;
    int wait_status;    /* as wait4 gives it */
    bool has_news;      /* of a stop, a continue or its end, which nobody has waited for yet */
    bool unwanted;      /* nobody will wait for it */
    bool borrows_space; /* from its parent, after vfork */
    bool killed_for_memory;

    struct address_space *space; /* NULL once it has exited */
    uint32_t break_start, break_end;
    uint32_t future_lock; /* the REGION_LOCKS that mlockall wants in new regions */
    uint32_t arguments_start, arguments_end;

    struct descriptors descriptors;
    struct inode *directory, *program; /* references */
    uint16_t umask;

    struct trap_frame first_registers;
    int *pid_goes_to;                 /* where a new child is to write its pid, or NULL */
    int interrupted_call;             /* its number, or 0 */
    uint64_t interrupted_deadline_ns; /* that call's, for when it restarts; or 0 */
    struct signal_state signals;
};

extern struct list all_processes;
extern int newest_pid;
extern uint32_t processes_started;

/* Woken when any process stops, continues, execs or ends. */
extern struct wait_queue processes_changed;

/* NULL in a kernel thread. */
static inline struct process *current_process(void)
{
    return current_thread->process;
}

/* The running program's registers, as the trap that entered the kernel saved them. */
static inline struct trap_frame *current_registers(void)
{
    return (struct trap_frame *)current_thread->stack_top - 1;
}

static inline int parent_pid(const struct process *process)
{
    return process->parent ? process->parent->pid : MONITOR_PID;
}

void processes_start(void);

/* NULL if there is none. */
struct process *process_find(int pid);

struct usage process_usage(const struct process *process);
void usage_add(struct usage *sum, struct usage part);

/* Call before the process gives up its space: keeps the count of its faults there. */
void process_keep_usage(struct process *process);

/* Replaces the file that it runs, which may be NULL, and which it keeps from change. May sleep. */
void process_set_program(struct process *process, struct inode *program);

/* An empty record, or NULL for lack of memory. May sleep. */
struct process *process_create(void);

/*
 * Gives it a pid and a thread, which enters user mode with `first_registers`. Returns the pid,
 * -EAGAIN or -ENOMEM. It first runs when the caller sleeps or yields. May sleep.
 */
MUST_CHECK int process_start(struct process *process, const char *name);

/*
 * Releases the memory and files of the running process, or of one that was never started. May
 * sleep.
 */
void process_release(struct process *process);

/* Frees a zombie, or a process that was never started. May sleep. */
void process_destroy(struct process *process);

/* Frees the zombies that nobody will wait for. May sleep. */
void processes_reap_unwanted(void);
