/* The arguments that many calls share: descriptors, pids, ranges and paths. Those with a path may
 * sleep. */
#pragma once

#include "kernel/fs/path.h"
#include "kernel/process/signal.h"
#include "kernel/syscall/call.h"

enum {
    AT_CURRENT_DIRECTORY = -100,
    AT_NO_FOLLOW = 0x100,
    AT_REMOVE_DIRECTORY = 0x200,
    AT_FOLLOW = 0x400,
    AT_EMPTY_PATH = 0x1000
};

/* NULL if it is not open. */
static inline struct file *file_argument(int descriptor)
{
    return descriptor_file(&current_process()->descriptors, descriptor);
}

/* 0 stands for the running process. NULL if there is none. */
static inline struct process *process_argument(int pid)
{
    return pid == 0 ? current_process() : process_find(pid);
}

/* Rounds the size up to pages. The range must start on one, and be mapped throughout. */
MUST_CHECK int mapped_range_argument(uint32_t start, uint32_t *size);

#define LARGEST_TRANSFER 0x7FFFF000u

/* Counts a read or write for /proc/PID/io, raises SIGPIPE if it should, and returns its result. */
static inline int count_transfer(int result, bool writing)
{
    struct process *process = current_process();

    process->transfers[writing].calls++;
    if (LIKELY(result > 0))
        process->transfers[writing].bytes += (uint32_t)result;
    else if (writing && result == -EPIPE)
        signal_send(process, SIGPIPE, (struct signal_cause){.source = (uint32_t)process->pid});
    return result;
}

/* A program's path, copied in, and the directory that it starts from. */
struct path_argument {
    char *text;
    struct inode *start;
};

/* After 0, heap_free the text. */
MUST_CHECK int path_argument(int directory, const char *user_path, struct path_argument *path);

/* After 0, end with place_put. The last link is not followed. */
MUST_CHECK int place_argument(int directory, const char *user_path, struct place *place);

/* Gives a reference. `flags` may hold AT_NO_FOLLOW and AT_EMPTY_PATH. */
MUST_CHECK int inode_argument(int directory, const char *user_path, unsigned flags,
                              struct inode **inode);
