/* Making a child of the running process. */
#pragma once

#include "kernel/lib/macros.h"

struct fork_request {
    bool borrow_space; /* vfork: the parent sleeps until the child execs or ends */
    uint32_t stack;    /* the child's ESP, or 0 for the parent's */
    int *pid_goes_to;  /* in the child's memory, or NULL */
};

/* Returns the child's pid, -EAGAIN or -ENOMEM. May sleep. */
int process_fork(const struct fork_request *request);
