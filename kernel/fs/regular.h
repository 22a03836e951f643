/* Reading and writing a regular file, of any file system, through the cache. */
#pragma once

#include "kernel/fs/file.h"

extern const struct file_operations regular_file_operations;
