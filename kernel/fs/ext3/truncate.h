/* Freeing the end of a file. */
#pragma once

#include "kernel/fs/ext3/state.h"

/*
 * Frees every block past the first `size` bytes, from the end, in as many operations as it takes.
 * The node is an orphan, so that a crash in between leaks nothing. May sleep.
 */
MUST_CHECK int truncate_blocks(struct node *node, uint64_t size);
