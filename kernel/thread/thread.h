/*
 * Kernel threads, run in turn on one processor. Kernel code is never pre-empted: another thread
 * runs only where this one sleeps or yields. Interrupt handlers only wake threads. A woken kernel
 * thread goes ahead of the programs, which take turns of one tick.
 *
 *     struct thread *worker = thread_create("worker", work, &job);
 *     ...
 *     thread_join(worker);
 *
 * To sleep until something happens, see wait.h, mutex.h and time.h.
 */
#pragma once

#include "kernel/lib/list.h"

#define THREAD_NAME_SIZE 16

struct address_space;

enum thread_state { THREAD_RUNNING, THREAD_READY, THREAD_BLOCKED, THREAD_EXITED };

/* Each timer tick is charged to whatever it interrupts. */
struct cpu_ticks {
    uint32_t user, system;
};

struct thread {
    /* Changed only with interrupts off. */
    struct list queue_link; /* in the ready queue, or in the queue it is blocked on */
    enum thread_state state;
    bool interrupted; /* ends interruptible waits until the thread itself clears it */
    struct cpu_ticks ticks;

    uintptr_t saved_esp; /* while it is not running */
    char *stack_top;
    void (*function)(void *argument);
    void *argument;
    struct list joiners;
    struct list all_link; /* in all_threads */
    unsigned id;
    char name[THREAD_NAME_SIZE];

    /* For the layers above; zero in a new thread. */
    struct address_space *space;
    uint32_t page_directory; /* CR3 while it runs; 0 keeps whatever is loaded */
    void *process;
    uint32_t pages_read, pages_dirtied; /* of disks, on its behalf */
    unsigned must_back_off; /* not 0 while it keeps pages pinned across page faults (reclaim.h) */
};

/* Runs with interrupts off, just before the stacks change. */
typedef void (*thread_switch_hook)(struct thread *from, struct thread *to);

extern struct thread *current_thread;
extern struct list all_threads;
extern uint32_t thread_switch_count;
extern uint32_t thread_turn_count;  /* grows at each sleep or yield, even if no other thread runs */
extern struct cpu_ticks busy_ticks; /* of all threads since boot */
extern uint32_t idle_ticks;
extern volatile bool thread_should_yield;

/* Makes the boot context the first thread. */
void thread_init(void);

/* Says where stacks come from. `allocate` returns the lowest address, or NULL. */
void thread_set_stack_source(void *(*allocate)(size_t size),
                             void (*release)(void *stack, size_t size));

/* Returns the hook that this one replaces. NULL is none. */
thread_switch_hook thread_set_switch_hook(thread_switch_hook on_switch);

/*
 * The thread first runs when the caller sleeps or yields. NULL without memory. Sleeps only if the
 * stack source does.
 */
struct thread *thread_create(const char *name, void (*function)(void *argument), void *argument);

/* The same as returning from the thread's function. */
_Noreturn void thread_exit(void);

/* Sleeps until the thread has exited, then frees it. A thread that ends needs exactly one join. */
void thread_join(struct thread *thread);

/* Lets every ready thread run first. Counts as sleeping. */
void thread_yield(void);

/* The part of thread_yield_if_needed that is not inline. */
void thread_reschedule(void);

/* For long loops: yields if the time slice is over or a thread was woken. Counts as sleeping. */
static inline void thread_yield_if_needed(void)
{
    if (UNLIKELY(thread_should_yield))
        thread_reschedule();
}

/* Sets the thread's `interrupted` and wakes it. Safe in an interrupt handler. */
void thread_interrupt(struct thread *thread);

/* wait.h and time.h are built on the next three functions. Call them with interrupts off. */

/* Sleeps, in `queue`, until thread_wake. The wake-up may be early: check again after it. */
void thread_block(struct list *queue);

/* Takes a blocked thread out of its queue and makes it ready. Leaves any other alone. */
void thread_wake(struct thread *thread);

/* Asks the running thread to yield, if another is ready. Each timer tick calls this. */
void thread_end_time_slice(void);

/* The timer's interrupt handler calls this. */
void thread_charge_tick(bool in_user_mode);
