/*
 * The memory file system, which is `/` unless the option root= names a disk. Names and inodes are
 * on the heap; a file's pages are ordinary pages, backed by swap. Shared anonymous memory is a file
 * of it that has no name.
 */
#pragma once

#include "kernel/fs/inode.h"

/* Creates the volume and mounts it as the root. False for lack of memory. */
MUST_CHECK bool memory_fs_start(void);

/* A nameless file of zeros, or NULL for lack of memory. `label` is what /proc shows. */
struct inode *memory_fs_anonymous(const char *label, uint64_t size);

/* Names a function to call when the last reference to such a file goes. It must not sleep. */
void memory_fs_on_release(struct inode *inode, void (*function)(struct inode *inode));

/* Whether the object, which may be NULL, is a regular file of this volume. */
bool memory_fs_has(const struct object *object);

/* If so, how many of its pages from `first` up to `end` are only in swap; otherwise 0. */
uint32_t memory_fs_swapped_pages(struct object *object, uint32_t first, uint32_t end);

/* The pages that were written, if the object is such a file; otherwise 0. */
uint32_t memory_fs_anonymous_pages(struct object *object);

/* Makes an empty file of this volume a copy of a boot module, without copying anything yet. */
void memory_fs_back_with_module(struct inode *inode, uint32_t physical, uint32_t size);
