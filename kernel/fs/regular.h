/*
 * Reading and writing a file whose bytes are in a stream: a regular file of any file system, or a
 * block device.
 *
 * Fast I/O goes straight to the cache. The full path builds a request and looks at everything that
 * could apply to it; it is taken by a file's first access, which makes its private map, and by
 * files with byte-range locks, O_DIRECT or O_SYNC.
 */
#pragma once

#include "kernel/fs/file.h"
#include "mm/cache/predictor.h"

extern const struct file_operations regular_file_operations;

/* The file's private map, made if need be. NULL for lack of memory. */
struct read_history *regular_history(struct file *file);
