/* Opening a file. `flags` are the OPEN_ flags of file.h. Both functions may sleep. */
#pragma once

#include "kernel/fs/file.h"

/* `permissions` are those of a file that OPEN_CREATE makes. */
MUST_CHECK int file_open(struct inode *start, const char *path, uint32_t flags,
                         uint16_t permissions, struct file **file);

MUST_CHECK int file_open_inode(struct inode *inode, uint32_t flags, struct file **file);
