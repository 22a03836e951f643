/*
 * The chain of calls on the running thread's stack, found by following frame pointers, across
 * traps too. It reads nothing outside that stack, so a damaged chain cannot make it fault.
 */
#pragma once

#include "kernel/lib/format.h"

/* Prints a line for `eip`, then one for each caller, starting from the frame at `ebp`. */
void backtrace_print(struct sink *out, uintptr_t eip, uintptr_t ebp);
