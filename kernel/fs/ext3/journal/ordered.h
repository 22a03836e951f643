/*
 * The running transaction's list of file data that must reach the disk before it commits.
 * journal.c says why. The caller holds the volume's lock.
 */
#pragma once

#include "kernel/fs/ext3/state.h"

/* Puts a page of a file on the list. */
void ordered_add(struct node *node, uint32_t index);

/* Takes all of a file's pages off the list. */
void ordered_remove(struct node *node);

/*
 * Writes the listed pages. As on Linux, data that cannot be written does not stop the commit; fsync
 * reports the error. May sleep.
 */
void ordered_write(struct ext3 *fs);
