/*
 * Read-ahead for small files. A disk request costs about as much for one block as for 64, and a
 * program that reads many small files would make a request for each. But files that were made
 * together lie together. So when two of them are read from the same neighbourhood, the blocks
 * around them are read too, and wait here for their own files to ask. Disks do the same in their
 * own memory, a track at a time, which gives the buffer its name.
 */
#pragma once

#include "kernel/fs/ext3/state.h"

void track_buffer_start(struct ext3 *fs);

/* Notes that a small file is about to be read from this block, and may read ahead. May sleep. */
void track_buffer_note(struct ext3 *fs, uint32_t block);

/* Moves a block's contents into the frame, or returns false if it is not here. May sleep. */
bool track_buffer_take(struct ext3 *fs, uint32_t block, struct frame *frame);

/* Call after writing blocks, since any copies here are now out of date. May sleep. */
void track_buffer_forget(struct ext3 *fs, uint32_t first, uint32_t end);
