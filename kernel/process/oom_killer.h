/* The OOM killer: the last resort when a page fault finds memory and swap full. */
#pragma once

#include "kernel/process/process.h"

/*
 * Kills the largest process. Returns whether the caller's access is worth trying again. May sleep.
 */
bool oom_kill(void);

/* For a caller that has a frame, but sees that programs do nothing but fault. */
void oom_kill_without_waiting(void);

/* An adjustment counts as so many thousandths of memory and swap. The lowest exempts a process. */
#define OOM_ADJUSTMENT_MOST 1000

/* The process with the highest number is the one to be killed. */
uint32_t oom_badness(const struct process *process);
