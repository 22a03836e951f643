/* Processes: an address space, open files, and the one thread that runs in them. */
#pragma once

#include "kernel/cpu/trap.h"
#include "kernel/fs/descriptors.h"
#include "mm/vm/space.h"

#define PROCESSES_MAX 128u

struct process {
    int pid, group, session;
    struct process *parent; /* NULL if the monitor started or adopted it */
    struct list link;       /* in all_processes */
    struct thread *thread;  /* its name is the process's */
    struct trap_frame *registers; /* the program's, at the top of the thread's stack */

    struct address_space *space; /* NULL once it has exited */
    uint32_t break_start, break_end;

    struct descriptors descriptors;
    struct inode *directory, *program; /* references */
    uint16_t umask;
};

extern struct list all_processes;

/* NULL in a kernel thread. */
static inline struct process *current_process(void)
{
    return current_thread->process;
}

/* NULL if there is none. */
struct process *process_find(int pid);
