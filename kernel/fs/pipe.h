/* Pipes, with or without a name. A write with no reader gives -EPIPE; the caller raises SIGPIPE. */
#pragma once

#include "kernel/fs/file.h"

/* Makes the reading end and the writing end. `flags` may hold OPEN_NONBLOCKING. */
MUST_CHECK int pipe_create(struct file *ends[2], uint32_t flags);

/* Opens a named pipe. Sleeps until the other end is open too, unless the file is non-blocking. */
MUST_CHECK int pipe_open(struct inode *node, struct file *file);

#define PIPE_MOST_SIZE (16 * MIB)

/* The most bytes that it may hold, or -EBADF if the file is no pipe. */
int pipe_size(const struct file *file);

/* Rounds up to a power of two pages, and returns that size or an error. May sleep. */
int pipe_set_size(struct file *file, uint32_t wanted);
