/*
 * Work that is driven by time and not by a system call: SIGALRM, and the samples of the load
 * average. A thread does both, since an interrupt handler may not send a signal, and the tick
 * should stay short.
 */
#pragma once

#include "kernel/process/process.h"

#define LOAD_ONE 65536u

/* Runnable processes, averaged over 1, 5 and 15 minutes, in units of 1/LOAD_ONE. */
extern uint32_t load_averages[3];

struct process_counts {
    uint32_t runnable, all;
};

struct process_counts processes_count(void);

/* False without memory. May sleep. */
MUST_CHECK bool housekeeper_start(void);

/* Sets the running process's timer. */
void housekeeper_set_alarm(struct alarm_timer timer);

/* Has it look at every process now, as after a change to a limit of CPU time. */
void housekeeper_wake(void);
