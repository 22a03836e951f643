/* The files that are there at start-up: the root and its directories, /dev, and /host. */
#pragma once

#include "kernel/fs/inode.h"

/* /host, where commands start. */
extern struct inode *host_directory;

/* Each boot module named "file=NAME" becomes /host/NAME. Returns 0 or an error. */
MUST_CHECK int tree_start(void);
