/* The files that are there at start-up: the root and its directories, /dev, and /host. */
#pragma once

#include "kernel/fs/inode.h"

/* /host, where commands start. */
extern struct inode *host_directory;

/*
 * A boot module named "file=NAME" becomes /host/NAME, and one named "library=PATH" becomes PATH.
 * Returns 0 or an error.
 */
MUST_CHECK int tree_start(void);

/*
 * Makes a volume the root, and moves /dev, /host and /tmp over to it. Call it before anything is
 * mounted. If it fails, it says why, and the kernel cannot go on. May sleep.
 */
MUST_CHECK bool tree_change_root(struct volume *volume, struct sink *why);
