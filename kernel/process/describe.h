/* A process as text, in the formats of Linux's /proc/PID files of these names. None sleeps. */
#pragma once

#include "kernel/lib/format.h"
#include "kernel/process/process.h"

void describe_comm(struct sink *out, const struct process *process);
void describe_io(struct sink *out, const struct process *process);
void describe_limits(struct sink *out, const struct process *process);
void describe_oom_score(struct sink *out, const struct process *process);
void describe_oom_score_adj(struct sink *out, const struct process *process);
void describe_stat(struct sink *out, const struct process *process);
void describe_statm(struct sink *out, const struct process *process);
void describe_status(struct sink *out, const struct process *process);

/* Ends early where the arguments are out in swap: looking at a process does not disturb it. */
void describe_cmdline(struct sink *out, const struct process *process);
