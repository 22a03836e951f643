/* fcntl's commands for the seals of a file that memfd_create made. */
#pragma once

#include "kernel/fs/file.h"

enum { F_ADD_SEALS = 1033, F_GET_SEALS = 1034 };

/* May sleep. */
int seal_command(struct file *file, uint32_t command, uint32_t seals);
