/*
 * The memory file system, which is `/`. Names and inodes are on the heap; a file's pages are
 * ordinary pages, backed by swap. Shared anonymous memory is a file of it that has no name.
 */
#pragma once

#include "kernel/fs/inode.h"

/* Creates the volume and mounts it as the root. False for lack of memory. */
MUST_CHECK bool memory_fs_start(void);

/* A nameless file of zeros, or NULL for lack of memory. `label` is what /proc shows. */
struct inode *memory_fs_anonymous(const char *label, uint64_t size);

/* The pages that were written, if the object is such a file; otherwise 0. */
uint32_t memory_fs_anonymous_pages(struct object *object);

/* Makes an empty file of this volume a copy of a boot module, without copying anything yet. */
void memory_fs_back_with_module(struct inode *inode, uint32_t physical, uint32_t size);
