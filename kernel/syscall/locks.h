/* fcntl's commands for byte-range locks. */
#pragma once

#include "kernel/fs/file.h"

enum { F_GETLK = 5, F_SETLK, F_SETLKW, F_GETLK64 = 12, F_SETLK64, F_SETLKW64 };

/* Takes one of those six, and the program's `struct flock` of that width. May sleep. */
int lock_command(struct file *file, uint32_t command, void *argument);
