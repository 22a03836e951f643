/*
 * The mappings of a file. A file does not know its regions, so these functions search for them,
 * which is fast enough for the rare calls that need it.
 */
#pragma once

#include "kernel/fs/inode.h"

/* Whether some process could write to it through a mapping, now or after mprotect. */
bool has_writable_mapping(const struct inode *inode);

/*
 * Call it after a truncation. Drops the running process's private copies of the pages that the file
 * has lost, as Linux does. Other processes keep theirs, since only a space's own thread may change
 * it. May sleep.
 */
void drop_copies_beyond_end(const struct inode *inode);
