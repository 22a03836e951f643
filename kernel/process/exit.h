/* The end of a process, and waiting for it. */
#pragma once

#include "kernel/process/process.h"

enum {
    WAIT_NO_HANG = 1,
    WAIT_FOR_STOPS = 2,
    WAIT_FOR_EXITS = 4,
    WAIT_FOR_CONTINUES = 8,
    WAIT_KEEP_NEWS = 0x1000000,
};

/* Ends the running process: CHILD_EXITED with a status, or CHILD_KILLED with a signal. */
_Noreturn void process_exit(int code, int value);

/* As wait4, but with waitid's options: returns a pid, 0 or an error. May sleep. */
int process_wait(int wanted, unsigned options, int *status, struct usage *usage);

/* As a shell reports an ended process: its own status, or 128 plus the signal. */
int process_shell_status(const struct process *zombie);
