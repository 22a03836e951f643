/*
 * sendfile: the source's cached frames are borrowed and written from where they lie. A block device
 * opened with O_DIRECT takes them by DMA, with no copy; any other target makes one.
 */
#pragma once

#include "kernel/fs/file.h"

/* `from` must have a stream. Moves both positions, and returns a count or an error. May sleep. */
MUST_CHECK int file_send(struct file *to, uint64_t *to_position, struct file *from,
                         uint64_t *position, size_t size);
